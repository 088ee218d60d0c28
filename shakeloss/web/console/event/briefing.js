// The ten-second answer: what happened, where it is worst, the schools, how fresh, how sure.

import { eventPath, get, versionPath } from "../api.js";
import { h, put, update } from "../dom.js";
import { ago, badge, number, time } from "../format.js";
import { translated } from "../sentences.js";
import { language, say } from "../words.js";
import { freshness, schools, trust, worst } from "./findings.js";
import { healthLine } from "./health.js";
import { markBands, marksOf } from "./marks.js";
import { eventName, magnitude } from "./naming.js";

// The bands above the page say these.
const NOTICES_IN_BANDS = ["scenario", "preliminary"];
// The levels of both scales, lowest first.
const INTENSITIES = ["0", "1", "2", "3", "4", "5", "5-", "5+", "6", "6-", "6+", "7"];
const LONG_NAME = 16;

export function briefing(container, context) {
  const bands = h("div", { class: "marks", role: "status" });
  const what = h("section", { class: "finding what" });
  const links = h("div", { class: "links" });
  const health = h("div", { class: "health-brief" });
  const notices = h("div", { class: "notices" });
  const findings = Object.entries({ worst, schools, freshness, trust }).map(([name, make]) => [
    h("section", { class: `finding ${name}` }),
    make,
  ]);
  put(container, bands, h("div", { class: "findings" }, what, findings.map(([node]) => node), links), health, notices);
  let shown;

  function refresh() {
    update(bands, markBands(context));
    container.parentNode.classList.toggle("void", marksOf(context).some(({ kind }) => kind === "withdrawn"));
    update(what, heading(context));
    for (const [node, make] of findings) update(node, make(context));
    update(health, healthLine(context));
    // These can be unfolded, and must stay so from one poll to the next.
    const edition = JSON.stringify([context.version?.number, context.summary?.notices, context.event.failure]);
    if (edition === shown) return;
    shown = edition;
    put(links, context.version && fileLinks(context));
    put(notices, noticeList(context));
  }
  return { refresh, close: () => container.parentNode?.classList.remove("void") };
}

function heading({ event, summary }) {
  const origin = summary?.event ?? event.origin;
  const depth = say(origin.estimated ? "shell.what.assumed_depth" : "shell.what.depth", { km: number(origin.depth_km, 0) });
  const name = eventName({ origin });
  const levels = [summary?.totals.max_intensity, summary?.totals.max_station_intensity];
  const highest = INTENSITIES.findLast((level) => levels.includes(level));
  return [
    h("div", { class: "highest" }, badge(highest), h("small", say("report.column.highest_intensity"))),
    h("div",
      h("h1", { class: name.length > LONG_NAME ? "long" : null, title: `${name} (${event.id})` }, name),
      h("p", { class: "size" }, h("b", magnitude(origin)), ` · ${depth}`),
      h("p", { class: "size" }, h("b", ago(origin.time))),
      h("p", { class: "note" }, time(origin.time)),
    ),
  ];
}

function fileLinks({ event, version }) {
  const folder = `${eventPath(event.id)}/v${String(version.number).padStart(4, "0")}`;
  const item = (name) => h("li", h("a", { href: `${folder}/${name}`, download: true }, name));
  // The many maps and rasters go last.
  const place = (name) => name.includes("/") + /\.(png|tif)$/.test(name);
  const items = ({ files }) => files.toSorted((a, b) => place(a) - place(b)).map(item);
  const list = h("ul", items(version));
  // Exports follow their version, so there may be more by now. If that fails, the list stands.
  const renew = ({ currentTarget: menu }) => menu.open && get(versionPath(event.id, version.number), { language: language() })
    .then((now) => update(list, items(now)), () => {});
  const close = ({ currentTarget: menu, key, relatedTarget, type }) => {
    if (key === "Escape" || (type === "focusout" && relatedTarget && !menu.contains(relatedTarget))) menu.open = false;
  };
  return [
    version.files.includes("report.html") && h("a", { href: `${folder}/report.html` }, say("shell.what.report")),
    h("details", { class: "files", onkeydown: close, onfocusout: close, ontoggle: renew }, h("summary", say("shell.what.files")), list),
    h("button", { type: "button", onclick: () => window.print() }, say("shell.what.print")),
  ];
}

function noticeList({ event, summary }) {
  const all = (summary?.notices ?? []).filter(({ code }) => !NOTICES_IN_BANDS.includes(code));
  const words = (notice) => notice[language()] ?? notice.en ?? notice.code;
  const mild = all.filter(({ severe }) => !severe);
  return [
    event.failure && h("p", { class: "severe", role: "alert" }, h("strong", say("event.failure")), " ", translated(event.failure)),
    all.filter(({ severe }) => severe).map((notice) => h("p", { class: "severe" }, words(notice))),
    mild.length > 0 &&
      h("details", { class: "mild" },
        h("summary", h("b", say("shell.other_notices", { count: mild.length })), " ", h("span", mild.map(words).join(" · "))),
        h("ul", mild.map((notice) => h("li", words(notice)))),
      ),
  ];
}
