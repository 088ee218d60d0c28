// The coloured layer.

import { boundsOf } from "./position.js";

/** `locate(layer)` gives the address of its picture, and the bounds to stretch it over. */
export function raster(map, locate, onChange) {
  const state = { error: null, show };
  let wanted = null;
  let shown = null;
  let done = null;

  /** Resolves when the layer is on the map, or has failed. Null shows none. */
  function show(layer) {
    const [source, bounds] = layer && !layer.empty ? locate(layer) : [null];
    if (source === wanted && !(state.error && !map.getContainer().dataset.loading)) return done;
    wanted = source;
    // Until the new picture is here, the old one is faded: it no longer matches the legend.
    map.getContainer().dataset.loading = "layer";
    if (!source) return (done = settle(null, null));
    const image = Object.assign(new Image(), { src: source, alt: layer.title });
    done = new Promise((resolve) => {
      image.onload = image.onerror = ({ type }) => {
        const overlay = type === "load" ? L.imageOverlay(image, boundsOf(bounds), { pane: "raster" }) : null;
        if (source === wanted && map.getContainer().isConnected) settle(overlay, overlay ? null : type);
        image.onload = image.onerror = null;
        resolve();
      };
    });
    return done;
  }

  function settle(overlay, error) {
    shown?.remove();
    shown = overlay?.addTo(map);
    state.error = error;
    delete map.getContainer().dataset.loading;
    onChange();
  }

  return state;
}
