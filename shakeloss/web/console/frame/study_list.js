// The list of landslide and debris-flow studies, and the way to one of them.

import { get } from "../api.js";
import { empty, failure, h, loading, put, update } from "../dom.js";
import { ago, time } from "../format.js";
import { linkTo } from "../route.js";
import { language, say, term } from "../words.js";

/** A study brings its own words, in both languages. */
export function spoken(words) {
  return words[language()];
}

/** As products/studies/marks.py. */
export function toneOf({ code }) {
  return ["example", "scenario"].includes(code) ? code : "preliminary";
}

export function markChips(marks) {
  return marks.map((mark) => [h("span", { class: `chip ${toneOf(mark)}`, title: spoken(mark.meaning) }, spoken(mark.label)), " "]);
}

/** Its scripts are loaded only when someone opens a study. */
export function lazyStudyPage(main, id) {
  let page = null;
  let isClosed = false;
  put(main, loading());
  const opened = import("../studies/page.js").then(
    ({ studyPage }) => isClosed || (page = studyPage(main, id)),
    () => isClosed || put(main, failure(say("shell.no_answer"), () => location.reload())),
  );
  function close() {
    isClosed = true;
    page?.close();
  }
  return { refresh: () => opened.then(() => isClosed || page?.refresh()), close, title: () => page?.title() };
}

export function studyListPage(main) {
  const list = h("div", loading());
  put(main, h("div", { class: "page" }, h("h1", say("slopes.heading")), list));

  async function refresh() {
    let content;
    try {
      content = studyList(await get("studies")) || [empty(say("slopes.none")), h("p", { class: "state note" }, say("slopes.how"))];
    } catch (error) {
      if (error.status === undefined) throw error;
      content = failure(error);
    }
    if (!list.isConnected) return;
    update(list, content);
    document.body.dataset.ready = "slopes";
  }
  return { refresh, title: () => say("slopes.heading") };
}

/** False when there is nothing to list. */
export function studyList({ studies, problems }) {
  const heading = (key, kind) => h("th", { scope: "col", class: kind }, say(key));
  return studies.length + problems.length > 0 && [
    problems.map((problem) => h("p", { class: "notice trouble" }, say(`slopes.problem.${problem.cause}`, problem))),
    studies.length > 0 && h("table", { class: "event-list study-list" },
      h("thead", h("tr", heading("slopes.list.study"), heading("slopes.list.finding"), heading("slopes.list.made", "wide"))),
      h("tbody", studies.map(studyRow)),
    ),
  ];
}

function studyRow({ id, kind, version, created, title, marks, headlines: [lead] }) {
  return h("tr",
    h("td",
      markChips(marks),
      h("a", { href: linkTo({ view: "slopes", study: id }), "data-focus": `study ${id}` }, spoken(title)),
      h("small", [term("slopes.kind", kind), id, say("event.version", { version })].join(" · ")),
    ),
    h("td", lead && [h("b", spoken(lead.value)), h("small", spoken(lead.label))]),
    h("td", { class: "wide" }, time(created), h("small", ago(created))),
  );
}
