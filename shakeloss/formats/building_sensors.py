"""Which channels are a building's sensors, along which of its axes, and with which sign."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from shakeloss.formats.building_table import is_column
from shakeloss.formats.records.series import Series, direction
from shakeloss.health.layout import SAME_AXIS_DEGREES, Building, Sensor
from shakeloss.motion.record import Record

_COMPASS = {"ns": 0.0, "ew": 90.0}
# Reasons to keep a record off the free-field map, which are no fault in a building's sensor.
_NO_FAULT = ("structure:", "borehole:")


def fault_of(series: Series) -> str:
    return "" if series.defect.startswith(_NO_FAULT) else series.defect


def series_of(record: Record) -> list[Series]:
    """A series per channel, or one that has only the reason why there is none."""
    whole = Series(record.source, record.station, unit="gal", processed=record.processed)
    if not record.channels:
        return [replace(whole, defect=record.defect)]
    blamed = re.search(r"\bchannel (\S+)", record.defect)
    found = []
    for channel in record.channels:
        network, station, location = channel.codes or ("", record.station, "")
        azimuth = channel.azimuth_degrees
        each = replace(
            whole,
            network=network,
            station=station,
            location_code=location,
            name=channel.name,
            samples=channel.acceleration_gal,
            rate_hz=channel.sample_rate_hz,
            start=channel.start,
            vertical=channel.vertical,
            azimuth_degrees=direction(channel.name)[1] if azimuth is None else azimuth,
            defect="" if blamed and blamed[1] != channel.name else record.defect,
        )
        found.append(each)
    return found


def is_file(name: str, pattern: str) -> bool:
    """A pattern fits the end of a path, inside a zip or not."""
    return _fits(f"/{name}", "*/" + pattern.replace("\\", "/"))


def is_at(sensor: Sensor, series: Series) -> bool:
    """Whether the series is of the sensor's instrument, whichever its channel."""
    if sensor.file and not is_file(series.source, sensor.file):
        return False
    if sensor.column and not (series.plain and is_column(series.name, sensor.column)):
        return False
    places = filter(None, (series.location_code, not series.plain and series.instrument))
    names = [series.station, *(f"{series.station}.{place}" for place in places)]
    names += [f"{series.network}.{name}" for name in names]
    return not sensor.station or any(_fits(name, sensor.station) for name in names)


def label_of(sensor: Sensor, series: Series | None = None) -> str:
    if series is None:
        words = [sensor.station, sensor.file, sensor.channel, sensor.column]
    elif sensor.station:
        place = series.location_code or ("" if series.plain else series.instrument)
        words = [".".join(filter(None, (series.station, place))), series.name]
    else:
        words = [PurePosixPath(series.source).name if sensor.file else "", series.name]
    return f"floor {sensor.floor}'s {' '.join(filter(None, words))}"


def placed(
    building: Building, found: Sequence[Series], notes: list[str]
) -> Iterator[tuple[Sensor, Series]]:
    """Each channel with its sensor, whose direction and sign are filled in."""
    axes = dict(building.azimuths) or ({} if building.directions else dict(_COMPASS))
    axes |= {
        name: _COMPASS[name.lower()]
        for name in building.directions
        if name.lower() in _COMPASS and name not in axes
    }
    taken: dict[Series, Sensor] = {}
    for sensor in sorted(building.sensors, key=lambda each: each.floor):
        own = _channels_of(sensor, found)
        lost = [each for each in own if not len(each.samples)]
        notes += [f"{label_of(sensor, each)} is left out ({each.defect})" for each in lost]
        own = [each for each in own if each not in lost]
        oriented = [(_oriented(sensor, each, axes, len(own) == 1), each) for each in own]
        if not own and not lost:
            notes.append(f"{label_of(sensor)} has no record")
        elif own and not any(each for each, _ in oriented):
            notes.append(
                f"{label_of(sensor)} is left out (no channel is known to lie along an axis; "
                "give the building's azimuths, or the sensor's channel, direction and sign)"
            )
        for each, series in oriented:
            if each and taken.setdefault(series, each) is each:
                yield each, series
            elif each:
                other = label_of(taken[series], series)
                notes.append(f"{label_of(sensor)} is left out (it is also {other})")


def _channels_of(sensor: Sensor, found: Iterable[Series]) -> list[Series]:
    own = [
        each
        for each in found
        if is_at(sensor, each)
        and not each.vertical
        and (not sensor.channel or not each.name or _fits(each.name, sensor.channel))
    ]
    # A publisher gives a channel both raw and corrected.
    corrected = {(each.station, each.instrument, each.name) for each in own if each.processed}
    return [s for s in own if s.processed or (s.station, s.instrument, s.name) not in corrected]


def _oriented(
    sensor: Sensor, series: Series, axes: dict[str, float], is_alone: bool
) -> Sensor | None:
    """A direction with no azimuth takes that of its lowest sensor, which is added to `axes`."""
    azimuth, is_named = series.azimuth_degrees, is_alone or bool(sensor.channel or sensor.column)
    if sensor.direction and sensor.sign and is_named:
        if azimuth is not None:
            axes.setdefault(sensor.direction, azimuth + (180 if sensor.sign < 0 else 0))
        return sensor
    if azimuth is None:
        name = series.name.lower()
        if sensor.direction and (is_named or name == sensor.direction.lower()):
            return replace(sensor, sign=sensor.sign or 1)
        is_own = not sensor.direction and name in ("x", "y")
        name = next((axis for axis in axes if axis.lower() == name), name)
        return replace(sensor, direction=name, sign=1) if is_own else None
    if sensor.direction and is_named:
        axes.setdefault(sensor.direction, azimuth)
    name, sign = _axis_along(azimuth, axes)
    if not name or sensor.direction not in ("", name):
        return None
    return replace(sensor, direction=name, sign=sensor.sign or sign)


def _axis_along(azimuth: float, axes: Mapping[str, float]) -> tuple[str, int]:
    for name, axis in axes.items():
        turn = abs((azimuth - axis + 180) % 360 - 180)
        if min(turn, 180 - turn) <= SAME_AXIS_DEGREES:
            return name, 1 if turn < 90 else -1
    return "", 0


def _fits(text: str, pattern: str) -> bool:
    return fnmatchcase(text.lower(), pattern.lower())
