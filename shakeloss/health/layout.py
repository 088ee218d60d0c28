"""An instrumented building: its storeys, and where its sensors are."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from shakeloss.units import Floats

MOST_STOREYS = 200
# A sensor this far off an axis still records 98% of the motion along it.
SAME_AXIS_DEGREES = 10.0


@dataclass(frozen=True)
class Sensor:
    """The channels that match every pattern given: `station`, `channel`, `file` and `column`.

    Floor 0 is the base. Without a `direction` or a `sign`, each channel's azimuth gives it.
    `unit` is that of samples whose file states none. `measures` may be "displacement".
    """

    floor: int
    direction: str = ""
    sign: int | None = None
    station: str = ""
    channel: str = ""
    file: str = ""
    column: str = ""
    unit: str = ""
    measures: str = "acceleration"


@dataclass(frozen=True)
class Building:
    """`masses_kg` runs from floor 1 to the roof, and is empty if unknown.

    `azimuths` gives the positive sense of each direction, in degrees clockwise from north.
    """

    id: str
    name: str = ""
    longitude: float = math.nan
    latitude: float = math.nan
    storeys: int = 1
    masses_kg: tuple[float, ...] = ()
    sensors: tuple[Sensor, ...] = ()
    azimuths: Mapping[str, float] = field(default_factory=dict)

    @property
    def directions(self) -> tuple[str, ...]:
        named = (sensor.direction for sensor in self.sensors if sensor.direction)
        return tuple(dict.fromkeys((*self.azimuths, *named)))

    @property
    def masses(self) -> Floats:
        """Equal, and of no unit, where they are unknown."""
        return np.array(self.masses_kg or (1.0,) * self.storeys, float)
