// The tabs beside the map.

import { empty, h, put, update } from "../dom.js";
import { mount } from "../frame/parts.js";
import { link, route } from "../route.js";
import { say } from "../words.js";
import { TABLES } from "./columns.js";
import { instrumented } from "./health.js";
import { rankedTable } from "./table.js";

const TABS = [...Object.keys(TABLES), "health", "attenuation", "history", "operate"];

export function currentTab() {
  return TABS.includes(route().tab) ? route().tab : TABS[0];
}

export function sidePanel(container, context) {
  const tabs = h("nav", { class: "tabs", "aria-label": say("shell.tab.label") });
  const body = h("div", { class: "tab-body" });
  put(container, tabs, body);
  let open = { name: null };
  let selected = null;

  function refresh() {
    const tab = currentTab();
    const lacksVillages = context.summary?.boundaries?.levels.includes("village") === false;
    const lacks = { villages: lacksVillages, health: !instrumented(context.summary).length };
    const offered = TABS.filter((each) => each === tab || !lacks[each]);
    update(tabs, offered.map((each) => tabLink(each, tab)));
    // A table follows new versions by itself, and a half-filled form must survive them.
    const name = tab in TABLES || tab === "operate" ? tab : `${tab} ${context.version?.number}`;
    if (name !== open.name) {
      open.close?.();
      body.dataset.tab = tab;
      body.scrollTop = 0;
      open = { name, ...openTab(tab) };
      const current = tabs.querySelector("[aria-current]");
      tabs.scrollLeft = current.offsetLeft - (tabs.clientWidth - current.clientWidth) / 2;
    }
    return open.refresh?.(selected);
  }

  function openTab(tab) {
    if (tab in TABLES) return rankedTable(body, context, tab);
    if (context.version || tab === "operate") return { close: mount(tab === "health" ? "healthList" : tab, body, context) };
    put(body, empty(say("shell.table.with_version")));
    return {};
  }

  function showSelection(place) {
    selected = place;
    open.refresh?.(selected);
  }

  return { refresh, showSelection, close: () => open.close?.() };
}

function tabLink(tab, current) {
  const href = link({ tab, page: null, sort: null, ...(tab === "stations" || current === "stations" ? { q: null } : {}) });
  return h("a", { href, "aria-current": tab === current ? "true" : null, "data-focus": tab }, say(`shell.tab.${tab}`));
}
