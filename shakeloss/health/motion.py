"""What a building's sensors recorded of one event, along one of its horizontal axes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from shakeloss.units import Floats


@dataclass(frozen=True, eq=False)
class Motion:
    """Series of one length on one clock, without gaps or offsets, whose signs agree.

    `base_gal` is the absolute acceleration of floor 0, or None if there is none to use. `floors`
    holds that of the floors above, from 1 to the roof. `displacement_cm` holds measured
    displacements relative to the base. `notes` says what was left out or mended, and why.
    """

    step_s: float
    base_gal: Floats | None
    floors: Mapping[int, Floats]
    displacement_cm: Mapping[int, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
