"""What a bilinear fit gives, by whichever method."""

import math
from dataclasses import dataclass

from shakeloss.units import Floats

CONFIDENCE = 0.95
# Short of this, too little of the second line is seen to give its slope.
LEAST_DUCTILITY = 1.5
# Cracks and loose partitions take up to about this much stiffness long before anything yields.
MOST_HARDENING = 0.7


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    @classmethod
    def in_ratio(cls, value: float, ln_reach: float) -> "Estimate":
        factor = math.exp(min(ln_reach, 20.0))
        return cls(value, value / factor, value * factor)


@dataclass(frozen=True)
class Yielding:
    """`ductility` is the largest that the building was seen to survive."""

    yield_gal: Estimate
    hardening: Estimate
    ductility: Estimate


@dataclass(frozen=True, eq=False)
class BilinearFit:
    """The oscillator that stands for a building's first mode, and its peaks in each event.

    The highest sensor moves `participation` times as far as the oscillator. Without `yielding`,
    the yield acceleration is known only to be above `elastic_to_gal`.
    """

    frequency_hz: Estimate
    yielding: Yielding | None
    elastic_to_gal: float
    participation: float
    acceleration_gal: Floats
    displacement_cm: Floats
    misfit: float
    damping: Estimate | None = None
    notes: tuple[str, ...] = ()
    # The events whose displacement is a sensor's.
    measured: tuple[str, ...] = ()


def uniform_participation(storeys: int) -> float:
    """Γφ at the roof, in the first mode of a shear building with equal storeys."""
    shape = [math.sin(math.pi * floor / (2 * storeys + 1)) for floor in range(1, storeys + 1)]
    return shape[-1] * sum(shape) / sum(each**2 for each in shape)
