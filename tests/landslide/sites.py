"""Small inputs for the command, whose answers are known in closed form."""

import io
import sys
from contextlib import contextmanager
from datetime import datetime, timedelta
from unittest.mock import patch

import numpy as np
import pytest
import rasterio
from PIL import Image
from scipy.special import ndtr

from shakeloss.cli import main
from shakeloss.products.landslide import charts
from shakeloss.products.studies import publishing

WEST, NORTH, CELL_M = 235_000, 2_630_000, 10
START = datetime.fromisoformat("2024-07-24T00:00+08:00")

# Only cohesion is uncertain, so FS is normal and every method is exact. The rain fills the soil.
SOIL = """format_version = 1
friction_deg = 32
cohesion_kpa = { mean = 10, sd = 2 }
unit_weight_kn_m3 = 20
conductivity_m_s = 1e-3
capacity_per_m = 0.05
water_table_m = 2
depth_m = 2
"""


def chance(slope_deg, *, full, k=0.0, cohesion_kpa=10, depth_m=2):
    """That the cohesion falls short of what the slope needs, with the soil dry or full."""
    sin, cos = np.sin(np.radians(slope_deg)), np.cos(np.radians(slope_deg))
    weight, pressure = 20 * depth_m, 9.81 * (depth_m if full else depth_m - 2) * cos**2
    friction = (weight * cos * (cos - k * sin) - pressure) * np.tan(np.radians(32))
    return ndtr((weight * cos * (sin + k * cos) - friction - cohesion_kpa) / 2)


def plane(slope_deg, shape=(8, 10)):
    return 500 + np.indices(shape)[1] * CELL_M * np.tan(np.radians(slope_deg))


def write_grid(path, values, crs="EPSG:3826", west=WEST, north=NORTH, cell=CELL_M):
    rows, columns = values.shape
    place = {
        "crs": crs,
        "transform": rasterio.Affine(cell, 0, west, 0, -cell, north),
        "nodata": -9999,
    }
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float64", **place) as file:
        file.write(np.nan_to_num(values, nan=-9999), 1)
    return path


def write_rain(path, amounts_mm, start=START):
    ends = (start + timedelta(hours=hour + 1) for hour in range(len(amounts_mm)))
    lines = (f"{end.isoformat()},{mm}\n" for end, mm in zip(ends, amounts_mm, strict=True))
    path.write_text("time,rain_mm\n" + "".join(lines))
    return path


def write_site(folder):
    (folder / "soil.toml").write_text(SOIL)
    write_rain(folder / "rain.csv", [0, 0, 80, 80, 80, 0])
    write_grid(folder / "dem.tif", plane(30))
    return folder


@contextmanager
def undrawn():
    """Drawing is most of a small study. Inside this block, its maps and charts are one pixel."""
    pixel = io.BytesIO()
    Image.new("RGB", (1, 1)).save(pixel, "PNG")
    with (
        patch.object(charts, "chart_png", lambda figure: pixel.getvalue()),
        patch.object(
            publishing.Sheet, "write", lambda *args: args[-1].write_bytes(pixel.getvalue())
        ),
    ):
        yield


def codes(study, severe=None):
    notices = (each for each in study["notices"] if severe in (None, each["severe"]))
    return {each["code"].removeprefix("landslide_") for each in notices}


def run_command(words, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["shakeloss", "landslide", *words.split()])
    with pytest.raises(SystemExit) as stopped:
        main()
    return stopped.value.code, *capsys.readouterr()
