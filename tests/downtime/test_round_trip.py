"""A survey by position, fitted on one replay and loaded by the next."""

import json
import math
import warnings
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import shakeloss
from shakeloss import pipeline
from shakeloss.damage.downtime import stage_model
from shakeloss.errors import InputError
from shakeloss.formats.own_files import read_own_files
from shakeloss.products.exports.edition import read_edition
from shakeloss.products.maps.layers import map_layers
from shakeloss.products.report import write_report
from shakeloss.products.text import Text
from shakeloss.progress import Stages
from shakeloss.replays import Recipe
from shakeloss.service.alerts.message import Writer
from shakeloss.service.alerts.situation import situation_in
from shakeloss.settings import load_settings
from tests.pictures import without_pictures
from tests.synthetic import write_peak_archive

X, Y = -117.6, 35.8
PER_AREA = """format_version = 1
[downtime]
unit = "days per 500 m2"
source = "Made up <b>{for} a test"
pga_range_gal = [200, 520]
[downtime.stage.quake_to_use]
threshold_days = [3, 40]
mean_days = [15, 90]
lambda = [-1.4, -0.7]
zeta = [0.5, 0.5]
"""


def replayed(folder, **options):
    with without_pictures():
        return shakeloss.replay(
            folder / "archive", folder / "out", config=folder / "shakeloss.toml", **options
        )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("downtime"), np.random.default_rng(1)
    offsets = random.uniform(-0.3, 0.3, (8, 2))
    rows = [
        (f"P{n}", X + x, Y + y, 700 - 1400 * math.hypot(x, y)) for n, (x, y) in enumerate(offsets)
    ]
    write_peak_archive(folder / "archive", rows, longitude=X, latitude=Y)
    schools = (f"school,s{n},{X + n / 12},{Y},1500\n" for n in range(8))
    (folder / "schools.csv").write_text(
        "kind,id,longitude,latitude,floor_area_m2\n" + "".join(schools)
    )
    (folder / "shakeloss.toml").write_text('inventory = ["schools.csv"]\nfield.cell_km = 8')
    (folder / "area.toml").write_text(PER_AREA)
    return folder


@pytest.fixture(scope="module")
def curves(folder):
    version, random = replayed(folder), np.random.default_rng(2)
    with xr.open_dataset(version / "fields.nc", decode_timedelta=False) as fields:
        cells = fields["pga_gal"].to_dataframe().query("pga_gal > 60").reset_index()
    cells = cells.sample(600, replace=True, random_state=1)
    excess = np.log(cells["pga_gal"] / 150) - 0.5 * random.standard_normal(600)
    cells["quake_to_use_days"] = np.maximum(100 * excess, 0).round(1)
    cells.drop(columns="pga_gal").to_csv(folder / "repairs.csv", index=False)
    with warnings.catch_warnings(action="ignore"):
        stages = shakeloss.fit_downtime(
            folder / "repairs.csv",
            folder / "fit.toml",
            event=version.parent,
            thresholds=[2, 30, 90],
            no_crossing=True,
        )
    return stages["quake_to_use"]


@pytest.fixture(scope="module")
def version(folder, curves):
    return replayed(folder, models=folder / "fit.toml")


def test_the_events_shaking_gives_back_the_curves(curves):
    for each in curves.values():
        truth = math.log(150 / 980.665) + each["threshold_days"] / 100
        assert [each["lambda"], each["zeta"]] == pytest.approx([truth, 0.5], abs=0.12)


def test_calendar_curves_replace_the_survey_model_and_nothing_else(version, curves):
    schools = pd.read_csv(version / "schools.csv")
    before = pd.read_csv(version.with_name("v0001") / "schools.csv")
    assert set(schools) - set(before) == {"report_pga_range", "survey_pga_range"}
    assert set(before) <= set(schools)
    kept = [name for name in before if name.startswith(("report_", "downtime_"))]
    pd.testing.assert_frame_equal(schools[kept], before[kept])
    for _, row in schools.iterrows():
        chances = [
            NormalDist(each["lambda"], each["zeta"]).cdf(math.log(row["pga_gal"] / 980.665))
            for each in curves.values()
        ]
        days = -np.diff([*chances, 0]) @ [each["mean_days"] for each in curves.values()]
        assert row["survey_downtime_days"] == pytest.approx(days, rel=3e-3)
    assert schools.filter(regex="^survey_.*tender").isna().all(axis=None)
    assert set(schools.query("60 < pga_gal < 140")["survey_pga_range"]) == {"within"}
    assert set(schools.query("pga_gal < 140")["pga_range"]) == {"below"}


def test_the_files_say_whose_curves_and_thresholds_they_have(version):
    summary = json.loads((version / "summary.json").read_text())
    own, built_in = (summary["downtime_models"][each] for each in ("survey", "report"))
    assert (own["closed_over_days"], built_in["closed_over_days"]) == (2, 5.93)
    assert "600 buildings in repairs.csv, shaken by test v1" in own["source"]
    assert summary["totals"]["schools"]["closed_over_days"] is None
    assert summary["models"]["downtime_survey"]["file"] == "fit.toml"
    codes = {each["code"] for each in summary["notices"]}
    assert "unfitted_stages" in codes and "unused_models" not in codes
    with xr.open_dataset(version / "fields.nc", decode_timedelta=False) as fields:
        whole = fields.sel(stage="quake_to_use")
        assert whole["downtime_threshold_days"].isnull().all()
        assert whole["downtime_model_threshold_days"].values.tolist() == [
            list(stage_model("report", "quake_to_use").thresholds_days),
            [2, 30, 90],
        ]
    exported = {each.name: each for each in read_edition(version).quantities}
    assert own["source"] in exported["recovery_time_survey"].comment
    within = exported["recovery_time_survey_range"].values == 0
    assert (within == (exported["pga_gal"].values >= own["pga_range_gal"][0])).all()


@pytest.fixture(scope="module")
def both(folder, curves):
    models = {"damage.models": [folder / "fit.toml", folder / "area.toml"]}
    settings = load_settings(folder / "shakeloss.toml", models)
    archive = Recipe(folder / "archive", settings).gather()
    stations = pipeline.measure_stations(archive, Stages())
    return pipeline.assess(archive, stations, settings, Stages(), preliminary=True)


def test_curves_per_500_m2_are_scaled_by_floor_area(both):
    for _, row in both.schools.iterrows():
        score = math.log(row["pga_gal"] / 980.665)
        short, medium = (NormalDist(each, 0.5).cdf(score) for each in (-1.4, -0.7))
        assert row["downtime_days"] == pytest.approx(3 * (15 * (short - medium) + 90 * medium))
    assert both.schools["report_quake_to_use_p_long"].isna().all()


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_nothing_of_the_built_in_survey_is_shown_beside_own_curves(both, tmp_path, language):
    write_report(both, [], tmp_path / "report.html", language=language, timezone="UTC")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "area.toml (Made up &lt;b&gt;{for} a test)" in page and "520 gal" in page
    area, calendar = (
        each for each in map_layers(both, Text(language, "UTC")) if "recovery" in each.name
    )
    assert "area.toml" in area.notes[0] and "fit.toml" in calendar.notes[0]
    assert "200 gal" in area.range_labels["below"]
    assert ((area.pga_range < 0) == (both.fields["pga_gal"] < 200)).all()
    alert = Writer(language, "UTC", everywhere=True).write(
        both.summary, situation_in(None, both), None, ""
    )
    assert "500 m²" in alert.body
    shown = " ".join([page, alert.body, *area.notes, *calendar.notes])
    for stale in ("438 gal", "140 gal", " 263 ", "published curves", "文獻曲線", "over 6 "):
        assert stale not in shown


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("quake_to_use", "start_to_finish", "the maps need the whole closure"),
        ("quake_to_use", "closure", "closure is not a stage"),
        ("[3, 40]", "[40, 3]", "must rise"),
        ("[15, 90]", "[50, 90]", "outside its class"),
        ("[0.5, 0.5]", "[0.5]", "differ in length"),
        ("[200, 520]", "[0.2, 0.5]", "in gal"),
        ("[-1.4, -0.7]", "[5.5, 6.2]", "PGA in g"),
        ("days per 500 m2", "days", "downtime.unit is wrong"),
        ("Made up", "Another", "already defined in area.toml"),
    ],
)
def test_a_bad_model_file_is_refused_with_its_cause(folder, tmp_path, old, new, words):
    (tmp_path / "bad.toml").write_text(PER_AREA.replace(old, new))
    with pytest.raises(InputError, match=f"bad.toml: .*{words}"):
        read_own_files([folder / "area.toml", tmp_path / "bad.toml"], None)
