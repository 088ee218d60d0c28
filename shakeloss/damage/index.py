"""The damage index of Bozorgnia and Bertero, for a bilinear oscillator."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.motion import filters, newmark
from shakeloss.motion.record import Channel
from shakeloss.units import Booleans, Floats, Integers

GRADES = ("none", "slight", "minor", "moderate", "severe", "collapse")
# Park and Ang's bounds, from slight to collapse.
GRADE_BOUNDS = (0.2, 0.4, 0.8, 1.0)


@dataclass(frozen=True, eq=False)
class Structures:
    """Bilinear oscillators of unit mass, an array element each."""

    period_s: Floats
    damping: Floats
    yield_gal: Floats
    hardening: Floats
    ductility_capacity: Floats

    @classmethod
    def of(cls, **parameters: ArrayLike) -> "Structures":
        columns = (np.atleast_1d(parameters[column.name]).astype(float) for column in fields(cls))
        return cls(*np.broadcast_arrays(*columns))

    def __len__(self) -> int:
        return len(self.period_s)

    def __getitem__(self, chosen: Integers | Booleans) -> "Structures":
        return Structures(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @property
    def yield_energy(self) -> Floats:
        """a_y · u_y, in cm²/s²."""
        return (self.yield_gal * self.period_s / (2 * np.pi)) ** 2

    def damage_index(self, ductility: Floats, energy_cm2_s2: Floats) -> Floats:
        return np.maximum(*self.both_indices(ductility, energy_cm2_s2))

    def both_indices(self, ductility: Floats, energy_cm2_s2: Floats) -> tuple[Floats, Floats]:
        """DI1 and DI2: 0 for an elastic response, and 1 for a push to the ductility capacity."""
        reserve, alpha = self.ductility_capacity - 1, self.hardening
        drift = np.maximum(ductility - 1, 0) / reserve
        monotonic = self.yield_energy * reserve * (1 - alpha) * (1 + alpha * reserve / 2)
        energy = energy_cm2_s2 / monotonic
        return 0.71 * drift + 0.29 * energy, 0.69 * drift + 0.31 * np.sqrt(energy)

    def worse_of(self, responses: Sequence[Floats]) -> Floats:
        """Of each direction's (ductility, energy), the pair with the higher index."""
        # Elastic responses all have index 0, so ductility breaks the tie.
        ranks = [self.damage_index(*pair) + 1e-9 * pair[0] for pair in responses]
        worst, highest = responses[0], ranks[0]
        for response, rank in zip(responses[1:], ranks[1:], strict=True):
            worst, highest = np.where(rank > highest, response, worst), np.maximum(rank, highest)
        return worst

    def respond(self, horizontals: Sequence[Channel]) -> Floats:
        """Rows: ductility, and hysteretic energy in cm²/s², in the worse direction."""
        model = (self.period_s, self.damping, self.yield_gal, self.hardening)
        return self.worse_of(
            [np.array(newmark.bilinear_response(*ground_motion(c), *model)) for c in horizontals]
        )


def ground_motion(channel: Channel) -> tuple[Floats, float]:
    """Samples fine enough for an oscillator, and their step in seconds."""
    samples, rate = filters.upsample(
        channel.acceleration_gal.astype(float), channel.sample_rate_hz, filters.OSCILLATOR_RATE_HZ
    )
    return samples, 1 / rate


def grades(damage_index: Floats) -> list[str]:
    """Empty where the index is NaN."""
    rank = np.where(damage_index > 0, 1 + np.digitize(damage_index, GRADE_BOUNDS), 0)
    return np.array([*GRADES, ""], object)[np.where(np.isnan(damage_index), -1, rank)].tolist()
