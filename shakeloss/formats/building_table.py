"""One table of a building's motion: a column of times, and a column per sensor."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.records.columns import UNIX_TIME_S, evenly_spaced
from shakeloss.formats.records.series import Series, with_samples
from shakeloss.formats.records.unit_names import motion_unit
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, column_name, header_of, read_table
from shakeloss.health.layout import MOST_STOREYS, Sensor
from shakeloss.units import Floats

ONLY_DIRECTION = "x"

_TIME = re.compile(r"(?:t|time|timestamp|datetime|seconds|時間)(?:_(s|sec|seconds|ms|秒))?")
_FLOOR = re.compile(r"base|ground|基底|roof|屋頂|(?:floor|level|storey|story)_?(\d{1,3})")
_DIRECTIONS = ("x", "y", "ns", "ew")
_DISPLACEMENT = ("disp", "displacement", "位移")
_ACCELERATION = ("acc", "accel", "acceleration", "加速度")
_ROOF = -1


@dataclass(frozen=True)
class Headers:
    """The names by which `read_table` finds a header, when they are too many to list."""

    is_known: Callable[[str], bool]

    def __contains__(self, name: object) -> bool:
        return self.is_known(str(name))

    def __iter__(self) -> Iterator[str]:
        return iter(())

    def __len__(self) -> int:
        return 0


def is_column(name: str, pattern: str) -> bool:
    """Whether a header fits a sensor's `column`, which need not repeat the unit."""
    plain = "*".join(map(column_name, pattern.split("*")))
    return any(fnmatchcase(each, plain) for each in (name, without_unit(name)[0]))


def read_motion_table(source: Source, patterns: Sequence[str] = ()) -> list[Series]:
    """A series per column, in the header's unit. Nothing if the file is not such a table."""

    def is_motion(name: str) -> bool:
        return bool(_sensor_named(name)) or any(is_column(name, each) for each in patterns)

    known = Headers(lambda name: bool(_TIME.fullmatch(name)) or is_motion(name))
    try:
        header = header_of(source, known)
    except InputError:
        return []
    if not any(map(_TIME.fullmatch, header)) or not any(map(is_motion, header)):
        return []
    table = read_table(source, known)
    names = [name for name in table.columns if is_motion(name)]
    times, start = _times(table)
    values = np.array([table.numbers(name) for name in names])
    table.raise_first_fault()
    samples, rate = evenly_spaced(source, times, values)
    unknown = [name for name in table.columns if name not in known and _FLOOR.search(name)]
    series = Series(
        source.name,
        start=start,
        clock_s=float(times[0]),
        plain=True,
        notes=tuple(f"{source.name}: the column {name} is not understood" for name in unknown),
    )
    return [
        with_samples(replace(series, name=name, unit=without_unit(name)[1]), source, own, rate)
        for name, own in zip(names, samples, strict=True)
    ]


def sensors_named(columns: Sequence[str], storeys: int | None) -> list[Sensor]:
    """Those that the headers describe. `roof` is the top of `storeys`, or above the others."""
    sensors = [sensor for name in dict.fromkeys(columns) if (sensor := _sensor_named(name))]
    below = [each.floor for each in sensors if each.measures == "acceleration"]
    has_own = _ROOF in below
    roof = storeys or max(max(below, default=0) + has_own, 1)
    return [replace(each, floor=roof) if each.floor == _ROOF else each for each in sensors]


def _sensor_named(name: str) -> Sensor | None:
    """`base`, `floor_2_y_gal` and `roof disp (mm)` each say where and what they measure."""
    stem, unit = without_unit(name)
    if not (place := _FLOOR.search(stem)) or int(place[1] or 0) > MOST_STOREYS:
        return None
    words = f"{stem[: place.start()]}_{stem[place.end() :]}".split("_")
    if not set(words) <= {"", *_DIRECTIONS, *_DISPLACEMENT, *_ACCELERATION}:
        return None
    moves = motion_unit(unit)[1] == 0 or any(word in _DISPLACEMENT for word in words)
    return Sensor(
        _ROOF if place[0] in ("roof", "屋頂") else int(place[1] or 0),
        next((word for word in words if word in _DIRECTIONS), ONLY_DIRECTION),
        column=name,
        measures="displacement" if moves else "acceleration",
    )


def without_unit(name: str) -> tuple[str, str]:
    words = name.split("_")
    for size in (3, 2, 1):
        unit = "/".join(words[-size:]).replace("percent/", "%").replace("/2", "2")
        if len(words) > size and motion_unit(unit)[1] in (0, 2):
            return "_".join(words[:-size]), unit
    return name, ""


def _times(table: Table) -> tuple[Floats, datetime | None]:
    """Seconds, and the first row's time if the table gives its zone."""
    named = next(found for found in map(_TIME.fullmatch, table.columns) if found)
    cells = table.texts(named[0])
    if not cells:
        raise table.source.error("has no rows; export it again")
    if ":" not in cells[0]:
        times = table.numbers(named[0]) * (1e-3 if named[1] == "ms" else 1.0)
        is_dated = 1 < times[0] / UNIX_TIME_S < 7
        return times, datetime.fromtimestamp(times[0], UTC) if is_dated else None
    try:
        stamps = [datetime.fromisoformat(cell) for cell in cells]
        seconds = np.array([(stamp - stamps[0]).total_seconds() for stamp in stamps])
    except (ValueError, TypeError) as error:
        raise table.source.error("has a time that is not ISO 8601; give seconds") from error
    if stamps[0].tzinfo:
        return seconds, stamps[0].astimezone(UTC)
    return seconds + stamps[0].replace(tzinfo=UTC).timestamp(), None
