"""A DEM: its kinds of cell, its files, an earthquake's load, and tiles."""

import json
import shutil
from dataclasses import fields, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from distributed import LocalCluster
from pyproj import CRS
from scipy.integrate import quad
from scipy.stats import norm

import shakeloss
from shakeloss.api.landslide_options import Options
from shakeloss.child_process import Failure
from shakeloss.errors import InputError
from shakeloss.products.landslide import quake
from shakeloss.products.landslide.cautions import terrain_cautions
from shakeloss.slopes.landslide import failure, tiles
from shakeloss.slopes.landslide.assessment import Approach, Load, Slopes
from shakeloss.slopes.landslide.example import example_valley
from shakeloss.slopes.landslide.ground import Flag, flagged
from shakeloss.slopes.landslide.soil import salunzai
from shakeloss.slopes.raster import Raster
from shakeloss.uncertainty.distributions import Normal
from tests.landslide.sites import (
    CELL_M,
    NORTH,
    SOIL,
    START,
    WEST,
    chance,
    codes,
    plane,
    undrawn,
    write_grid,
    write_rain,
    write_site,
)
from tests.pictures import without_pictures
from tests.synthetic import write_peak_archive

RAIN_MM = np.array([30.0, 60, 60])


@pytest.fixture(autouse=True)
def quickly():
    with undrawn():
        yield


def grid(study, name):
    with rasterio.open(Path(study["folder"]) / "grids" / f"{name}.tif") as file:
        return file.read(1, masked=True).filled(np.nan)


def ground_of(elevation, **changes):
    """With Salunzai's soil, whose depth follows the slope."""
    valley, (rows, columns) = example_valley(), elevation.shape
    dem = Raster(elevation, replace(valley.dem.frame, rows=rows, columns=columns))
    own = {"widths_m": np.full(rows, 10.0), "zone": np.zeros(elevation.size)}
    return replace(valley, dem=dem, soils={0: salunzai()}, **own | changes)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return write_site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def event(site):
    """Near the DEM, in the dry hour before the rain."""
    rows = [(f"S{n}", 120.8 + n / 25, 23.72 + n % 2 / 10, 250) for n in range(4)]
    origin = {"longitude": 120.86, "latitude": 23.8, "magnitude": 6, "scenario": True}
    time = (START + timedelta(minutes=70)).isoformat()
    archive = write_peak_archive(site / "archive", rows, id="drill", time=time, **origin)
    (site / "small.toml").write_text("exports = []\n[field]\ncell_km = 10\n")
    with without_pictures():
        return shakeloss.replay(archive, site / "events", config=site / "small.toml")


def test_zones_holes_and_flat_ground_reach_every_file(site):
    """From the west: level ground, then 35°. The south is weaker, and the DEM is in feet."""
    elevation = np.maximum(plane(35, (12, 14)), plane(35, (12, 14))[0, 4])
    elevation[3, 9] = np.nan
    zones, depth = np.ones(elevation.shape), np.full(elevation.shape, 2.0)
    zones[6:], zones[10, 12], depth[1, 6], depth[9, 6] = 7, np.nan, 0, 3
    (site / "zoned.toml").write_text(SOIL + "[zones.7]\ncohesion_kpa = { mean = 2, sd = 2 }")
    study = shakeloss.landslide(
        site / "out",
        dem=write_grid(site / "feet.tif", elevation / 0.3048),
        elevation_unit="ft",
        rain=site / "rain.csv",
        soil=site / "zoned.toml",
        zones=write_grid(site / "zones.tif", zones),
        depth=write_grid(site / "depth.tif", depth),
        dem_error=0,
        every=4,
    )
    folder, results = Path(study["folder"]), study["results"]
    end, before, hour = (
        grid(study, n) for n in ("probability", "probability_before", "likely_hour")
    )
    for at, soil in {
        (1, 8): {},
        (8, 8): {"cohesion_kpa": 2},
        (9, 6): {"cohesion_kpa": 2, "depth_m": 3},
    }.items():
        expected = [chance(35, full=full, **soil) for full in (False, True)]
        assert [before[at], end[at]] == pytest.approx(expected, abs=1e-3)
    assert (end[5, 2], grid(study, "safety_mean")[5, 2], hour[5, 2]) == (0, 10, tiles.NEVER)
    # Even odds need 97% of the 200 mm that the soil can store, and that has fallen by hour 5.
    assert (hour[9, 6], hour[1, 8]) == (0, 5)
    unknown = {"no_elevation": 1, "rim": 48 + 8, "no_soil_data": 1, "rock_face": 1}
    assert results["cells"].items() >= (unknown | {"flat": 30}).items()
    assert np.isnan(end).sum() == sum(unknown.values())
    assert results["not_assessed_ha"] == pytest.approx(0.58)
    assert results["likely_ha"] == pytest.approx((end >= 0.5).sum() / 100)
    assert codes(study) >= {"rock_faces", "no_soil_data", "default_in_zones", "fosm", "per_cell"}
    assert codes(study, severe=True) == {"fails_before_rain"}
    assert "rise" in study["headlines"][0]["label"]["en"]

    stored = xr.load_dataset(folder / "landslide.nc")
    assert stored["time"].dt.hour.values.tolist() == [16, 20, 22]
    np.testing.assert_allclose(stored["probability"][[0, -1]], [before, end], atol=6e-5)
    assert CRS.from_cf(stored["crs"].attrs).to_epsg() == 3826
    meanings = dict(
        zip(stored["flags"].flag_masks, stored["flags"].flag_meanings.split(), strict=True)
    )
    assert meanings[int(stored["flags"][1, 6])] == "rock_face"
    with rasterio.open(f"netcdf:{folder / 'landslide.nc'}:probability") as file:
        assert file.bounds == (WEST, NORTH - 12 * CELL_M, WEST + 14 * CELL_M, NORTH)
    hourly = pd.read_csv(folder / "hourly.csv")["over_50_percent_ha"]
    ends = [results["likely_before_ha"], results["likely_ha"]]
    assert hourly.iloc[[0, -1]].tolist() == pytest.approx(ends)
    by_zone = pd.read_csv(folder / "zones.csv", index_col="code")["mean_probability"]
    assert by_zone["7"] == pytest.approx(np.nanmean(end[6:])) and np.isnan(by_zone["outside"])
    assert str(site) not in (folder / "summary.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("slope_deg", "kind", "probability"),
    [(2, Flag.FLAT, 0), (52, Flag.STEEP, None), (76, Flag.ROCK_FACE, np.nan)],
)
def test_a_cells_kind_decides_its_answer_under_shaking_too(slope_deg, kind, probability):
    ground = ground_of(plane(slope_deg, (3, 4)), dem_error_m=4.0)
    pga = np.where(np.arange(12) == 6, np.nan, 800)
    load = Load(pga, np.full(12, 0.5), 1, 3)
    cells = tiles.map_failure(ground, RAIN_MM, Approach("fosm"), load=load).cells
    assert flagged(cells.flags, kind).sum() == 2
    assert np.isnan(cells.shaken[6]) and flagged(cells.flags, Flag.OFF_EVENT_MAP)[6]
    if probability is None:
        assert 0 < cells.probability[5] < cells.shaken[5]
    else:
        np.testing.assert_equal([cells.probability[5], cells.shaken[5]], [probability] * 2)


@pytest.mark.parametrize(("given", "limit"), [(None, 50), (np.full(9, 2.0), 60)])
def test_the_models_range_ends_sooner_where_depth_follows_the_slope(given, limit):
    for slope_deg in (limit - 1, limit + 1):
        ground = ground_of(plane(slope_deg, (3, 3)), given_depth_m=given)
        assert (ground.steep_deg, flagged(ground.flags, Flag.STEEP)[4]) == (
            limit,
            slope_deg > limit,
        )


def test_sea_at_zero_and_steep_cells_are_owned_up_to():
    ground = ground_of(np.maximum(plane(55) - plane(55)[0, 3], 0))
    mapped = tiles.map_failure(ground, RAIN_MM, Approach("fosm"))
    said = " ".join(each.published()["en"] for each in terrain_cautions(ground, mapped, 0))
    assert "40% of the DEM is at exactly 0 m" in said and "over 50°" in said and ": 30." in said


@pytest.mark.parametrize(
    ("zone", "severe", "said"),
    [
        ("water_table_m = 3.9", set(), "On 12% of the sloping ground the water table starts below"),
        ("water_table_m = 4.1", {"deep_water"}, "On 12% of the sloping ground"),
        (
            "cohesion_kpa = { mean = 1, sd = 2 }",
            {"zones_fail_before_rain"},
            f"7 ({chance(35, full=False, cohesion_kpa=1):.0%})",
        ),
    ],
)
def test_one_zones_deep_water_or_weak_soil_is_not_lost_in_the_whole(site, zone, severe, said):
    """Zone 7 is one of the eight columns inside the rim."""
    (site / "odd.toml").write_text(f"{SOIL}[zones.7]\n{zone}")
    study = shakeloss.landslide(
        site / "out",
        dem=write_grid(site / "even.tif", plane(35, (3, 10)), crs=None),
        zones=write_grid(site / "one.tif", 7.0 * (np.indices((3, 10))[1] == 4), crs=None),
        rain=site / "rain.csv",
        soil=site / "odd.toml",
        dem_error=0,
    )
    assert codes(study, severe=True) - {"grid_unplaced"} == severe
    assert any(said in each["en"] for each in study["notices"])


def test_a_negative_variance_is_flagged_and_never_safe(monkeypatch):
    def unknown_at_first(self, by, *more):
        found = real(self, by, *more)
        found.probability[1] = np.nan
        return found

    real = Slopes.failure
    monkeypatch.setattr(Slopes, "failure", unknown_at_first)
    cells = tiles.map_failure(ground_of(plane(20, (3, 3))), RAIN_MM, Approach("li")).cells
    assert flagged(cells.flags, Flag.NEGATIVE_VARIANCE)[4] and np.isnan(cells.likely_hour[4])
    assert cells.packed_probability[1, 4] == tiles.PACKED_NAN


def test_faint_shaking_adds_nothing_though_the_approximation_changes():
    slopes, by = Slopes(Normal(np.array([15.0, 25, 40]), 3), salunzai(), RAIN_MM), Approach("fosm")
    still = slopes.failure(by).probability[-1]
    shaken, rise = slopes.shaken(by, Load(np.full(3, 0.01), np.full(3, 0.5), 1, 3), still)
    assert (shaken >= still).all() and rise == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("method", failure.METHODS)
@pytest.mark.parametrize("hour", [0, 2])
def test_a_load_solves_no_pressures_again_and_gets_the_same_answer(monkeypatch, method, hour):
    slopes = Slopes(Normal(np.linspace(10, 45, 30), 3), salunzai(), RAIN_MM)
    load, by = Load(np.linspace(50, 400, 30), np.full(30, 0.5), 1, hour), Approach(method, 50)
    monkeypatch.setattr(failure, "_BLOCK_VALUES", 1000)
    afresh = slopes.shaken(by, load, slopes.failure(by).probability[hour])
    slopes = slopes.awaiting(load)
    still = slopes.failure(by).probability[hour]
    some = np.arange(5, 30)
    of_some = slopes.of_cells(some).shaken(by, load.of_cells(some), still[some])
    np.testing.assert_allclose(of_some, np.array(afresh)[:, some], atol=1e-6)
    monkeypatch.delattr(failure, "infiltrate")
    np.testing.assert_array_equal(slopes.shaken(by, load, still), afresh)


def test_an_event_in_the_rain_meets_that_hours_wetness_and_keeps_its_marks(site, event):
    study = shakeloss.landslide(
        site / "out",
        dem=site / "dem.tif",
        rain=site / "rain.csv",
        soil=site / "soil.toml",
        dem_error=0,
        method="monte-carlo",
        event=event / "fields.nc",
    )
    fields = xr.load_dataset(event / "fields.nc", decode_timedelta=False)
    there = np.log(fields[["pga_gal", "pga_gal_ln_sigma"]]).interp(
        longitude=120.853, latitude=23.774
    )
    k, sigma = np.exp(float(there["pga_gal"])) / 980.665, np.exp(float(there["pga_gal_ln_sigma"]))
    dry = quad(lambda z: norm.pdf(z) * chance(30, full=False, k=k * np.exp(sigma * z)), -6, 6)[0]
    assert 0.05 < dry < 0.95 and grid(study, "shaken_probability")[4, 5] == pytest.approx(
        dry, abs=0.02
    )
    assert study["id"] == "dem-drill" and study["results"]["shaking"]["hour"] == 1
    assert codes(study, severe=True) == {"event_scenario"}
    summary = json.loads((Path(study["folder"]) / "summary.json").read_bytes())
    marked = [
        e["name"] for e in summary["layers"] if "extension" in {m["code"] for m in e["marks"]}
    ]
    assert summary["scenario"] and marked == ["shaken_probability", "shaking_rise"]
    load = next(e["value"]["en"] for e in study["headlines"] if e["label"]["en"] == "Shaking")
    assert f"{980.665 * k:.0f}" in load and load.endswith("gal, at 2024-07-24 01:00")
    townships = pd.read_csv(Path(study["folder"]) / "townships.csv")
    assert set(townships["shaking_marks"]) == {"EXTENSION, SCENARIO"}


def test_another_days_event_is_a_what_if_and_a_withdrawn_one_says_so(site, event, tmp_path):
    version = shutil.copytree(event, tmp_path / "event" / "latest")
    summary = json.loads((version / "summary.json").read_bytes()) | {"status": "withdrawn"}
    (version / "summary.json").write_text(json.dumps(summary))
    rain = write_rain(tmp_path / "rain.csv", [9] * 5, START + timedelta(days=30))
    options = {"case": 1, "rain": rain, "method": "li", "event": version.parent}
    study = shakeloss.landslide(tmp_path, position=(120.85, 23.77), **options)
    assert codes(study, severe=True) == {"what_if", "event_withdrawn", "event_scenario"}
    assert study["results"]["shaking"]["hour"] == 5
    assert any("WITHDRAWN" in each["label"]["en"] for each in study["headlines"])
    stored = xr.load_dataset(Path(study["folder"]) / "landslide.nc")
    assert stored.attrs["marks"] == "SCENARIO, EXTENSION, WHAT-IF, WITHDRAWN"
    with pytest.raises(InputError, match="does not cover"):
        shakeloss.landslide(tmp_path, position=(10, 45), **options)


def test_cells_are_placed_with_north_first():
    longitude, latitude = quake.cell_positions(example_valley().dem.frame)
    assert (longitude[0], latitude[0]) == pytest.approx((120.8529, 23.7739), abs=2e-4)
    assert longitude[1] > longitude[0] and latitude[-1] < latitude[0]


class Backwards:
    def __init__(self, failing=None):
        self.failing = failing

    def map(self, work, items):
        for tile in reversed(list(items)):
            yield tile, Failure("it died") if tile.number == self.failing else work(tile)


def test_tiles_leave_no_seams_and_a_failed_one_gives_no_map(monkeypatch):
    job = (example_valley(), RAIN_MM, Approach("fosm"))
    whole = tiles.map_failure(*job)
    monkeypatch.setattr(tiles, "_TILE_CELL_HOURS", 24_000)
    tiled = tiles.map_failure(*job, cluster=Backwards())
    for each in fields(tiles.Cells):
        np.testing.assert_array_equal(*(getattr(m.cells, each.name) for m in (tiled, whole)))
    np.testing.assert_allclose(tiled.area_over_ha, whole.area_over_ha)
    with pytest.raises(InputError, match=r"tile 3 of \d+ failed \(it died\)"):
        tiles.map_failure(*job, cluster=Backwards(failing=2))


def test_dask_gives_the_same_numbers(site, tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_CELL_HOURS", 240)
    rough = plane(30) + np.random.default_rng(0).normal(0, 3, (8, 10))
    dem = write_grid(tmp_path / "rough.tif", rough, crs=None)
    options = {"dem": dem, "rain": site / "rain.csv", "pga": 200}
    here = shakeloss.landslide(tmp_path, **options)
    monkeypatch.setattr(tiles, "thread_map", None)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **loopback) as dask:
        there = shakeloss.landslide(tmp_path, scheduler=dask.scheduler_address, **options)
    assert there["results"] == here["results"] and "dem_error" in codes(there)
    stored = (xr.load_dataset(Path(each["folder"]) / "landslide.nc") for each in (here, there))
    xr.testing.assert_identical(*stored)


def test_a_big_dem_keeps_fewer_maps_and_refuses_too_many():
    asked = Options(**dict.fromkeys(Options.__annotations__) | {"dem": "a.tif", "rain": "a.csv"})
    assert [asked.every_h(cells, 48) for cells in (10_000, 1_370_425, 10**7)] == [1, 4, 48]
    with pytest.raises(InputError, match="--every 4 or more"):
        replace(asked, every=1).every_h(10**7, 48)
