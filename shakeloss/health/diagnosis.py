"""Whether a building has lost stiffness since its baseline, where, and how sure that is."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.health import fuzzy
from shakeloss.health.band import is_noise
from shakeloss.health.baseline import Baseline, typed_modes
from shakeloss.health.final_state import final_modes, is_cut_off
from shakeloss.health.inversion import Odds, weigh
from shakeloss.health.modes import Modes
from shakeloss.health.motion import Motion
from shakeloss.health.pairing import pair_modes
from shakeloss.health.shear_model import natural_modes
from shakeloss.units import Floats, Integers

SURE_OF_STOREY, SURE_OF_HEALTH, SURE_OF_DROP = 0.8, 0.8, 0.8
LEAST_MATCH = 0.4
# Past this loss modes take each other's places, and several storeys can fit any wrong pairing.
SEVERE_LOSS = 0.7
# "No significant change" is said only if this loss would have shown in any storey.
MUST_SHOW = 0.3
# Nor is it said of a fall that only one healthy event in twenty would show.
UNUSUAL_FALL = 1.645


class Verdict(StrEnum):
    DAMAGED = "damaged"
    NO_CHANGE = "no significant change"
    CANNOT_TELL = "cannot tell"


class Reason(StrEnum):
    ONE_STOREY = "the frequencies fell in the pattern of one storey"
    SEVERAL_STOREYS = "the frequencies fell in the pattern of several storeys"
    WITHIN_SCATTER = "the frequencies are within their usual scatter"
    NO_MODES = "the record is too weak or too short to show the building's modes"
    NOISE = "the base or the floors recorded only noise; check the sensors"
    CUT_OFF = "the record ends in strong shaking, so later damage would be missed"
    NO_FIRST_MODE = "the building's first mode was not found"
    INSENSITIVE = "the modes found are too few or too uncertain to rule out damage"
    BORDERLINE = "the change is too small to tell from the usual scatter"
    ROSE = "the frequencies rose; check the sensors, or renew the baseline"
    TOO_FEW_MODES = "the frequencies fell, but too few modes were found to say where"
    NO_BASE = "the frequencies seem to have fallen, but the base's record is needed to say where"
    SEVERE = "the frequencies fell too far to say where; the damage may be severe"
    ALIKE = "the frequencies fell, but more than one storey could be the cause"
    UNMEASURED = "the frequencies fell, but the baseline has too few floors to say where"
    UNIFORM = "all the frequencies fell alike, from strong shaking or from widespread damage"
    UNEXPLAINED = "the frequencies fell in a pattern that no storey explains"


def _empty() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Diagnosis:
    verdict: Verdict
    reason: Reason
    softened: bool = False
    """The frequencies clearly fell. With "cannot tell", the building still needs inspecting."""
    storeys: tuple[int, ...] = ()
    """The damaged ones. Empty unless the verdict is "damaged"."""
    loss: tuple[float, ...] = ()
    """The share of its stiffness that each of `storeys` has lost."""
    loss_error: tuple[float, ...] = ()
    """One standard deviation."""
    confidence: float = np.nan
    """The probability that the verdict and its storeys are right. NaN for "cannot tell"."""
    candidates: tuple[int, ...] = ()
    """Storeys to look at first, when the frequencies fell but the place is not sure."""
    detectable_loss: float = np.nan
    """The loss that these modes would show even in the least visible storey. NaN if none."""

    mode_numbers: tuple[int, ...] = ()
    """The baseline's modes that were found again. The next four arrays follow them."""
    after_hz: Floats = field(default_factory=_empty)
    after_error_hz: Floats = field(default_factory=_empty)
    observed_pattern: Floats = field(default_factory=_empty)
    """1 - (after / before)², over its largest magnitude."""
    storey_patterns: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """[mode, storey]: the strain-energy ratios, each column over its largest."""
    storey_match: Floats = field(default_factory=_empty)
    """The fuzzy match of every storey, from 0 to 1."""
    storey_probability: Floats = field(default_factory=_empty)
    """That each storey is damaged."""


def diagnose(baseline: Baseline, after: Motion | Modes | ArrayLike) -> Diagnosis:
    """From an event's motion, its modes, or just its frequencies in Hz, lowest first."""
    if not isinstance(after, Motion):
        return _compare(baseline, after if isinstance(after, Modes) else typed_modes(after))
    if is_noise(after):
        return Diagnosis(Verdict.CANNOT_TELL, Reason.NOISE)
    found = _compare(baseline.at_the_end, final_modes(baseline, after))
    if found.verdict == Verdict.NO_CHANGE and is_cut_off(after):
        return replace(found, verdict=Verdict.CANNOT_TELL, reason=Reason.CUT_OFF, confidence=np.nan)
    return found


def _compare(baseline: Baseline, modes: Modes) -> Diagnosis:
    if not len(modes):
        return Diagnosis(Verdict.CANNOT_TELL, Reason.NO_MODES)
    paired, found = pair_modes(baseline, modes)
    fell = bool(modes.with_base and modes.frequency_hz[0] < 0.8 * baseline.frequency_hz[0])
    if not len(paired):
        return Diagnosis(Verdict.CANNOT_TELL, Reason.NO_FIRST_MODE, softened=fell)

    before, modes = baseline.frequency_hz[paired], modes.only(found)
    change = np.log(modes.frequency_hz / before)
    doubt = np.sqrt(
        (modes.frequency_error_hz / modes.frequency_hz) ** 2
        + (baseline.frequency_error_hz[paired] / before) ** 2
        + baseline.mode_drift**2
    )
    odds = weigh(baseline, paired, modes, change, doubt)
    singles = odds.explanations[1 : baseline.storeys + 1]
    evidence = Diagnosis(
        Verdict.CANNOT_TELL,
        Reason.NO_FIRST_MODE,
        softened=fell,
        detectable_loss=_detectable_loss(baseline, paired, doubt),
        mode_numbers=tuple(baseline.mode_numbers[n] for n in paired),
        after_hz=modes.frequency_hz,
        after_error_hz=modes.frequency_error_hz,
        observed_pattern=fuzzy.scaled(fuzzy.drops(change)),
        storey_patterns=fuzzy.scaled(baseline.strain_energy[paired]),
        storey_match=np.array([fuzzy.match(change, each) for each in singles]),
        storey_probability=np.array([odds.of_damage_in(*each.storeys) for each in singles]),
    )
    found_out = _judge(baseline, evidence, odds, change, doubt)
    if found_out.softened and not modes.with_base:
        # A peak of the ground's can pass for a mode, and would point to the wrong storey.
        return replace(evidence, reason=Reason.NO_BASE, softened=True)
    return found_out


def _judge(
    baseline: Baseline, evidence: Diagnosis, odds: Odds, change: Floats, doubt: Floats
) -> Diagnosis:
    healthy = float(odds.probability[0])
    limits = np.hypot(doubt, baseline.common_drift)
    mean = np.average(change, weights=doubt**-2.0)
    fell = evidence.softened or bool((change < -3 * limits).any())
    fell = fell or bool(healthy < 1 - SURE_OF_DROP and mean < 0)
    if evidence.mode_numbers[0] != 1:
        return replace(evidence, softened=fell)
    if fell:
        return _locate(baseline, replace(evidence, softened=True), odds, change / limits)
    if (change > 3 * limits).any() or (healthy < SURE_OF_HEALTH and mean > 2 * limits.min()):
        return replace(evidence, reason=Reason.ROSE)
    if mean < -UNUSUAL_FALL * np.hypot(baseline.common_drift, (doubt**-2.0).sum() ** -0.5):
        return replace(evidence, reason=Reason.BORDERLINE)
    if not evidence.detectable_loss <= MUST_SHOW:
        return replace(evidence, reason=Reason.INSENSITIVE)
    if healthy < SURE_OF_HEALTH:
        return replace(evidence, reason=Reason.BORDERLINE)
    return replace(
        evidence, verdict=Verdict.NO_CHANGE, reason=Reason.WITHIN_SCATTER, confidence=healthy
    )


def _locate(baseline: Baseline, evidence: Diagnosis, odds: Odds, deviations: Floats) -> Diagnosis:
    probability, locatable = evidence.storey_probability, baseline.locatable_storeys
    if len(evidence.mode_numbers) < min(2, baseline.storeys):
        return replace(evidence, reason=Reason.TOO_FEW_MODES)
    if odds.unexplained > 0.5 or (deviations > 3).any():
        return replace(evidence, reason=Reason.UNEXPLAINED)
    if odds.uniform + odds.probability[0] > 0.5 and baseline.storeys > 1:
        all_fell = (deviations < -0.5).all()
        return replace(evidence, reason=Reason.UNIFORM if all_fell else Reason.UNEXPLAINED)

    ranked = (np.argsort(-probability) + 1).tolist()
    likely = tuple(n for n in ranked if probability[n - 1] >= 0.15 * probability.max())
    if probability.max() < SURE_OF_STOREY:
        likely = max(likely, tuple(ranked[:2]), key=len)
    if not set(likely) & set(locatable) or ranked[0] not in locatable:
        return replace(evidence, reason=Reason.UNMEASURED, candidates=_spans(baseline, likely))
    best = odds.explanations[1 + odds.probability[1:].argmax()]
    if len(best.storeys) > 1 and best.loss.max() > SEVERE_LOSS:
        return replace(evidence, reason=Reason.SEVERE)
    storeys = tuple(n for n in best.storeys if probability[n - 1] >= SURE_OF_STOREY)
    unsure = replace(evidence, reason=Reason.ALIKE, candidates=_spans(baseline, likely))
    if not storeys or not set(storeys) <= set(locatable):
        return unsure
    if len(best.storeys) == 1:
        match = evidence.storey_match[storeys[0] - 1]
        if match < LEAST_MATCH:
            return replace(unsure, reason=Reason.UNEXPLAINED)
        if match < 0.9 * evidence.storey_match.max():
            return unsure
    loss, loss_error = zip(*(_loss(odds, n) for n in storeys), strict=True)
    return replace(
        evidence,
        verdict=Verdict.DAMAGED,
        reason=Reason.ONE_STOREY if len(best.storeys) == 1 else Reason.SEVERAL_STOREYS,
        storeys=storeys,
        loss=loss,
        loss_error=loss_error,
        confidence=min(odds.of_damage_in(*storeys), 0.99),
        candidates=tuple(n for n in unsure.candidates if n not in storeys),
    )


def _loss(odds: Odds, storey: int) -> tuple[float, float]:
    """Its mean and standard deviation over all the explanations that include the storey."""
    weights, losses, errors = np.transpose(
        [
            (
                weight,
                each.loss[each.storeys.index(storey)],
                each.loss_error[each.storeys.index(storey)],
            )
            for weight, each in zip(odds.probability, odds.explanations, strict=True)
            if storey in each.storeys
        ]
    )
    mean = np.average(losses, weights=weights)
    return float(mean), float(np.average(errors**2 + (losses - mean) ** 2, weights=weights) ** 0.5)


def _spans(baseline: Baseline, storeys: tuple[int, ...]) -> tuple[int, ...]:
    """Widens each storey to all those between the same two sensors."""
    sensors = baseline.floors if np.isfinite(baseline.shapes).any() else ()
    spans = np.searchsorted(sensors, np.arange(1, baseline.storeys + 1))
    widened = (int(n) + 1 for each in storeys for n in np.flatnonzero(spans == spans[each - 1]))
    return tuple(dict.fromkeys(widened))


def _detectable_loss(baseline: Baseline, paired: Integers, doubt: Floats) -> float:
    """The least loss that stands three standard deviations clear of the drift in every storey."""
    losses, numbers = np.arange(0, 0.91, 0.05), np.array(baseline.mode_numbers)[paired] - 1
    left = 1 - losses[:, None, None] * np.eye(baseline.storeys)
    logs = np.log(natural_modes(baseline.masses_kg, baseline.stiffness_n_m * left)[0][..., numbers])
    changes = logs - logs[0]
    precision = np.linalg.inv(np.diag(doubt**2) + baseline.common_drift**2)
    shown = ((changes @ precision) * changes).sum(axis=2).min(axis=1) >= 9
    return round(float(losses[shown][0]), 2) if shown.any() else np.nan
