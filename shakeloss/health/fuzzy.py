"""Fuzzy matching of the pattern of frequency drops with each storey's pattern."""

import numpy as np

from shakeloss.health.inversion import Explanation
from shakeloss.units import Floats


def drops(log_change: Floats) -> Floats:
    """1 - (after / before)², for each mode."""
    return -np.expm1(2 * log_change)


def scaled(pattern: Floats) -> Floats:
    """Each column over its largest magnitude."""
    return pattern / np.maximum(np.abs(pattern).max(axis=0), 1e-12)


def match(change: Floats, storey: Explanation) -> float:
    """From 0 to 1, the truth of the rule "every mode's scaled drop is about this storey's".

    "About" is a bell as wide as the drop's doubt, and "every" is the geometric mean. The storey's
    pattern is taken at the loss that fits best, since it bends as the loss grows.
    """
    observed = drops(change - storey.drift)
    expected, largest = scaled(drops(storey.change)), np.abs(observed).argmax()
    # The largest drop's doubt reaches every mode through the scaling.
    doubt = np.hypot(storey.doubt, expected * storey.doubt[largest])
    width = 2 * doubt / max(abs(observed[largest]), 1e-12)
    apart = scaled(observed) - expected
    membership = 1 / (1 + (apart / (2 * width)) ** 2)
    return float(np.exp(np.log(membership).mean()))
