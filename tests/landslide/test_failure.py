from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from shakeloss.slopes.landslide.failure import METHODS, at_mean_inputs, failure
from shakeloss.slopes.landslide.infiltration import infiltrate
from shakeloss.slopes.landslide.soil import salunzai, thesis_case
from shakeloss.slopes.landslide.terrain import uncertain_slope
from shakeloss.uncertainty.distributions import Fixed, Lognormal, Normal
from tests.landslide.references import aere_mm, published_safety

AERE_MM = aere_mm()
APPROXIMATIONS = METHODS[1:]
SHAKING = Lognormal(np.log(0.15), 0.5)


def known_soil(**changes):
    values = {name: each.moments()[0] for name, each in salunzai().marginals().items()}
    fixed = {name: Fixed(value) for name, value in (values | {"depth_m": 3.0} | changes).items()}
    return replace(salunzai(), **fixed, depth_per_deg_m=0.0)


def arrays(found):
    return np.array([found.safety_mean, found.safety_sd, found.probability])


@cache
def case(number, method):
    return failure(*thesis_case(number), AERE_MM, method, samples=20_000)


def test_salunzais_soil_is_table_4_3():
    moments = {name: each.moments() for name, each in salunzai().marginals().items()}
    assert (moments["friction_deg"], moments["cohesion_kpa"]) == ((30.9, 9.27), (12, 6))
    assert moments["water_table_m"] == approx((2, 0.577), abs=1e-3)
    assert moments["conductivity_m_s"] == approx((7.3e-6, 6.9e-6), rel=0.005)
    assert (moments["unit_weight_kn_m3"], moments["capacity_per_m"]) == ((20.7, 0), (0.1, 0))


@pytest.mark.parametrize(
    ("number", "expected"),
    [(1, [1.633, 1.578, 1.419]), (3, [1.212, 1.152, 1.020]), (5, [1.040, 0.963, 0.849])],
)
def test_safety_at_mean_inputs_is_an_independent_solvers(number, expected):
    slope, soil = thesis_case(number)
    safety, _ = at_mean_inputs(slope, replace(soil, conductivity_m_s=Fixed(7.3e-6)), AERE_MM)
    assert safety[[0, 24, 48], 0] == approx(expected, abs=1e-3)


def test_without_shaking_safety_is_equation_2_1():
    slopes = np.array([10.0, 30.0, 55.0])
    safety, head = at_mean_inputs(Fixed(slopes), salunzai(), AERE_MM)
    assert safety == approx(
        published_safety(slopes, 5.6563 - 0.0716 * slopes, head, 30.9, 12, 20.7)
    )


@pytest.mark.parametrize("number", range(1, 7))
def test_the_six_cases_by_four_methods(number):
    truth, fosm, rosenblueth, li = (case(number, method) for method in METHODS)
    assert [each.pressure_solutions for each in (fosm, rosenblueth, li)] == [9, 16, 15]
    assert (fosm.probability > truth.probability).all()
    assert fosm.probability == approx(truth.probability, abs=0.09)
    for estimate in (rosenblueth, li):
        assert not estimate.by_margin.any()
        assert estimate.probability == approx(truth.probability, abs=0.05)
        assert estimate.safety_mean == approx(truth.safety_mean, rel=0.025)


def test_monte_carlo_is_plain_sampling_of_the_published_model():
    random, count = np.random.default_rng(1), 60_000
    slope = random.normal(29.77, 5.05, count)
    depth = 5.6563 - 0.0716 * slope + random.normal(0, 0.3076, count)
    head = infiltrate(
        AERE_MM,
        slope_deg=slope,
        depth_m=depth,
        water_table_m=random.uniform(1, 3, count),
        conductivity_m_s=random.lognormal(-12.15, 0.8, count),
        capacity_per_m=0.1,
    ).base_head_m[::24]
    friction, cohesion = random.normal([30.9, 12], [9.27, 6], (count, 2)).clip(0).T
    safety = published_safety(slope, depth, head, friction, cohesion, 20.7)
    expected = np.array([safety.mean(axis=1), safety.std(axis=1), (safety <= 1).mean(axis=1)])
    by_line = failure(Normal(29.77, 5.05), salunzai(), AERE_MM, "monte-carlo", samples=20_000)
    for found in (by_line, case(3, "monte-carlo")):
        assert arrays(found)[:, ::24, 0] == approx(expected, abs=0.008)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [0.0, 0.1])
def test_with_only_cohesion_uncertain_the_probability_has_a_closed_form(method, k):
    weight, slope = 20.7 * 3 * np.cos(np.pi / 6), np.pi / 6
    normal = weight * (np.cos(slope) - k * np.sin(slope)) - 9.81 * 0.75
    needed_kpa = weight * (np.sin(slope) + k * np.cos(slope)) - normal * np.tan(np.radians(30.9))
    soil = replace(known_soil(), cohesion_kpa=Normal(7.0, 2.0))
    found = failure(Fixed(30.0), soil, [], method, seismic_coefficient=Fixed(k))
    assert found.probability.item() == approx(stats.norm.cdf(needed_kpa, 7, 2), abs=1e-3)
    assert found.pressure_solutions == 1


def test_safety_is_one_at_the_yield_acceleration():
    """Dry sand yields at tan(φ − α), and any soil at (FS − 1) tan α / (1 + tan α tan φ)."""
    slopes = Fixed(np.array([10.0, 20.0, 25.0]))
    tangent = np.tan(np.radians(slopes.value))
    static = at_mean_inputs(slopes, known_soil(), AERE_MM)[0][-1]
    for soil, rain_mm, k in (
        (known_soil(cohesion_kpa=0, water_table_m=3), [], np.tan(np.radians(30.9 - slopes.value))),
        (known_soil(), AERE_MM, (static - 1) * tangent / (1 + tangent * np.tan(np.radians(30.9)))),
    ):
        assert at_mean_inputs(slopes, soil, rain_mm, seismic_coefficient=Fixed(k))[0][-1] == approx(
            1
        )


def test_shaking_that_lifts_the_soil_leaves_its_cohesion():
    safety, _ = at_mean_inputs(Fixed(45.0), known_soil(), [], seismic_coefficient=Fixed(1.5))
    assert safety.item() == approx(12 / (20.7 * 3 * 0.5 * 2.5))


@pytest.mark.parametrize("method", METHODS)
def test_impossible_tails_are_held_at_their_bounds(method):
    """Above 79° the depth line is negative, and 5 cm of soil is left."""
    soil = replace(salunzai(), cohesion_kpa=Normal(1.0, 6.0), friction_deg=Normal(5.0, 9.0))
    found = failure(Normal(np.array([30.0, 85.0]), 2.0), soil, AERE_MM, method, samples=200)
    assert (found.safety_mean > 0).all()
    negative = known_soil(cohesion_kpa=-5.0, friction_deg=-5.0)
    assert failure(Fixed(30.0), negative, [], method).safety_mean.item() == approx(0, abs=1e-9)
    safety, head = at_mean_inputs(
        Fixed(80.0), replace(salunzai(), cohesion_kpa=Fixed(0.0)), AERE_MM
    )
    assert safety[-1] == approx(published_safety(80, 0.05, head[-1], 30.9, 0, 20.7))


@pytest.mark.parametrize("shaking", [None, SHAKING])
@pytest.mark.parametrize(("cell_m", "rmse_m"), [(5, 2.126), (40, 4.152)])
def test_flat_gentle_and_steep_slopes_stay_near_monte_carlo(cell_m, rmse_m, shaking):
    slopes = uncertain_slope(np.array([0.0, 5, 10, 15, 60, 70, 85]), cell_m, rmse_m)
    truth, fosm, *estimates = (
        failure(slopes, salunzai(), AERE_MM, method, seismic_coefficient=shaking, hours=[48])
        for method in METHODS
    )
    assert fosm.by_margin[[0, 1, 4, 5, 6]].all()
    assert fosm.probability == approx(truth.probability, abs=0.07)
    for estimate in estimates:
        assert estimate.probability == approx(truth.probability, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_level_ground_is_safe_and_its_deviation_fits_its_capped_mean(method):
    found = failure(Fixed(np.array([0.0, 1.0])), salunzai(), AERE_MM, method, hours=[48])
    assert found.safety_mean == approx(10, abs=0.05)
    assert found.probability.max() < 0.005
    assert found.safety_sd.max() < 4
    if method in APPROXIMATIONS:
        assert stats.norm.cdf(1, found.safety_mean, found.safety_sd) == approx(
            found.probability, 1e-4
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_cell_does_not_depend_on_its_block_or_tile(method, monkeypatch):
    """Among these are an exact slope, a missing one, level ground and a cell with no shaking."""
    slopes = Normal(np.array([30, 30, np.nan, 0, 45, 20]), np.array([0, 5, np.nan, 2, 4, 0]))
    shaking = Normal(np.array([0, 0.1, 0.1, 0.2, 0, 0.1]), np.array([0, 0.03, 0, 0, 0, 0.02]))
    soil = replace(thesis_case(3)[1], cohesion_kpa=Normal(np.array([12.0]), 6.0))

    def run(cells):
        k = shaking.of_cases(cells)
        options = {"seismic_coefficient": k, "hours": [0, 48], "samples": 200}
        return arrays(failure(slopes.of_cases(cells), soil, AERE_MM, method, **options))

    together = run(slice(None))
    assert np.isnan(together[..., 2]).all()
    assert np.isfinite(np.delete(together, 2, axis=-1)).all()
    alone = np.concatenate([run([cell]) for cell in range(6)], axis=-1)
    np.testing.assert_allclose(alone, together, rtol=1e-6)
    monkeypatch.setattr("shakeloss.slopes.landslide.failure._BLOCK_VALUES", 1)
    np.testing.assert_allclose(run(slice(None)), together, rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_with_everything_known_a_missing_cell_is_not_called_safe(method):
    found = failure(Fixed(np.array([15, 50, np.nan])), known_soil(), AERE_MM, method, samples=20)
    np.testing.assert_array_equal(found.probability[-1], [0, 1, np.nan])


@pytest.mark.parametrize("method", METHODS)
def test_no_cells_and_no_hours(method):
    nowhere = Normal(np.empty(0), np.empty(0))
    assert failure(nowhere, salunzai(), AERE_MM, method).probability.shape == (49, 0)
    assert at_mean_inputs(nowhere, salunzai(), AERE_MM)[0].shape == (49, 0)
    assert failure(*thesis_case(1), AERE_MM, method, hours=[]).probability.shape == (0, 1)


def test_chosen_hours_are_those_of_the_whole_storm():
    found = failure(*thesis_case(5), AERE_MM, "li", hours=[30, 0, 12])
    assert arrays(found) == approx(arrays(case(5, "li"))[:, [30, 0, 12]])


@pytest.mark.parametrize("hours", [[-1], [10, -1], [49]])
def test_hours_outside_the_storm_are_refused(hours):
    with pytest.raises(ValueError, match="from 0 to 48"):
        failure(*thesis_case(1), AERE_MM, "fosm", hours=hours)


@pytest.mark.parametrize("capacity_per_m", [0.03, 0.003, 0.0001])
def test_soil_that_fills_within_a_step_keeps_its_heads_true(capacity_per_m):
    random, rain_mm = np.random.default_rng(0), [100, 0, 0, 60, 0, 5, 100, 0, 0, 0]
    columns = {
        "depth_m": random.uniform(0.3, 6, 320),
        "water_table_m": random.uniform(0, 6, 320),
        "conductivity_m_s": 10 ** random.uniform(-9, -2, 320),
        "capacity_per_m": capacity_per_m,
    }
    fine = infiltrate(rain_mm, slope_deg=20, **columns, layers=96, steps_per_hour=96).base_head_m
    assert at_mean_inputs(Fixed(20.0), known_soil(**columns), rain_mm)[1] == approx(fine, abs=0.02)
