"""A shear building whose storeys yield. It shares no code with the fit.

Each storey's strength follows the first mode's shears, or only the first storey yields. Either way
a push in that mode is exactly bilinear, and the equivalent oscillator is known in closed form.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal

from shakeloss.health.motion import Motion


@dataclass(frozen=True)
class YieldingBuilding:
    frequency_hz: float
    yield_gal: float
    hardening: float
    damping: float = 0.04
    masses: tuple = (1.0,)
    springs: tuple = (1.0,)
    soft_storey: bool = False

    @property
    def yield_cm(self):
        return self.yield_gal / (2 * np.pi * self.frequency_hz) ** 2

    def modes(self):
        """The matrix from floors to drifts, eigenvalues, and shapes of unit modal mass."""
        drift = np.eye(len(self.masses)) - np.eye(len(self.masses), k=-1)
        return drift, *linalg.eigh(drift.T * self.springs @ drift, np.diag(self.masses))

    @property
    def participation(self):
        """Γφ by floor."""
        shape = self.modes()[2][:, 0]
        return shape * (shape @ self.masses)

    def respond(self, grounds_gal, step_s):
        """Absolute acceleration and relative displacement, each [event, floor, sample]."""
        drift, values, shapes = self.modes()
        omega = 2 * np.pi * self.frequency_hz * np.sqrt(values / values[0])
        dashpots = shapes * 2 * self.damping * omega @ shapes.T * self.masses
        forces = (
            -drift.T * self.springs / np.array(self.masses)[:, None] * omega[0] ** 2 / values[0]
        )
        reach, ratio = (drift @ self.participation * self.yield_cm)[:, None], self.hardening
        if self.soft_storey:
            # The first storey alone softens, by as much as gives the first mode that ratio.
            energies = self.springs * reach[:, 0] ** 2
            ratio, reach[1:] = 1 / (1 + (1 / ratio - 1) * energies.sum() / energies[0]), np.inf
        parts = int(np.ceil(step_s * max(80 * self.frequency_hz, 3 * omega[-1])))
        fine, h = signal.resample_poly(grounds_gal, parts, 1, axis=1), step_s / parts
        u, v, stretch, absolute = np.zeros((4, len(drift), len(fine)))
        kept = np.empty((2, len(fine[0]) // parts, *u.shape))
        linear, plastic = ratio * forces @ drift, (1 - ratio) * forces
        for n, ground in enumerate(fine.T):
            ahead = v + h / 2 * (absolute - ground)
            absolute = linear @ u + plastic @ stretch - dashpots @ ahead
            if n % parts == 0:
                kept[:, n // parts] = absolute, u
            v = v + h * (absolute - ground)
            u, stretch = u + h * v, np.maximum(np.minimum(stretch + drift @ (h * v), reach), -reach)
        return kept.transpose(0, 3, 2, 1)

    def ductility(self, displacement_cm):
        weights = self.participation * self.masses
        return np.abs(weights @ displacement_cm).max() / weights.sum() / self.yield_cm


def random_building(storeys, rng, soft_storey=False):
    """Uneven masses, and stiffnesses that taper upwards."""
    hz = rng.uniform(1.5, 5) if storeys == 1 else 1 / (storeys * rng.uniform(0.08, 0.14))
    strength, hardening, damping = rng.uniform((80, 0.08, 0.02), (300, 0.4, 0.06))
    masses, springs = rng.uniform(0.8, 1.2, (2, storeys))
    springs *= np.linspace(1, rng.uniform(0.6, 1), storeys)
    return YieldingBuilding(hz, strength, hardening, damping, masses, springs, soft_storey)


def motions_of(grounds, responses, step_s, rng, noise=0.05, floors=None, displacement=False):
    """By event. `noise` is white, as a share of each channel's RMS."""

    def noisy(record):
        return record + rng.normal(0, noise * record.std(), len(record))

    return {
        f"event {n + 1}": Motion(
            step_s,
            noisy(ground),
            {floor: noisy(shaken[floor - 1]) for floor in floors or range(1, len(shaken) + 1)},
            {len(moved): noisy(moved[-1])} if displacement else {},
        )
        for n, (ground, shaken, moved) in enumerate(zip(grounds, *responses, strict=True))
    }


def real_grounds(records, step_s=0.01, seconds=40.0):
    """The strongest stretch of each sound horizontal channel, faded in and out."""
    count, grounds = round(seconds / step_s), []
    for record in records:
        for channel in () if record.defect else record.channels:
            raw = channel.acceleration_gal.astype(float)
            if channel.vertical or not np.isfinite(raw).all():
                continue
            rates = round(1 / step_s), round(channel.sample_rate_hz)
            whole = np.pad(signal.resample_poly(raw - raw.mean(), *rates), count)
            first = np.abs(whole).argmax() - count // 3
            grounds.append(whole[first : first + count] * signal.windows.tukey(count, 0.15))
    return np.array(grounds)


def scaled(grounds, building, step_s, shares):
    """So that each event's elastic demand is a share of the building's strength."""
    omega = 2 * np.pi * building.frequency_hz
    system = [omega**2], [1, 2 * building.damping * omega, omega**2]
    demands = np.abs(signal.lfilter(*signal.bilinear(*system, 1 / step_s), grounds)).max(axis=1)
    return grounds * (building.yield_gal * np.asarray(shares) / demands)[:, None]
