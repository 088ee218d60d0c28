"""Slope from a DEM, and how uncertain the DEM's error leaves it (Liu, 2012, section 4.1.2)."""

from functools import lru_cache

import numpy as np

from shakeloss.slopes.landslide.constants import CONSTANTS
from shakeloss.uncertainty.distributions import Normal
from shakeloss.units import Floats

CORRELATION_M: float = CONSTANTS["dem_error"]["correlation_m"]

# Horn's weights for the rise per cell along a row.
_HORN = np.array([[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]]) / 8
_TABLE_DEG = np.linspace(0, 89.9, 900)


def horn_slope_deg(elevation_m: Floats, width_m: float | Floats, height_m: float) -> Floats:
    """NaN unless the cell and all eight neighbours are known. `width_m` may be one a row.

    Filling a neighbour in would flatten the slope, and so make the cell look safe.
    """
    padded = np.pad(np.asarray(elevation_m, float), 1, constant_values=np.nan)
    down = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    along = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    eastward = (down[:, 2:] - down[:, :-2]) / (8 * np.reshape(width_m, (-1, 1)))
    northward = (along[:-2] - along[2:]) / (8 * height_m)
    slope = np.degrees(np.arctan(np.hypot(eastward, northward)))
    return np.where(np.isnan(elevation_m), np.nan, slope)


def usual_rmse_m(cell_m: float) -> float:
    """Between the thesis's two DEMs, and level beyond them."""
    error = CONSTANTS["dem_error"]
    return float(np.interp(cell_m, error["cell_m"], error["rmse_m"]))


def uncertain_slope(
    slope_deg: float | Floats, cell_m: float, rmse_m: float, correlation_m: float = CORRELATION_M
) -> Normal:
    """The mean and deviation of the slope, once normal error is added to the nine elevations.

    The error's correlation is exp(−distance / `correlation_m`). Error steepens gentle ground.
    """
    if rmse_m == 0:
        return Normal(slope_deg, 0.0)
    means, sds = _slope_table(_gradient_sd(cell_m, rmse_m, correlation_m))
    return Normal(np.interp(slope_deg, _TABLE_DEG, means), np.interp(slope_deg, _TABLE_DEG, sds))


def _gradient_sd(cell_m: float, rmse_m: float, correlation_m: float) -> float:
    """Of either component. By symmetry the two are independent."""
    places = np.argwhere(np.ones((3, 3))) * cell_m
    apart = np.linalg.norm(places[:, None] - places, axis=-1)
    likeness = np.exp(-apart / correlation_m) if correlation_m else np.eye(9)
    return float(rmse_m / cell_m * np.sqrt(_HORN.ravel() @ likeness @ _HORN.ravel()))


@lru_cache(maxsize=8)
def _slope_table(gradient_sd: float) -> tuple[Floats, Floats]:
    """By quadrature over the gradient's error, in place of the thesis's sampling."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    weights = np.outer(weights, weights) / weights.sum() ** 2
    along = np.tan(np.radians(_TABLE_DEG))[:, None, None] + gradient_sd * nodes[:, None]
    slopes = np.degrees(np.arctan(np.hypot(along, gradient_sd * nodes)))
    means = np.tensordot(slopes, weights, 2)
    return means, np.sqrt(np.tensordot((slopes - means[:, None, None]) ** 2, weights, 2))
