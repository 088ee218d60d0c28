// A study's map: its layers over the relief, its features, and the card for what is selected.

import { address } from "../api.js";
import { h, put, update } from "../dom.js";
import { number } from "../format.js";
import { markChips, spoken } from "../frame/study_list.js";
import { baseMap } from "../map/base.js";
import { camera } from "../map/camera.js";
import { roomMaker } from "../map/legend.js";
import { boundsOf, viewOf } from "../map/position.js";
import { raster } from "../map/raster.js";
import { renderer } from "../map/sheet.js";
import { go, route } from "../route.js";
import { say } from "../words.js";
import { UNSELECTED, studyCard } from "./card.js";
import { drawnIn, featureLayer } from "./features.js";
import { featureKey, layerKey, mapNotes, marksOn } from "./legend.js";
import { planeOf } from "./plane.js";
import { placeName } from "./values.js";

const PANES = ["land", "ground", "relief", "raster", "shade", "lines", "names", "casings", "shapes", "selection"];
const SELECTED = { color: "#0050d8", weight: 3, fill: false, radius: 9, interactive: false };
const GROUND = { stroke: false, fillColor: "#fff", fillOpacity: 1, interactive: false };
const CLOSEST_FIT = { located: 18, plain: 13 };

export function studyMap(container, study) {
  const { place, layers, features } = study.summary;
  const surface = h("div", { class: place.located ? "map" : "map plain", role: "application", "aria-label": say("shell.map.keys") });
  const [colours, stamps, message, notes, readout] = ["colours", "stamps", "message", "map-notes", "readout"].map((name) => h("div", { class: name }));
  const menu = h("select", { "aria-label": say("shell.map.layer"), onchange: () => go({ layer: menu.value }) }, layers.map(({ name, title }) => h("option", { value: name }, spoken(title))));
  const toggle = h("input", { type: "checkbox", checked: true, onchange: () => assets.setVisible(toggle.checked) });
  const assetKey = features && featureKey(toggle);
  const legend = h("details", { class: "legend", open: true }, h("summary", say("shell.map.legend")), h("div", colours, assetKey?.node));
  const sight = h("div", { class: "sight", "aria-hidden": true }, h("span", say("shell.map.enter")));
  const awaited = h("p", { class: "notice caution awaited" }, say("shell.map.layer_awaited"));
  const stage = h("div", { class: "stage" }, h("div", { class: "frame" }, surface, sight, stamps, message, awaited, readout), legend);
  message.role = "status";
  notes.tabIndex = 0;
  put(container, layers.length > 0 && h("div", { class: "map-tools" }, h("div", { class: "menu" }, menu)), stage, notes);

  const plane = planeOf(place);
  const map = L.map(surface, {
    attributionControl: false, zoomControl: false, trackResize: false, zoomSnap: 0.125, keyboardPanDelta: 40,
    zoomAnimation: !matchMedia("(prefers-reduced-motion: reduce)").matches, ...plane.options,
  });
  PANES.forEach((name, index) => Object.assign(map.createPane(name).style, { zIndex: 300 + index, pointerEvents: name === "shapes" ? "auto" : "none" }));
  const card = studyCard(stage, study, map, showSelection);
  const view = camera(map, { version: { focus: plane.extent } }, stage, { closest: CLOSEST_FIT[place.located ? "located" : "plain"], unselected: UNSELECTED });
  const base = place.located && baseMap(map, { version: null, summary: null, shaken: [] }, showMessage);
  const picture = raster(map, (layer) => [study.fresh(address(`${study.path}/layers/${encodeURIComponent(layer.name)}.png`)), plane.extent], showMessage);
  // Unpainted cells show white ground, since grey means that nothing is known.
  L.rectangle(boundsOf(plane.extent), { renderer: renderer("ground"), ...GROUND }).addTo(map);
  for (const pane of place.relief ? ["relief", "shade"] : []) L.imageOverlay(study.fresh(study.fileAddress(place.relief)), boundsOf(plane.extent), { pane }).addTo(map);
  if (place.located) L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);

  const assets = features && featureLayer(map, plane, study, selectFeature, showMessage);
  const ring = drawnIn(map, plane, "selection", () => SELECTED);
  const makeRoom = roomMaker(stage, legend);
  let isClosed = false;

  /** Its table comes forward, to show its row. */
  function selectFeature(row) {
    const isOpen = (route().tab ?? study.summary.tables[0].name) === features.table;
    select({ feature: row, ...(isOpen ? {} : { tab: features.table, q: null, sort: null, page: null }) });
  }

  function showSelection(id, shape) {
    if (isClosed) return;
    makeRoom();
    ring.clearLayers();
    if (shape && shape.geometry !== null) ring.addData(shape);
    const outline = ring.getBounds();
    view.follow(outline.isValid() ? { id, position: outline.getCenter(), outline: shape.type === "Feature" ? outline : null } : null);
  }

  function showMessage() {
    const notice = (key) => h("p", { class: "notice trouble" }, say(key));
    const isIncomplete = assets?.error || (base && base.feeds.some(({ error }) => error));
    const counts = assets && assets.shown < assets.matching && { shown: number(assets.shown, 0), count: number(assets.matching, 0) };
    update(message,
      picture.error && notice("shell.map.no_layer"),
      isIncomplete && notice("shell.map.incomplete"),
      counts && h("p", { class: "notice caution" }, say("slopes.worst_assets", counts)),
    );
  }

  function fetchView() {
    const image = map.getPane("raster").querySelector("img");
    surface.classList.toggle("reduced", Boolean(image) && image.naturalWidth > image.width * devicePixelRatio);
    return Promise.all([base && base.refresh(), assets?.refresh()]);
  }

  const select = (changes) => go({ ...UNSELECTED, ...changes, map: viewOf(map) });
  const selectPoint = (position) => layers.length > 0 && select({ point: plane.written(position) });
  map.on("click", ({ latlng }) => selectPoint(latlng));
  map.on("mousemove", ({ latlng }) => put(readout, placeName(plane.fromMap(latlng), place)));
  map.on("mouseout", () => put(readout));
  map.on("moveend", fetchView);
  surface.addEventListener("keydown", ({ target, key }) => target === surface && key === "Enter" && selectPoint(map.getCenter()));

  function refresh() {
    const layer = layers.find(({ name }) => name === route().layer) ?? layers[0];
    if (layer) menu.value = layer.name;
    update(colours, layer && layerKey(layer));
    assetKey?.show(layer?.colouring ?? features);
    update(stamps, markChips(marksOn(layer, study.summary)));
    update(notes, mapNotes(layer, study.summary));
    const drawing = assets?.colourAs(layer);
    view.refresh();
    return Promise.all([picture.show(layer && { ...layer, title: spoken(layer.title) }).then(() => isClosed || fetchView()), drawing, card.refresh(layer)]);
  }

  function close() {
    isClosed = true;
    card.close();
    assets?.close();
    view.close();
    map.off("moveend", fetchView);
    for (const feed of base ? base.feeds : []) feed.cancel();
    map.remove();
    surface.remove();
  }

  return { refresh, close };
}
