// Starts the console, and shows the view that the address names.

import { failure, h, loading, put } from "./dom.js";
import { eventPage } from "./event/page.js";
import { showAlarms } from "./frame/alarms.js";
import { eventListPage, quietPage } from "./frame/event_list.js";
import { showHeader } from "./frame/header.js";
import { live, watch } from "./frame/live.js";
import { mount } from "./frame/parts.js";
import { lazyStudyPage, studyListPage } from "./frame/study_list.js";
import { onRoute, pinLinksTo, route } from "./route.js";
import { LANGUAGES, language, loadWords, say } from "./words.js";

const REMEMBERED = "shakeloss.language";
const RETRY_MS = 3000;

const main = document.querySelector("main");
const usualLanguage = [remembered(), language()].find((each) => LANGUAGES.includes(each));
let wordsLoaded = null;
let view = { name: null };
let fault = null;

/** Each page fills `main`, and may return `refresh`, `close` and `title`. */
function wantedView() {
  const { view: name, event, study } = route();
  if (name === "network" || name === "upload") return [name, () => partPage(name)];
  if (!live.situation) return [live.isLost ? "lost" : "waiting", waitingPage];
  if (name === "events") return [name, () => eventListPage(main)];
  if (name === "slopes") return study ? [`study ${study}`, () => lazyStudyPage(main, study)] : [name, () => studyListPage(main)];
  const id = event ?? live.situation.focus;
  return id ? [`event ${id}`, () => eventPage(main, id), id] : ["quiet", () => quietPage(main)];
}

function waitingPage() {
  put(main, live.isLost ? failure(live.error ?? say("shell.no_answer")) : loading());
  return {};
}

function partPage(name) {
  const page = h("div", { class: "page" });
  put(main, page);
  return { close: mount(name, page), title: () => say(`shell.nav.${name}`) };
}

function render() {
  try {
    const [kind, open, eventId] = wantedView();
    const name = `${language()} ${kind}`;
    if (name !== view.name) {
      view.close?.();
      view = { name };
      delete document.body.dataset.ready;
      document.body.dataset.view = kind.split(" ")[0];
      pinLinksTo(eventId);
      view = { name, ...open() };
    }
    view.refresh?.()?.then(renderFrame);
  } catch (error) {
    if (!fault) console.error(error);
    fault = error;
  }
  renderFrame();
}

function renderFrame() {
  showHeader(document.querySelector("#header"));
  showAlarms(document.querySelector("#alarms"), view.event?.(), fault);
  const warning = live.isLost && say("shell.live.lost");
  document.title = [warning, view.title?.(), "shakeloss"].filter(Boolean).join(" · ");
}

async function loadWantedWords() {
  const { lang } = route();
  const wanted = LANGUAGES.includes(lang) ? lang : usualLanguage;
  if (wanted === wordsLoaded) return;
  await loadWords(wanted);
  wordsLoaded = wanted;
  try {
    if (lang === wanted) localStorage.setItem(REMEMBERED, wanted);
  } catch {
    // Storage is switched off. The address still holds the choice.
  }
}

function remembered() {
  try {
    return localStorage.getItem(REMEMBERED);
  } catch {
    return null;
  }
}

async function start() {
  try {
    await loadWantedWords();
  } catch {
    return setTimeout(start, RETRY_MS);
  }
  // With the connection lost, the view stays in the language that it has.
  onRoute(() => loadWantedWords().then(render, render));
  // A view that broke while updating would otherwise go on looking current.
  window.addEventListener("unhandledrejection", ({ reason }) => (fault = reason));
  watch(render, renderFrame);
  render();
}

start();
