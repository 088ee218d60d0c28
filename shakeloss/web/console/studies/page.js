// One study. Everything on the page comes from a single numbered version, and changes together.

import { get } from "../api.js";
import { failure, h, loading, put, update } from "../dom.js";
import { live } from "../frame/live.js";
import { spoken } from "../frame/study_list.js";
import { go, linkTo, route } from "../route.js";
import { say } from "../words.js";
import { bands, briefing, closingSections } from "./briefing.js";
import { studyMap } from "./map.js";
import { tablePanel } from "./tables.js";

export function studyPage(main, id) {
  const path = `studies/${encodeURIComponent(id)}`;
  const marks = h("div", { class: "marks", role: "status" });
  let study = null;
  let parts = [];
  let isClosed = false;
  let asked = 0;
  let answered = 0;
  let shownError = null;
  put(main, loading());

  async function refresh() {
    const request = ++asked;
    const pinned = pinnedVersion();
    const isRightVersion = study && study.number === (pinned ?? study.versions.at(-1));
    // A slow answer must not hold up the map and the tables.
    if (isRightVersion) draw();
    const isWanted = () => !isClosed && request > answered && pinned === pinnedVersion();
    let edition;
    try {
      edition = await get(`${path}/versions/${pinned ?? "latest"}`);
    } catch (error) {
      if (error.status === undefined) throw error;
      // A lost connection has its own alarm, and the page keeps what it had.
      const isPassing = isRightVersion && (![404, 500].includes(error.status) || live.error);
      if (isWanted() && !isPassing) showFailure(error);
      return;
    }
    if (!isWanted()) return;
    answered = request;
    const isAnother = edition.number !== study?.number || edition.summary.created !== study.summary.created;
    // An asset is named by its row, which holds another asset after a new run.
    if (isAnother && isRightVersion && route().feature) go({ feature: null }, { replace: true });
    if (isAnother) build(edition);
    study.versions = edition.versions;
    await draw();
  }

  function build(edition) {
    dismantle();
    const folder = `${path}/v${String(edition.number).padStart(4, "0")}`;
    const fileAddress = (name) => `${folder}/${name.split("/").map(encodeURIComponent).join("/")}`;
    // A study that is removed and run again takes the same addresses, and a page keeps its pictures by address.
    const fresh = (address) => `${address}?made=${Date.parse(edition.summary.created)}`;
    study = { ...edition, path: `${path}/versions/${edition.number}`, fileAddress, fresh };
    const { place, layers, features, tables } = study.summary;
    const left = place && (layers.length > 0 || features) && h("section", { class: "map-pane", "aria-label": say("shell.map.label") });
    const right = tables.length > 0 && h("section", { class: "panel", "aria-label": say("shell.jump.tables") });
    const skip = (key, target) => h("button", { type: "button", class: "skip", onclick: () => main.querySelector(target).focus() }, say(key));
    put(main,
      left && skip("shell.skip.map", ".map"),
      right && skip("shell.skip.tables", ".panel [aria-current]"),
      h("article", { class: "study" },
        marks,
        briefing(study),
        left && h("div", { class: "work" }, left, right),
        closingSections(study, !left && right),
      ),
    );
    update(marks, bands(study));
    parts = [left && studyMap(left, study), right && tablePanel(right, study, Boolean(left))].filter(Boolean);
    shownError = null;
  }

  async function draw() {
    const drawn = parts;
    update(marks, bands(study));
    await Promise.all(drawn.map((part) => part.refresh()));
    if (drawn === parts && !isClosed) document.body.dataset.ready = "study";
  }

  function showFailure(error) {
    if (error.message === shownError) return;
    shownError = error.message;
    dismantle();
    const way = (query, key) => h("a", { class: "button", href: linkTo({ view: "slopes", ...query }) }, say(key));
    put(main, h("section", { class: "page" },
      error.status === 404 ? h("h1", { class: "state" }, say(pinnedVersion() ? "slopes.no_version" : "slopes.missing", { id })) : failure(error, refresh),
      h("p", { class: "row ways-out" }, pinnedVersion() && way({ study: id }, "shell.mark.show_newest"), way({}, "slopes.all")),
    ));
    document.body.dataset.ready = "failure";
  }

  function dismantle() {
    for (const part of parts) part.close();
    [study, parts] = [null, []];
  }

  function close() {
    isClosed = true;
    dismantle();
  }

  const title = () => study && [...study.summary.marks.map(({ label }) => label), study.summary.title].map(spoken).join(" · ");
  return { refresh, close, title };
}

function pinnedVersion() {
  const number = parseInt(route().version);
  return number > 0 ? number : null;
}
