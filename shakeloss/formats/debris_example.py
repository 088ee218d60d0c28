"""The example study's files, which are also a template."""

import json
from pathlib import Path

import rasterio
import shapely.geometry

from shakeloss.slopes.debris.example import CRS, FANS, YEARS, example_assets
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

STUDY_FILE = "study.toml"

_HEAD = """\
# A study for `shakeloss debris risk`. Paths are relative to this file.
format_version = 1
id = "debris-example"        # names the published folder; give your study its own
name = "A, B, C 甲乙丙溪"
example = true               # marks every product as made up; remove it from a real study

assets = ["assets.geojson"]
currency = "NT$"
road_cost_per_m3 = 100
unit = "m"                   # of depth and speed, m or ft, where the grids do not say
# crs = "EPSG:3826"          # where the grids do not say
# no_data = "dry"            # or "unknown"

# F at one death. These lines are made up too: use your authority's.
[criterion]
acceptable = 1e-3
unacceptable = 1e-1
slope = -1
"""


def write_example(folder: Path) -> list[Path]:
    text = _HEAD
    for fan in FANS:
        text += f'\n[[stream]]\nname = "{fan.name}"\nflows = [\n'
        for years in YEARS:
            depth, speed = (f"{fan.key}-{years}y-{name}.tif" for name in ("depth", "speed"))
            for name, values in zip((depth, speed), fan.flow(years), strict=True):
                _write_grid(folder / name, values, fan.frame)
            text += f'    {{ years = {years}, depth = "{depth}", speed = "{speed}" }},\n'
        text += "]\n"
    (folder / STUDY_FILE).write_text(text, encoding="utf-8")
    features = ",\n".join(
        json.dumps(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": shapely.geometry.mapping(
                    shapely.transform(shape, lambda p: p.round(2))
                ),
            },
            ensure_ascii=False,
        )
        for shape, properties in example_assets()
    )
    system = json.dumps({"type": "name", "properties": {"name": CRS}})
    (folder / "assets.geojson").write_text(
        f'{{"type": "FeatureCollection", "crs": {system}, "features": [\n{features}\n]}}\n',
        encoding="utf-8",
    )
    return sorted(folder.iterdir())


def _write_grid(path: Path, values: Floats, frame: Frame) -> None:
    place = rasterio.Affine(*frame.transform)
    shape = {"height": frame.rows, "width": frame.columns, "count": 1, "dtype": "float32"}
    with rasterio.open(
        path, "w", driver="GTiff", crs=frame.crs, transform=place, compress="deflate", **shape
    ) as grid:
        grid.write(values.astype("float32"), 1)
