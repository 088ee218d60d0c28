"""From an archive with buildings in it to their diagnoses, and to a map without them."""

import hashlib
import json
import shutil
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

import shakeloss
from shakeloss.api.replaying import recipe_of
from shakeloss.catalogues.fingerprints import setup_digest
from shakeloss.errors import InputError
from shakeloss.formats.archive import Archive, read_archive
from shakeloss.formats.archive_writer import write_archive
from shakeloss.formats.baselines import read_baselines
from shakeloss.formats.building_claims import Claim
from shakeloss.health.layout import Building, Sensor
from shakeloss.motion.record import Site
from shakeloss.products import building_checks
from shakeloss.products.building_checks import check_buildings
from shakeloss.replays import kept_recipe
from tests.instrumented.schools import floors, write_baseline, write_records
from tests.pictures import without_pictures
from tests.synthetic import EVENT, record

# Abroad there are no villages, so these are quick.
DRILL = replace(EVENT, longitude=10.0, latitude=45.0, magnitude=6.2, scenario=True)
HERE = Site(10.03, 45.02)
NAME = "<b>中正</b> & Co"


def write_ground(folder):
    folder.mkdir()
    sites = [Site(9.9 + 0.1 * (n % 3), 44.95 + 0.1 * (n // 3), 300.0 + 50 * n) for n in range(5)]
    records = tuple(record(f"G{n}", site, 150, n) for n, site in enumerate(sites))
    write_archive(Archive(DRILL, records=records), folder)
    return folder


def read_json(path):
    return json.loads(path.read_bytes())


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    top = tmp_path_factory.mktemp("schools")
    (config := top / "small.toml").write_text('language = "zh-TW"\n[field]\ncell_km = 15')
    archive, given = write_ground(top / "archive"), top / "baselines"
    with without_pictures():
        bare = shakeloss.replay(archive, top / "bare", config=config)

    ground = floors()[0]
    motions = {"HURT": floors({2: 0.25}), "WELL": floors(), "DEAD": [0 * ground] * 4}
    # No outlier check would catch this roof, nor its peaks, which an operator has vouched for.
    motions["TALL"] = [factor * ground for factor in (1, 1.5, 2, 3)]
    for code, each in motions.items():
        write_records(archive, code, HERE, DRILL, each)
        write_baseline(archive if code == "WELL" else given, code, HERE, NAME * (code == "HURT"))
    write_baseline(given, "MUTE", HERE)
    peaks = "station,longitude,latitude,pga_gal,vs30\ntall,10.03,45.02,450,150\nMUTE,10,45,300,150"
    (archive / "peaks.csv").write_text(peaks)
    event = read_json(archive / "event.json") | {"reinstated": {"TALL": ["building", "outlier"]}}
    (archive / "event.json").write_text(json.dumps(event))
    with patch("shakeloss.products.maps.draw_maps", return_value=[]):
        version = shakeloss.replay(archive, top / "out", config=config, baselines=given)
    buildings = {each["id"]: each for each in read_json(version / "health.json")["buildings"]}
    return SimpleNamespace(
        bare=bare, version=version, archive=archive, given=given, buildings=buildings
    )


def test_each_building_gets_its_true_condition_worst_first(replayed):
    buildings, summary = replayed.buildings, read_json(replayed.version / "summary.json")
    statuses = {code: each["status"] for code, each in buildings.items() if code != "TALL"}
    assert list(statuses.items()) == [
        ("HURT", "damaged"),
        ("DEAD", "bad_records"),
        ("MUTE", "no_records"),
        ("WELL", "no_change"),
    ]
    assert buildings["TALL"]["status"] in ("cannot_tell", "bad_records")
    assert buildings["HURT"]["storeys"] == [2]
    assert buildings["HURT"]["loss"] == pytest.approx(0.25, abs=0.03)
    assert [each["id"] for each in summary["health"]["buildings"]] == list(buildings)
    assert summary["health"]["counts"]["damaged"] == 1
    assert any(NAME in warning for warning in summary["warnings"])


def test_the_map_is_the_same_with_and_without_the_buildings(replayed):
    ours, bare = (xr.load_dataset(v / "fields.nc") for v in (replayed.version, replayed.bare))
    assert bare["damage_index"].notnull().any()
    xr.testing.assert_equal(ours, bare)
    stations = pd.read_csv(replayed.version / "stations.csv").set_index("station")
    apart = stations[stations["status"] != "used"]
    assert sorted(apart.index) == ["DEAD", "HURT", "MUTE", "TALL", "WELL", "tall"]
    assert apart["reason"].str.startswith("building: ").all()
    assert not any(
        "rejected" in w for w in read_json(replayed.version / "summary.json")["warnings"]
    )


def test_without_its_baseline_the_same_roof_would_be_a_station(replayed):
    codes = {each.station for each in read_archive(replayed.archive).records}
    assert {"TALL", "TALL.03.HN"} <= codes and "WELL" not in codes


def test_the_report_and_the_charts_are_marked_and_names_stay_text(replayed):
    page = (replayed.version / "report.html").read_text("utf-8")
    section = page.partition('<section id="health">')[2].partition("</section>")[0]
    assert "&lt;b&gt;中正&lt;/b&gt; &amp; Co" in section and NAME not in page
    assert all(words in section for words in ("受損", "沒有紀錄", "無顯著變化", "SCENARIO"))
    charts = [each["chart"] for each in replayed.buildings.values() if each["chart"]]
    assert page.count("data:image/png") == len(charts) >= 2
    with Image.open(replayed.version / replayed.buildings["HURT"]["chart"]) as chart:
        assert chart.width > 500
    assert read_json(replayed.version / "health.json")["scenario"] is True


def test_baselines_are_hashed_and_kept_and_a_changed_one_means_a_new_replay(replayed, tmp_path):
    inputs = read_json(replayed.version / "summary.json")["inputs"]
    digest = hashlib.sha256((replayed.given / "HURT.json").read_bytes()).hexdigest()
    assert inputs["HURT.json"] == digest == replayed.buildings["HURT"]["baseline"]["sha256"]
    kept = kept_recipe(replayed.version.parent)
    assert kept.settings.baselines[0].is_relative_to(replayed.version.parent)
    assert len(kept.gather().instrumented) == 5

    recipe = recipe_of("", baselines=shutil.copytree(replayed.given, tmp_path / "given"))
    before = setup_digest(recipe, tmp_path / "out")
    write_baseline(tmp_path / "given", "HURT", HERE, "Renamed")
    assert setup_digest(recipe, tmp_path / "out") != before


def test_a_diagnosis_that_raises_costs_only_that_building(replayed):
    archive = read_archive(replayed.archive, baselines=read_baselines([replayed.given]))
    real = building_checks.diagnosis_summary

    def breaks(stored, motions):
        return 1 / 0 if stored.building.id == "HURT" else real(stored, motions)

    with patch.object(building_checks, "diagnosis_summary", breaks):
        statuses = {each["id"]: each["status"] for each in check_buildings(archive)}
    assert (statuses["HURT"], statuses["WELL"]) == ("failed", "no_change")


@pytest.mark.parametrize("delay_s", [-86_400, -100, -58, 3000])
def test_another_earthquakes_record_gives_no_verdict(tmp_path, delay_s):
    archive = write_ground(tmp_path / "archive")
    write_records(archive, "OLD", HERE, DRILL, floors(), delay_s)
    write_baseline(archive, "OLD", HERE)
    (found,) = check_buildings(read_archive(archive))
    assert found["status"] == "bad_records"
    assert "not of this earthquake" in found["finding"]["en"]


def test_a_table_of_floors_belongs_to_the_building_whose_id_is_in_its_path(tmp_path):
    archive = write_ground(tmp_path / "archive")
    columns = np.column_stack([np.arange(6000) / 100, *floors({1: 0.2})])
    header = "time,base_gal,floor_1_gal,floor_2_gal,floor_3_gal"
    np.savetxt(archive / "B1 today.csv", columns, "%.3f", ",", header=header, comments="")
    for code in ("B1", "B"):
        write_baseline(archive, code, HERE, sensors=())
    found = read_archive(archive)
    assert [each.station[0] for each in found.records] == ["G"] * 5
    assert "B1 today.csv" in found.inputs and not found.unread
    conditions = {each["id"]: (each["status"], each["storeys"]) for each in check_buildings(found)}
    assert conditions == {"B1": ("damaged", [1]), "B": ("no_records", [])}


def test_a_file_pattern_takes_its_stations_peaks_too_and_never_mixes_stations(tmp_path):
    archive = write_ground(tmp_path / "archive")
    (archive / "peaks.csv").write_text("station,longitude,latitude,pga_gal\nG1,10,45,900")
    write_baseline(archive, "B", HERE, sensors=[Sensor(3, "x", 1, file="G[12].mseed")])
    found = read_archive(archive)
    assert [each.station for each in (*found.records, *found.peaks)] == ["G0", "G3", "G4"]
    assert "fits the files of G1, G2" in check_buildings(found)[0]["finding"]["en"]


@pytest.mark.parametrize("pattern", ["SCH1", "sch1.10", "TW.SCH1", "TW.SCH1.1?", "SCH1.*", "SCH?"])
def test_every_spelling_of_a_station_claims_every_other(pattern):
    claim = Claim(Building("b", sensors=(Sensor(1, station=pattern, channel="HNE"),)))
    assert all(map(claim.has_station, ["SCH1", "TW.SCH1", "SCH1.20.HN", "TW.SCH1.20.HN"]))
    assert not any(map(claim.has_station, ["SCH10", "TW", "10", "TW.TCU052", "A.10", ""]))


@pytest.mark.parametrize("pattern", ["S5", "S5.03", "S5.A1", "TW.S5", "TW.S5.03", "TW.S5.0?"])
def test_a_short_code_is_not_taken_for_a_location(pattern):
    claim = Claim(Building("b", sensors=(Sensor(1, station=pattern),)))
    assert all(map(claim.has_station, ["S5", "TW.S5", "S5.00.HN", "TW.S5.00.HN"]))
    assert not any(map(claim.has_station, ["S6", "TW.S6", "S6.03.HN", "03"]))


@pytest.mark.parametrize(
    ("pattern", "is_greedy"),
    [("*.mseed", True), ("*.V2", True), ("stream/*", True), ("roof/*.v2", False), ("*.A.*", False)],
)
def test_a_suffix_alone_would_take_the_free_field_too(pattern, is_greedy):
    assert Claim(Building("b", sensors=(Sensor(1, file=pattern),))).takes_everything == is_greedy


def test_a_file_is_still_claimed_after_the_daemon_has_renamed_it():
    claim = Claim(Building("b", sensors=(Sensor(1, file="east wing*.v2"),)))
    assert claim.has_file("folder/east_wing_1-0a1b2c3d.v2")
    assert not claim.has_file("folder/west_wing_1-0a1b2c3d.v2")


def test_baselines_that_cannot_be_trusted_are_refused(tmp_path):
    first = write_baseline(tmp_path / "a", "A", HERE)
    second = write_baseline(tmp_path / "b", "A", HERE, "Another")
    greedy = write_baseline(tmp_path / "c", "C", HERE, sensors=[Sensor(1, station="TW.*")])
    (tmp_path / "empty").mkdir()
    assert len(read_baselines([first, first.parent])) == 1
    for paths, cause in (
        ([first, second], "second baseline of A"),
        ([greedy], "fits every station"),
        ([tmp_path / "empty"], "holds no baseline"),
        ([tmp_path / "absent"], "does not exist"),
    ):
        with pytest.raises(InputError, match=cause):
            read_baselines(paths)
    archive = write_ground(tmp_path / "archive")
    (archive / "cut.json").write_bytes(first.read_bytes()[:400])
    with pytest.raises(InputError, match=r"cut\.json: is damaged"):
        read_archive(archive)
