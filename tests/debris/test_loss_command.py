import json
import sys

import pytest
from pytest import approx

import shakeloss
from shakeloss.cli import main


@pytest.fixture
def run(capsys, monkeypatch):
    def run(command):
        monkeypatch.setattr(sys, "argv", ["shakeloss", "debris", *command.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_the_brick_houses_json_is_what_python_returns(run):
    code, out, err = run("loss --model brick --depth 0.5 --speed 12 --json")
    result = json.loads(out)
    assert (code, err) == (0, "")
    assert result == shakeloss.debris_loss("brick", 0.5, 12)
    assert (result["loss_ratio"], result["displacement_m"]) == approx((0.45204, 0.04939), abs=5e-6)
    # The weights of the paper's Table 6
    weights = [0.05831, 0.12026, 0.26096, 0.27386, 0.28661]
    assert list(result["state_probabilities"].values()) == approx(weights, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "key", "expected", "warning"),
    [
        ("brick --depth 0.5 --speed 12 --published", "loss_ratio", 0.18259, "twice"),
        ("brick --depth 0.5 --speed 12 --value 1e6", "loss", 452_042, ""),
        ("brick --depth 3 --speed 2", "loss_ratio", 0.24892, "rc-depth gives a ratio of 0.96"),
        ("brick --depth 0 --speed 0", "loss_ratio", 0, ""),
        ("brick --depth 1 --speed 25", "outside_range", True, "extrapolated"),
        ("urml --force 1.67", "loss_ratio", 0.6129, ""),
        ("C2M --force 21", "outside_range", True, "up to 20 MN"),
        ("URML --depth 2 --speed 5 --width 20", "force_mn", 2.50632, "ratio of 0.92"),
        ("rc-depth --depth 2 --speed 5", "loss_ratio", 0.4, "does not depend on speed"),
        ("bridge --depth 4.25 --clearance 4", "loss_ratio", 0.55, ""),
        ("death --depth 0.5 --speed 1 --value 4", "deaths", 2, ""),
        ("road --volume 30", "loss", 3000, "2010"),
        ("road --depth 0.5 --area 60 --cost 250", "loss", 7500, ""),
    ],
)
def test_each_model_answers_and_says_what_to_doubt(run, options, key, expected, warning):
    _, out, err = run(f"loss --json --model {options}")
    assert json.loads(out)[key] == approx(expected, rel=1e-4)
    assert warning in err if warning else not err
    assert run(f"loss --model {options}")[0] == 0


def test_several_depths_give_a_result_each(run):
    options = "loss --model brick --speed 12 --depth 0.5 --depth 4"
    assert [each["depth_m"] for each in json.loads(run(f"{options} --json")[1])] == [0.5, 4]
    _, out, err = run(options)
    assert "loss ratio: 0.45204\n" in out
    assert out.count("outside the model's range") == 1
    assert "at 4 m, extrapolated" in err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("adobe --depth 1", "use one of brick"),
        ("brick --depth 1", "give --speed"),
        ("brick --speed 1", "give --depth"),
        ("brick --depth -1 --speed 5", "depth of -1 m"),
        ("brick --depth 1 --depth 350 --speed 5", "depth of 350 m"),
        ("brick --depth nan --speed 5", "give one number"),
        ("contents --depth 1 --speed inf", "speed of inf"),
        ("brick --force 2", "no use for the force"),
        ("URML --force 2 --depth 1", "no use for the depth"),
        ("URML --force 1670000", "check the unit"),
        ("URML --force 2 --published", "only brick"),
        ("URML --depth 1 --speed 5 --width 0", "width of 0"),
        ("bridge --depth 3", "give --clearance"),
        ("road --depth 1", "give --area"),
        ("road --volume 5 --value 9", "no use for the value"),
    ],
)
def test_bad_input_gets_one_line(run, options, cause):
    code, out, err = run(f"loss --model {options}")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_python_refuses_what_is_not_one_number():
    for depth_m, speed_m_s in [("deep", 5), (1, [5, 6]), ([1, None], 5)]:
        with pytest.raises(shakeloss.InputError):
            shakeloss.debris_loss("brick", depth_m, speed_m_s)


def test_the_models_are_listed_with_their_meanings(run):
    rows = {line.split()[0]: line for line in run("models")[1].splitlines()[1:]}
    assert len(rows) == 22
    assert "masonry infill, 6 to 15 storeys" in rows["C2M"]
    assert "clearance" in rows["bridge"]
