// Instrumented buildings: the list of all, and one's diagnosis with its charts.

import { ApiError, eventPath, get, versionPath } from "../api.js";
import { empty, fill, h, put } from "../dom.js";
import { findingOf, instrumented, statusChip, toneOf } from "../event/health.js";
import { number } from "../format.js";
import { changeLink } from "../route.js";
import { notesOf } from "../sentences.js";
import { say } from "../words.js";
import { chip, table } from "./parts.js";

export function showHealthList(container, { summary }) {
  const buildings = instrumented(summary);
  if (!buildings.length) return void put(container, empty(say("instrumented.none")));
  const row = (building) => [
    changeLink({ health: building.id, map: null }, {}, building.name || building.id),
    statusChip(building.status),
    findingOf(building),
  ];
  const headings = ["instrumented_building", "condition", "finding"].map((key) => say(`report.column.${key}`));
  put(container, h("article", { class: "details health-list" },
    summary.scenario && h("p", { class: "notice caution" }, say("instrumented.drill")),
    table(headings, buildings.map(row)),
    h("p", { class: "note" }, say("instrumented.scope")),
  ));
}

export function showHealth(container, { event, version }, id) {
  const folder = `${eventPath(event.id)}/v${String(version.number).padStart(4, "0")}`;
  const chart = (name) => h("a", { href: `${folder}/${name}`, target: "_blank" }, h("img", { src: `${folder}/${name}`, alt: say("instrumented.charts") }));
  fill(container, async () => {
    const { buildings, scenario } = await get(`${versionPath(event.id, version.number)}/health`, { building: id });
    const [building] = buildings;
    if (!building) throw new ApiError(404, say("shell.card.not_found"));
    const { directions = [], warnings = [] } = building.diagnosis ?? {};
    return h(
      "article",
      { class: "details health" },
      h("header", { class: "row" }, h("h2", building.name || building.id), scenario && chip(say("mark.scenario"), "caution")),
      h("p", { class: "note" }, [building.name && building.id, building.baseline.file].filter(Boolean).join(" · ")),
      h("div", { class: `notice verdict ${toneOf(building.status)}` }, h("strong", findingOf(building))),
      building.chart && chart(building.chart),
      directions.length > 0 && frequencies(directions),
      warnings.length > 0 && h("ul", { class: "note" }, warnings.flatMap(notesOf).map((note) => h("li", note))),
      h("p", { class: "note" }, say("instrumented.scope")),
    );
  });
}

function frequencies(directions) {
  const rows = directions.flatMap(({ direction, modes }) => modes.map((each) => [direction, String(each.mode), number(each.before_hz, 2), number(each.after_hz, 2)]));
  return table(["direction", "mode", "before", "after"].map((key) => say(`instrumented.${key}`)), rows, [1, 2, 3]);
}
