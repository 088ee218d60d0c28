// A study's assets on its map. Where there are too many, the service gives the worst in view.

import { get } from "../api.js";
import { renderer } from "../map/sheet.js";
import { INK } from "../map/symbols.js";

const CASING = { color: INK, weight: 7, interactive: false };
// As products/studies/features.py: a shape of fewer pixels across would be all outline.
const SMALLEST_SHAPE_PX = 7;
const MANY = 400;

/** An empty layer that takes GeoJSON in the study's coordinates. */
export function drawnIn(map, plane, pane, style) {
  const options = { renderer: renderer(pane), bubblingMouseEvents: false };
  return L.geoJSON(null, { ...options, coordsToLatLng: plane.toMap, style, pointToLayer: (_, position) => L.circleMarker(position, options) }).addTo(map);
}

/** `matching` counts those in view, of which `shown` are drawn. */
export function featureLayer(map, plane, study, onSelect, onChange) {
  const state = { error: null, shown: 0, matching: 0, refresh, colourAs, setVisible, close };
  const casings = drawnIn(map, plane, "casings", () => CASING);
  const shapes = drawnIn(map, plane, "shapes", (feature) => styleOf(feature, state.shown > MANY ? 3 : 5));
  shapes.on("click", ({ propagatedFrom }) => onSelect(propagatedFrom.feature.properties.row));
  let features = [];
  let layer = null;
  let areTooMany = false;
  let asked = null;
  let fetching = null;
  let drawnAt = null;
  let isClosed = false;

  /** The old colours go at once, since the legend is already the new one. */
  function colourAs(shown) {
    const name = shown?.colouring ? shown.name : null;
    if (name !== layer) {
      [layer, features] = [name, []];
      draw();
    }
    return refresh();
  }

  /** After a failure, the next call asks again. */
  function refresh() {
    const query = { layer, ...(areTooMany ? boxInView() : {}) };
    const question = JSON.stringify(query);
    if (question !== asked) fetching = load((asked = question), query);
    else if (drawnAt !== map.getZoom()) draw();
    return fetching;
  }

  function boxInView() {
    const view = map.getBounds();
    const [[west, south], [east, north]] = [view.getSouthWest(), view.getNorthEast()].map(plane.fromMap);
    return { west, south, east, north };
  }

  async function load(question, query) {
    const found = await get(`${study.path}/features`, query).catch((error) => ({ error }));
    if (isClosed || question !== asked) return;
    state.error = found.error ?? null;
    if (found.error) asked = null;
    else {
      // The worst go on top, as on the published maps.
      features = found.features.toReversed();
      Object.assign(state, { shown: features.length, matching: found.matching });
      if (!areTooMany && state.shown < state.matching) {
        areTooMany = true;
        return refresh();
      }
      draw();
    }
    onChange();
  }

  function draw() {
    drawnAt = map.getZoom();
    const drawn = features.map(dotIfSmall);
    casings.clearLayers().addData(drawn.filter(isLine));
    shapes.clearLayers().addData(drawn.filter((each) => !isDot(each))).addData(drawn.filter(isDot));
  }

  function dotIfSmall(feature) {
    const [west, south, east, north] = feature.bbox;
    const [low, high] = [[west, south], [east, north]].map((corner) => map.project(plane.toMap(corner)));
    if (Math.max(high.x - low.x, low.y - high.y) >= SMALLEST_SHAPE_PX) return feature;
    return { ...feature, geometry: { type: "Point", coordinates: [(west + east) / 2, (south + north) / 2] } };
  }

  function setVisible(isVisible) {
    for (const layer of [casings, shapes]) isVisible ? layer.addTo(map) : layer.remove();
  }

  function close() {
    isClosed = true;
  }

  return state;
}

function isLine({ geometry }) {
  return geometry.type.endsWith("LineString");
}

function isDot({ geometry }) {
  return geometry.type.endsWith("Point");
}

function styleOf(feature, radius) {
  const { colour } = feature.properties;
  if (isLine(feature)) return { color: colour, weight: 5 };
  return { color: INK, weight: 1, fillColor: colour, fillOpacity: 1, radius };
}
