// What stands still on a study's page: its marks, headlines, notices, charts, basis and files.

import { h } from "../dom.js";
import { time } from "../format.js";
import { band } from "../frame/alarms.js";
import { markChips, spoken, toneOf } from "../frame/study_list.js";
import { changeLink, linkTo } from "../route.js";
import { say, term } from "../words.js";

const FOLDERS = new Map([["grids", "grids"], ["maps", "pictures"], ["charts", "pictures"], ["inputs", "inputs"]]);

export function bands({ summary, number, versions }) {
  const newest = versions.at(-1);
  return [
    summary.marks.map((mark) => band(toneOf(mark), h("strong", spoken(mark.label)), spoken(mark.meaning))),
    number < newest && band("older",
      h("strong", say("shell.mark.older")),
      say("shell.mark.older_meaning", { shown: number, newest }),
      changeLink({ version: null, feature: null }, { "data-focus": "newest" }, say("shell.mark.show_newest")),
    ),
  ];
}

export function briefing({ summary, number, files, fileAddress }) {
  const facts = [term("slopes.kind", summary.kind), summary.id, say("event.version", { version: number }), time(summary.created)];
  const toDownloads = () => document.querySelector(".downloads a").focus();
  return h("div", { class: "study-briefing" },
    h("header",
      h("div", h("h1", spoken(summary.title)), h("p", { class: "note" }, facts.join(" · "))),
      h("div", { class: "row" },
        files.includes("report.html") && h("a", { class: "button primary", href: fileAddress("report.html") }, say("shell.what.report")),
        h("button", { type: "button", onclick: toDownloads }, say("slopes.downloads")),
      ),
    ),
    h("dl", { class: "headlines" }, summary.headlines.map(({ label, value }) => h("div", h("dt", spoken(label)), h("dd", spoken(value))))),
    h("div", { class: "notices" }, noticeList(summary.notices)),
  );
}

function noticeList(notices) {
  const mild = notices.filter(({ severe }) => !severe).map(spoken);
  return [
    notices.filter(({ severe }) => severe).map((notice) => h("p", { class: "severe" }, spoken(notice))),
    mild.length > 0 && h("details", { class: "mild" },
      h("summary", h("b", say("shell.other_notices", { count: mild.length })), " ", h("span", mild.join(" · "))),
      h("ul", mild.map((words) => h("li", words))),
    ),
  ];
}

/** `tables` go here when there is no map for them to stand beside. */
export function closingSections(study, tables) {
  const { charts, basis } = study.summary;
  return h("div", { class: "page" },
    charts.length > 0 && h("section", h("h2", say("slopes.charts")), h("div", { class: "study-charts" }, charts.map((each) => chart(each, study)))),
    tables,
    basis.length > 0 && h("section", { class: "basis" }, h("h2", say("slopes.basis")), basis.map((words) => h("p", spoken(words)))),
    h("section", { class: "downloads" }, h("h2", say("slopes.downloads")), downloads(study)),
    versionLinks(study),
  );
}

function chart({ title, notes, marks, file }, { fileAddress, fresh }) {
  return h("figure",
    h("figcaption", h("b", spoken(title)), " ", markChips(marks)),
    h("a", { href: fileAddress(file) }, h("img", { src: fresh(fileAddress(file)), alt: spoken(title) })),
    notes.map((note) => h("p", { class: "note" }, spoken(note))),
  );
}

function downloads({ files, fileAddress }) {
  const groupOf = (name) => FOLDERS.get(name.split("/")[0]) ?? (name.endsWith(".csv") ? "tables" : "other");
  // The overlays are for this page: they have no legend and no marks.
  const offered = files.filter((name) => !name.startsWith("overlays/"));
  return h("dl", { class: "facts" }, ["other", "tables", "grids", "pictures", "inputs"].map((group) => {
    const names = offered.filter((name) => groupOf(name) === group);
    const links = names.map((name) => h("a", { href: fileAddress(name), download: true }, name));
    return names.length > 0 && [h("dt", say(`slopes.files.${group}`)), h("dd", { class: "row" }, links)];
  }));
}

function versionLinks({ summary, number, versions }) {
  const entry = (version) => h("a", { href: linkTo({ view: "slopes", study: summary.id, version }), "aria-current": version === number ? "true" : null }, say("event.version", { version }));
  return versions.length > 1 && h("section", { class: "editions" }, h("h2", say("slopes.versions")), h("p", { class: "row" }, versions.toReversed().map(entry)));
}
