// The list of earthquakes, and the page for when there is none to show.

import { get } from "../api.js";
import { empty, failure, h, loading, put, update } from "../dom.js";
import { standsOut } from "../event/ranking.js";
import { eventName, magnitude } from "../event/naming.js";
import { MISSING, ago, badge, number, time } from "../format.js";
import { linkTo, route } from "../route.js";
import { nameOf, say, term } from "../words.js";
import { live } from "./live.js";
import { studyList } from "./study_list.js";

const PAGE = 50;
const LISTED_WHEN_QUIET = 5;
const TONES = { full: "good", preliminary: "caution", pending: "caution", withdrawn: "withdrawn" };

export function eventListPage(main) {
  const list = h("div", loading());
  put(main, h("div", { class: "page" }, h("h1", say("home.events")), list));

  async function refresh() {
    const page = pageNumber();
    let content;
    try {
      const { events } = page === 1 ? live.situation : await get("events", { limit: PAGE, offset: PAGE * (page - 1) });
      content = [events.length ? eventTable(events) : empty(say("home.no_events")), pager(page, events.length)];
    } catch (error) {
      if (error.status === undefined) throw error;
      content = failure(error);
    }
    if (page !== pageNumber() || !list.isConnected) return;
    update(list, content);
    document.body.dataset.ready = "events";
  }
  return { refresh, title: () => say("home.events") };
}

export function quietPage(main) {
  const page = h("div", { class: "page" });
  put(main, page);
  let studies = false;

  async function refresh() {
    const { events, health } = live.situation;
    // A service that watches for earthquakes keeps its front page for them.
    if (events.length || health.feeds.length) studies = false;
    else if (!live.isLost) studies = await get("studies").catch(() => studies);
    if (!page.isConnected) return;
    const list = studies && studyList(studies);
    if (list) update(page, h("h1", say("slopes.heading")), list, h("p", { class: "note" }, say("slopes.only_studies")));
    else showQuiet();
    document.body.dataset.ready = list ? "slopes" : "quiet";
  }

  function showQuiet() {
    const { events, health } = live.situation;
    const state = quietState(health);
    const feeds = health.feeds.map(({ name, state }) =>
      h("span", { class: `chip ${{ ok: "good", starting: "" }[state] ?? "trouble"}` }, `${name} · ${term("feed", state)}`),
    );
    update(
      page,
      h(
        "section",
        { class: `quiet-state ${state}` },
        h("h1", say(events.length ? "shell.quiet.none_recent" : "shell.quiet.none")),
        h("p", say(`shell.quiet.${state}`)),
        h("p", { class: "row" }, feeds),
        h("a", { class: "button", href: linkTo({ view: "upload" }), "data-focus": "upload" }, say("shell.quiet.upload")),
      ),
      events.length > 0 && [h("h2", say("shell.quiet.earlier")), eventTable(events.slice(0, LISTED_WHEN_QUIET))],
    );
  }
  return { refresh };
}

/** No news is good news only while the feeds are heard. */
function quietState(health) {
  if (live.isLost || health.status !== "ok" || !health.ready) return "blind";
  return health.feeds.length ? "watching" : "no_feeds";
}

function pageNumber() {
  return Math.max(1, parseInt(route().page) || 1);
}

function pager(page, count) {
  const turn = (to, words) => h("a", { class: "button", href: linkTo({ view: "events", page: to }), "data-focus": words }, words);
  return h("p", { class: "row" }, page > 1 && turn(page - 1, say("shell.list.newer")), count === PAGE && turn(page + 1, say("shell.list.older")));
}

function eventTable(events) {
  const heading = (words, kind) => h("th", { scope: "col", class: kind }, words);
  return h(
    "table",
    { class: "event-list" },
    h("thead", h("tr",
      heading(say("report.column.intensity")),
      heading(say("home.event")),
      heading(say("shell.list.size"), "wide"),
      heading(say("home.worst"), "wide"),
      heading(say("home.state")),
    )),
    h("tbody", events.map(eventRow)),
  );
}

function eventRow(event) {
  const { origin, headline } = event;
  const chip = (kind, words) => [h("span", { class: `chip ${kind}` }, words), " "];
  const depth = say(origin.estimated ? "shell.what.assumed_depth" : "shell.what.depth", { km: number(origin.depth_km, 0) });
  return h(
    "tr",
    { class: event.state },
    h("td", badge(headline?.max_intensity)),
    h("td",
      event.drill && chip("scenario", say("drill")),
      h("a", { href: linkTo({ event: event.id }), "data-focus": event.id }, eventName(event)),
      h("small", h("span", { class: "narrow" }, `${magnitude(origin)} · `), `${time(origin.time)} · ${ago(origin.time)}`),
    ),
    h("td", { class: "wide" }, h("b", magnitude(origin)), h("small", depth)),
    h("td", { class: "wide" }, worstTownships(headline)),
    h("td",
      chip(TONES[event.status], term("status", event.status)),
      headline?.model_only && chip("model_only", say("mark.model_only")),
      event.replayed && chip("", say("shell.mark.replay")),
      event.failure && chip("trouble", say("home.failed")),
      event.version > 0 && h("small", say("event.version", event), event.review && ` · ${say("shell.fresh.reviewed")}`),
    ),
  );
}

function worstTownships(headline) {
  if (!headline?.worst_townships.length) return MISSING;
  const names = headline.worst_townships.filter(standsOut).map((row) => nameOf(row));
  return names.join(say("report.separator")) || h("small", say("home.none_stands_out"));
}
