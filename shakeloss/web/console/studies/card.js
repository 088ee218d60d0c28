// The card over a study's map: the values of every layer at a point, or one feature's row.

import { ApiError, get } from "../api.js";
import { empty, fill, h } from "../dom.js";
import { markChips, spoken } from "../frame/study_list.js";
import { viewOf } from "../map/position.js";
import { changeLink, go, route } from "../route.js";
import { say } from "../words.js";
import { featureClass, swatchOf } from "./legend.js";
import { cell, layerValue, placeName } from "./values.js";

export const UNSELECTED = { point: null, feature: null };

export function studyCard(stage, study, map, onSelection) {
  const { place, layers, features, tables, marks } = study.summary;
  const table = tables.find(({ name }) => name === features?.table);
  const [title, body] = [h("span"), h("div", { class: "card-body" })];
  const closer = h("button", { type: "button", class: "quiet", "aria-label": say("shell.card.close"), onclick: dismiss }, "✕");
  const card = stage.appendChild(h("aside", { class: "card", tabindex: -1, hidden: true }, h("header", title, closer), body));
  let shown = null;
  let colouredAs = null;
  let filling = null;
  let opener = null;

  function dismiss() {
    go({ ...UNSELECTED, map: viewOf(map) });
    (opener?.isConnected ? opener : document.querySelector("tr.selected a") ?? map.getContainer()).focus({ preventScroll: true });
  }

  function onKey({ key, target }) {
    if (key === "Escape" && !card.hidden && !target.closest("input")) dismiss();
  }
  document.addEventListener("keydown", onKey);

  function refresh(layer) {
    const kind = Object.keys(UNSELECTED).find((each) => route()[each]);
    const key = route()[kind];
    const next = `${kind} ${key}`;
    const coloured = kind === "feature" && layer?.colouring ? layer : null;
    if (next === shown && coloured === colouredAs) return filling;
    const isChosen = shown !== null && next !== shown;
    [shown, colouredAs] = [next, coloured];
    card.hidden = !kind;
    if (!kind) return onSelection(null, null);
    title.textContent = card.ariaLabel = kind === "feature" && table ? spoken(table.title) : say("shell.card.point");
    if (isChosen) {
      if (!card.contains(document.activeElement)) opener = document.activeElement;
      card.focus({ preventScroll: true });
    }
    const report = (shape) => next === shown && onSelection(next, shape);
    // The card can cover the marks on the map.
    return (filling = fill(body, async () => [markChips(marks), await (kind === "point" ? pointValues : featureValues)(key, report, coloured)]));
  }

  async function pointValues(key, report) {
    const [x, y] = key.split(",").map(Number);
    const isValid = place.located ? Math.abs(x) <= 360 && Math.abs(y) <= 90 : Number.isFinite(x + y);
    report(isValid && { type: "Point", coordinates: [x, y] });
    if (!isValid) throw new ApiError(422, say("slopes.card.bad_point"));
    const { inside, values, classes, hatched } = await get(`${study.path}/point`, { x, y });
    const heading = h("h2", placeName([x, y], place));
    if (!inside) return [heading, empty(say("slopes.card.outside"))];
    const own = (layer) => layer.marks.filter(({ code }) => !marks.some((mark) => mark.code === code));
    const line = (layer) => h("tr",
      h("th", { scope: "row" }, changeLink({ layer: layer.name }, {}, spoken(layer.title)), " ", markChips(own(layer))),
      h("td", { class: "number" }, layerValue(values[layer.name], classes[layer.name], layer)),
      h("td", swatchOf(values[layer.name], classes[layer.name], layer, hatched[layer.name])),
    );
    const doubts = (answer) => [...new Set(layers.filter(({ name }) => hatched[name] === answer).map(({ doubt }) => spoken(doubt)))];
    return [
      heading,
      doubts(true).map((doubt) => h("p", { class: "notice caution" }, doubt)),
      h("table", { class: "values" }, h("tbody", layers.map(line))),
      doubts(null).map((doubt) => h("p", { class: "note" }, say("slopes.card.if_hatched", { doubt }))),
    ];
  }

  async function featureValues(key, report, layer) {
    const feature = await get(`${study.path}/features/${encodeURIComponent(key)}`, { layer: layer?.name }).catch((error) => {
      report(null);
      throw [404, 422].includes(error.status) ? new ApiError(404, say("shell.card.not_found")) : error;
    });
    report(feature);
    const [first, ...others] = table.columns;
    const text = (column) => cell(feature.properties[column.key], column);
    const line = (column) => h("tr", h("th", { scope: "row" }, spoken(column.label)), h("td", { class: "number" }, text(column)));
    // The row is the same on every layer, and its notes keep it from passing for this one's.
    const differs = layer && spoken(layer.colouring.title) !== spoken(features.title);
    return [
      h("h2", text(first)),
      differs && featureClass(feature.properties.colour, layer.colouring),
      table.notes.map((note) => h("p", { class: "note" }, spoken(note))),
      h("table", { class: "values" }, h("tbody", others.map(line))),
    ];
  }

  function close() {
    shown = "closed";
    document.removeEventListener("keydown", onKey);
  }

  return { refresh, close };
}
