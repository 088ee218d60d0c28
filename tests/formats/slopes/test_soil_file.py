import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shakeloss.errors import InputError
from shakeloss.formats.soil_file import read_soil_file, soil_template
from shakeloss.formats.soil_values import read_value
from shakeloss.slopes.landslide.soil import salunzai
from shakeloss.uncertainty.distributions import Fixed, Lognormal, Normal, Triangular, Uniform


@pytest.fixture
def read(tmp_path):
    def read(text, start="format_version = 1\n"):
        (tmp_path / "soil.toml").write_text(start + text, "utf-8-sig")
        return read_soil_file(tmp_path / "soil.toml")

    return read


def test_the_template_is_salunzai(read):
    found = read(soil_template(), start="")
    assert (repr(found.default), found.notices) == (repr(salunzai()), [])


def test_zones_inherit_and_what_is_borrowed_is_named(read):
    found = read("""
        friction_deg = 35
        depth_m = "from-slope"
        correlations = [["friction_deg", "cohesion_kpa", -0.5]]
        [zones.2]
        name = "崩積層"
        cohesion_kpa = { low = 2, high = 4 }
        depth_m = 2
        correlations = [["cohesion_kpa", "friction_deg", 0.1]]
    """)
    zone = found.zones[2]
    assert (zone.friction_deg.value, zone.depth_m.value, zone.depth_per_deg_m) == (35, 2, 0)
    assert (list(zone.correlations.values()), found.names) == ([0.1], {2: "崩積層"})
    assert found.default.depth_per_deg_m == -0.0716
    assert ["cohesion_kpa" in each.english for each in found.notices] == [True, False]
    assert read("[zones.1]\nfriction_deg = 30").default is None


def test_ones_own_depth_line(read):
    soil = read("depth_m = { intercept_m = 4, per_deg_m = -0.05, sd_m = 0.2 }").default
    assert (soil.depth_m.moments(), soil.depth_per_deg_m) == ((4, 0.2), -0.05)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("2.5", Fixed(2.5)),
        ({"mean": 2.5, "sd": 0.3}, Normal(2.5, 0.3)),
        ({"low": 1, "high": 3}, Uniform(1.0, 3.0)),
        ({"low": 1, "mode": 2, "high": 4}, Triangular(1.0, 2.0, 4.0)),
        ({"low": 2, "mode": 2, "high": 2}, Fixed(2.0)),
        ({"ln_mean": 1, "ln_sd": 0.2}, Lognormal(1.0, 0.2)),
    ],
)
def test_forms_of_a_value(value, expected):
    assert repr(read_value("depth_m", value)) == repr(expected)


def test_conductivity_is_lognormal_with_the_moments_given():
    moments = {"mean": 1e-5, "sd": 8e-6}
    found = read_value("conductivity_m_s", moments)
    assert isinstance(found, Lognormal)
    assert found.moments() == pytest.approx((1e-5, 8e-6))
    assert isinstance(read_value("conductivity_m_s", moments | {"distribution": "normal"}), Normal)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cohesion_kpa = 12000", "not Pa"),
        ("cohesion_kpa = { mean = 12, sd = 6000 }", "sd of 6000"),
        ("unit_weight_kn_m3 = 20700", "not N/m³"),
        ("unit_weight_kn_m3 = 2.07", "t/m³"),
        ("friction_deg = 0.54", "radians"),
        ("conductivity_m_s = { ln_mean = 1e-5, ln_sd = 0.8 }", "not plausible"),
        ("depth_m = 250", "not cm"),
        ("depth_m = { low = 3, high = 1 }", "out of order"),
        ("depth_m = { mean = 3, sd = nan }", "not a number"),
        ("depth_m = { intercept_m = 3 }", "whole line"),
        ("[zones.1]\ncohesion = 3", r"zones\.1\.cohesion.*did you mean cohesion_kpa"),
        ("[zones.rock]", "no number"),
        ("[zones.1]\n[zones.01]", "no number"),
        ("[[zones]]", "numbered tables"),
        ('correlations = [["depth_m", "slope_deg", -0.5]]', "follows the slope"),
        ('correlations = [["depth_m", "cohesion_kpa", 1]]', "between -1 and 1"),
        (
            'correlations = [["depth_m", "cohesion_kpa", 0.9], ["depth_m", "friction_deg", 0.9]]',
            "contradict",
        ),
        ("friction_deg = ", "not TOML"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=f"soil.toml: .*{cause}"):
        read(text)


@pytest.mark.parametrize(("start", "cause"), [("", "no version"), ("format_version=2", "later")])
def test_the_version(read, start, cause):
    with pytest.raises(InputError, match=cause):
        read("", start)


_KEYS = [("mean", "sd"), ("low", "high"), ("low", "mode", "high"), ("ln_mean", "ln_sd")]


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.sampled_from(_KEYS), st.lists(st.floats() | st.floats(0, 0.02), min_size=3, max_size=3))
def test_any_numbers_are_plausible_or_refused(keys, numbers):
    try:
        found = read_value("conductivity_m_s", dict(zip(keys, numbers, strict=False)), "--k")
    except InputError as error:
        assert str(error).startswith("--k ")
    else:
        assert 0 < found.moments()[0] <= 0.02
