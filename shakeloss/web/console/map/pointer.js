// Clicking, hovering, and their keyboard equivalent.

import { h } from "../dom.js";
import { TABLES } from "../event/columns.js";
import { currentTab } from "../event/panel.js";
import { go } from "../route.js";
import { near, viewOf } from "./position.js";

export function listenToPointer(map, overlays) {
  const surface = map.getContainer();
  const tooltip = L.tooltip({ direction: "top", offset: [0, -8] });

  function select(changes) {
    // The operator is drawing a fault trace.
    if (!surface.dataset.drawing) go({ ...changes, map: viewOf(map) });
  }

  function selectPoint({ lng, lat }) {
    select({ point: `${near(lng, 0).toFixed(4)},${lat.toFixed(4)}` });
  }

  map.on("click", ({ latlng, layerPoint }) => {
    const found = overlays.find(layerPoint);
    if (!found) return selectPoint(latlng);
    const tab = found.kind === "health" ? "health" : `${found.kind}s`;
    const turnsTab = currentTab() in TABLES && currentTab() !== tab;
    select({ [found.kind]: found.properties.key, ...(turnsTab && { tab, q: null, page: null, sort: null }) });
  });

  map.on("mousemove", ({ latlng, layerPoint }) => {
    const found = !surface.dataset.drawing && overlays.find(layerPoint);
    surface.classList.toggle("over-marker", Boolean(found));
    if (!found) return tooltip.remove();
    tooltip.setLatLng(latlng).setContent(h("span", found.properties.name || found.properties.key)).addTo(map);
  });
  map.on("mouseout movestart", () => tooltip.remove());

  surface.addEventListener("keydown", (press) => {
    if (press.target !== surface || press.key !== "Enter") return;
    selectPoint(map.getCenter());
  });
}
