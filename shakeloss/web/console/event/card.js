// The card over the map for whatever is selected: a point, an area, a school, a building, a station.

import { ApiError, get, versionPath } from "../api.js";
import { empty, fill, h, put } from "../dom.js";
import { mount } from "../frame/parts.js";
import { viewOf } from "../map/position.js";
import { NO_SELECTION, SELECTIONS, go, route } from "../route.js";
import { say } from "../words.js";
import { instrumented } from "./health.js";
import { areaValues, pointValues, schoolValues } from "./values.js";

// By the length of their official codes.
const LEVELS = { 5: ["county", "counties"], 8: ["township", "townships"], 11: ["village", "villages"] };

/**
 * `onPlace` gets null, or {id, longitude, latitude, rows, area?, zoom?}, where `rows` holds the key
 * that the selection has in each table.
 */
export function selectionCard(parent, context, onPlace) {
  const title = h("span");
  const body = h("div", { class: "card-body" });
  const closer = h("button", { type: "button", class: "quiet", "aria-label": say("shell.card.close"), onclick: dismiss }, "✕");
  const card = h("aside", { class: "card", tabindex: -1, hidden: true }, h("header", title, closer), body);
  parent.append(card);
  let shown = null;
  let selection = null;
  let opener = null;
  let closePart = null;

  function dismiss() {
    go({ ...NO_SELECTION, map: viewOf(context.map) });
    (opener?.isConnected ? opener : document.querySelector("tr.selected a") ?? context.map.getContainer()).focus({ preventScroll: true });
  }

  function onKey({ key, target, defaultPrevented }) {
    const isTaken = defaultPrevented || target.closest("input, dialog, details[open]") || context.map.getContainer().dataset.drawing;
    if (key === "Escape" && !card.hidden && !isTaken) dismiss();
  }
  document.addEventListener("keydown", onKey);

  function refresh() {
    const kind = SELECTIONS.find((each) => route()[each]);
    const key = route()[kind];
    const next = JSON.stringify([kind, key, context.version?.number]);
    if (next === shown) return;
    const isFirst = shown === null;
    shown = next;
    closePart?.();
    closePart = null;
    card.hidden = !kind;
    if (!kind) {
      selection = null;
      return onPlace(null);
    }
    title.textContent = card.ariaLabel = say(`shell.card.${kind}`);
    const isSame = selection === `${kind} ${key}`;
    if (!isSame && !isFirst) {
      if (!card.contains(document.activeElement)) opener = document.activeElement;
      card.focus({ preventScroll: true });
    }
    selection = `${kind} ${key}`;
    const [height, scroll] = isSame ? [body.firstChild.offsetHeight, body.scrollTop] : [0, 0];
    if (context.version) open(kind, key, next);
    else put(body, empty(say("shell.table.with_version")));
    // A new version of the same thing keeps the reader's place while it loads.
    body.firstChild.style.minHeight = `${height}px`;
    body.scrollTop = scroll;
  }

  function open(kind, key, ticket) {
    const path = versionPath(context.event.id, context.version.number);
    const report = (place) => ticket === shown && onPlace(place && { id: `${kind} ${key}`, ...place });
    const locate = () => FINDERS[kind](path, key, context.summary).then(
      (found) => (report(found.place), found),
      (error) => (report(null), Promise.reject(error)),
    );
    if (kind in VALUES) {
      const content = h("div");
      put(body, content);
      fill(content, async () => VALUES[kind]((await locate()).row, context));
    } else {
      closePart = mount(kind, body, context, key);
      // The part says so itself when there is no such thing.
      locate().catch(() => null);
    }
  }

  function close() {
    shown = "closed";
    closePart?.();
    document.removeEventListener("keydown", onKey);
  }

  return { refresh, close };
}

const VALUES = { point: pointValues, area: areaValues, school: schoolValues };

const FINDERS = {
  point: findPoint,
  area: findArea,
  school: findAsset("schools", 13),
  building: findAsset("buildings", 17),
  station: findAsset("stations", 11),
  health: findInstrumented,
};

async function findInstrumented(path, id, summary) {
  const row = instrumented(summary).find((each) => each.id === id);
  if (!row) throw new ApiError(404, say("shell.card.not_found"));
  return { row, place: { longitude: row.longitude, latitude: row.latitude, rows: {}, zoom: 13 } };
}

async function findPoint(path, key) {
  const [longitude, latitude] = key.split(",").map(Number);
  if (!(Math.abs(longitude) <= 180 && Math.abs(latitude) <= 90)) throw new ApiError(422, say("shell.card.bad_point"));
  const row = await get(`${path}/point`, { longitude, latitude });
  const rows = { townships: row.place?.township_code, villages: row.place?.village_code };
  return { row, place: { longitude, latitude, rows } };
}

/** Own codes have any length, so each level is tried. */
async function findOwnArea(path, code, levels) {
  for (const [level, table] of Object.values(LEVELS).filter(([each]) => levels.includes(each))) {
    const [area] = (await get(`${path}/boundaries/${level}`, { code })).features;
    if (!area) continue;
    const row = await findRow(path, table, code.includes("~") ? `${code}~1` : code);
    return { row, place: { longitude: row.longitude, latitude: row.latitude, rows: { townships: row.township_code, [table]: code }, area } };
  }
  throw new ApiError(404, say("shell.card.not_found"));
}

async function findArea(path, code, { boundaries }) {
  if (boundaries) return findOwnArea(path, code, boundaries.levels);
  const [level, table] = LEVELS[code.length] ?? LEVELS[11];
  const row = await findRow(path, table, code);
  const area = await get(`boundaries/${level}/${encodeURIComponent(code)}`);
  const rows = { townships: row.township_code, [table]: code };
  return { row, place: { longitude: row.longitude, latitude: row.latitude, rows, area } };
}

function findAsset(table, zoom) {
  return async (path, key) => {
    const row = await findRow(path, table, key);
    const rows = { townships: row.township_code, villages: row.village_code, [table]: key };
    return { row, place: { longitude: row.longitude, latitude: row.latitude, rows, zoom } };
  };
}

async function findRow(path, table, id) {
  const [row] = (await get(`${path}/tables/${table}`, { id })).rows;
  if (!row) throw new ApiError(404, say("shell.card.not_found"));
  return row;
}
