// The query string says what is shown, so that each view has its own address.

import { h } from "./dom.js";

// At most one of these is set.
export const SELECTIONS = ["point", "area", "school", "building", "station", "health"];
export const NO_SELECTION = Object.fromEntries(SELECTIONS.map((key) => [key, null]));

let shownEvent;

export function route() {
  return Object.fromEntries(new URLSearchParams(location.search));
}

/** The present address with some changes. Null removes a key; a new view or event starts afresh. */
export function link(changes = {}) {
  const present = { event: shownEvent, ...route() };
  const moves = (key) => key in changes && (changes[key] ?? undefined) !== present[key];
  if (moves("view") || moves("event")) return linkTo(changes);
  const selects = SELECTIONS.some((key) => changes[key]);
  return linkTo({ ...present, ...(selects && NO_SELECTION), ...changes });
}

/** An anchor for a part that is not drawn again when the rest of the address changes. */
export function changeLink(changes, attributes, ...content) {
  return h("a", { href: link(changes), "data-changes": JSON.stringify(changes), ...attributes }, content);
}

/** `/` follows the strongest recent event, but a link made there must stay with the one shown. */
export function pinLinksTo(eventId) {
  shownEvent = eventId;
}

/** An address that keeps nothing of the present one but its language. */
export function linkTo(query = {}) {
  const entries = Object.entries({ lang: route().lang, ...query });
  const given = entries.filter(([, value]) => (value ?? "") !== "");
  const text = new URLSearchParams(given).toString().replaceAll("%2C", ",");
  return text ? `?${text}` : "./";
}

export function go(changes, options) {
  visit(link(changes), options);
}

function visit(href, { replace = false } = {}) {
  const target = new URL(href, location.origin + location.pathname);
  if (target.search === location.search) return;
  history[replace ? "replaceState" : "pushState"](null, "", href);
  document.dispatchEvent(new CustomEvent("shakeloss:route"));
}

/** Calls back after `go`, the back button, or a click on any link made by `link`. */
export function onRoute(listener) {
  function changed() {
    for (const anchor of document.querySelectorAll("a[data-changes]")) {
      anchor.setAttribute("href", link(JSON.parse(anchor.dataset.changes)));
    }
    listener();
  }
  document.addEventListener("shakeloss:route", changed);
  window.addEventListener("popstate", changed);
  document.addEventListener("click", (click) => {
    const href = click.target.closest?.("a[href]")?.getAttribute("href");
    const isPlain = !(click.button || click.ctrlKey || click.metaKey || click.shiftKey || click.altKey);
    if (!isPlain || click.defaultPrevented || !(href === "./" || href?.startsWith("?"))) return;
    click.preventDefault();
    visit(href);
  });
}
