import json
import re
from pathlib import Path
from string import Formatter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import shakeloss
from shakeloss.formats.baseline_file import baseline_bytes, baseline_from, read_baseline
from shakeloss.formats.sources import Source
from shakeloss.health.diagnosis import Reason
from shakeloss.products.diagnosis_words import phrases
from tests.cli.test_commands import run  # noqa: F401
from tests.health.shear_building import ShearBuilding, ground_motion, shake

# ruff: noqa: F811

MANUAL = (Path(__file__).parents[2] / "docs" / "health.md").read_text("utf-8")
NCREE = re.search(r"<<'END'\n(.*?)END\n", MANUAL, re.DOTALL)[1]
BEFORE, AFTER = [1.07, 3.26, 5.13], [1.03, 3.16, 5.08]
SCHOOL = ShearBuilding(np.array([3e5, 3e5, 3e5, 2e5]), np.array([5e8, 4.5e8, 4e8, 3e8]))


@pytest.fixture(scope="module")
def two_way(tmp_path_factory):
    """The NCREE frame, as if it were the same both ways."""
    folder = tmp_path_factory.mktemp("two-way")
    (folder / "b.toml").write_text(NCREE + NCREE[NCREE.index("[modes") :].replace(".x", ".y"))
    shakeloss.health_baseline(folder / "b.toml", out=folder / "b.json")
    return folder / "b.json"


def test_the_manuals_example_gives_the_reports_answer(run, tmp_path):
    (tmp_path / "ncree.toml").write_text(NCREE)
    make, check = re.findall(r"^shakeloss (health .*)", MANUAL, re.MULTILINE)[:2]
    code, out, _ = run(make)
    assert code == 0
    assert "0.87 -1.00  0.44" in out
    code, out, errors = run(check)
    assert (code, errors) == (0, "")
    assert re.sub(r"\d+%", "%", out) in re.sub(r"\d+%", "%", MANUAL)
    with Image.open(tmp_path / "check.png") as chart:
        assert "Damaged: storey 1" in chart.text["Description"]
        assert "not an inspection" in chart.text["Description"]
    found = json.loads(run("health check ncree.json --frequencies 1.03,3.16,5.08 --json")[1])
    assert (found["verdict"], found["storeys"]) == ("damaged", [1])
    assert found["loss"] == pytest.approx(0.15, abs=0.02)
    assert found == shakeloss.health_check("ncree.json", frequencies=AFTER)


def test_from_records_to_the_damaged_storey(run, tmp_path):
    rng = np.random.default_rng(3)

    def record(name, building, floors=None):
        motion = shake(building, ground_motion(rng, 30), 0.01, noise=0.02, rng=rng, floors=floors)
        columns = {"time": np.arange(3000) * 0.01, "base_gal": motion.base_gal}
        columns |= {f"floor_{n}_gal": each for n, each in motion.floors.items()}
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False, float_format="%.4f")

    (tmp_path / "school.toml").write_text(
        f'format_version = 1\nid = "school"\nstoreys = 4\nmasses_kg = {SCHOOL.masses_kg.tolist()}'
    )
    record("a.csv", SCHOOL)
    record("b.csv", SCHOOL)
    record("after.csv", SCHOOL.damaged({2: 0.25}), floors=[4])
    (tmp_path / "copy.csv").write_bytes((tmp_path / "a.csv").read_bytes())
    (tmp_path / "junk.csv").write_text("nothing")
    _, out, errors = run(
        "health baseline school.toml a.csv junk.csv copy.csv b.csv --out s.json --json"
    )
    made = json.loads(out)
    assert made["events"] == ["a.csv", "b.csv"]
    assert re.findall(r"left out of the baseline: (\w+)", errors) == ["junk", "copy"]
    (direction,) = made["directions"]
    hz = [mode["frequency_hz"] for mode in direction["modes"]]
    assert hz == pytest.approx(SCHOOL.modes()[0], rel=0.01)
    assert direction["stiffness_n_m"] == pytest.approx(SCHOOL.stiffness_n_m, rel=0.05)

    (tmp_path / "school.toml").unlink()
    found = shakeloss.health_check("s.json", "after.csv")
    assert (found["storeys"], found["directions"][0]["floors"]) == ([2], [4])
    assert found["loss"] == pytest.approx(0.25, abs=0.04)
    again = shakeloss.health_check("s.json", "copy.csv")
    assert again["verdict"] == "no significant change"
    assert again["warnings"] == ["these records are in the baseline, so they cannot test it"]


@pytest.mark.parametrize(
    ("frequencies", "verdict", "softened"),
    [
        ({"x": BEFORE, "y": BEFORE}, "no significant change", False),
        ({"x": BEFORE, "y": AFTER}, "damaged", True),
        ({"x": BEFORE}, "cannot tell", False),
        ({"x": AFTER}, "damaged", True),
        ({"x": BEFORE, "y": [0.9]}, "cannot tell", True),
    ],
)
def test_the_worst_direction_decides(two_way, frequencies, verdict, softened):
    found = shakeloss.health_check(two_way, frequencies=frequencies)
    assert (found["verdict"], found["softened"]) == (verdict, softened)
    assert ("inspected" in found["headline"]) == softened
    assert (found["confidence"] is None) == (verdict == "cannot tell")
    assert "does not mean safe" in found["caution"]


def test_chinese_leaves_no_english(run, two_way, tmp_path):
    _, out, _ = run(
        f"health check {two_way} --frequencies x=1.03,3.16,5.08 --frequencies y=1.07,3.26 "
        "--language zh-TW --out c.png"
    )
    with Image.open(tmp_path / "c.png") as chart:
        for words in (out.partition("\n")[2].replace("c.png", ""), chart.text["Description"]):
            assert "第 1 層勁度折減" in words
            assert "不代表安全" in words
            assert not re.search("[a-z]{3}", words)


def test_both_languages_have_every_phrase():
    def slots(language):
        return {
            k: {p[1] for p in Formatter().parse(v)} - {None} for k, v in phrases(language).items()
        }

    assert slots("zh-TW") == slots("en") | {f"reason.{each.name.lower()}": set() for each in Reason}


def test_a_baseline_is_replaced_only_when_asked(two_way, tmp_path):
    building, out = tmp_path / "ncree.toml", tmp_path / "b.json"
    building.write_text(NCREE)
    out.write_bytes(two_way.read_bytes())
    with pytest.raises(shakeloss.InputError, match="--replace"):
        shakeloss.health_baseline(building, out=out)
    assert out.read_bytes() == two_way.read_bytes()
    shakeloss.health_baseline(building, out=out, replace=True)
    assert list(read_baseline(out).directions) == ["x"]
    out.write_text("{}")
    with pytest.raises(shakeloss.InputError, match="is not a baseline"):
        shakeloss.health_baseline(building, out=out, replace=True)


def test_a_baseline_survives_an_editor(two_way):
    document = json.loads(two_way.read_text())
    saved = json.dumps(document, sort_keys=True).replace("6000.0", "6000").encode("utf-16")
    assert json.loads(baseline_bytes(baseline_from(Source("b.json", saved)))) == document


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format_version": 1', '"format_version": 2', "later shakeloss"),
        ("3.26", "3.36", "checksum"),
        ("6000.0", "7000.0", "other storeys or masses"),
        ('"mode_drift"', '"drift"', "directions.x.mode_drift is missing"),
        ("\n}\n", "", "not whole JSON"),
        ("shakeloss-baseline", "other", "is not a baseline"),
    ],
)
def test_a_damaged_baseline_is_refused(two_way, old, new, cause):
    with pytest.raises(shakeloss.InputError, match=f"b.json: .*{cause}"):
        baseline_from(Source("b.json", two_way.read_text().replace(old, new, 1).encode()))


@given(st.floats(0, 1, exclude_max=True), st.binary(max_size=3))
def test_no_damage_to_the_file_changes_its_modes_unseen(two_way, share, junk):
    data = two_way.read_bytes()
    at = int(share * len(data))
    try:
        stored = baseline_from(Source("b.json", data[:at] + junk + data[at + 1 :]))
    except shakeloss.InputError:
        return
    assert json.loads(baseline_bytes(stored))["directions"] == json.loads(data)["directions"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[modes.x]", "[modes]", "without a direction"),
        ("frequency_hz", "frequencies", "frequencies is not a key"),
        ("1.07, 3.26", "3.26, 1.07", "lowest first"),
        ("1.07", '"1.07"', "frequency_hz is missing or wrong"),
        ("1.07", "nan", "frequency_hz is missing or wrong"),
        ("5.13", "5.13, 7.0", "no more modes"),
        ("0.41, ", "", "one number for each floor"),
        ("0.41", "-0.41", "against each other"),
        ("0.41, 0.79, 1.00", "1.00, 0.79, 0.41", "lowest floor first"),
        ("shapes", "floors = [1, 2, 4]\nshapes", "not among the 3"),
    ],
)
def test_typing_mistakes_are_named(tmp_path, old, new, cause):
    (tmp_path / "n.toml").write_text(NCREE.replace(old, new))
    with pytest.raises(shakeloss.InputError, match=f"n.toml: .*{cause}"):
        shakeloss.health_baseline(tmp_path / "n.toml")


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("baseline absent.toml", "does not exist"),
        ("baseline b.json", "is a baseline already"),
        ("baseline b.toml b.json", "either"),
        ("baseline b.toml --out b.toml", ".json"),
        ("baseline b.toml --out b.toml/c.json", "write elsewhere"),
        ("check b.toml --frequencies 1", "is not a baseline"),
        ("check b.json", "either"),
        ("check b.json absent", "does not exist"),
        ("check b.json --frequencies 1.03,3.16", "name the direction"),
        ("check b.json --frequencies z=1.03", "x or y"),
        ("check b.json --frequencies x=1.03 3.16", "commas"),
        ("check b.json --frequencies x=1,03,3,16", "lowest first"),
        ("check b.json --frequencies x=1,2,3,4", "more than storeys"),
        ("check b.json --frequencies x=1 --frequencies x=2", "once"),
        ("check b.json --frequencies x=one", "not a list of numbers"),
        ("check b.json --frequencies x=1 --out b.json", ".png"),
        ("check b.json --frequencies x=1 --out b.png", "the baseline's plot"),
        ("check b.json --frequencies x=1 --language fr", "zh-TW"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(run, two_way, monkeypatch, command, named):
    monkeypatch.chdir(two_way.parent)
    code, out, errors = run(f"health {command}")
    assert (code, out, len(errors.splitlines())) == (2, "", 1)
    assert named in errors
