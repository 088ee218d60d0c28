// Where the map looks: where the address says, else at the selection, else at the affected area.

import { h, svg } from "../dom.js";
import { NO_SELECTION, go, route } from "../route.js";
import { say } from "../words.js";
import { boundsOf, parseView, viewOf } from "./position.js";

const STILL = { animate: false };
const MARGIN_PX = 16;
const CLOSEST_FIT = 14;
const AROUND_EPICENTRE_M = 200_000;

export function camera(map, context, stage, { closest = CLOSEST_FIT, unselected = NO_SELECTION } = {}) {
  let applied = route().map;
  let target = null;
  let isOurMove = false;
  let beforePrinting = null;

  /** Only the reader's own moves go into the address. */
  function move(action) {
    isOurMove = true;
    action();
    isOurMove = false;
  }

  function aim() {
    const view = parseView(route().map);
    const padding = clearOfOverlays(map, stage);
    move(() => {
      if (view) map.setView(view.centre, view.zoom, STILL);
      else if (target?.outline) map.fitBounds(target.outline.pad(0.6), { ...STILL, ...padding, maxZoom: closest });
      else if (target?.zoom) map.fitBounds(target.position.toBounds(1), { ...STILL, ...padding, maxZoom: target.zoom });
      else map.fitBounds(home(context), { ...STILL, ...clearOfOverlays(map, stage, 0), maxZoom: closest });
    });
  }

  function refresh() {
    if (route().map === applied) return;
    applied = route().map;
    aim();
  }

  /** `next` is {id, position, zoom?, outline?} or null. A new version of the same moves nothing. */
  function follow(next) {
    const isSame = next?.id === target?.id;
    target = next;
    if (isSame && next) return;
    if (!route().map) aim();
    if (!next) return;
    if (stage.getBoundingClientRect().top !== 0 && isSheet(stage)) stage.scrollIntoView();
    move(() => map.panInside(next.position, { ...STILL, ...clearOfOverlays(map, stage, 2 * MARGIN_PX) }));
  }

  function resize() {
    move(() => map.invalidateSize(STILL));
    if (!route().map) aim();
  }

  // A browser lays the page out for paper without running scripts, so the map is sized first.
  function startPrinting() {
    beforePrinting ??= { centre: map.getCenter(), zoom: map.getZoom() };
    stage.classList.add("printing");
    resize();
  }

  function stopPrinting() {
    stage.classList.remove("printing");
    resize();
    if (beforePrinting) move(() => map.setView(beforePrinting.centre, beforePrinting.zoom, STILL));
    beforePrinting = null;
  }

  aim();
  addControls(map, () => go({ map: null, ...unselected }));
  map.on("moveend", () => {
    if (isOurMove) return;
    applied = viewOf(map);
    go({ map: applied }, { replace: true });
  });
  const observer = new ResizeObserver(resize);
  observer.observe(map.getContainer());
  window.addEventListener("beforeprint", startPrinting);
  window.addEventListener("afterprint", stopPrinting);

  function close() {
    isOurMove = true;
    // Or Leaflet would finish the zoom on a map that is gone.
    map._animatingZoom = false;
    observer.disconnect();
    window.removeEventListener("beforeprint", startPrinting);
    window.removeEventListener("afterprint", stopPrinting);
  }

  return { refresh, follow, close };
}

function home({ event, version }) {
  if (version) return boundsOf(version.focus);
  return L.latLng(event.origin.latitude, event.origin.longitude).toBounds(AROUND_EPICENTRE_M);
}

/** On a phone the card is a sheet at the bottom of the screen. */
function isSheet(stage) {
  return getComputedStyle(stage.querySelector(".card")).position === "fixed";
}

/** Padding that keeps a place from under the legend and the card. */
function clearOfOverlays(map, stage, margin = MARGIN_PX) {
  const [legend, card] = [".legend", ".card"].map((selector) => stage.querySelector(selector));
  const covers = (node) => node.offsetWidth > 0 && getComputedStyle(node).position === "absolute";
  const { x: width, y: height } = map.getSize();
  const right = covers(card) ? card.offsetWidth : 0;
  const left = covers(legend) && legend.open ? legend.offsetWidth : 0;
  const bottom = !card.hidden && isSheet(stage) ? Math.max(0, height - (innerHeight - card.offsetHeight)) : 0;
  return {
    paddingTopLeft: [Math.min(left, 0.25 * width) + margin, margin],
    paddingBottomRight: [Math.min(right, 0.6 * width) + margin, Math.min(bottom, 0.7 * height) + margin],
  };
}

function addControls(map, onHome) {
  const button = (name, onclick, path) =>
    h("button", { type: "button", title: say(`shell.map.${name}`), "aria-label": say(`shell.map.${name}`), onclick },
      svg("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d: path })));
  const bar = h("div", { class: "map-buttons" },
    button("zoom_in", () => map.zoomIn(), "M3 8h10M8 3v10"),
    button("zoom_out", () => map.zoomOut(), "M3 8h10"),
    button("home", onHome, "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4"),
  );
  L.DomEvent.disableClickPropagation(bar);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => bar }).addTo(map);
}
