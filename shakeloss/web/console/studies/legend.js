// The key to a study's map, and the notes beneath it.

import { h, update } from "../dom.js";
import { spoken } from "../frame/study_list.js";
import { say } from "../words.js";
import { placeName, withUnit } from "./values.js";

export function layerKey(layer) {
  return [
    h("h3", spoken(layer.legend_title)),
    classes(layer),
    h("ul", { class: "extras" },
      Number.isFinite(layer.clear_below) && entry("clear", null, clearWords(layer)),
      entry("no_estimate", null, say("slopes.key.missing")),
      layer.doubt && entry("above", null, spoken(layer.doubt)),
    ),
  ];
}

/** As the map paints a value. `index` is that of its class, or null where it is missing. */
export function swatchOf(value, index, { colours, clear_below: limit }, isHatched) {
  if (index === null) return swatch("no_estimate");
  return Number.isFinite(limit) && value !== null && value < limit ? swatch("clear") : swatch(isHatched ? "above" : "", colours[index]);
}

function clearWords(layer) {
  const { clear_below: limit, shown_as: kind } = layer;
  if (limit > 0 && limit < 1e-5) return say("slopes.key.none");
  return say("slopes.key.clear", { limit: kind === "percent" ? `${Number((100 * limit).toPrecision(6))}%` : withUnit(limit, layer) });
}

/** `show` takes the legend of the colouring in use. The toggle stays put, and keeps its focus. */
export function featureKey(toggle) {
  const [title, swatches] = [h("h3"), h("div")];
  const node = h("div", { class: "symbols" },
    h("label", toggle, h("span", title)),
    swatches,
    h("ul", { class: "extras" }, entry("not_assessed", null, say("slopes.key.not_assessed"))),
  );

  function show(colouring) {
    update(title, spoken(colouring.title));
    update(swatches, classes(colouring));
  }

  return { node, show };
}

/** The line of a colouring's legend that an asset of this colour is in. */
export function featureClass(colour, { title, colours, labels }) {
  const label = labels[colours.indexOf(colour)];
  return h("table", { class: "values" }, h("tbody", h("tr",
    h("th", { scope: "row" }, spoken(title)),
    h("td", { class: "number" }, label ? spoken(label) : say("slopes.key.not_assessed")),
    h("td", swatch("", colour)),
  )));
}

/** The study's marks, and those that only this layer has. */
export function marksOn(layer, { marks }) {
  return [...new Map([...marks, ...(layer?.marks ?? [])].map((mark) => [mark.code, mark])).values()];
}

export function mapNotes(layer, summary) {
  const { place } = summary;
  const [west, south, east, north] = place.bounds;
  const corners = { low: placeName([west, south], place), high: placeName([east, north], place) };
  return [
    marksOn(layer, summary).slice(summary.marks.length).map(({ label, meaning }) => h("p", h("b", spoken(label)), " ", spoken(meaning))),
    h("p", h("b", say("slopes.estimate"), say("shell.map.full_stop")), layer?.notes.map(spoken).join(say("report.sentence_gap"))),
    !place.located && h("p", say("slopes.not_located", corners)),
  ];
}

/** The worst is at the top. */
function classes({ colours, labels, worst }) {
  const entries = labels.map((label, index) => entry("", colours[index], spoken(label)));
  return h("ul", { class: "classes" }, worst === "low" ? entries : entries.reverse());
}

function entry(kind, colour, label) {
  return h("li", swatch(kind, colour), h("span", label));
}

function swatch(kind, colour) {
  return h("i", { class: `swatch ${kind}`, style: colour && { backgroundColor: colour } });
}
