"""What a healthy building is like in one direction, and how much that varies between events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.errors import InputError
from shakeloss.health import shear_model
from shakeloss.health.modes import Modes, real_shapes
from shakeloss.health.pooling import pool
from shakeloss.health.srim import shape_agreement
from shakeloss.units import Floats, Integers

MOST_STOREYS = 60
# Rounding to two decimals, or a careful reading of a spectrum.
TYPED_ERROR = 0.002
# With few sensors no shape exposes a false mode, so each must amplify the base this much.
LEAST_GAIN = 2.0
GAP_COST = 2


@dataclass(frozen=True, eq=False)
class Baseline:
    """Only the modes that were measured, which need not be all, nor in an unbroken run."""

    masses_kg: Floats
    """Floor 1 to the roof."""
    floors: tuple[int, ...]
    mode_numbers: tuple[int, ...]
    """From 1."""
    frequency_hz: Floats
    frequency_error_hz: Floats
    final_hz: Floats
    """At the ends of the records, which is what a later record is compared with."""
    final_error_hz: Floats
    damping: Floats
    """NaN if unknown."""
    shapes: Floats
    """[floor of `floors`, mode]. A column of NaN if unknown."""
    stiffness_n_m: Floats
    """Storey 1, which is under floor 1, to the top."""
    strain_energy_error: Floats
    """[mode, storey]"""
    common_drift: float
    """Relative standard deviation, between healthy events, of all frequencies together."""
    mode_drift: float
    """The same for each frequency on its own."""
    events: int

    @property
    def storeys(self) -> int:
        return len(self.masses_kg)

    @property
    def at_the_end(self) -> "Baseline":
        return replace(self, frequency_hz=self.final_hz, frequency_error_hz=self.final_error_hz)

    @property
    def strain_energy(self) -> Floats:
        """[mode, storey]: each storey's share of each measured mode's strain energy."""
        shapes = shear_model.natural_modes(self.masses_kg, self.stiffness_n_m)[1]
        return shear_model.strain_energy(self.stiffness_n_m, shapes)[
            np.array(self.mode_numbers) - 1
        ]

    @property
    def locatable_storeys(self) -> tuple[int, ...]:
        """Those with a sensor above and below. The others' patterns rest on a guess."""
        measured = {0, *self.floors} if np.isfinite(self.shapes).any() else set()
        return tuple(n for n in self.floors if {n - 1, n} <= measured)


def typed_modes(
    frequency_hz: ArrayLike,
    shapes: Sequence[Sequence[float]] = (),
    floors: Sequence[int] | None = None,
) -> Modes:
    """Modes from elsewhere. `shapes` has a row for each of the first modes, lowest floor first."""
    hz = np.atleast_1d(np.asarray(frequency_hz, float))
    if not (len(hz) and np.isfinite(hz).all() and hz[0] > 0 and (np.diff(hz) > 0).all()):
        raise InputError("the frequencies must be positive numbers in Hz; list them lowest first")
    floors = tuple(floors or range(1, len(shapes[0]) + 1 if len(shapes) else 1))
    if len(shapes) > len(hz) or any(len(shape) != len(floors) for shape in shapes):
        raise InputError(
            f"the mode shapes do not fit {len(hz)} frequencies and {len(floors)} floors; "
            "give at most one shape for each frequency, with one number for each floor"
        )
    columns = np.full((len(floors), len(hz)), np.nan)
    if len(shapes):
        given = np.array(shapes, float).T
        if not (np.isfinite(given).all() and given.any(axis=0).all()):
            raise InputError("a mode shape is all zeros or holds a non-number; correct it")
        columns[:, : len(shapes)] = real_shapes(given[np.argsort(floors)])
    unknown = np.full(len(hz), np.nan)
    return Modes(hz, unknown, columns, tuple(sorted(floors)), TYPED_ERROR * hz, unknown)


def build_baseline(events: Sequence[Modes], masses_kg: ArrayLike) -> Baseline:
    """From the modes of one or more healthy events, and the masses of floor 1 to the roof."""
    masses = np.asarray(masses_kg, float)
    if not (0 < len(masses) <= MOST_STOREYS and np.isfinite(masses).all() and masses.min() > 0):
        raise InputError(f"give one positive mass for each floor, for up to {MOST_STOREYS} floors")
    usable = [modes for modes in events if len(modes)]
    if not usable:
        raise InputError("no stable mode was found; use longer or stronger records")
    if any(not 1 <= floor <= len(masses) for modes in usable for floor in modes.floors):
        raise InputError(f"a floor is not among the {len(masses)} with masses; give every mass")
    if not all(modes.with_base for modes in usable):
        raise InputError(
            "without the base's record the ground's peaks cannot be told from the building's; "
            "make the baseline from events that have one"
        )
    modes, common_drift, mode_drift = pool(usable)
    chosen, numbers, stiffness = _number_modes(modes, masses)
    modes = modes.only(chosen)
    shapes, unknown = modes.shapes.copy(), np.isnan(modes.shapes).any(axis=0)
    if shapes.shape == (len(masses), len(masses)) and unknown.sum() == 1 and len(masses) > 1:
        shapes[:, unknown] = shear_model.missing_shape(masses, shapes[:, ~unknown])[:, None]
    stiffness, covariance = shear_model.fit_stiffness(
        masses, np.array(modes.floors, int), numbers, modes.frequency_hz, shapes, stiffness
    )
    return Baseline(
        masses_kg=masses,
        floors=modes.floors,
        mode_numbers=tuple(numbers.tolist()),
        frequency_hz=modes.frequency_hz,
        frequency_error_hz=modes.frequency_error_hz,
        final_hz=modes.frequency_hz,
        final_error_hz=modes.frequency_error_hz,
        damping=modes.damping,
        shapes=shapes,
        stiffness_n_m=stiffness,
        strain_energy_error=shear_model.strain_energy_error(masses, stiffness, covariance)[
            numbers - 1
        ],
        common_drift=common_drift,
        mode_drift=mode_drift,
        events=len(usable),
    )


def _number_modes(modes: Modes, masses: Floats) -> tuple[Integers, Integers, Floats | None]:
    """Which of the modes are the shear building's, and their numbers.

    The modes so far give a model that says what the next should be like, so a missed mode leaves
    a gap and a torsional one is passed over.
    """
    floors, first = np.array(modes.floors, int), modes.shapes[:, 0]
    if (first < -0.2).any():
        raise InputError(
            "in the lowest mode found, floors move against each other; check the sensors' signs "
            "and floors, or use records that shake the first mode"
        )
    if np.isnan(modes.strength).all():
        if len(modes) > len(masses):
            raise InputError(f"{len(masses)} floors have no more modes than that; list fewer")
        return np.arange(len(modes)), np.arange(len(modes)) + 1, None
    chosen, numbers, stiffness = [0], [1], None
    is_sparse = 2 * len(floors) <= len(masses)
    for number in range(2, len(masses) + 1):
        if chosen[-1] == len(modes) - 1:
            break
        so_far = modes.only(np.array(chosen))
        stiffness, _ = shear_model.fit_stiffness(
            masses, floors, np.array(numbers), so_far.frequency_hz, so_far.shapes, stiffness
        )
        hz, shapes = shear_model.natural_modes(masses, stiffness)
        # Real frames bend as well as shear, which spreads their modes further apart.
        ratio = np.log(modes.frequency_hz[:, None] / hz)
        cost = (ratio / np.where(ratio > 0, 0.3, 0.15)) ** 2
        cost += GAP_COST * (np.arange(len(hz)) >= number)
        cost += (1 - shape_agreement(modes.shapes, shapes[floors - 1])) / 0.15
        fitting = (cost[:, number - 1] < 6) & (cost[:, number - 1 :].argmin(axis=1) == 0)
        if is_sparse:
            fitting &= modes.strength >= LEAST_GAIN * 2 * modes.damping
        fitting[: chosen[-1] + 1] = False
        if fitting.any():
            merit = 2 * np.log(modes.strength) - cost[:, number - 1]
            chosen.append(int(np.where(fitting, merit, -np.inf).argmax()))
            numbers.append(number)
        elif len(floors) < len(masses):
            # Past a gap, only whole shapes can say which mode is which.
            break
    return np.array(chosen), np.array(numbers), stiffness
