// A study's map: its layers over the relief, its features, and the card for what is selected.

import { absolute, address } from "../api.js";
import { h, put, update } from "../dom.js";
import { markChips, spoken } from "../frame/study_list.js";
import { baseMap } from "../map/base.js";
import { camera } from "../map/camera.js";
import { roomMaker } from "../map/legend.js";
import { boundsOf, viewOf } from "../map/position.js";
import { raster } from "../map/raster.js";
import { renderer } from "../map/sheet.js";
import { INK } from "../map/symbols.js";
import { go, route } from "../route.js";
import { say } from "../words.js";
import { UNSELECTED, studyCard } from "./card.js";
import { featureKey, layerKey, mapNotes, marksOn } from "./legend.js";
import { planeOf } from "./plane.js";
import { placeName } from "./values.js";

const PANES = ["land", "ground", "relief", "raster", "shade", "lines", "names", "casings", "shapes", "selection"];
const SELECTED = { color: "#0050d8", weight: 3, fill: false, radius: 9, interactive: false };
const GROUND = { stroke: false, fillColor: "#fff", fillOpacity: 1, interactive: false };
const CASING = { color: INK, weight: 7, interactive: false };
const CLOSEST_FIT = { located: 18, plain: 13 };

export function studyMap(container, study) {
  const { place, layers, features } = study.summary;
  const surface = h("div", { class: place.located ? "map" : "map plain", role: "application", "aria-label": say("shell.map.keys") });
  const [colours, stamps, message, notes, readout] = ["colours", "stamps", "message", "map-notes", "readout"].map((name) => h("div", { class: name }));
  const menu = h("select", { "aria-label": say("shell.map.layer"), onchange: () => go({ layer: menu.value }) }, layers.map(({ name, title }) => h("option", { value: name }, spoken(title))));
  const toggle = h("input", { type: "checkbox", checked: true, onchange: () => [casings, shapes].forEach((each) => (toggle.checked ? each.addTo(map) : each.remove())) });
  const legend = h("details", { class: "legend", open: true }, h("summary", say("shell.map.legend")), h("div", colours, features && featureKey(features, toggle)));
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
  const card = studyCard(stage, study, map, featureOf, showSelection);
  const view = camera(map, { version: { focus: plane.extent } }, stage, { closest: CLOSEST_FIT[place.located ? "located" : "plain"], unselected: UNSELECTED });
  const base = place.located && baseMap(map, { version: null, summary: null, shaken: [] }, showMessage);
  const picture = raster(map, (layer) => [address(`${study.path}/layers/${encodeURIComponent(layer.name)}.png`), plane.extent], showMessage);
  // Unpainted cells show white ground, since grey means that nothing is known.
  L.rectangle(boundsOf(plane.extent), { renderer: renderer("ground"), ...GROUND }).addTo(map);
  for (const pane of place.relief ? ["relief", "shade"] : []) L.imageOverlay(study.fileAddress(place.relief), boundsOf(plane.extent), { pane }).addTo(map);
  if (place.located) L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);

  const drawnIn = (pane, style) => {
    const options = { renderer: renderer(pane), coordsToLatLng: plane.toMap, bubblingMouseEvents: false, style };
    return L.geoJSON(null, { ...options, pointToLayer: (_, position) => L.circleMarker(position, { renderer: options.renderer, bubblingMouseEvents: false }) }).addTo(map);
  };
  const casings = drawnIn("casings", () => CASING);
  const shapes = drawnIn("shapes", styleOf);
  const ring = drawnIn("selection", () => SELECTED);
  const makeRoom = roomMaker(stage, legend);
  let fetching = null;
  let hasFailed = false;
  let isClosed = false;

  /** Resolves to the features, or to null if they did not come. The next refresh then asks again. */
  function loadFeatures() {
    fetching ??= fetch(absolute(study.fileAddress(features.file)))
      .then((response) => response.json())
      .then((collection) => collection.features, () => null)
      .then(drawFeatures);
    return fetching;
  }

  function drawFeatures(all) {
    hasFailed = !all;
    if (hasFailed) fetching = null;
    else if (!isClosed) {
      // The worst go on top, as on the published maps.
      const rank = ({ properties }) => features.colours.indexOf(properties.colour);
      const placed = all.filter(({ geometry }) => geometry).sort((a, b) => rank(a) - rank(b));
      casings.addData(placed.filter(isLine));
      shapes.addData(placed);
    }
    showMessage();
    return all ?? null;
  }

  async function featureOf(key) {
    const all = features ? await loadFeatures() : [];
    return all && (all.find(({ properties }) => String(properties.row) === key) ?? false);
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
    const isIncomplete = hasFailed || (base && base.feeds.some(({ error }) => error));
    update(message, picture.error && notice("shell.map.no_layer"), isIncomplete && notice("shell.map.incomplete"));
  }

  function fetchView() {
    const image = map.getPane("raster").querySelector("img");
    surface.classList.toggle("reduced", Boolean(image) && image.naturalWidth > image.width * devicePixelRatio);
    return base && base.refresh();
  }

  const select = (changes) => go({ ...UNSELECTED, ...changes, map: viewOf(map) });
  const selectPoint = (position) => layers.length > 0 && select({ point: plane.written(position) });
  shapes.on("click", ({ propagatedFrom }) => select({ feature: propagatedFrom.feature.properties.row }));
  map.on("click", ({ latlng }) => selectPoint(latlng));
  map.on("mousemove", ({ latlng }) => put(readout, placeName(plane.fromMap(latlng), place)));
  map.on("mouseout", () => put(readout));
  map.on("moveend", fetchView);
  surface.addEventListener("keydown", ({ target, key }) => target === surface && key === "Enter" && selectPoint(map.getCenter()));

  function refresh() {
    const layer = layers.find(({ name }) => name === route().layer) ?? layers[0];
    if (layer) menu.value = layer.name;
    update(colours, layer && layerKey(layer));
    update(stamps, markChips(marksOn(layer, study.summary)));
    update(notes, mapNotes(layer, study.summary));
    view.refresh();
    return Promise.all([picture.show(layer && { ...layer, title: spoken(layer.title) }).then(() => isClosed || fetchView()), features && loadFeatures(), card.refresh()]);
  }

  function close() {
    isClosed = true;
    card.close();
    view.close();
    map.off("moveend", fetchView);
    for (const feed of base ? base.feeds : []) feed.cancel();
    map.remove();
    surface.remove();
  }

  return { refresh, close };
}

function isLine({ geometry }) {
  return geometry.type.endsWith("LineString");
}

function styleOf(feature) {
  const { colour } = feature.properties;
  if (isLine(feature)) return { color: colour, weight: 5 };
  return { color: INK, weight: 1, fillColor: colour, fillOpacity: 1, radius: 5 };
}
