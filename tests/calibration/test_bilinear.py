import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from typer.testing import CliRunner

import shakeloss
from shakeloss import InputError
from shakeloss.calibration.bilinear import uniform_participation
from shakeloss.calibration.bilinear_records import fit_records
from shakeloss.calibration.two_lines import fit_two_lines
from shakeloss.cli.fit import fit as command
from shakeloss.formats.contents import read_contents
from shakeloss.motion.newmark import bilinear_response
from tests.calibration.yielding_building import YieldingBuilding, motions_of, real_grounds, scaled
from tests.pictures import without_pictures
from tests.synthetic import quake, write_peak_archive

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SCHOOL = YieldingBuilding(2.7363, 110.0, 0.2919)
SHARES = (0.4, 0.8, 2.5, 6.0)


def parameters(fit):
    return [each.value for each in (fit.frequency_hz, *vars(fit.yielding).values())]


def truth(building, responses):
    ductility = building.ductility(responses[1])
    return [building.frequency_hz, building.yield_gal, building.hardening, ductility]


@pytest.fixture(scope="module")
def shaken():
    grounds = np.array([quake(seed, length_s=26)[900:] for seed in range(4)])
    grounds = scaled(grounds, SCHOOL, 0.01, SHARES)
    return grounds, SCHOOL.respond(grounds, 0.01)


def peaks_file(path, **directions):
    """Points that lie on two lines."""
    rows = ["direction,Peak acceleration (m/s2),Peak displacement (mm)"]
    for name, (yield_gal, most) in directions.items():
        for ductility in np.geomspace(0.2, most, 9):
            force = yield_gal * min(ductility, 1 + 0.25 * (ductility - 1))
            rows.append(f"{name},{force / 100},{10 * ductility * yield_gal / (6 * np.pi) ** 2}")
    path.write_text("\n".join(rows))
    return path


def test_the_simulated_building_agrees_with_the_damage_index_kernel(shaken):
    grounds, responses = shaken
    (ductility,), _ = bilinear_response(grounds[-1], 0.01, 1 / 2.7363, 0.04, 110, 0.2919)
    assert SCHOOL.ductility(responses[1]) == pytest.approx(ductility, rel=0.02)


def test_participation_has_its_closed_forms():
    found = [uniform_participation(storeys) for storeys in (1, 2, 200)]
    assert found == pytest.approx([1, 0.5 + 0.3 * 5**0.5, 4 / np.pi], rel=1e-3)


@pytest.mark.parametrize(("storeys", "displacement"), [(1, False), (3, True)])
def test_a_building_is_recovered_from_real_ground_motions(real_data, storeys, displacement):
    contents = read_contents(sorted((real_data / "archives" / "2018-hualien").glob("2-E*.dat")))
    building = replace(SCHOOL, masses=(1, 1, 0.8)[:storeys], springs=(1, 0.9, 0.8)[:storeys])
    grounds = scaled(real_grounds(contents.records(), seconds=15)[::2], building, 0.01, SHARES)
    responses, rng = building.respond(grounds, 0.01), np.random.default_rng(0)
    motions = motions_of(grounds, responses, 0.01, rng, 0.05, [storeys], displacement)
    fit, _ = fit_records(motions, storeys, np.ones(storeys))
    assert parameters(fit) == pytest.approx(truth(building, responses), rel=0.1)
    assert fit.participation == pytest.approx(building.participation[-1], rel=0.03)
    assert len(fit.measured) == 4 * displacement


def test_weak_events_give_a_true_lower_bound_and_no_yield(shaken):
    motions = motions_of(shaken[0][:2], shaken[1][:, :2], 0.01, np.random.default_rng(0))
    fit, _ = fit_records(motions, 1, np.ones(1))
    assert fit.yielding is None
    assert fit.elastic_to_gal == pytest.approx(0.8 * 110, rel=0.05)
    assert fit.frequency_hz.low < 2.7363 < fit.frequency_hz.high


def test_a_reversed_roof_gives_no_model(shaken):
    motions = motions_of(shaken[0][1:3], -shaken[1][:, 1:3], 0.01, np.random.default_rng(0))
    with pytest.raises(InputError, match="check the sensors'"):
        fit_records(motions, 1, np.ones(1))


def test_tables_of_records_become_a_calibrated_building_in_a_replay(shaken, tmp_path):
    folder, out, plot = tmp_path / "=school", tmp_path / "school.csv", tmp_path / "school.png"
    folder.mkdir()
    for name, each in motions_of(*shaken, 0.01, np.random.default_rng(1), 0.02, None, True).items():
        columns = {"base_gal": each.base_gal, "roof_gal": each.floors[1]}
        # The wrong unit must not reach the ductility.
        columns |= {"roof_disp_cm": 10 * each.displacement_cm[1]}
        frame = pd.DataFrame(columns, np.arange(len(each.base_gal)) / 100)
        frame.to_csv(folder / f"{name}.csv", index_label="time", float_format="%.5g")
    (folder / "event 5.csv").write_text("time,base_gal,roof_gal\n0,1,oops\n")
    place = ["--longitude", "121.0", "--latitude", "24.0"]
    options = [*place, "--out", str(out), "--plot", str(plot), "--json"]
    result = CliRunner().invoke(command, ["bilinear", str(folder), *options])
    model = json.loads(result.stdout)
    names = ("frequency_hz", "yield_gal", "hardening", "ductility_capacity")
    found = [model["directions"]["x"][name] for name in names]
    assert found == pytest.approx(truth(SCHOOL, shaken[1]), rel=0.05)
    assert "event 5.csv" in model["warnings"][0]
    assert "displacement sensor is not used" in model["warnings"][-1]
    assert Image.open(plot).format == "PNG"

    stations = [("A", 121.0, 24.01, 300), ("B", 121.05, 24.0, 200), ("C", 120.95, 23.97, 250)]
    archive = write_peak_archive(tmp_path / "archive", stations)
    (config := tmp_path / "coarse.toml").write_text("[field]\ncell_km = 4\n")
    with without_pictures():
        version = shakeloss.replay(archive, tmp_path / "out", config=config, inventory=[out])
    (row,) = pd.read_csv(version / "buildings.csv").to_dict("records")
    assert (row["basis"], row["yield_gal"]) == ("calibrated", pytest.approx(found[1]))


def test_a_table_of_peaks_gives_the_weaker_direction(tmp_path):
    path = peaks_file(tmp_path / "peaks.csv", NS=(150, 14), EW=(120, 13))
    model = shakeloss.fit_bilinear(path)
    expected = {"period_s": 1 / 3, "yield_gal": 120, "hardening": 0.25, "ductility_capacity": 13}
    assert model["inventory"] == pytest.approx(expected, rel=1e-3)
    shown = CliRunner().invoke(command, ["bilinear", str(path)]).stdout
    assert "weaker direction, ew" in shown and "a cautious lower bound" in shown


@pytest.mark.parametrize("most", [13, 0.9])
def test_the_peaks_of_several_storeys_calibrate_nothing(tmp_path, most):
    path, out = peaks_file(tmp_path / "peaks.csv", x=(120, most)), tmp_path / "row.csv"
    place = {"longitude": 121, "latitude": 24}
    with pytest.raises(InputError, match="add --storeys"):
        shakeloss.fit_bilinear(path, out, **place)
    model = shakeloss.fit_bilinear(path, out, storeys=2, plot=tmp_path / "a.png", **place)
    fit, row = model["directions"]["x"], pd.read_csv(out).iloc[0]
    assert fit["yield_gal"] == (pytest.approx(120 / 1.1708, rel=1e-3) if most > 1 else None)
    assert fit["yield_gal_interval"] is fit["yield_at_least_gal"] is None
    assert (model["basis"], list(model["inventory"])) == ("screening", ["period_s"])
    assert pd.isna(row["yield_gal"]) and "rough" in row["assumptions"]
    shown = CliRunner().invoke(command, ["bilinear", str(path), "--storeys", "2"]).stdout
    assert "Not calibrated" in shown and "95%" not in shown and "lower bound" not in shown


def test_without_yield_the_inventory_row_is_not_calibrated(tmp_path):
    path, out = peaks_file(tmp_path / "peaks.csv", x=(150, 0.9)), tmp_path / "row.csv"
    model = shakeloss.fit_bilinear(path, out, storeys=1, longitude=121, latitude=24)
    assert (model["basis"], model["directions"]["x"]["yield_at_least_gal"]) == ("screening", 135)
    row = pd.read_csv(out).iloc[0]
    assert row["period_s"] == pytest.approx(1 / 3, rel=1e-3)
    assert row[["yield_gal", "hardening", "ductility_capacity"]].isna().all()


def test_a_direction_that_was_hardly_tested_may_be_the_weaker(tmp_path):
    path = peaks_file(tmp_path / "peaks.csv", x=(150, 6), y=(100, 0.8))
    with pytest.warns(UserWarning, match="tested only to 80 gal, so it may be weaker than x"):
        shakeloss.fit_bilinear(path, storeys=1)


def test_scattered_peaks_invent_no_knee_and_intervals_cover():
    rng, covered = np.random.default_rng(0), []
    for _ in range(8):
        moved, scatter = np.geomspace(0.2, 10, 14), rng.lognormal(0, 0.04, 14)
        assert fit_two_lines(300 * moved * scatter, moved).yielding is None
        fit = fit_two_lines(300 * np.minimum(moved, 0.8 + 0.2 * moved) * scatter, moved).yielding
        pairs = zip(vars(fit).values(), (300, 0.2, 10), strict=True)
        covered += [each.low < value < each.high for each, value in pairs]
    assert np.mean(covered) > 0.8


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("acceleration,displacement_cm\n1,2\n", {}, "no known unit"),
        ("pga_gal,displacement_cm\n1,2\n2,4\n", {}, "the roof's peaks"),
        ("pbaa_gal,pbrd_cm\n1,2\n3,\n", {}, "line 3: a peak is blank"),
        ("pbaa_gal,pbrd_cm\n100,1\n", {}, "one event gives no line"),
        ("pbaa_gal,pbrd_cm\n0.1,1\n0.2,2\n", {}, "period_s comes out .* check the units"),
        ("pbaa_gal,pbrd_cm\n", {"out": "row.csv"}, "needs a position"),
        ("pbaa_gal,pbrd_cm\n", {"out": "peaks.csv"}, "among the files being read"),
        ("event,pbaa_gal,pbrd_cm\na,90,1\nb,180,2\nTotal,270,3\n", {}, "line 4: is a summary"),
        ("direction,pbaa_gal,pbrd_cm\nx,90,1\n,180,2\n", {}, "are a blank, x"),
        ("a,b\n1,2\n", {}, "give a building file"),
    ],
)
def test_bad_input_is_explained(tmp_path, monkeypatch, text, options, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "peaks.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        shakeloss.fit_bilinear("peaks.csv", **options)
