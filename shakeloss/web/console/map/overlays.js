// What lies on top of the colours: the fault, the epicentre, stations, schools and buildings.

import { versionPath } from "../api.js";
import { instrumented, toneOf } from "../event/health.js";
import { featureFeed } from "./feed.js";
import { near } from "./position.js";
import { renderer, sheet } from "./sheet.js";
import * as symbols from "./symbols.js";

export const FOOTPRINTS_FROM_ZOOM = 15;
export const WORST_SCHOOLS = 50;

const ALL_SCHOOLS_FROM_ZOOM = 10;
const REACH_PX = matchMedia("(pointer: coarse)").matches ? 14 : 8;
const KINDS = { buildings: "building", schools: "school", stations: "station" };

/** `hidden` names the overlays that are switched off. */
export function overlays(map, context, middle, hidden, onChange) {
  const canvas = renderer("shapes");
  const at = ([longitude, latitude]) => L.latLng(latitude, near(longitude, middle()));
  const shapes = (style) => L.geoJSON(null, { renderer: canvas, style, interactive: false, coordsToLatLng: at }).addTo(map);
  const footprints = shapes(({ properties }) => ({
    color: symbols.INK, weight: 0.8, fillOpacity: 1, fillColor: symbols.GRADE_COLOURS[properties.grade] ?? symbols.NO_GRADE,
  }));
  const [fault, area] = [0, 1].map(() => shapes(({ properties }) => ({ fill: false, ...properties })));
  let selected = null;
  let drawnFault = null;
  let targets = [];

  const changed = () => (redraw(), onChange());
  const markers = Object.fromEntries(Object.keys(KINDS).map((name) => [name, featureFeed(map, changed)]));
  const outlines = featureFeed(map, ({ features }) => (footprints.clearLayers().addData(features), changed()), { byView: true });
  const redraw = sheet(map, "symbols", paint);

  function refresh() {
    const { event, version, summary } = context;
    const path = (name, tail) => (version && version.counts[name] !== 0 && !hidden.has(name) ? `${versionPath(event.id, version.number)}/${tail}` : null);
    const rupture = hidden.has("fault") ? null : summary?.rupture;
    if (rupture !== drawnFault) fault.clearLayers().addData(faultLines(rupture));
    drawnFault = rupture;
    outlines.want(map.getZoom() >= FOOTPRINTS_FROM_ZOOM ? path("buildings", "footprints") : null);
    return Promise.all(Object.keys(KINDS).map((name) => markers[name].want(path(name, `markers/${name}`))));
  }

  function paint(pen) {
    const zoom = map.getZoom();
    const view = map.getBounds().pad(0.2);
    const size = Math.min(6, Math.max(2.6, 0.75 * zoom - 3));
    const outlined = new Set(outlines.features.map(({ properties }) => properties.key));
    targets = [];

    function each(name, isWanted, draw) {
      // The worst come first, and are drawn last.
      for (const { geometry, properties } of markers[name].features.toReversed()) {
        const place = at(geometry.coordinates);
        if (!isWanted(properties) || !view.contains(place)) continue;
        const point = map.latLngToLayerPoint(place);
        draw(point, properties);
        targets.push({ point, kind: KINDS[name], properties });
      }
    }
    const isDrawn = {
      buildings: ({ key }) => !outlined.has(key),
      // From afar, every school of the island would hide the map.
      schools: ({ rank }) => zoom >= ALL_SCHOOLS_FROM_ZOOM || rank <= WORST_SCHOOLS,
      stations: ({ status }) => status !== "pending",
    };
    each("buildings", isDrawn.buildings, ({ x, y }, { grade }) => symbols.building(pen, x, y, 0.85 * size, grade));
    each("schools", isDrawn.schools, ({ x, y }) => symbols.school(pen, x, y, Math.max(3, 0.75 * size)));
    each("stations", isDrawn.stations, ({ x, y }, { status }) => (status === "used" ? symbols.station : symbols.rejected)(pen, x, y, size));

    const origin = context.summary?.event ?? context.event.origin;
    const star = map.latLngToLayerPoint(at([origin.longitude, origin.latitude]));
    symbols.epicentre(pen, star.x, star.y, 12, origin.estimated);
    for (const { id, name, longitude, latitude, status } of hidden.has("health") ? [] : instrumented(context.summary).toReversed()) {
      if (longitude === null) continue;
      const point = map.latLngToLayerPoint(at([longitude, latitude]));
      symbols.health(pen, point.x, point.y, 10, toneOf(status));
      // First, so that it wins over a school in the same place.
      targets.unshift({ point, kind: "health", properties: { key: id, name } });
    }
    if (selected && !selected.area && Number.isFinite(selected.longitude)) {
      const { x, y } = map.latLngToLayerPoint(at([selected.longitude, selected.latitude]));
      symbols.ring(pen, x, y, 11);
    }
  }

  /** The station, school or building at a layer point, as {kind, properties}. */
  function find(point) {
    const distance = (target) => target.point.distanceTo(point);
    const [nearest] = targets.filter((target) => distance(target) <= REACH_PX).sort((a, b) => distance(a) - distance(b));
    const outline = nearest ? null : footprints.getLayers().find((layer) => layer._containsPoint(point));
    return nearest ?? (outline && { kind: "building", properties: outline.feature.properties });
  }

  function select(place) {
    selected = place;
    const edge = (properties) => ({ ...place.area, properties });
    area.clearLayers().addData(place?.area ? [edge({ color: "#fff", weight: 6 }), edge({ color: symbols.SELECTED, weight: 3 })] : []);
    redraw();
    return area.getBounds();
  }

  return { refresh, redraw, find, select, at, feeds: [outlines, ...Object.values(markers)] };
}

function faultLines(rupture) {
  const lines = (coordinates, properties) => ({ type: "Feature", properties, geometry: { type: "MultiLineString", coordinates } });
  return rupture
    ? [
        lines(rupture.outlines, { color: "#fff", weight: 3, opacity: 0.7 }),
        lines(rupture.outlines, { color: symbols.INK, weight: 1.3, dashArray: "6 5" }),
        lines(rupture.traces, { color: "#fff", weight: 5.5 }),
        lines(rupture.traces, { color: symbols.INK, weight: 3 }),
      ]
    : [];
}
