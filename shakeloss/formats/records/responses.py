"""What turns a channel's samples into gal when its own file does not say."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from shakeloss.formats.records import housing
from shakeloss.formats.station_tables import StationDirectory, StationEntry
from shakeloss.formats.stationxml import STATIONXML, Sensor
from shakeloss.motion.record import Channel
from shakeloss.notices import first_few
from shakeloss.units import Floats

FULL_SCALE_24_BIT = 2**23
GIVE_UNIT = "give --unit (the unit setting), or a unit column in a station table"

Codes = tuple[str, str, str, str]


class Responses:
    """Sensors by their codes, the units in station tables, and the `unit` setting."""

    def __init__(
        self,
        sensors: Iterable[Sensor],
        entries: Iterable[StationEntry] = (),
        unit: str | None = None,
    ) -> None:
        self.unit = unit or ""
        self._tables = StationDirectory((each for each in entries if each.unit), "0")
        self._sensors: dict[tuple[str, ...], list[Sensor]] = {}
        for sensor in sensors:
            self._sensors.setdefault(sensor.codes[1:], []).append(sensor)

    def listed_unit(self, station: str) -> str:
        return self._tables.unit(station)

    def cure(self, codes: Codes) -> str:
        """For a channel that has no response. Its station may have some under other codes."""
        found = (each for key, own in self._sensors.items() if key[0] == codes[1] for each in own)
        if not (others := sorted({".".join(each.codes) for each in found})):
            return response_problem(())
        return (
            f"add a response for {'.'.join(codes)} on that date, or correct its codes "
            f"(those given are for {first_few(others, 3)})"
        )

    def sensors(self, codes: Codes, start: datetime | None) -> list[Sensor]:
        """Those of that time. StationXML outranks the others, and a blank network fits any."""
        near = [s for s in self._sensors.get(codes[1:], ()) if not start or s.covers(start)]
        found = [each for each in near if each.codes[0] == codes[0]]
        found = found or [each for each in near if not (each.codes[0] and codes[0])]
        return [each for each in found if each.origin == STATIONXML] or found


def are_counts(samples: np.ndarray) -> bool:
    """Whole numbers, perhaps less their mean."""
    present = samples[np.isfinite(samples)].astype(float)
    steps = present - present[:1]
    # Single precision blurs large counts once a mean is taken from them.
    blur = np.abs(present).max(initial=0) * 2.0**-22
    moves = np.abs(steps).max(initial=0) >= 1 or not (present % 1).any()
    return bool(moves and (np.abs(steps - np.round(steps)) <= min(blur, 0.1)).all())


def response_problem(sensors: Sequence[Sensor]) -> str:
    if not sensors:
        return "add its StationXML, its poles and zeros, or CWA's channel table"
    first = sensors[0]
    if not math.isfinite(first.scale):
        unknown = f"its sensitivity is missing or its unit {first.unit!r} is unknown"
        return f"{first.fault or unknown}; correct it"
    if any(abs(other.scale - first.scale) > 0.01 * abs(first.scale) for other in sensors):
        return f"the {first.origin} gives it two different sensitivities; remove one"
    return ""


def acceleration_gal(counts: Floats, rate_hz: float, sensor: Sensor) -> Floats:
    motion = np.multiply(counts, sensor.scale, dtype=float)
    if sensor.velocity and len(motion) > 1:
        # First differences: centred ones would lose a quarter of a 10 Hz wave sampled at 50 Hz.
        motion = np.diff(motion, prepend=motion[0]) * rate_hz
    return motion.clip(-1e30, 1e30, out=motion).astype(np.float32)


def sensor_problem(sensor: Sensor, channel: Channel, counts: Floats) -> str:
    if buried := housing.at_depth(sensor.depth_m):
        return buried
    if channel.vertical:
        return ""
    share = max(float(np.fmax.reduce(counts)), -float(np.fmin.reduce(counts))) / FULL_SCALE_24_BIT
    # A seismometer distorts well before its recorder runs out of counts.
    if (0.8 if sensor.velocity else 0.999) <= share <= 1.0:
        return f"clipped: channel {channel.name} reaches {share:.0%} of a 24-bit recorder's range"
    return ""
