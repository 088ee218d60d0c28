"""System realization using the information matrix (SRIM), and the poles that every order finds."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from shakeloss.units import Floats

HIGHEST_ORDER = 44
ROWS, MOST_LAGS, FEWEST_LAGS = 200, 80, 12
LEAST_DAMPING, MOST_DAMPING = 0.001, 0.25
SAME_FREQUENCY, SAME_SHAPE = 0.01, 0.9
STABLE_SHARE = 0.3

Poles = tuple[Floats, Floats, np.ndarray]
"""Frequencies in Hz, damping ratios, and complex shapes [channel, pole]."""


def stable_poles(response: Floats, base: Floats | None, step_s: float) -> Poles:
    channels, samples = response.shape
    lags = min(int(np.clip(ROWS // channels, FEWEST_LAGS, MOST_LAGS)), samples // 8)
    observability = _observability(response, base, lags)
    orders = range(4, min(HIGHEST_ORDER, (lags - 1) * channels * 2 // 3) + 1, 2)
    earlier, later = observability[:-channels, : orders[-1]], observability[channels:, : orders[-1]]
    gram, shifted = earlier.T @ earlier, earlier.T @ later
    found = []
    for order in orders:
        state = np.linalg.lstsq(gram[:order, :order], shifted[:order, :order])[0]
        found.append(_poles(state, observability[:channels, :order], step_s))
    return _recurring(found)


def shape_agreement(these: np.ndarray, those: np.ndarray) -> Floats:
    """The modal assurance criterion between each column of one and each of the other."""
    sizes = np.outer((np.abs(these) ** 2).sum(axis=0), (np.abs(those) ** 2).sum(axis=0))
    return np.abs(these.conj().T @ those) ** 2 / np.maximum(sizes, np.finfo(float).tiny)


def _observability(response: Floats, base: Floats | None, lags: int) -> Floats:
    """Its columns are in order of importance, so a model of any order takes the first few."""
    outputs = _stacked(response, lags)
    if base is None:
        # With no input to remove, the state is what the past says about the future.
        return np.linalg.svd(outputs[:, lags:] @ outputs[:, :-lags].T)[0]
    inputs = _stacked(base[None] / base.std(), lags)
    cross, ground = outputs @ inputs.T, inputs @ inputs.T
    ground += 1e-10 * np.trace(ground) * np.eye(lags)
    information = outputs @ outputs.T - cross @ np.linalg.solve(ground, cross.T)
    return np.linalg.eigh(information)[1][:, ::-1]


def _stacked(records: Floats, lags: int) -> Floats:
    windows = sliding_window_view(records, records.shape[1] - lags + 1, axis=1)
    return np.ascontiguousarray(windows.transpose(1, 0, 2)).reshape(lags * len(records), -1)


def _poles(state: Floats, output: Floats, step_s: float) -> Poles:
    values, vectors = np.linalg.eig(state)
    upper = values.imag > 0
    roots = np.log(values[upper].astype(complex)) / step_s
    hz, damping = np.abs(roots) / (2 * np.pi), -roots.real / np.abs(roots)
    physical = (damping > LEAST_DAMPING) & (damping < MOST_DAMPING) & (hz * step_s < 0.46)
    return hz[physical], damping[physical], (output @ vectors[:, upper])[:, physical]


def _recurring(found: list[Poles]) -> Poles:
    """One pole from each group that many orders agree on, the best supported first."""
    hz, damping, shapes = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
    orders = np.repeat(np.eye(len(found)), [len(poles[0]) for poles in found], axis=0)
    apart = np.abs(np.log(hz[:, None] / hz))
    reach = SAME_FREQUENCY + 0.2 * np.minimum(damping[:, None], damping)
    same_shape = shape_agreement(shapes, shapes) > SAME_SHAPE
    alike = (apart < reach) & same_shape
    free, chosen = np.ones(len(hz), bool), []
    while free.any():
        support = ((alike & free) @ orders > 0).sum(axis=1) * free
        best = support.argmax()
        if support[best] < max(3, STABLE_SHARE * len(found)):
            break
        group = np.flatnonzero(alike[best] & free)
        middle = group[np.argsort(hz[group])[len(group) // 2]]
        damping[middle] = np.median(damping[group])
        chosen.append(middle)
        free &= ~((apart[best] < 2 * reach[best]) & same_shape[best])
    return hz[chosen], damping[chosen], shapes[:, chosen]
