// Instrumented buildings: their line in the briefing, and the words that every view of them uses.

import { h } from "../dom.js";
import { link } from "../route.js";
import { language, say } from "../words.js";

const NAMED = 3;
const TONES = { damaged: "trouble", softened: "trouble", no_change: "good", pending: "" };

/** Worst first. Versions made without baselines have none. */
export const instrumented = (summary) => summary?.health?.buildings ?? [];
export const toneOf = (status) => TONES[status] ?? "caution";
export const statusChip = (status) => h("span", { class: `chip ${toneOf(status)}` }, say(`instrumented.status.${status}`));
export const findingOf = ({ finding }) => finding[language()] ?? finding.en;

export function healthLine({ summary }) {
  const buildings = instrumented(summary);
  if (!buildings.length) return null;
  const counts = Object.entries(summary.health.counts).filter(([, count]) => count > 0);
  const urgent = buildings.filter(({ status }) => toneOf(status) === "trouble");
  const named = ({ id, name, storeys }) => h("span",
    h("a", { href: link({ tab: "health", health: id, map: null }), "data-focus": id }, name || id), " ",
    storeys.length > 0 && h("small", say("instrumented.storeys", { storeys: storeys.join(say("report.separator")) })),
  );
  return h(
    "p",
    { class: `health-line ${urgent.length ? "trouble" : ""}` },
    h("a", { href: link({ tab: "health" }), "data-focus": "health" }, say("instrumented.heading")),
    counts.map(([status, count]) => h("span", { class: `chip ${toneOf(status)}` }, say("instrumented.count", { status: say(`instrumented.status.${status}`), count }))),
    urgent.slice(0, NAMED).map(named),
    urgent.length > NAMED && "…",
  );
}
