"""From a survey's file to a model file, and through a replay."""

import json
import math
import shutil
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image
from scipy.special import ndtr

import shakeloss
from shakeloss import InputError
from shakeloss.cli import main
from shakeloss.damage.fragility import STATES
from shakeloss.formats.own_files import read_own_files
from shakeloss.products.fitted_fragility import source_line
from shakeloss.settings import load_settings
from tests.calibration.surveys import LAMBDAS, ZETA, damaged, survey, table_file
from tests.own.samples import geojson_file, squares
from tests.pictures import without_pictures
from tests.synthetic import degrees, thrust, write_peak_archive

ROWS = "1,100,5,1\n2,100,20,6\n4,100,55,25\n8,100,85,60\n"
HEADER = "sd_cm,buildings,slight,moderate\n"
TRUE_LAMBDAS = (-0.5, -0.1, 0.3, 0.7)


def fitted(table, *out, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        curves = shakeloss.fit_fragility(table, *out, **options)
    return curves, "\n".join(str(each.message) for each in caught)


def column(curves, key):
    return np.array([each[key] for each in curves.values()])


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="survey.csv"):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


@pytest.fixture
def table(tmp_path):
    return table_file(tmp_path / "t.csv", survey(0, 40))


def test_the_command_prints_only_states_as_json(saved, capsys, monkeypatch):
    def run(text, *flags):
        monkeypatch.setattr(sys, "argv", ["", "fit", "fragility", str(saved(text)), *flags])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    code, out, err = run(HEADER + ROWS + ",50,1,0\n", "--method", "cumulative", "--json")
    assert (code, list(json.loads(out))) == (0, ["slight", "moderate"])
    assert json.loads(out)["slight"]["lambda"] == pytest.approx(math.log(3.6), abs=0.1)
    assert "left out 1 of 5 rows, with 50 buildings, because sd_cm is blank or zero: line 6" in err
    assert "95% interval" in run(HEADER + ROWS)[1]
    code, out, err = run(HEADER + "1,9,0,0\n2,9,0,0\n", "--json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "survey.csv: no curve can be fitted. slight, moderate: no building reached it" in err


def test_exclusive_counts_and_single_buildings_give_the_same_curves(saved):
    expected = column(fitted(saved(HEADER + ROWS))[0], "lambda")
    apart = [(1, 95, 4, 1), (2, 80, 14, 6), (4, 45, 30, 25), (8, 15, 25, 60)]
    counts = pd.DataFrame(apart, columns=["Sd (cm)", "None", "輕微損壞", "Moderate"])
    assert column(fitted(saved(counts), exclusive=True)[0], "lambda") == pytest.approx(expected)
    words = ("None", "1", "中度")
    lines = [f"{x},{word}\n" * n for x, *row in apart for word, n in zip(words, row, strict=True)]
    curves, told = fitted(saved("sd_0.6s_cm,damage_state\n" + "".join(lines) + "3,\n3,\n"))
    assert column(curves, "lambda") == pytest.approx(expected)
    assert "extensive has no curve: no building reached it" in told
    assert "damage_state is blank: line 402 to 403" in told


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "1,9,2,3\n", "line 2: more buildings are moderate than slight; .* --exclusive"),
        (HEADER + "1,9,10,3\n", "more buildings are damaged than there are"),
        (HEADER + "1,9,0.5,0\n", "slight '0.5' is not a whole number"),
        (HEADER + "1,9,,0\n", "slight '' is not a whole number"),
        (HEADER + "-1,9,1,0\n", "sd_cm is negative"),
        (HEADER + "0,9,1,0\n", "every row is left out"),
        (HEADER, "has 0 rows"),
        ("sd_cm,buildings,none,slight,moderate\n1,9,4,3,2\n", "do not add up .* --exclusive"),
        ("sd_cm,slight\n1,2\n", "no buildings column"),
        ("sd_cm,buildings\n1,2\n", "neither counts"),
        ("pga,buildings,slight\n1,2,1\n", "no column of shaking"),
        ("pga_g,pgv_cm_s,buildings,slight\n1,1,2,1\n", "choose one of them with --measure"),
        ("sd_cm,damage_state\n1,5\n", "damage_state is '5'"),
        ("sd_cm,damage_state,building_type\n1,0,rc2\n2,1,rc3\n", "choose one of them with --type"),
    ],
)
def test_a_bad_table_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=f"survey.csv: .*{cause}"):
        fitted(saved(text))


def test_other_types_and_rows_marked_as_on_the_fault_are_left_out(saved):
    text = "sd_cm,buildings,slight,moderate,building_type,fault_crossing\n"
    text += ROWS.replace("\n", ",RC3,false\n") + "1,9,9,9,rc2,\n1,7,7,7,rc3,true\n"
    curves, told = fitted(saved(text), building_type="rc3")
    assert (curves["slight"]["buildings"], curves["slight"]["measure"]) == (400, "sd_rc3_cm")
    assert "is not rc3: line 6" in told and "is not shaking: line 7" in told


def test_lambda_and_the_prior_are_in_the_tables_unit(tmp_path, table):
    in_cm, quiet = fitted(table, method="bayesian")
    in_mm, _ = fitted(table_file(tmp_path / "b.csv", survey(0, 40), "sd_mm", 10), method="bayesian")
    assert column(in_mm, "lambda") == pytest.approx(column(in_cm, "lambda") + math.log(10))
    assert "PRIOR" not in quiet
    # In Chi-Chi, 1 cm of the 2-storey house's Sd came with about 580 gal.
    in_gal = table_file(tmp_path / "c.csv", survey(0, 40), "pga_gal", 580)
    curves, told = fitted(in_gal, method="bayesian", building_type="adobe")
    assert column(curves, "lambda") == pytest.approx(np.add(LAMBDAS, math.log(580)), abs=0.1)
    assert "carried to pga_gal" in told and "FOR LOW RC HOUSES, and not for adobe" in told


@pytest.mark.parametrize(
    ("header", "scale", "asked", "field", "to_ours"),
    [
        ("sd_cm", 1, "sd_0.6s_2pct_mm", "sd_0.6s_2pct_cm", 1),
        ("PGA (g)", 0.1, None, "pga_gal", 98.0665),
        ("SA(0.3s) m/s2", 1, None, "psa_0.3s_gal", 100),
    ],
)
def test_the_services_settings_load_the_model(tmp_path, header, scale, asked, field, to_ours):
    counts, name = survey(0, 40), '土角厝 "a\\b"'
    table = table_file(tmp_path / "t.csv", counts, header, scale)
    fitted(table, tmp_path / "m.toml", building_type=name, measure=asked)
    (tmp_path / "c.toml").write_text('damage.models = ["m.toml"]')
    (loaded,) = load_settings(tmp_path / "c.toml").own_files().types
    assert (loaded.name, loaded.measure) == (name, field)
    assert loaded.curves.ln_medians == pytest.approx(np.add(LAMBDAS, math.log(to_ours)), abs=0.1)
    assert loaded.valid_range == pytest.approx(np.multiply(counts.span, to_ours), rel=1e-5)
    assert loaded.source.endswith("buildings in t.csv (likelihood)")


def test_a_model_that_could_not_be_used_is_not_written(tmp_path, table, saved):
    out, wrong_unit = tmp_path / "m.toml", table_file(tmp_path / "g.csv", survey(0), "pga_gal", 0.1)
    for survey_file, to, name, cause in (
        (table, out, None, "add --type"),
        (table, out, "adobe", "the period of sd_cm is unknown"),
        (table, table, "rc2", "is not a .toml file"),
        (table, table / "m.toml", "rc2", "write elsewhere"),
        (saved(HEADER + ROWS), out, "rc2", "needs all four states. extensive"),
        (wrong_unit, out, "rc2", "not plausible; check the unit"),
    ):
        with pytest.raises(InputError, match=cause):
            fitted(survey_file, to, building_type=name)
    assert not out.exists()


@pytest.mark.parametrize(
    ("column", "rows", "ln_unit", "overstated"),
    [
        ("sd_mm", "10,100,5,1\n20,100,20,6\n40,100,55,25\n80,100,85,60\n", math.log(10), True),
        ("sd_cm", "0.1,50,1,0\n0.2,50,3,1\n0.3,50,9,2\n0.4,50,15,6\n", 0, False),
    ],
)
def test_the_worst_states_may_keep_the_shipped_curves(
    tmp_path, saved, column, rows, ln_unit, overstated
):
    header = f"{column},buildings,slight,moderate,extensive,complete\n"
    table, out = saved(header + rows.replace("\n", ",0,0\n")), tmp_path / "m.toml"
    with pytest.raises(InputError, match=r"extensive: no building .* --keep-shipped"):
        fitted(table, out, building_type="rc2", no_crossing=True)
    with pytest.raises(InputError, match="only for a model file of rc2 or rc3"):
        fitted(table, out, building_type="adobe", measure="sd_rc2_cm", keep_shipped=True)
    curves, told = fitted(table, out, building_type="rc2", no_crossing=True, keep_shipped=True)
    (loaded,) = read_own_files([out], None).types
    moderate = curves["moderate"]["lambda"] - ln_unit
    assert list(curves) == ["slight", "moderate"] and "complete IS NOT FITTED" in told
    assert loaded.curves.ln_medians[1:] == pytest.approx([moderate, 2.03705, 2.49094], abs=1e-4)
    assert loaded.curves.dispersions[2:] == (1.14311, 1.14358)
    assert "NOT FITTED: extensive, complete" in loaded.source
    assert ("overstate" in loaded.source) == ("overstate" in told) == overstated


def test_a_kept_median_is_never_below_a_fitted_one(tmp_path, saved):
    table = saved(
        "sd_cm,buildings,slight\n2,900,9\n4,900,50\n8,900,220\n", "long name " * 20 + ".csv"
    )
    curves, told = fitted(table, tmp_path / "m.toml", building_type="rc2", keep_shipped=True)
    (loaded,) = read_own_files([tmp_path / "m.toml"], None).types
    assert loaded.curves.ln_medians == pytest.approx([curves["slight"]["lambda"]] * 4, abs=1e-4)
    assert "median raised" in told and "NOT FITTED: moderate, extensive, complete" in loaded.source


def test_a_long_source_loses_none_of_its_doubts():
    line = source_line(f"Fitted to {'x' * 300} (bayesian; the prior decides)", "SCENARIO", ["Odd"])
    assert len(line) == 300 and line.startswith("SCENARIO shaking. Fitted")
    assert line.endswith("… (bayesian; the prior decides). Odd")


def test_a_prior_that_weak_data_leave_untouched_is_called_out(tmp_path, saved):
    """The posterior is level, and so presses on no edge."""
    table = saved("sd_cm,buildings,slight\n1,10,0\n2,10,2\n3,10,2\n4,10,3\n")
    curves, told = fitted(table, method="bayesian", cov=0.05)
    assert curves["slight"]["prior_decides"] and "rule out none of its lambdas" in told


def test_the_plot_has_every_method(tmp_path, saved):
    text = "sd_cm,buildings,slight\n1,900,50\n3,20,9\n5,50,12\n6,90,60\n7,80,70\n9,400,200\n"
    _, told = fitted(saved(text), plot=tmp_path / "p.png", building_type="房 $x^$")
    with Image.open(tmp_path / "p.png") as image:
        panel = image.convert("RGB").crop((0, 0, image.width, image.height * 0.7))
    colours = {bytes(colour).hex() for _, colour in panel.getcolors(2**20)}
    assert {"e69f00", "cc79a7", "009e73", "0072b2", "d55e00"} <= colours
    assert "Glyph" not in told


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    """Replays a thrust in central Taiwan."""
    folder = tmp_path_factory.mktemp("event")
    offsets = np.random.default_rng(1).uniform(-50, 50, (12, 2))
    peaks = 900 / (1 + np.abs(offsets[:, 0]) / 15)
    write_peak_archive(
        folder / "archive", zip("ABCDEFGHIJKL", *degrees(offsets), peaks, strict=True)
    )
    (plane,) = thrust().segments
    ring = np.vstack([plane.top, plane.bottom[::-1], plane.top[:1]]).tolist()
    feature = {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[ring]]}}
    document = {"type": "FeatureCollection", "features": [feature]}
    (folder / "archive" / "rupture.json").write_text(json.dumps(document))
    (folder / "c.toml").write_text("field.cell_km = 6")

    def replay(out, **options):
        with without_pictures():
            return shakeloss.replay(
                folder / "archive", out, config=folder / "c.toml", keep_inputs=False, **options
            )

    return replay


@pytest.fixture(scope="module")
def version(replayed, tmp_path_factory):
    return replayed(tmp_path_factory.mktemp("out"))


@pytest.fixture(scope="module")
def villages(version):
    """Counts that follow known curves, except that the fault destroys all that it crosses."""
    areas = pd.read_csv(version / "areas.csv", dtype={"code": str})
    areas = areas[areas["level"] == "village"].nlargest(900, "sd_rc3_cm")
    areas = areas[areas["fault_crossing"] | (np.arange(900) % 6 == 0)]
    buildings, rng = np.full(len(areas), 1000), np.random.default_rng(2)
    reached = damaged(rng, areas["sd_rc3_cm"].to_numpy(), buildings, TRUE_LAMBDAS)
    reached[:, areas["fault_crossing"]] = 1000
    return areas.assign(buildings=buildings, **dict(zip(STATES, reached, strict=True)))


@pytest.mark.parametrize("names", ["code", "zh", "en"])
def test_a_survey_by_village_leaves_out_the_fault(version, villages, saved, names):
    place = {f"county_{names}": "county", f"township_{names}": "town", f"name_{names}": "village"}
    place = {"code": "village_code"} if names == "code" else place
    rows = villages[[*place, "buildings", *STATES]].rename(columns=place)
    rows = pd.concat([rows, rows[:1].assign(**{list(place.values())[-1]: "Nowhere"})])
    curves, told = fitted(saved(rows), event=version.parent, building_type="rc3")
    crossed = np.flatnonzero(villages["fault_crossing"])
    assert len(crossed) > 5 and all(f"line {row + 2} (" in told for row in crossed)
    assert "no such village" in told and "Nowhere)" in told
    assert column(curves, "lambda") == pytest.approx(TRUE_LAMBDAS, abs=0.03)
    assert column(curves, "zeta") == pytest.approx(ZETA, abs=0.05)


def test_a_survey_by_position_reads_the_map(version, villages, saved):
    rows = villages[["longitude", "latitude", "buildings", *STATES]]
    at_sea = rows[:1].assign(longitude=119.9, latitude=22.2)
    curves, told = fitted(saved(pd.concat([rows, at_sea])), event=version, measure="pga_g")
    kept = rows[~villages["fault_crossing"]][["longitude", "latitude"]].to_xarray()
    with xr.open_dataset(version / "fields.nc", decode_timedelta=False) as fields:
        in_g = np.exp(np.log(fields["pga_gal"]).interp(**kept)).to_numpy() / 980.665
    assert curves["slight"]["valid_range"] == pytest.approx([in_g.min(), in_g.max()], rel=1e-5)
    assert curves["slight"]["buildings"] == 1000 * len(in_g)
    assert f"off the event's map: line {len(rows) + 2}" in told


def test_replay_maps_the_fitted_curves_and_a_drills_are_labelled(
    replayed, version, villages, saved, tmp_path
):
    drill = shutil.copytree(version, tmp_path / "drill")
    summary = json.loads((drill / "summary.json").read_bytes())
    saved(json.dumps(summary | {"scenario": True, "model_only": True}), "drill/summary.json")
    table, model = saved(villages[["code", "buildings", *STATES]]), tmp_path / "m.toml"
    curves, told = fitted(table, model, event=drill, building_type="rc3", no_crossing=True)
    assert "SCENARIO, MODEL ONLY" in told and curves["slight"]["marks"] == "SCENARIO, MODEL ONLY"

    tracts = geojson_file(tmp_path / "tracts.geojson", squares(120.85, 23.8))
    again = replayed(tmp_path / "out", models=[model], boundaries=tracts)
    credit = json.loads((again / "summary.json").read_bytes())["building_types"]["rc3"]["source"]
    assert credit.startswith("SCENARIO, MODEL ONLY shaking. Fitted to ")
    with xr.open_dataset(again / "fields.nc", decode_timedelta=False) as fields:
        mapped = fields["damage_probability"].sel(building_type="rc3", damage_state="moderate")
        scores = (np.log(fields["sd_rc3_cm"]) - curves["moderate"]["lambda"]).to_numpy()
        assert mapped.to_numpy() == pytest.approx(
            ndtr(scores / curves["moderate"]["zeta"]), abs=1e-3
        )

    # That replay has boundaries of its own, whose second column of tracts the fault crosses.
    header, counts = "village,longitude,latitude,buildings,slight\n", "Tract A1,,,90,20\n"
    counts += ",120.95,23.7,90,60\ntract d3,,,90,10\nTract B1,,,9,9\n,120.7,23.7,9,9\n"
    curves, told = fitted(saved(header + counts), event=again, measure="pga_gal")
    assert curves["slight"]["buildings"] == 270
    assert "not shaking: line 5 (Tract B1), line 6" in told


def test_a_survey_needs_places_a_version_and_a_mapped_measure(version, villages, table, saved):
    by_code = saved(villages[["code", "buildings", *STATES]])
    for survey_file, event, measure, cause in (
        (table, version, "pga_gal", "does not place its buildings"),
        (by_code, version.parent.parent, "pga_gal", "is not a version"),
        (by_code, version, None, "which of its maps"),
        (by_code, version, "sd_0.7s_cm", "has no map of sd_0.7s_cm"),
    ):
        with pytest.raises(InputError, match=cause):
            fitted(survey_file, event=event, measure=measure)
