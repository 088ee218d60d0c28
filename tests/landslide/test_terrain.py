import numpy as np
import pytest
from pytest import approx

from shakeloss.slopes.landslide.soil import salunzai, thesis_case
from shakeloss.slopes.landslide.terrain import horn_slope_deg, uncertain_slope, usual_rmse_m

# Liu's tables 4.2 and 4.4: the cell, the slope's mean and sd, the depth's, and their correlation.
CASES = [
    (5, 20.41, 5.60, 4.19, 0.50, -0.79),
    (40, 19.19, 2.56, 4.28, 0.34, -0.45),
    (5, 29.77, 5.05, 3.53, 0.48, -0.76),
    (40, 29.98, 2.18, 3.51, 0.35, -0.49),
    (5, 39.98, 3.83, 2.79, 0.41, -0.67),
    (40, 40.37, 1.62, 2.77, 0.32, -0.25),
]


def test_a_plane_has_its_own_slope_on_cells_that_are_not_square():
    rows, columns = np.mgrid[:5, :6]
    slope = horn_slope_deg(0.3 * columns * 5 - 0.4 * rows * 8, 5.0, 8.0)
    assert slope[1:-1, 1:-1] == approx(np.degrees(np.arctan(0.5)))
    assert np.isnan(slope).sum() == 30 - 12


def test_horns_weights_by_hand():
    """The rises per metre are (120 − 118) / 40 and (38 − 190) / 40."""
    slope = horn_slope_deg(np.array([[50, 45, 50], [30, 30, 30], [8, 10, 10]]), 5.0, 5.0)
    assert slope[1, 1] == approx(np.degrees(np.arctan(np.hypot(0.05, 3.8))))


def test_each_row_may_have_its_own_width():
    slope = horn_slope_deg(np.tile(np.arange(3.0), (4, 1)), np.array([9, 1, 3**0.5, 9]), 1.0)
    assert slope[1:3, 1] == approx([45, 30])


def test_a_missing_cell_leaves_itself_and_its_neighbours_missing():
    level = np.zeros((7, 7))
    level[3, 3] = np.nan
    inner = horn_slope_deg(level, 5.0, 5.0)[1:-1, 1:-1]
    assert np.isnan(inner[1:4, 1:4]).all()
    assert (inner == 0).sum() == 25 - 9


@pytest.mark.parametrize("slope_deg", [0.0, 8.0, 30.0, 65.0])
@pytest.mark.parametrize(
    ("cell_m", "rmse_m", "range_m"), [(5, 2.126, 40), (40, 4.152, 40), (5, 1, 0)]
)
def test_slope_error_is_that_of_nine_correlated_elevations(slope_deg, cell_m, rmse_m, range_m):
    y, x = (np.mgrid[:3, :3] * cell_m).reshape(2, 9)
    apart = np.hypot(x - x[:, None], y - y[:, None])
    covariance = rmse_m**2 * np.exp(-apart / (range_m or 1e-9))
    plane = np.tan(np.radians(slope_deg)) * (0.6 * x + 0.8 * y)
    draws = np.random.default_rng(0).multivariate_normal(plane, covariance, 50_000)
    a, b, c, d, _, f, g, h, i = draws.T
    rise = np.hypot(c + 2 * f + i - a - 2 * d - g, g + 2 * h + i - a - 2 * b - c)
    slopes = np.degrees(np.arctan(rise / (8 * cell_m)))
    mean, sd = uncertain_slope(slope_deg, cell_m, rmse_m, range_m).moments()
    assert mean == approx(slopes.mean(), abs=0.08)
    assert sd == approx(slopes.std(), rel=0.015)


@pytest.mark.parametrize("case", CASES)
def test_slope_error_is_table_4_2s(case):
    cell_m, mean_deg, sd_deg = case[:3]
    means, sds = uncertain_slope(np.arange(15.0, 45), cell_m, usual_rmse_m(cell_m)).moments()
    assert np.interp(mean_deg, means, sds) == approx(sd_deg, rel=0.04)


def test_an_exact_dem_and_a_missing_slope():
    assert uncertain_slope(30.0, 5, 0).moments() == (30, 0)
    assert np.isnan(uncertain_slope(np.nan, 5, 2.0).moments()).all()


@pytest.mark.parametrize("number", range(1, 7))
def test_the_cases_are_the_tables_and_follow_from_the_depth_line(number):
    """The tables' figures come from samples, so they scatter about the line's."""
    cell_m, slope_deg, slope_sd, depth_m, depth_sd, correlation = CASES[number - 1]
    slope, soil = thesis_case(number)
    assert (*slope.moments(), *soil.depth_m.moments()) == (slope_deg, slope_sd, depth_m, depth_sd)
    assert soil.correlations == {("slope_deg", "depth_m"): correlation}
    line = salunzai()
    intercept_m, scatter_m = line.depth_m.moments()
    sd = np.hypot(scatter_m, line.depth_per_deg_m * slope_sd)
    assert intercept_m + line.depth_per_deg_m * slope_deg == approx(depth_m, abs=0.006)
    assert sd == approx(depth_sd, abs=0.02)
    slack = {5: 0.01, 40: 0.11}[cell_m]
    assert line.depth_per_deg_m * slope_sd / sd == approx(correlation, abs=slack)
