// Between a study's coordinates and the map's.

/** A grid that does not say where it is lies on a bare plane, one unit across, around the origin. */
export function planeOf({ located, bounds: [west, south, east, north] }) {
  const size = located ? 1 : Math.max(east - west, north - south);
  const [left, bottom] = located ? [0, 0] : [(west + east) / 2, (south + north) / 2];
  const toMap = ([x, y]) => L.latLng((y - bottom) / size, (x - left) / size);
  const fromMap = ({ lng, lat }) => [lng * size + left, lat * size + bottom];
  // Fine enough to name the cell that was clicked.
  const digits = located ? 7 : Math.max(0, 6 - Math.floor(Math.log10(size)));
  const [low, high] = [toMap([west, south]), toMap([east, north])];
  return {
    toMap,
    fromMap,
    written: (position) => fromMap(position).map((value) => Number(value.toFixed(digits))).join(","),
    extent: [low.lng, low.lat, high.lng, high.lat],
    options: located ? { minZoom: 3, maxZoom: 22 } : { crs: L.CRS.Simple, minZoom: 6, maxZoom: 17 },
  };
}
