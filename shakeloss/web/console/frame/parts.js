// The views that are loaded only when someone opens them.

import { failure, h, loading, put } from "../dom.js";
import { say } from "../words.js";

const PARTS = {
  station: ["details/station.js", "showStation"],
  building: ["details/building.js", "showBuilding"],
  health: ["details/health.js", "showHealth"],
  healthList: ["details/health.js", "showHealthList"],
  attenuation: ["details/attenuation.js", "showAttenuation"],
  history: ["details/history.js", "showHistory"],
  network: ["details/network.js", "showNetwork"],
  operate: ["operate/panel.js", "showOperate"],
  upload: ["operate/upload.js", "showUpload"],
};

/** Returns the function that closes it again. */
export function mount(name, parent, ...parameters) {
  const [file, entry] = PARTS[name];
  // A container of its own, so that a slow part cannot write over its successor.
  const container = h("div", { class: "part" }, loading());
  put(parent, container);
  let isClosed = false;
  const opened = import(`../${file}`).then(
    (module) => isClosed || module[entry](put(container), ...parameters),
    // A browser does not ask again for a module that failed.
    () => put(container, failure(say("shell.no_answer"), () => location.reload())),
  );
  return () => {
    isClosed = true;
    opened.then((close) => typeof close === "function" && close());
  };
}
