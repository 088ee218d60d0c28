// The choice of layer, and the key to its colours and symbols.

import { h } from "../dom.js";
import { instrumented } from "../event/health.js";
import { number } from "../format.js";
import { go, link } from "../route.js";
import { say, term } from "../words.js";
import { WORST_SCHOOLS } from "./overlays.js";
import * as symbols from "./symbols.js";

// What a group opens with, where that is not its first layer.
export const damageLayer = (summary) => `damage_${summary.lead_type ?? "rc2"}_moderate`;

export function layerPicker({ layers, summary }, current) {
  const groups = grouped(layers);
  const groupLink = ([group, members]) => {
    const { name } = members.find((layer) => layer.name === damageLayer(summary)) ?? members[0];
    const attributes = { href: link({ layer: name }), "aria-current": group === current.group ? "true" : null, "data-focus": group };
    return h("a", attributes, term("shell.group", group));
  };
  return h("nav", { class: "tabs", "aria-label": say("shell.map.layer") }, [...groups].map(groupLink));
}

export function layerMenu(layers) {
  const options = ([group, members]) =>
    h("optgroup", { label: term("shell.group", group) }, members.map(({ name, title }) => h("option", { value: name }, title)));
  const onchange = ({ target }) => go({ layer: target.value });
  return h("select", { "aria-label": say("shell.map.layer"), "data-focus": "layer", onchange }, [...grouped(layers)].map(options));
}

function grouped(layers) {
  const groups = new Map();
  for (const layer of layers) groups.set(layer.group, [...(groups.get(layer.group) ?? []), layer]);
  return groups;
}

/** Between an open legend and a card, a small map would have no room for the selection. */
export function roomMaker(stage, legend) {
  let wasCramped = false;
  return () => {
    const card = stage.querySelector(".card");
    const isCramped = !card.hidden && card.offsetWidth < stage.offsetWidth && stage.offsetWidth < 2.6 * card.offsetWidth;
    if (isCramped !== wasCramped) legend.open = !isCramped;
    wasCramped = isCramped;
  };
}

export function colourKey(layer) {
  const entry = (kind, colour, label, remark) =>
    h("li", h("i", { class: `swatch ${kind}`, style: colour && { background: colour } }), h("span", label), remark && h("small", remark));
  const extrapolated = layer.group === "recovery" ? ["above", "below"] : Object.keys(layer.hatching);
  return [
    h("h3", layer.legend_title),
    h("ul", { class: "classes" }, layer.classes.toReversed().map(({ colour, label, remark }) => entry("", colour, label, remark))),
    h("ul", { class: "extras" }, ["no_estimate", ...extrapolated].map((kind) => entry(kind, null, layer.hatching[kind] ?? say(`map.key.${kind}`)))),
  ];
}

export function symbolKey({ event, version, summary }, hidden, onToggle) {
  const { estimated } = summary?.event ?? event.origin;
  const counts = version?.counts ?? {};
  const stations = (kind) => say(`map.key.${kind}`, { count: number(summary.stations[kind], 0) });
  const entry = (picture, words) => h("span", { class: "entry" }, picture, h("span", words));
  const toggle = (name, ...entries) => {
    const box = h("input", { type: "checkbox", name, checked: !hidden.has(name), "data-focus": name, onchange: () => onToggle(name) });
    return h("label", box, h("span", entries));
  };
  const grades = ["slight", "minor", "moderate", "severe", "collapse"];
  const ramp = grades.map((grade) => h("i", { style: { background: symbols.GRADE_COLOURS[grade] }, title: term("grade", grade) }));
  return [
    h("p", entry(icon(symbols.epicentre, 8, estimated), say(estimated ? "map.key.estimated_epicentre" : "map.key.epicentre"))),
    summary?.rupture && toggle("fault", entry(h("i", { class: "trace" }), say("shell.map.trace")), entry(h("i", { class: "outline" }), say("shell.map.outline"))),
    counts.stations > 0 && toggle("stations",
      entry(icon(symbols.station, 5), stations("used")),
      summary.stations.rejected > 0 && entry(icon(symbols.rejected, 4), stations("rejected")),
      summary.stations.pending > 0 && entry(h("i"), stations("pending")),
    ),
    instrumented(summary).length > 0 && toggle("health", ["trouble", "caution", "good"].map((tone) => entry(icon(symbols.health, 7, tone), say(`instrumented.key.${tone}`)))),
    counts.schools > 0 && toggle("schools", entry(icon(symbols.school, 4), counts.schools > WORST_SCHOOLS ? say("shell.map.schools", { count: WORST_SCHOOLS }) : say("report.column.school"))),
    counts.buildings > 0 && toggle("buildings",
      entry(icon(symbols.building, 4.5, "moderate"), say(summary.totals.buildings && isCalibrated(summary) ? "shell.map.buildings" : "shell.map.buildings_screening")),
      h("small", { class: "ramp" }, term("grade", grades[0]), h("span", ramp), term("grade", grades.at(-1))),
    ),
  ];
}

function isCalibrated({ totals }) {
  return !Object.values(totals.buildings.grades.screening).some((count) => count > 0);
}

function icon(draw, size, more) {
  const canvas = h("canvas", { width: 36, height: 36, "aria-hidden": true });
  const pen = canvas.getContext("2d");
  pen.scale(2, 2);
  draw(pen, 9, 9.5, size, more);
  return canvas;
}
