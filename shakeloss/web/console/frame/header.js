// The bar at the top: the views, the state of the connection, the clock and the language.

import { h, put, update } from "../dom.js";
import { now, timeParts } from "../format.js";
import { linkTo, route } from "../route.js";
import { language, say } from "../words.js";
import { live } from "./live.js";

const VIEWS = ["situation", "events", "slopes", "network", "upload"];
const LANGUAGE_NAMES = { "zh-TW": "中文", en: "English" };

const views = h("nav");
const state = h("div", { class: "connection" });
const switcher = h("div", { class: "languages" });

export function showHeader(header) {
  if (!header.contains(views)) put(header, header.querySelector(".brand"), views, state, switcher);
  header.querySelector(".brand").setAttribute("href", linkTo());
  views.setAttribute("aria-label", say("shell.nav.label"));
  update(views, VIEWS.map(viewLink));
  update(state, connection(), live.situation && clock());
  update(switcher, Object.keys(LANGUAGE_NAMES).filter((lang) => lang !== language()).map(languageLink));
}

function viewLink(name) {
  const href = linkTo(name === "situation" ? {} : { view: name });
  const current = (route().view ?? "situation") === name ? "page" : null;
  return h("a", { href, "aria-current": current, "data-focus": name }, say(`shell.nav.${name}`));
}

function languageLink(lang) {
  const attributes = { href: linkTo({ ...route(), lang }), lang, "data-focus": "language" };
  return h("a", attributes, LANGUAGE_NAMES[lang]);
}

function connection() {
  const name = connectionState();
  return h("span", { class: `pulse ${name}` }, say(`shell.live.${name}`));
}

function connectionState() {
  const health = live.situation?.health;
  if (live.isLost) return "lost";
  if (!health?.ready) return "starting";
  if (health.status !== "ok") return "degraded";
  return health.feeds.length ? "live" : "no_feeds";
}

function clock() {
  const { date, clock, offset, zone } = timeParts(now());
  return h("time", { title: zone }, h("span", { class: "date" }, date), " ", h("b", clock), ` ${offset}`);
}
