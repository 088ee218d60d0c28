// The map with its layer picker, legend and notes.

import { address, versionPath } from "../api.js";
import { h, put, update } from "../dom.js";
import { marksOf } from "../event/marks.js";
import { standsOut } from "../event/ranking.js";
import { route } from "../route.js";
import { say } from "../words.js";
import { baseMap } from "./base.js";
import { camera } from "./camera.js";
import { colourKey, damageLayer, layerMenu, layerPicker, roomMaker, symbolKey } from "./legend.js";
import { FOOTPRINTS_FROM_ZOOM, overlays } from "./overlays.js";
import { listenToPointer } from "./pointer.js";
import { raster } from "./raster.js";

// From the bottom up. All lie under Leaflet's own panes, which are left for drawing a trace.
const PANES = ["land", "raster", "lines", "shapes", "symbols", "names"];

export function mapPane(container, context) {
  const surface = h("div", { class: "map", role: "application", "aria-label": say("shell.map.keys") });
  const [groups, menu, colours, symbolsKey, stamps, message, notes] = ["groups", "menu", "colours", "symbols", "stamps", "message", "map-notes"].map((name) => h("div", { class: name }));
  const legend = h("details", { class: "legend", open: true }, h("summary", say("shell.map.legend")), h("div", colours, symbolsKey));
  const sight = h("div", { class: "sight", "aria-hidden": true }, h("span", say("shell.map.enter")));
  const awaited = h("p", { class: "notice caution awaited" }, say("shell.map.layer_awaited"));
  const stage = h("div", { class: "stage" }, h("div", { class: "frame" }, surface, sight, stamps, message, awaited), legend);
  message.role = "status";
  put(container, h("div", { class: "map-tools" }, groups, menu), stage, notes);

  const hidden = new Set();
  const makeRoom = roomMaker(stage, legend);
  let parts = null;
  let described = null;
  let drawnEdition = null;

  function start() {
    const isStill = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const map = (context.map = L.map(surface, {
      attributionControl: false, zoomControl: false, trackResize: false, zoomAnimation: !isStill,
      zoomSnap: 0.125, minZoom: 3, maxZoom: 19, keyboardPanDelta: 40, maxBounds: [[-85, -400], [85, 400]],
    }));
    PANES.forEach((name, index) => Object.assign(map.createPane(name).style, { zIndex: 300 + index, pointerEvents: "none" }));
    const middle = () => (context.version ? (context.version.bounds[0] + context.version.bounds[2]) / 2 : context.event.origin.longitude);
    const view = camera(map, context, stage);
    const locate = ({ name }) => [address(`${versionPath(context.event.id, context.version.number)}/layers/${name}.png`), context.version.bounds];
    parts = { map, view, picture: raster(map, locate, showMessage) };
    parts.base = baseMap(map, context, showMessage);
    parts.top = overlays(map, context, middle, hidden, showMessage);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    listenToPointer(map, parts.top);
    map.on("moveend", fetchView);
  }

  function fetchView() {
    surface.classList.toggle("close", parts.map.getZoom() >= FOOTPRINTS_FROM_ZOOM);
    return Promise.all([parts.base.refresh(), parts.top.refresh()]);
  }

  function refresh() {
    const layer = chosenLayer(context);
    update(groups, layer && layerPicker(context.version, layer));
    update(stamps, marksOf(context).map(({ kind, name }) => h("span", { class: `chip ${kind}` }, name)));
    const edition = JSON.stringify([context.version?.number, context.summary?.created, context.event.origin]);
    if (described !== `${edition} ${layer?.name}`) describe(layer, edition !== drawnEdition);
    described = `${edition} ${layer?.name}`;
    if (!parts) start();
    parts.view.refresh();
    if (edition !== drawnEdition) {
      parts.top.redraw();
      parts.base.redrawNames();
    }
    drawnEdition = edition;
    return Promise.all([parts.picture.show(layer), fetchView()]);
  }

  function describe(layer, isNewEdition) {
    if (isNewEdition) {
      update(menu, layer && layerMenu(context.version.layers));
      const focused = symbolsKey.contains(document.activeElement) && document.activeElement.name;
      put(symbolsKey, symbolKey(context, hidden, toggle));
      if (focused) symbolsKey.querySelector(`[name=${focused}]`)?.focus();
    }
    if (layer) menu.firstChild.value = layer.name;
    update(colours, layer && !layer.empty && colourKey(layer));
    const isAbroad = context.version?.counts.townships === 0;
    const remarks = layer ? [...layer.notes, ...(isAbroad ? [say("shell.map.sea")] : [])] : [];
    update(notes, h("p", h("b", say("mark.estimate"), say("shell.map.full_stop")), remarks.join(say("report.sentence_gap"))));
    notes.tabIndex = 0;
  }

  function toggle(name) {
    if (!hidden.delete(name)) hidden.add(name);
    parts.top.refresh();
    parts.top.redraw();
  }

  function showMessage() {
    if (!parts?.top) return;
    const feeds = [...parts.base.feeds, ...parts.top.feeds];
    const notice = (kind, words) => h("p", { class: `notice ${kind}` }, words);
    const layer = chosenLayer(context);
    update(message,
      !layer && context.event && notice("caution", say("shell.map.to_come")),
      layer?.empty && notice("caution", layer.empty),
      parts.picture.error && notice("trouble", say("shell.map.no_layer")),
      feeds.some(({ error }) => error) && notice("trouble", say("shell.map.incomplete")),
      feeds.some(({ truncated }) => truncated) && notice("", say("shell.map.truncated")),
    );
  }

  function showSelection(place) {
    makeRoom();
    const outline = parts.top.select(place);
    const position = Number.isFinite(place?.longitude) ? parts.top.at([place.longitude, place.latitude]) : null;
    parts.view.follow(position && { id: place.id, position, zoom: place.zoom, outline: outline.isValid() ? outline : null });
  }

  function close() {
    parts?.view.close();
    parts?.map.off("moveend", fetchView);
    for (const feed of parts ? [...parts.base.feeds, ...parts.top.feeds] : []) feed.cancel();
    parts?.map.remove();
    surface.remove();
  }

  return { stage, refresh, showSelection, close };
}

/** Damage, so that the map agrees with the ranking; intensity when there is too little to show. */
function chosenLayer({ version, summary }) {
  if (!version) return null;
  const named = (name) => version.layers.find((layer) => layer.name === name);
  const usual = summary.worst_townships.some(standsOut) ? damageLayer(summary) : "intensity";
  return named(route().layer) ?? named(usual) ?? version.layers[0];
}
