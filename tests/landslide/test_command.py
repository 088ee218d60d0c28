"""One slope, the example, and what the command refuses."""

import json
import re
import tomllib
from pathlib import Path
from string import Formatter

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shakeloss
from shakeloss.products.text import flatten
from shakeloss.resources import DATA
from tests.landslide.sites import (
    SOIL,
    WEST,
    chance,
    codes,
    plane,
    run_command,
    undrawn,
    write_grid,
    write_rain,
    write_site,
)


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(write_site(tmp_path))
    return lambda words: run_command(words, capsys, monkeypatch)


@pytest.fixture
def quickly():
    with undrawn():
        yield


def test_a_case_runs_by_four_methods_and_its_files_agree(run):
    code, printed, said = run("--case 3 --json")
    study = json.loads(printed)
    methods, folder = study["results"]["methods"], Path(study["folder"])
    assert code == 0 and str(folder / "report.html") in said
    assert [each["pressure_solutions"] for each in methods.values()] == [5000, 9, 16, 15]
    assert codes(study) == {"capacity", "still_seeping", "tails"}
    hourly, stored = pd.read_csv(folder / "hourly.csv"), xr.load_dataset(folder / "landslide.nc")
    # An independent solver's factors of safety at 0, 24 and 48 h.
    assert hourly["safety_mean_fosm"][::24].tolist() == pytest.approx(
        [1.212, 1.152, 1.02], abs=3e-3
    )
    assert stored["time"][-1] == np.datetime64("2004-08-25T03:00")
    assert hourly["time"].iloc[-1] == "2004-08-25T11:00:00+08:00"
    report = (folder / "report.html").read_text("utf-8")
    assert "2004-08-23 12:00" in report and "T12:00" not in report
    for method, figures in methods.items():
        by_hour = hourly[f"probability_{method.replace('-', '_')}"].to_numpy()
        assert stored["probability"].sel(uncertainty_method=method).values == pytest.approx(by_hour)
        assert by_hour[-1] == pytest.approx(figures["probability"])


def test_every_method_gives_the_closed_form_with_and_without_shaking(run, quickly):
    words = "--slope 30 --rain rain.csv --soil soil.toml --pga 98.0665 --pga-share 0.5"
    code, printed, said = run(f"{words} --language zh-TW")
    assert code == 0 and "WHAT-IF" in said and "Salunzai" not in said
    assert re.search(r"^rosenblueth +1 +<0.1% +13% ", printed, re.M) and "EXTENSION" in printed
    summary = json.loads(Path("out/_slopes/slope-30/latest/summary.json").read_bytes())
    wet, shaken = chance(30, full=True), chance(30, full=True, k=0.05)
    for each in summary["results"]["methods"].values():
        found = [each[key] for key in ("probability", "shaken_probability", "shaking_rise")]
        assert found == pytest.approx([wet, shaken, shaken - wet], abs=1e-3)
    assert "Shaking: 0.5 × PGA of 98 gal, at 2024-07-24 06:00" in printed
    basis = " ".join(each["en"] for each in summary["basis"])
    assert "taken as exact" in basis and "lognormal" not in basis
    methods = pd.read_csv("out/_slopes/slope-30/latest/methods.csv")
    assert set(methods["shaking_marks"]) == {"EXTENSION, WHAT-IF"}


@pytest.mark.parametrize(
    ("options", "hours", "severe", "mild"),
    [
        ({"slope": 3, "slope_sd": 4}, 6, set(), {"flat"}),
        ({"slope": 52, "water_table": 0}, 6, {"slope_fails_before_rain", "steep"}, set()),
        ({"slope": 45, "depth": 1.5, "water_table": 30}, 6, {"slope_deep_water"}, set()),
        ({"slope": 20, "water_table": 6}, 144, {"long_window"}, {"slope_suction"}),
    ],
)
def test_a_slope_at_the_models_edge_says_so(tmp_path, quickly, options, hours, severe, mild):
    rain = write_rain(tmp_path / "rain.csv", [5] * hours)
    study = shakeloss.landslide(tmp_path, rain=rain, method="fosm", **options)
    assert codes(study, severe=True) >= severe | {"borrowed_soil"} and codes(study) >= mild
    assert (study["results"]["methods"]["fosm"]["probability"] == 0) == ("flat" in mild)


def test_safety_at_mean_inputs_is_shown_whatever_the_method(run, quickly):
    _, printed, said = run("--case 1 --method li")
    published, folder = [1.633, 1.578, 1.419], Path("out/_slopes/case-1/latest")
    shown = re.search("mean inputs, at 0 / 24 / 48 h: (.*)", printed)[1].split(" / ")
    for safety in (
        [float(each) for each in shown],
        pd.read_csv(folder / "hourly.csv")["safety_at_mean_inputs"][::24],
        xr.load_dataset(folder / "landslide.nc")["safety_at_mean_inputs"].values[::24],
    ):
        assert list(safety) == pytest.approx(published, abs=1.5e-3)
    assert "Point estimates err low" in said and "too safe" not in said


def test_a_method_far_under_monte_carlo_warns_and_so_does_no_rain(run, quickly):
    """Li's variance collapses where a skewed input is strongly correlated."""
    soil = SOIL.replace("= 32", "= { mean = 32, sd = 4 }").replace("table_m = 2", "table_m = 0")
    soil = soil.replace("sd = 2", 'sd = 4, distribution = "lognormal"')
    Path("tied.toml").write_text(soil + 'correlations = [["cohesion_kpa", "friction_deg", -0.9]]')
    write_grid("steep.tif", plane(35, (3, 3)))
    options = {"soil": "tied.toml", "rain": write_rain(Path("dry.csv"), [0]), "method": "li"}
    for subject in ({"slope": 35}, {"dem": "steep.tif", "dem_error": 0}):
        assert codes(shakeloss.landslide(**subject, **options)) >= {"method_too_low", "no_rain"}


SKEWED = SOIL.replace("mean = 10, sd = 2", 'mean = 15, sd = 12, distribution = "lognormal"')


@pytest.mark.parametrize("subject", [{"slope": 15}, {"dem": "gentle.tif", "dem_error": 0}])
def test_the_shaken_probability_is_checked_too(run, quickly, subject):
    """Under 0.3 g the full slope needs 11.2 kPa: a chance of 47.4%, and of 37.5% by a normal."""
    Path("skewed.toml").write_text(SKEWED)
    write_grid("gentle.tif", plane(15, (3, 3)))
    options = {"soil": "skewed.toml", "rain": "rain.csv", "method": "fosm", "pga": 294.2}
    study = shakeloss.landslide(**subject, **options)
    (told,) = (each for each in study["notices"] if each["code"].endswith("too_low"))
    assert told["severe"] and "shaking, --method fosm is as much as 10 points" in told["en"]


@pytest.mark.parametrize(("method", "is_told"), [("fosm", True), ("monte-carlo", False)])
def test_a_leading_method_far_over_monte_carlo_warns(run, quickly, method, is_told):
    """The full slope needs 1.5 kPa: a chance of 0.2%, and of 13.0% by a normal."""
    Path("skewed.toml").write_text(SKEWED)
    write_grid("gentle.tif", plane(19.8, (3, 3)))
    options = {"soil": "skewed.toml", "rain": "rain.csv", "method": method}
    for subject in ({"slope": 19.8}, {"dem": "gentle.tif", "dem_error": 0}):
        assert ("method_too_high" in codes(shakeloss.landslide(**subject, **options))) == is_told


def test_a_small_zone_is_checked_but_does_not_weigh_on_the_sample(run, quickly):
    """One cell in 9,604 is clay that needs 17.3 kPa: a chance of 71%, and of 58% by a normal."""
    clay = 'friction_deg = 0\ncohesion_kpa = { mean = 15, sd = 12, distribution = "lognormal" }'
    Path("zoned.toml").write_text(f"{SOIL}[zones.1]\n[zones.2]\n{clay}")
    zones = np.ones((100, 100))
    zones[50, 50] = 2
    write_grid("zones.tif", zones)
    write_grid("wide.tif", plane(30, zones.shape))
    study = shakeloss.landslide(
        dem="wide.tif", dem_error=0, zones="zones.tif", soil="zoned.toml", rain="rain.csv"
    )
    compared = study["results"]["comparison"]["fosm"]
    assert "method_too_low" in codes(study)
    assert compared["cells"] == 60 and compared["largest_gap_points"] < 0.1


def test_a_dem_in_feet_with_no_system_is_in_feet_across_too(run, quickly):
    write_grid("feet.tif", plane(30), crs=None, west=1000, north=2000)
    options = {"dem_error": 0, "soil": "soil.toml", "rain": "rain.csv", "elevation_unit": "ft"}
    study = shakeloss.landslide(dem="feet.tif", **options)
    assert study["results"]["mean_probability"] == pytest.approx(chance(30, full=True), abs=1e-4)
    assert study["results"]["assessed_ha"] == pytest.approx(48 * 3.048**2 / 1e4)
    assert "feet_across" in codes(study, severe=True)


def test_the_example_is_marked_placed_and_says_how_to_open_it(run):
    code, printed, said = run("--example")
    folder = Path("out/_slopes/example-landslide/latest")
    assert code == 0 and printed.startswith("EXAMPLE")
    assert said.endswith("serve --out out` and open /?view=slopes&study=example-landslide\n")
    assert xr.load_dataset(folder / "landslide.nc").attrs["marks"] == "EXAMPLE"
    zones, townships = (pd.read_csv(folder / f"{name}.csv") for name in ("zones", "townships"))
    assert townships["name_zh"].tolist() == ["南投縣水里鄉"]
    assert len(zones) == 2 and zones["assessed_ha"].sum() == pytest.approx(118 * 158 / 100)
    gaps = pd.read_csv(folder / "methods.csv", index_col="method")["mean_gap_points"]
    assert gaps["fosm"] > 2 * max(abs(gaps["li"]), abs(gaps["rosenblueth"]))


def test_the_template_is_the_default_soil(run, quickly):
    code, printed, _ = run("--soil-template")
    Path("own.toml").write_text(printed)
    options = {"slope": 35, "rain": "rain.csv", "method": "li"}
    own, usual = shakeloss.landslide(soil="own.toml", **options), shakeloss.landslide(**options)
    assert code == 0 and own["results"] == usual["results"] and "capacity" in codes(own)


ONE, DEM = "--slope 30 --rain rain.csv", "--dem dem.tif --rain rain.csv"


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("", "just one of --slope, --case, --dem or --example"),
        ("--case 1 --example", "just one of"),
        ("--slope 30", "--rain"),
        ("--case 7", "from 1 to 6"),
        ("--slope nan --rain rain.csv", "--slope cannot be nan"),
        ("--slope 80 --rain rain.csv", "rock face"),
        ("--case 1 --soil soil.toml", "--soil applies only with --slope or --dem"),
        ("--case 1 --dem-error 0", "--dem-error applies only with --dem"),
        ("--case 1 --method fosm --seed 0", "--seed applies only"),
        ("--case 1 --method form", "monte-carlo, fosm, rosenblueth or li"),
        ("--case 1 --pga-share 0.5", "only with --event or --pga"),
        ("--case 1 --event quake", "--position"),
        ("--case 1 --event quake --position 24,121", "--position"),
        ("--case 1 --event quake --position 121,24", "quake: is not a version"),
        ("--example --rain rain.csv", "--rain applies only"),
        ("--example --method monte-carlo --samples 50000", r"--samples 12\d\d\d or fewer"),
        (f"{ONE} --depth dem.tif", "--depth cannot be dem.tif"),
        (f"{ONE} --scheduler tcp://127.0.0.1:1", "--scheduler applies only"),
        (f"{ONE} --soil zoned.toml", "only for zones"),
        ("--slope 30 --rain gap.csv", "gap.csv"),
        ("--slope 30 --rain long.csv", "--start and --end"),
        (f"{DEM} --samples 100", "--samples applies only"),
        (f"{DEM} --zones zones.tif", "only with --soil"),
        (f"{DEM} --zones zones.tif --soil zoned.toml", "no soil for zone 2 of zones.tif"),
        (f"{DEM} --zones dem.tif --soil zoned.toml", "whole numbers"),
        (f"{DEM} --depth shifted.tif", "shifted.tif: .*resample"),
        (f"{DEM} --water-table dem.tif", "below the surface"),
        ("--dem strip.tif --rain rain.csv", "no cell can be assessed"),
        ("--dem centimetres.tif --rain rain.csv", "no land has"),
        ("--dem feet.tif --rain rain.csv", "--elevation-unit"),
        ("--dem nowhere.tif --rain rain.csv --event quake", "--crs"),
    ],
)
def test_bad_input_is_one_line_and_publishes_nothing(run, words, told):
    ones = np.ones((8, 10))
    files = {
        "zoned.toml": lambda path: path.write_text(SOIL.replace("= 1\n", "= 1\n[zones.1]\n", 1)),
        "gap.csv": lambda path: write_rain(path, [3, "", 4]),
        "long.csv": lambda path: write_rain(path, [1] * 800),
        "zones.tif": lambda path: write_grid(path, 2 * ones),
        "shifted.tif": lambda path: write_grid(path, ones, west=WEST + 4),
        "strip.tif": lambda path: write_grid(path, plane(30, (2, 9))),
        "centimetres.tif": lambda path: write_grid(path, 100 * plane(30)),
        "feet.tif": lambda path: write_grid(path, plane(30), "EPSG:2229", 6.5e6, 1.85e6),
        "nowhere.tif": lambda path: write_grid(path, plane(30), crs=None),
    }
    for name in files.keys() & set(words.split()):
        files[name](Path(name))
    code, printed, said = run(words)
    assert (code, printed) == (2, "") and re.fullmatch(f"error: .*{told}.*\n", said)
    assert not Path("out").exists()


def test_both_languages_have_every_phrase_with_the_same_values():
    def slots(language):
        text = (DATA / "text" / f"landslide.{language}.toml").read_text("utf-8")
        phrases = flatten(tomllib.loads(text)).items()
        return {key: {part[1] for part in Formatter().parse(p)} - {None} for key, p in phrases}

    assert slots("en") == slots("zh-TW")
