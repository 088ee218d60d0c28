// A ranked table, with search, sorting, paging and download. The service does the work.

import { address, get, versionPath } from "../api.js";
import { empty, failure, h, loading, put, update } from "../dom.js";
import { number } from "../format.js";
import { changeLink, go, route } from "../route.js";
import { say } from "../words.js";
import { TABLES } from "./columns.js";
import { marksOf } from "./marks.js";
import { rowsTable } from "./rows.js";

const PAGE = 50;
const TYPING_PAUSE_MS = 150;

export function rankedTable(container, context, name) {
  let asked = null;
  let drawing = null;
  let position = null;
  let selectedKey = null;

  const search = searchBox(say(`shell.search.${name}`));
  const download = h("a", { class: "button", download: true, title: say("shell.table.download") }, "CSV");
  const rows = h("div", { class: "rows" }, loading());
  const count = h("span", { role: "status" });
  const turns = h("span", { class: "row" });
  put(container, h("div", { class: "table-tools", role: "search" }, search.input, download), rows, h("div", { class: "pager" }, count, turns));

  function refresh(place) {
    const { version, summary } = context;
    const { q = "", sort = "" } = route();
    const page = Math.max(1, parseInt(route().page) || 1);
    const key = place?.rows[name] ?? null;
    search.show(q);
    search.input.disabled = download.hidden = !version;
    const question = JSON.stringify([version?.number ?? summary?.created, marksOf(context), q, sort, page, key]);
    if (question !== asked) {
      asked = question;
      drawing = draw(question, { q, sort, page, key });
    }
    return drawing;
  }

  async function draw(question, query) {
    if (!context.summary) return put(rows, empty(say("event.pending")));
    const layout = TABLES[name](context.summary);
    const { version } = context;
    rows.setAttribute("aria-busy", true);
    let found;
    try {
      found = version ? await fetchRows(layout, query) : figureRows(context.summary, name);
    } catch (error) {
      if (error.status === undefined) throw error;
      found = { error };
    }
    if (question !== asked) return;
    rows.removeAttribute("aria-busy");
    if (found.error) {
      asked = found.error.status === 422 ? asked : null;
      for (const node of [count, turns]) put(node);
      return update(rows, failure(found.error));
    }
    update(rows,
      layout.lead && found.total > 0 && h("p", { class: "lead" }, layout.lead),
      found.rows.length ? [rowsTable(layout, found, query, context), h("footer", layout.notes.map((note) => h("p", { class: "note" }, note)))] : nothing(layout, found, query, version),
    );
    showPager(found, query, version);
    keepInView(query);
  }

  async function fetchRows(layout, { q, sort, page, key }) {
    const path = `${versionPath(context.event.id, context.version.number)}/tables/${name}`;
    const column = sort.replace(/^-/, "") || layout.sort;
    const order = column ? { sort: column, descending: !sort || sort.startsWith("-") } : {};
    download.href = address(`${path}.csv`, { q: q.trim(), ...order });
    const found = await get(path, { q: q.trim(), ...order, limit: PAGE, offset: PAGE * (page - 1) });
    if (key === null || found.rows.some((row) => row.key === key)) return found;
    return { ...found, pinned: (await get(path, { id: key })).rows[0] };
  }

  function showPager(found, { page }, version) {
    const last = Math.ceil(found.matching / PAGE);
    const first = PAGE * (page - 1) + 1;
    const values = { first: number(first, 0), last: number(first + found.rows.length - 1, 0), count: number(found.matching, 0) };
    update(count, found.rows.length > 0 && (version ? say("shell.table.count", values) : say("shell.table.first_figures")));
    update(turns, version && pageTurns(page, last));
  }

  /** A new version leaves the scroll alone. A new page or a new selection moves it. */
  function keepInView({ q, sort, page, key }) {
    const next = JSON.stringify([q, sort, page]);
    if (next !== position) rows.scrollTop = 0;
    if (key !== selectedKey) revealSelected(rows);
    [position, selectedKey] = [next, key];
  }

  function close() {
    search.close();
    asked = null;
  }

  return { refresh, close };
}

/** What is typed goes to the address after a pause. Until then, `show` leaves it alone. */
export function searchBox(label) {
  let typing = null;
  const input = h("input", { type: "search", maxlength: 100, placeholder: label, "aria-label": label, oninput: typed });

  function typed() {
    clearTimeout(typing);
    typing = setTimeout(() => {
      typing = null;
      go({ q: input.value, page: null }, { replace: Boolean(route().q) });
    }, TYPING_PAUSE_MS);
  }

  function show(query) {
    if (typing === null && input.value !== query) input.value = query;
  }

  return { input, show, close: () => clearTimeout(typing) };
}

/** Scrolls the table, and not the page. */
export function revealSelected(rows) {
  const row = rows.querySelector("tr.selected");
  if (!row) return;
  const [inner, outer] = [row, rows].map((node) => node.getBoundingClientRect());
  const headings = rows.querySelector("thead").clientHeight;
  if (inner.top < outer.top + headings || inner.bottom > outer.bottom) rows.scrollTop += inner.top - outer.top - outer.height / 3;
}

export function pageTurns(page, last) {
  const turn = (to, sign, key) => {
    const attributes = { class: "button", "aria-label": say(`shell.table.${key}`), title: say(`shell.table.${key}`), "data-focus": key };
    const isPossible = to >= 1 && to <= last && to !== page;
    return changeLink({ page: isPossible ? to : page }, { ...attributes, "aria-disabled": !isPossible }, sign);
  };
  return (last > 1 || page > 1) && [turn(1, "«", "first"), turn(page - 1, "‹", "previous"), turn(page + 1, "›", "next"), turn(last, "»", "last")];
}

/** Before the first version there are only the summary's first rows. */
function figureRows(summary, name) {
  const rows = (summary[`worst_${name}`] ?? []).map((row, index) => ({ ...row, rank: index + 1, key: row.code ?? row.id }));
  return { rows, total: rows.length, matching: rows.length };
}

function nothing(layout, found, { q }, version) {
  if (!version) return empty(say("shell.table.with_version"));
  if (!found.total) return empty(layout.whenEmpty);
  return empty(found.matching ? say("shell.table.past_the_end") : say("shell.table.no_match", { query: q }));
}
