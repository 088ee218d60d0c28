"""The losses that would explain a change of frequencies, for each set of storeys, and its odds."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import log_ndtr, logsumexp
from scipy.stats import t as student

from shakeloss.health.baseline import Baseline
from shakeloss.health.modes import Modes
from shakeloss.health.shape_change import shape_log_weights
from shakeloss.health.shear_model import natural_modes, strain_energy
from shakeloss.units import Floats, Integers

# A storey's softening is -log(1 - loss). Less than the least is no significant change.
LEAST_LOSS, MOST_LOSS = 0.05, 0.98
USUAL_SOFTENING, SOFTENING_SPREAD = 0.2, 0.3
# Under a normal prior a severe loss would be all but impossible, and be put in the wrong storeys.
SOFTENING_TAILS = 3
# Beliefs before the record: in no, one, two and three damaged storeys, and in the other causes.
PRIORS = (0.55, 0.33, 0.06, 0.02)
UNIFORM_PRIOR, UNEXPLAINED_PRIOR = 0.03, 0.01
UNIFORM_SPREAD, UNEXPLAINED_SPREAD = 0.12, 0.06
# A shift of all the modes is never quite even, and no building is quite a shear building.
UNEVENNESS, PATTERN_ERROR = 0.15, 0.04
# Student's t, so that one bad frequency cannot decide alone.
TAILS = 6
# The sets of storeys to try grow fast with the height.
MOST_STOREYS_FOR_TWO, MOST_STOREYS_FOR_THREE = 30, 12


@dataclass(frozen=True, eq=False)
class Explanation:
    storeys: tuple[int, ...]
    loss: Floats
    loss_error: Floats
    change: Floats
    """What the losses do to each mode's log frequency."""
    drift: float
    """The shift of all log frequencies that comes on top."""
    doubt: Floats
    log_weight: float


@dataclass(frozen=True, eq=False)
class Odds:
    explanations: list[Explanation]
    """The first is that nothing is damaged."""
    probability: Floats
    uniform: float
    unexplained: float

    def of_damage_in(self, *storeys: int) -> float:
        """That these are all damaged, whatever else is."""
        return float(
            self.probability[[set(storeys) <= set(e.storeys) for e in self.explanations]].sum()
        )


def weigh(baseline: Baseline, modes: Integers, after: Modes, change: Floats, doubt: Floats) -> Odds:
    """`change` is in the log frequency of the baseline's `modes`, and `doubt` is its error."""
    most = 1 + sum(baseline.storeys <= n for n in (MOST_STOREYS_FOR_TWO, MOST_STOREYS_FOR_THREE))
    explanations = []
    # All storeys at once is the uniform softening, or the unexplained pattern.
    for size in range(max(min(most, baseline.storeys - 1), 1) + 1):
        sets = np.array(list(combinations(range(baseline.storeys), size)), int)
        prior = PRIORS[size] / len(sets)
        explanations += _invert(baseline, modes, change, doubt, sets, baseline.common_drift, prior)
    nothing = np.empty((1, 0), int)
    uniform = _invert(baseline, modes, change, doubt, nothing, UNIFORM_SPREAD, UNIFORM_PRIOR)[0]
    anything = student.logpdf(change, 2, scale=np.hypot(UNEXPLAINED_SPREAD, doubt)).sum()
    losses = np.zeros((len(explanations) + 1, baseline.storeys))
    for row, each in zip(losses, explanations, strict=False):
        row[np.array(each.storeys, int) - 1] = each.loss
    by_shape = shape_log_weights(baseline, modes, after, losses)
    weights = list(by_shape + np.array([each.log_weight for each in (*explanations, uniform)]))
    weights.append(np.log(UNEXPLAINED_PRIOR) + anything)
    shares = np.exp(np.array(weights) - logsumexp(weights))
    return Odds(explanations, shares[:-2], float(shares[-2]), float(shares[-1]))


def _invert(
    baseline: Baseline,
    modes: Integers,
    change: Floats,
    doubt: Floats,
    sets: Integers,
    drift_spread: float,
    prior: float,
) -> list[Explanation]:
    """Bounded Gauss-Newton on the shear model, for all the sets at once.

    Its first step is the linear relation between the strain energies and the drops. The last
    unknown is the drift, and the weight is Laplace's approximation of the evidence.
    """
    count, size = sets.shape
    numbers = np.array(baseline.mode_numbers)[modes] - 1
    chosen = np.eye(baseline.storeys)[sets]
    healthy_hz = natural_modes(baseline.masses_kg, baseline.stiffness_n_m)[0][numbers]
    energy_error = np.hypot(
        baseline.strain_energy_error[modes], PATTERN_ERROR * baseline.strain_energy.max(axis=0)
    )
    usual = np.append(np.full(size, USUAL_SOFTENING), 0)
    spread = np.append(np.full(size, SOFTENING_SPREAD), drift_spread)
    least, most = -np.log1p(-LEAST_LOSS), -np.log1p(-MOST_LOSS)
    unknowns = np.zeros((count, size + 1))
    for turn in range(11):
        softening = np.einsum("ns,nsl->nl", unknowns[:, :-1], chosen)
        stiffness = baseline.stiffness_n_m * np.exp(-softening)
        hz, shapes = natural_modes(baseline.masses_kg, stiffness)
        caused, drift = np.log(hz[:, numbers] / healthy_hz), unknowns[:, -1:]
        slopes = -0.5 * strain_energy(stiffness, shapes)[:, numbers] @ chosen.transpose(0, 2, 1)
        slopes = np.concatenate([slopes, np.ones((count, len(modes), 1))], axis=2)
        variance = doubt**2 + (UNEVENNESS * drift) ** 2 + softening**2 @ energy_error.T**2 / 4
        misfit = change - caused - drift
        weights = (TAILS + 1) / (TAILS * variance + (misfit**2 if turn > 1 else variance))
        weighed = slopes.transpose(0, 2, 1) * weights[:, None]
        unusual = (unknowns - usual) / spread
        belief = (SOFTENING_TAILS + 1) / (SOFTENING_TAILS + unusual**2)
        belief[:, -1] = 1
        curvature = weighed @ slopes + (belief / spread**2)[:, None] * np.eye(size + 1)
        pull = (weighed @ misfit[..., None])[..., 0] - belief * unusual / spread
        if turn == 10:
            break
        # An unknown that presses against its lower bound is held there.
        held = (unknowns <= least) & (pull < 0) & (np.arange(size + 1) < size) & (turn > 0)
        stiffened = curvature + 1e14 * held[:, None] * np.eye(size + 1)
        unknowns = unknowns + np.linalg.solve(stiffened, pull[..., None])[..., 0]
        unknowns[:, :-1] = np.clip(unknowns[:, :-1], least, most)

    covariance = np.linalg.inv(curvature)
    errors = np.sqrt(np.einsum("nii->ni", covariance))[:, :-1]
    unbounded = (unknowns + (covariance @ pull[..., None])[..., 0])[:, :-1]
    # Past a bound, the peak is higher than the fit at the bound but only its tail counts.
    rise = 0.5 * np.einsum("ni,nij,nj->n", pull, covariance, pull)
    within = np.minimum(rise + log_ndtr((unbounded - least) / errors).sum(axis=1), 0)
    log_weight = (
        np.log(prior)
        + student.logpdf(misfit, TAILS, scale=np.sqrt(variance)).sum(axis=1)
        + (student.logpdf(unusual[:, :-1], SOFTENING_TAILS) + 0.5 * np.log(2 * np.pi)).sum(axis=1)
        - 0.5 * unusual[:, -1] ** 2
        - np.log(spread).sum()
        - 0.5 * np.linalg.slogdet(curvature)[1]
        + within
        - size * student.logcdf((USUAL_SOFTENING - least) / SOFTENING_SPREAD, SOFTENING_TAILS)
    )
    left = np.exp(-unknowns[:, :-1])
    return [
        Explanation(
            tuple((sets[n] + 1).tolist()),
            1 - left[n],
            left[n] * errors[n],
            caused[n],
            float(drift[n, 0]),
            np.sqrt(variance[n]),
            float(log_weight[n]),
        )
        for n in range(count)
    ]
