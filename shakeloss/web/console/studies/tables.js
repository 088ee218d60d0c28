// A study's tables, with search, sorting and paging. The service does the work.

import { get } from "../api.js";
import { empty, failure, h, loading, put, update } from "../dom.js";
import { pageTurns, revealSelected, searchBox } from "../event/table.js";
import { number } from "../format.js";
import { spoken } from "../frame/study_list.js";
import { changeLink, go, route } from "../route.js";
import { say } from "../words.js";
import { cell, isText } from "./values.js";

const PAGE = 50;

export function tablePanel(container, study, hasMap) {
  const { tables, features } = study.summary;
  let asked = null;
  let drawing = null;
  let position = null;
  let selected = null;

  const tabs = h("nav", { class: "tabs", "aria-label": say("shell.jump.tables") });
  const search = searchBox(say("slopes.search"));
  const download = h("a", { class: "button", download: true, title: say("slopes.whole_table") }, "CSV");
  const rows = h("div", { class: "rows", tabindex: 0 }, loading());
  const [count, turns] = [h("span", { role: "status" }), h("span", { class: "row" })];
  put(container, tabs, h("div", { class: "table-tools", role: "search" }, search.input, download), rows, h("div", { class: "pager" }, count, turns));

  function refresh() {
    const { q = "", sort = "", tab, feature } = route();
    const table = tables.find(({ name }) => name === tab) ?? tables[0];
    const page = Math.max(1, parseInt(route().page) || 1);
    search.show(q);
    search.input.hidden = !q && !table.columns.some(isText);
    download.href = study.fileAddress(table.file);
    update(tabs, tables.map(({ name, title }) =>
      changeLink({ tab: name, q: null, sort: null, page: null }, { "aria-current": name === table.name ? "true" : null, "data-focus": name }, spoken(title)),
    ));
    const question = JSON.stringify([table.name, q, sort, page, feature]);
    if (question !== asked) drawing = draw((asked = question), table, { q, sort, page, feature });
    return drawing;
  }

  async function draw(question, table, { q, sort, page, feature }) {
    rows.setAttribute("aria-busy", true);
    const query = { q: q.trim(), sort: sort.replace(/^-/, ""), descending: sort.startsWith("-"), limit: PAGE, offset: PAGE * (page - 1) };
    const selects = hasMap && features?.table === table.name;
    const found = await fetchRows(table, query, selects && feature).catch((error) => ({ error }));
    if (question !== asked) return;
    rows.removeAttribute("aria-busy");
    if (found.error) {
      if (found.error.status !== 422) asked = null;
      for (const node of [count, turns]) put(node);
      return update(rows, failure(found.error));
    }
    const nothing = !found.total ? say("slopes.no_rows") : found.matching ? say("shell.table.past_the_end") : say("shell.table.no_match", { query: q });
    update(rows,
      found.rows.length ? rowsTable(table, found, sort, feature, selects) : empty(nothing),
      table.notes.length > 0 && h("footer", table.notes.map((note) => h("p", { class: "note" }, spoken(note)))),
    );
    const ends = { first: number(query.offset + 1, 0), last: number(query.offset + found.rows.length, 0), count: number(found.matching, 0) };
    update(count, found.rows.length > 0 && say("shell.table.count", ends));
    update(turns, pageTurns(page, Math.ceil(found.matching / PAGE)));
    const next = JSON.stringify([table.name, query]);
    if (next !== position) rows.scrollTop = 0;
    if (feature !== selected) revealSelected(rows);
    [position, selected] = [next, feature];
  }

  /** A selected row that is on another page is pinned above this one's. */
  async function fetchRows({ name, rows: total }, query, feature) {
    const path = `${study.path}/tables/${encodeURIComponent(name)}`;
    const found = await get(path, query);
    const isElsewhere = /^\d+$/.test(feature) && feature < total && !found.rows.some(({ row }) => String(row) === feature);
    return isElsewhere ? { ...found, pinned: (await get(path, { offset: feature, limit: 1 })).rows[0] } : found;
  }

  function close() {
    search.close();
    asked = null;
  }

  return { refresh, close };
}

function rowsTable({ columns }, { rows, pinned }, sort, selected, selects) {
  const kindOf = (column) => (isText(column) ? null : "number");
  const heading = (column) => {
    const order = sort === column.key ? "ascending" : sort === `-${column.key}` ? "descending" : null;
    const next = order === null ? `-${column.key}` : order === "descending" ? column.key : null;
    return h("th", { scope: "col", class: kindOf(column), "aria-sort": order }, changeLink({ sort: next, page: null }, { "data-focus": column.key }, spoken(column.label)));
  };
  const line = ({ row, cells }) => {
    const changes = { feature: row, point: null, map: null };
    const isSelected = selects && String(row) === selected;
    const [first, ...others] = columns.map((column) => cell(cells[column.key], column));
    const onclick = selects && (({ target }) => target.closest("a") || !getSelection().isCollapsed || go(changes));
    return h("tr", { class: isSelected ? `selected${row === pinned?.row ? " pinned" : ""}` : null, onclick },
      h("th", { scope: "row", class: kindOf(columns[0]) }, selects ? changeLink(changes, { "data-focus": `row ${row}`, "aria-current": isSelected ? "true" : null }, first) : first),
      others.map((text, index) => h("td", { class: kindOf(columns[index + 1]) }, text)),
    );
  };
  return h("table", { class: selects ? "ranked selects" : "ranked" }, h("thead", h("tr", columns.map(heading))), h("tbody", pinned && line(pinned), rows.map(line)));
}
