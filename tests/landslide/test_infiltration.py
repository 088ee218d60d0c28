from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from shakeloss.slopes.landslide.infiltration import infiltrate
from tests.landslide.references import Column, aere_mm, published_safety

AERE_MM = aere_mm()
DEEP_TABLE = Column(water_table_m=50.0)

columns = st.builds(
    Column,
    slope_deg=st.floats(0, 80),
    depth_m=st.floats(0.05, 8),
    water_table_m=st.floats(0, 5),
    conductivity_m_s=st.floats(-13, 0).map(lambda power: 10**power),
    capacity_per_m=st.floats(-4, 0).map(lambda power: 10**power),
)
storms = st.lists(st.just(0.0) | st.floats(0, 150), min_size=1, max_size=30)


def wet(rain_mm, column, **resolution):
    return infiltrate(rain_mm, **asdict(column), **resolution)


def depths_m(column, layers=16):
    return np.linspace(0, column.depth_m, layers + 1)


def stored_mm(wetting, column):
    z_m = depths_m(column)
    rise_m = wetting.final_head_m[:, 0] - column.start_m(z_m)
    return 1e3 * column.capacity_per_m * np.trapezoid(rise_m, z_m)


def test_without_ponding_the_column_keeps_the_rain_times_cos_squared():
    wetting = wet(AERE_MM, DEEP_TABLE)
    assert wetting.runoff_mm == [0]
    assert stored_mm(wetting, DEEP_TABLE) == approx(0.75 * AERE_MM.sum(), rel=1e-11)


def test_a_column_that_fills_sheds_all_the_rest():
    """It has room for C0 d_z Z = 700 mm."""
    wetting = wet([100.0] * 20, Column(conductivity_m_s=1e-3))
    assert wetting.runoff_mm == approx([2000 - 700])


@given(storms, columns)
def test_water_is_conserved_with_ponding(rain_mm, column):
    wetting = wet(rain_mm, column)
    entered_mm = column.tilt * (sum(rain_mm) - wetting.runoff_mm[0])
    assert stored_mm(wetting, column) == approx(entered_mm, abs=1e-6)


@pytest.mark.parametrize("hour", [6, 24, 48])
def test_it_matches_the_series_without_ponding(hour):
    truth = DEEP_TABLE.without_ponding_m(AERE_MM, depths_m(DEEP_TABLE), hour)
    wetting = wet(AERE_MM[:hour], DEEP_TABLE)
    assert wetting.final_head_m[:, 0] == approx(truth, abs=0.02)
    assert wetting.base_head_m[-1, 0] == approx(truth[-1], abs=0.003)


@pytest.mark.parametrize("hour", [6, 24, 48])
def test_it_matches_the_series_under_full_ponding(hour):
    truth = Column().ponded_m(depths_m(Column()), hour)
    assert wet([1e6] * hour, Column()).final_head_m[:, 0] == approx(truth, abs=0.002)


@pytest.mark.parametrize("conductivity_m_s", [1e-6, 7.3e-6, 3e-5])
def test_it_matches_a_plain_implicit_solver_as_ponding_comes_and_goes(conductivity_m_s):
    column = Column(depth_m=2.8, water_table_m=1.2, conductivity_m_s=conductivity_m_s)
    wetting = wet(AERE_MM, column)
    assert 100 < wetting.runoff_mm[0] < AERE_MM.sum() - 50
    assert wetting.base_head_m[:, 0] == approx(column.implicit_base_m(AERE_MM), abs=0.002)


@pytest.mark.parametrize(
    "resolutions",
    [[(8, 256), (16, 256), (32, 256)], [(2048, 1), (2048, 2), (2048, 4)]],
    ids=["space", "time"],
)
def test_it_is_of_second_order(resolutions):
    rain_mm = np.full(12, 20.0)
    truth = DEEP_TABLE.without_ponding_m(rain_mm, np.array([3.5]), 12)
    errors = np.ravel(
        [
            wet(rain_mm, DEEP_TABLE, layers=layers, steps_per_hour=steps).base_head_m[-1] - truth
            for layers, steps in resolutions
        ]
    )
    assert np.log2(errors[:-1] / errors[1:]) == approx([2, 2], abs=0.15)


@given(storms, columns)
def test_the_base_head_hardly_falls_and_never_passes_a_full_columns(rain_mm, column):
    head = wet(rain_mm, column).base_head_m[:, 0]
    assert head[0] == approx(column.start_m(column.depth_m))
    assert head.max() <= column.depth_m * column.tilt + 1e-12
    # A column that nearly fills within a step can still rebound a little.
    assert np.diff(head).min() >= -0.01 * (head[-1] - head[0]) - 1e-12


def test_a_column_that_fills_within_a_step_stays_full():
    column = Column(3.0, 3.1, 4.9, conductivity_m_s=2.3e-4, capacity_per_m=0.0068)
    assert wet([150, 0, 0], column).base_head_m[1:, 0] == approx(3.1 * column.tilt, abs=0.002)


@given(storms, st.lists(columns, min_size=17, max_size=20))
def test_a_column_does_not_depend_on_its_companions(rain_mm, many):
    arrays = {name: [getattr(each, name) for each in many] for name in asdict(Column())}
    together = infiltrate(rain_mm, **arrays).base_head_m
    for index in (0, 15, -1):
        assert together[:, index] == approx(wet(rain_mm, many[index]).base_head_m[:, 0], abs=1e-12)


def test_tight_soil_takes_nothing_and_open_soil_is_a_bucket():
    assert np.ptp(wet(AERE_MM, Column(conductivity_m_s=1e-13)).base_head_m) < 1e-12
    bucket_m = 0.75 * np.minimum(1.5 + np.cumsum([0, *AERE_MM]) / 1e3 / (0.1 * 3.5), 3.5)
    for conductivity_m_s in (1.0, 1e9):
        head = wet(AERE_MM, Column(conductivity_m_s=conductivity_m_s)).base_head_m[:, 0]
        assert head == approx(bucket_m, abs=1e-4)


def test_no_hours_and_no_columns():
    assert wet([], Column()).base_head_m == approx(np.array([[1.125]]))
    assert wet(AERE_MM, Column(slope_deg=np.empty(0))).base_head_m.shape == (49, 0)


@pytest.mark.parametrize("name", asdict(Column()))
def test_a_missing_input_leaves_only_its_own_column_missing(name):
    values = asdict(Column())
    wetting = infiltrate(AERE_MM, **values | {name: [np.nan, values[name]]})
    assert np.isnan([*wetting.base_head_m[1:, 0], wetting.runoff_mm[0]]).all()
    assert wetting.base_head_m[:, 1] == approx(wet(AERE_MM, Column()).base_head_m[:, 0])


def test_heads_are_missing_from_a_missing_hour_on():
    head = wet([5, np.nan, 5], Column()).base_head_m[:, 0]
    assert np.isnan(head).tolist() == [False, False, True, True]


@pytest.mark.parametrize("cohesion_kpa", [0, 12])
@pytest.mark.parametrize("conductivity_m_s", [1e-7, 7.3e-6, 1e-4])
def test_safety_is_least_at_the_base(conductivity_m_s, cohesion_kpa):
    column = Column(conductivity_m_s=conductivity_m_s)
    for hour in range(0, 49, 4):
        head = wet(AERE_MM[:hour], column).final_head_m[1:, 0]
        safety = published_safety(30, depths_m(column)[1:], head, 30.9, cohesion_kpa, 20.7)
        assert safety[-1] <= safety.min() + 1e-4
