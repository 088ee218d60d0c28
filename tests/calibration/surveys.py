"""Made-up damage surveys whose curves are known."""

import numpy as np
from scipy.special import ndtr

from shakeloss.calibration.counts import Counts
from shakeloss.damage.fragility import STATES

LAMBDAS, ZETA = (1.6, 2.2, 2.8, 3.4), 0.8


def damaged(rng, shaking, buildings, lambdas=LAMBDAS, zeta=ZETA, shared=0.0):
    """Nested counts. A village's buildings have `shared` of their strength's variance in common."""
    village = rng.normal(size=len(shaking)) * np.sqrt(shared)
    scores = (np.log(shaking) - np.array(lambdas)[:, None]) / zeta
    chances = ndtr((scores + village) / np.sqrt(1 - shared))
    reached, left, before = [], buildings, 1.0
    for chance in chances:
        left, before = rng.binomial(left, chance / np.maximum(before, 1e-300)), chance
        reached.append(left)
    return np.array(reached)


def survey(seed, villages=100, size=100, states=4, shared=0.0, lambdas=LAMBDAS, span=(1, 25)):
    """Villages of uneven size, with shaking spread evenly in its logarithm."""
    rng = np.random.default_rng(seed)
    shaking = np.exp(rng.uniform(*np.log(span), villages))
    buildings = np.ceil(size * rng.lognormal(-0.18, 0.6, villages)).astype(int)
    buildings = buildings if size > 1 else np.ones(villages, int)
    reached = damaged(rng, shaking, buildings, lambdas[:states], shared=shared)
    return Counts.of(STATES[:states], shaking, buildings, reached)


def table_file(path, counts, column="sd_cm", scale=1.0):
    rows = np.column_stack([counts.shaking * scale, counts.buildings[0], counts.reached.T])
    header = ",".join([column, "buildings", *counts.states])
    np.savetxt(path, rows, "%.8g", ",", header=header, comments="")
    return path
