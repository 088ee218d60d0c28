"""Fits lognormal curves to counts of any ordered states, in any measure of shaking."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from shakeloss.calibration.bins import SHARE_BOUNDS, best_cut
from shakeloss.calibration.counts import NOT_RISING, SEPARATED, Counts, UnfittableError
from shakeloss.calibration.fitted import Fit, FittedCurve
from shakeloss.calibration.intervals import FEWEST_CLUSTERS, LineLimits, line_limits
from shakeloss.calibration.least_squares import closest, cumulative_shares, grouped_shares
from shakeloss.calibration.likelihood import Solution, most_likely
from shakeloss.calibration.posterior import Box, Posterior, Prior, posteriors
from shakeloss.errors import InputError
from shakeloss.units import Floats

METHODS = ("grouped", "cumulative", "cumulative-weighted", "likelihood", "bayesian")

# The posterior presses on an edge if this much of it lies in the prior's outer tenth.
_PRESSING_MASS = 0.3
_FEW_BUILDINGS = 5
_NOTABLE_BIAS = 0.05


def fit_curves(
    counts: Counts,
    method: str = "likelihood",
    *,
    no_crossing: bool = False,
    confidence: float = 0.95,
    prior: Prior | None = None,
) -> Fit:
    """With `no_crossing` the states share one ζ. The Bayesian method needs a `prior`.

    Raises UnfittableError if no state has a curve.
    """
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if not 0.5 <= confidence <= 0.999:
        raise InputError(f"the confidence is {confidence:g}; give 0.5 to 0.999, such as 0.95")
    refused = {state: why for state in counts.states if (why := counts.why_unfittable(state))}
    if no_crossing and len(refused) < len(counts.states):
        # The other states lend their slope.
        refused = {state: why for state, why in refused.items() if why != SEPARATED}
    states = [state for state in counts.states if state not in refused]
    curves: dict[str, FittedCurve] = {}
    warnings: list[str] = []
    edges = None
    if method == "grouped" and states:
        edges = _bin_edges(counts.only(states), warnings)
    for group in [states] if no_crossing and states else [[state] for state in states]:
        try:
            found = _fitted(counts.only(group), method, confidence, prior, edges, warnings)
            curves |= zip(group, found, strict=True)
        except UnfittableError as error:
            refused |= dict.fromkeys(group, str(error))
    if not curves:
        why = refused[counts.states[0]]
        alike = ", ".join(state for state in counts.states if refused[state] == why)
        raise UnfittableError(f"no curve can be fitted. {alike}: {why}")
    warnings += [*_weaknesses(counts, curves), *_crossings(counts, curves)]
    return Fit(counts, method, no_crossing, confidence, curves, refused, tuple(warnings))


def _bin_edges(counts: Counts, warnings: list[str]) -> Floats:
    """The least shaking of each bin, and infinity."""
    cut, in_bounds = best_cut(counts)
    if not in_bounds:
        least, most = SHARE_BOUNDS
        warnings.append(
            f"no cut with rising shares gives every bin {least:.0%} to {most:.0%} of the range and "
            "of the buildings, so the bins are less even than that"
        )
    return np.append(counts.shaking, np.inf)[cut]


def _fitted(
    counts: Counts,
    method: str,
    confidence: float,
    prior: Prior | None,
    edges: Floats | None,
    warnings: list[str],
) -> list[FittedCurve]:
    likeliest = solution = most_likely(counts)
    if likeliest.lines[0, 1] <= 0:
        raise UnfittableError(NOT_RISING)
    bias = np.zeros_like(likeliest.lines)
    if method not in ("likelihood", "bayesian"):
        if edges is None:
            shares = cumulative_shares(counts, weighted=method == "cumulative-weighted")
        else:
            shares = grouped_shares(counts, np.searchsorted(counts.shaking, edges))
        solution = closest(shares, counts.reached, likeliest)
        # What the method makes of counts that follow a curve exactly is its bias on this table.
        exact = closest(shares, counts.buildings * likeliest.chances(counts.shaking), likeliest)
        bias = exact.lines - likeliest.lines
        warnings.extend(_bias(counts, exact, likeliest))
    limits = line_limits(counts, solution, likeliest, confidence)
    if method == "bayesian":
        if prior is None:
            raise ValueError("the Bayesian method needs a prior")
        return _bayesian(counts, prior, limits, confidence, warnings)
    return [
        FittedCurve(
            *_parameters(each.line), replace(each, line=each.line - off), each.overdispersion
        )
        for each, off in zip(limits, bias, strict=True)
    ]


def _parameters(line: Floats) -> tuple[float, float]:
    return float(-line[0] / line[1]), float(1 / line[1])


def _bayesian(
    counts: Counts, prior: Prior, limits: list[LineLimits], confidence: float, warnings: list[str]
) -> list[FittedCurve]:
    """The estimate is the report's. Only the limits discount buildings that are not independent."""
    boxes, widening = [prior.box(state) for state in counts.states], max(e.widening for e in limits)
    plain = posteriors(counts, boxes, confidence)
    wide = posteriors(counts, boxes, confidence, widening) if widening > 1 else plain
    curves = []
    for state, box, sharp, broad, free in zip(
        counts.states, boxes, plain, wide, limits, strict=True
    ):
        own = _parameters(free.line)
        alone = "the data alone give lambda {:.3f} and zeta {:.3f}".format(*own)
        if why := _why_prior_decides(box, sharp, free):
            warnings.append(
                f"{state}: THE PRIOR DECIDES THIS CURVE, and its intervals do not hold. {why}, "
                f"and {alone}; use the likelihood method"
            )
        elif any(not least <= each <= most for each, (least, most) in zip(own, box, strict=True)):
            warnings.append(
                f"{state}: {alone}, which is outside the prior; the curve and its intervals hold "
                "only if the prior does"
            )
        curves.append(FittedCurve(*sharp.mean, broad, free.overdispersion, bool(why)))
    return curves


def _why_prior_decides(box: Box, posterior: Posterior, free: LineLimits) -> str:
    if pressed := " and ".join(_pressed_edges(box, posterior, free)):
        return f"The posterior presses on {pressed}"
    # Weak data, or a λ near zero and so a narrow prior, leave the posterior level up to its edges.
    (least, most), (low, high) = box[0], free.ln_median
    if low < least and most < high:
        return f"The data rule out none of its lambdas, {least:.3f} to {most:.3f}"
    return ""


def _pressed_edges(box: Box, posterior: Posterior, free: LineLimits) -> Iterator[str]:
    for name, (least, most), values, (low, high) in (
        ("lambda", box[0], posterior.lambdas, free.ln_median),
        ("zeta", box[1], posterior.zetas, free.dispersion),
    ):
        for edge, is_reached in ((least, low < least), (most, high > most)):
            near = np.abs(values - edge) < (most - least) / 10
            if is_reached and posterior.masses[near].sum() > _PRESSING_MASS:
                yield f"the prior's edge at {name} {edge:.3f}"


def _bias(counts: Counts, exact: Solution, likeliest: Solution) -> Iterator[str]:
    for state, made, true in zip(counts.states, exact.lines, likeliest.lines, strict=True):
        lambda_off, zeta_off = np.subtract(_parameters(made), _parameters(true))
        if max(abs(lambda_off), abs(zeta_off)) > _NOTABLE_BIAS:
            yield (
                f"{state}: on this table the method itself shifts lambda by about "
                f"{lambda_off:+.2f} and zeta by {zeta_off:+.2f}; the likelihood method does not"
            )


def _weaknesses(counts: Counts, curves: Mapping[str, FittedCurve]) -> Iterator[str]:
    if counts.clusters < FEWEST_CLUSTERS:
        yield (
            f"the scatter between places cannot be measured from {counts.clusters}, so the "
            "intervals take the buildings as independent and may be far too narrow"
        )
    if level := [state for state, curve in curves.items() if curve.may_be_level]:
        yield (
            f"{', '.join(level)}: the rise with shaking may be chance, so lambda and zeta are "
            "unbounded; do not use the curve beyond the data"
        )
    for state, n, k in zip(counts.states, counts.buildings, counts.reached, strict=True):
        if state in curves and min(k.sum(), (n - k).sum()) < _FEW_BUILDINGS:
            yield f"{state}: {k.sum():g} of {n.sum():g} buildings reached it, so its curve is rough"


def _crossings(counts: Counts, curves: Mapping[str, FittedCurve]) -> Iterator[str]:
    shaking = np.geomspace(*counts.span, 200)
    for (mild, milder), (bad, worse) in pairwise(curves.items()):
        if (above := worse.chance(shaking) > milder.chance(shaking) + 1e-6).any():
            excess = (worse.chance(shaking) - milder.chance(shaking)).max()
            yield (
                f"the curves cross within the data: {bad} is above {mild} from "
                f"{shaking[above][0]:.3g} to {shaking[above][-1]:.3g}, by up to {100 * excess:.2g} "
                "percentage points; --no-crossing prevents it"
            )
