"""Repair surveys drawn from known curves."""

import math

import numpy as np
from scipy.special import ndtr

from shakeloss.calibration.durations import Durations
from shakeloss.units import GAL_PER_G

THRESHOLDS = {"short": 10.0, "medium": 60.0, "long": 200.0}
ZETA = 0.6
NEEDS_REPAIR = -1.6


def true_lambda(days):
    """Every threshold has a lognormal curve, and all have one zeta."""
    return NEEDS_REPAIR + 0.3 * math.log1p(days / 10)


def true_mean(pga_gal, least, most):
    days = np.geomspace(least, min(most, 3650), 400)
    over = np.array(
        [ndtr((np.log(pga_gal / GAL_PER_G) - true_lambda(each)) / ZETA).mean() for each in days]
    )
    last = over[-1] if most < math.inf else 0
    return least + np.trapezoid(over - last, days) / (over[0] - last)


def repairs(random, count):
    """PGA in gal, and whole durations in days."""
    pga = np.exp(random.uniform(math.log(100), math.log(700), count))
    excess = np.log(pga / GAL_PER_G) - ZETA * random.standard_normal(count) - NEEDS_REPAIR
    return pga, np.clip(10 * np.expm1(excess / 0.3), 0, 3650)


def cut_short(random, pga, days):
    """The hardest shaken are seen soonest, so that what is unfinished depends on PGA too."""
    followed = random.exponential(150 * (350 / pga) ** 0.7)
    return Durations(pga, np.minimum(days, followed), days > followed, days > 0)
