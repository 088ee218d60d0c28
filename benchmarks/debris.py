"""Exact overlaps beside GEOS's clipping, and a large study: python -m benchmarks.debris."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely

from benchmarks.peers import COMMAND, quickest, run
from benchmarks.tabling import print_table
from shakeloss.slopes.debris.exposure_cells import overlaps
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

WEST, NORTH, CELL_M, SIDE = 230_000.0, 2_620_000.0, 5.0, 1000
POLYGONS, CLIPPED, PERIODS_Y = 50_000, 10_000, (5, 10, 25, 50, 100, 200)
AGREE_WITHIN = 1e-6

# The row, column, polygon and share of the polygon's area, for each overlap.
Shares = tuple[Any, Any, Any, Floats]


def footprints(count: int) -> Any:
    """Rectangles of 6 to 20 m a side, turned any way."""
    random = np.random.default_rng(0)
    east, south = random.uniform(20, SIDE * CELL_M - 20, (2, count, 1))
    along, across = random.uniform(3, 10, (2, count, 1))
    turn = np.exp(1j * random.uniform(0, np.pi, (count, 1)))
    corners = (along * [1, 1, -1, -1] + 1j * across * [1, -1, -1, 1]) * turn
    return shapely.polygons(
        np.stack([WEST + east + corners.real, NORTH - south + corners.imag], -1)
    )


def depth_m(years: float) -> Floats:
    row, column = np.indices((SIDE, SIDE))
    return np.maximum(np.sin(row / 37) * np.cos(column / 23), 0) * np.log(years) / 2


def ours(shapes: Any) -> Shares:
    frame = Frame(WEST, NORTH, CELL_M, CELL_M, SIDE, SIDE, None, 1.0)
    cells = overlaps(shapes, frame, np.full(SIDE, CELL_M), CELL_M)
    return cells.row, cells.column, cells.shape, cells.share


def clipped(shapes: Any) -> Shares:
    """Each polygon by each cell of its bounding box, in one vectorised call."""
    edges = (shapely.bounds(shapes) - (WEST, NORTH) * 2) / ((CELL_M, -CELL_M) * 2)
    left, bottom, right, top = edges.astype(int).T
    wide = right - left + 1
    counts = wide * (bottom - top + 1)
    shape = np.repeat(np.arange(len(shapes)), counts)
    down, along = np.divmod(np.arange(len(shape)) - (counts.cumsum() - counts)[shape], wide[shape])
    row, column = top[shape] + down, left[shape] + along
    x, y = WEST + column * CELL_M, NORTH - row * CELL_M
    parts = shapely.intersection(shapes[shape], shapely.box(x, y - CELL_M, x + CELL_M, y))
    return row, column, shape, shapely.area(parts) / shapely.area(shapes)[shape]


def timed_means(method: Callable[[Any], Shares], shapes: Any) -> tuple[float, Floats]:
    """Of a random grid under each polygon, so that a share in the wrong cell shows."""
    seconds, (row, column, shape, share) = quickest(lambda: method(shapes), tries=2)
    values = np.random.default_rng(1).random((SIDE, SIDE))
    return seconds, np.bincount(shape, share * values[row, column])


def kernel() -> None:
    shapes = footprints(CLIPPED)
    (ours_s, found), (peer_s, theirs) = (timed_means(each, shapes) for each in (ours, clipped))
    if not (gap := np.abs(found - theirs).max()) <= AGREE_WITHIN:
        raise SystemExit(f"the overlaps and shapely's differ by {gap:.2g}")
    print_table(
        f"Area-weighted means under {CLIPPED:,} footprints, on one core",
        ("Overlaps", "Shapely, cell by cell", "Ratio", "Largest difference"),
        [(f"{ours_s:.2f} s", f"{peer_s:.2f} s", f"{peer_s / ours_s:.0f}×", f"{gap:.1g}")],
    )


def write_inputs(folder: Path) -> list[object]:
    rows = "".join(f'rc-depth,3000000,3,home,"{shape}"\n' for shape in footprints(POLYGONS))
    (folder / "houses.csv").write_text(f"model,value,people,use,wkt\n{rows}")
    options: list[object] = ["--assets", folder / "houses.csv", "--assets-crs", "grid"]
    place = rasterio.Affine(CELL_M, 0, WEST, 0, -CELL_M, NORTH)
    for years in PERIODS_Y:
        paths = [folder / f"{name}{years}.tif" for name in ("depth", "speed")]
        for path, values in zip(paths, (depth_m(years), 2 * depth_m(years)), strict=True):
            with rasterio.open(
                path, "w", "GTiff", SIDE, SIDE, 1, "EPSG:3826", place, "float32"
            ) as grid:
                grid.write(values, 1)
        options += ["--flow", f"{years}={paths[0]},{paths[1]}"]
    return options


def whole_study() -> None:
    with tempfile.TemporaryDirectory() as out:
        options = [*write_inputs(Path(out)), "--unit", "m", "--name", "fan", "--out", out]
        used = run(COMMAND, "debris", "risk", *options, threads=None, prints_json=False)
        summary = json.loads((Path(out) / "_slopes/fan/latest/summary.json").read_bytes())
    stages = summary["timings_s"]
    print_table("The study by stage, s", list(stages), [[f"{s:.1f}" for s in stages.values()]])
    print_table(
        f"{POLYGONS:,} footprints under {len(PERIODS_Y)} flows of {SIDE**2:,} cells, "
        "everything published, in a new process",
        ("Time", "Peak memory"),
        [(f"{used['wall_s']:.1f} s", f"{used['peak_mb']:,.0f} MB")],
    )


def main() -> None:
    kernel()
    whole_study()


if __name__ == "__main__":
    main()
