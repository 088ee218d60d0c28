"""A storm from hourly rain as Taiwan's CWA publishes it. Every time ends its hour."""

from datetime import datetime
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.dates import readings as date_readings
from shakeloss.formats.rain_gauges import UNNAMED, chosen, label_of
from shakeloss.formats.rain_headers import with_index_named
from shakeloss.formats.rain_record import Record, hourly
from shakeloss.formats.rain_tables import MOST_READINGS, Reading, readings_in
from shakeloss.formats.rain_times import DAY_MIN, Clock, minute_of, read_clock, split_stamp
from shakeloss.formats.sources import walk
from shakeloss.formats.text import TAIWAN_TIME
from shakeloss.motion.runs import runs
from shakeloss.notices import Notice, first_few, notice
from shakeloss.slopes.landslide.rain import Rain
from shakeloss.units import Booleans, Floats

Missing = Literal["refuse", "zero", "interpolate"]

MOST_DAYS = 31
MOST_MM_IN_AN_HOUR = 250

_STORM_HOURS = 72
# CWA's threshold of a day's heavy rain.
_NOTABLE_EARLIER_MM = 80
# So many rises with no fall are more like a running total than a storm.
_RISES, _RISES_IF_HELD, _HELD_HOURS = 8, 3, 6


def read_rain(
    path: Path | str,
    *,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    station: str | None = None,
    missing: Missing = "refuse",
) -> tuple[Rain, list[Notice]]:
    """The rain that fell between `start` and `end`, from a table, or a folder or zip of tables.

    Times that state no zone are Taiwan's.
    """
    if missing not in get_args(Missing):
        raise InputError(f"--missing-rain {missing!r} is not known; give zero or interpolate")
    path, name = Path(path), str(path)
    since, until = _bound(start, "--start"), _bound(end, "--end")
    station = (station or "").strip()
    readings, of_files = _readings(path, station)
    readings, label = _of_station(readings, station, name, of_files)
    record = hourly(readings, name)
    window, notices = _window(record, since, until, name)
    _check_amounts(record, window, name)
    amounts, filled = _filled(record, window, missing, name, notices)
    first = int(window.argmax())
    if (earlier := _fallen_before(record, first)) >= _NOTABLE_EARLIER_MM:
        notices.append(notice("rain_earlier", mm=earlier, hours=_STORM_HOURS))
    if repeated := int((record.repeated & window).sum()):
        notices.append(notice("rain_repeated", count=repeated))
    if record.summed:
        notices.append(notice("rain_summed"))
    if any(each.hour_numbered and each.clock_min == 0 for each in readings):
        notices.append(notice("rain_hour_zero"))
    notices += of_files
    rain = Rain(record.time_at(first), amounts[window], filled[window], label)
    if _looks_accumulated(rain):
        notices.append(notice("rain_rising", file=path.name))
    return rain, notices


def _bound(given: str | datetime | None, option: str) -> int | None:
    if given is None:
        return None
    day_text, clock_text = split_stamp(str(given))
    days = date_readings(day_text)
    clock = read_clock(clock_text) if clock_text else Clock(DAY_MIN * (option == "--end"))
    if len(days) != 1 or not clock or clock.minutes % 60:
        raise InputError(
            f"{option} {str(given)[:40]!r} is not a date or a whole hour; write it like "
            "2009-08-06 or 2009-08-06T14:00"
        )
    return minute_of(days[0], clock, TAIWAN_TIME)


def _readings(path: Path, station: str) -> tuple[list[Reading], list[Notice]]:
    readings, remarks, indexed = [], [], []
    for source in walk(path):
        if source.fault:
            raise source.error(source.fault)
        if named := with_index_named(source):
            indexed.append(Path(source.name).name)
        found, passed = readings_in(named or source, station)
        readings += found
        remarks += passed
        if len(readings) > MOST_READINGS:
            raise InputError(f"{path}: has over {MOST_READINGS:,} readings; keep the storm's")
    if not readings:
        raise InputError(f"{path}: holds no rain readings; download it again")
    notices = [notice("rain_notes", file=path.name, count=len(remarks))] if remarks else []
    if indexed:
        notices.append(notice("rain_unnamed_times", files=first_few(indexed)))
    return readings, notices


def _of_station(
    readings: list[Reading], station: str, name: str, notices: list[Notice]
) -> tuple[list[Reading], str]:
    gauges = chosen({each.station for each in readings}, station, name)
    unnamed = {each.file for each in readings if each.station == UNNAMED}
    if unnamed and UNNAMED not in gauges:
        files = first_few(sorted(Path(file).name for file in unnamed))
        notices.append(notice("rain_left_out", station=station, files=files))
    return [each for each in readings if each.station in gauges], label_of(max(gauges))


def _window(
    record: Record, since: int | None, until: int | None, name: str
) -> tuple[Booleans, list[Notice]]:
    hours = len(record.amounts_mm)
    first = 0 if since is None else (since - record.start_min) // 60
    last = hours if until is None else (until - record.start_min) // 60
    if since is not None and until is not None and until <= since:
        raise InputError("--end is not after --start; correct one of them")
    window = (np.arange(hours) >= first) & (np.arange(hours) < last)
    if not window.any():
        raise InputError(
            f"{name}: its rain runs from {record.shown(0)} to {record.shown(hours)}; "
            "give a --start and an --end within that"
        )
    if window.sum() > 24 * MOST_DAYS:
        raise InputError(
            f"{name}: {window.sum():,} hours of rain are over the limit of {MOST_DAYS} days, since "
            f"the model never drains; choose a storm with --start and --end. {_wettest(record)}"
        )
    if first >= 0 and last <= hours:
        return window, []
    start, end = record.shown(max(first, 0)), record.shown(min(last, hours))
    return window, [notice("rain_shorter", start=start, end=end)]


def _fallen_before(record: Record, hour: int) -> float:
    amounts = record.measured_mm[max(hour - _STORM_HOURS, 0) : hour]
    return float(amounts[amounts <= MOST_MM_IN_AN_HOUR].sum())


def _wettest(record: Record) -> str:
    amounts = np.where(record.amounts_mm <= MOST_MM_IN_AN_HOUR, record.amounts_mm, 0)
    totals = np.convolve(amounts, np.ones(_STORM_HOURS), "valid")
    first = int(totals.argmax())
    start, end = (record.shown(hour).replace(" ", "T") for hour in (first, first + _STORM_HOURS))
    return (
        f"The file's wettest {_STORM_HOURS} hours, with {totals[first]:,.1f} mm, are "
        f"--start {start} --end {end}"
    )


def _check_amounts(record: Record, window: Booleans, name: str) -> None:
    if faulty := [hour for hour in record.faults if window[hour]]:
        raise InputError(record.faults[min(faulty)])
    if (heavy := np.flatnonzero(window & (record.measured_mm > MOST_MM_IN_AN_HOUR))).size:
        raise InputError(
            f"{name}: {record.measured_mm[heavy[0]]:g} mm in the hour to "
            f"{record.shown(heavy[0] + 1)} is over {MOST_MM_IN_AN_HOUR} mm and not plausible; "
            "give each hour's own rain in mm, and mark a missing hour with X"
        )


def _filled(
    record: Record, window: Booleans, missing: Missing, name: str, notices: list[Notice]
) -> tuple[Floats, Booleans]:
    amounts = record.amounts_mm.copy()
    gaps, shared = window & np.isnan(amounts), window & record.shared
    filled = gaps | shared
    if gaps.sum() == window.sum():
        raise InputError(f"{name}: no hour of the window has a reading; use another gauge")
    if missing == "refuse" and filled.any():
        later = ", or is counted in a later hour," if shared.any() else ""
        raise InputError(
            f"{name}: the rain is missing{later} for {filled.sum()} of {window.sum()} hours, "
            f"ending {_listed(record, filled)}; fill them in, or give "
            "--missing-rain zero|interpolate"
        )
    if gaps.any():
        estimates = 0.0 if missing == "zero" else _interpolated(record, gaps, name)
        amounts[gaps] = np.maximum(estimates, record.measured_mm[gaps])
        listed, total = _listed(record, gaps), amounts[gaps].sum()
        notices.append(notice(f"rain_{missing}", count=int(gaps.sum()), hours=listed, mm=total))
    if shared.any():
        listed = _listed(record, shared)
        notices.append(notice("rain_shared", count=int(shared.sum()), hours=listed))
    return amounts, filled


def _interpolated(record: Record, gaps: Booleans, name: str) -> Floats:
    """Between the nearest sound readings, even if they are outside the window."""
    sound = record.amounts_mm <= MOST_MM_IN_AN_HOUR
    sound[list(record.faults)] = False
    known, wanted = np.flatnonzero(sound), np.flatnonzero(gaps)
    if wanted[0] < known[0] or wanted[-1] > known[-1]:
        raise InputError(
            f"{name}: has readings only from {record.shown(known[0])} to "
            f"{record.shown(known[-1] + 1)}, and none can be interpolated beyond; "
            "give a --start and an --end within that"
        )
    return np.interp(wanted, known, record.amounts_mm[known])


def _listed(record: Record, marked: Booleans) -> str:
    return first_few(
        [
            record.shown(first + 1) + (f" – {record.shown(last)}" if last > first + 1 else "")
            for first, last in runs(marked)
        ]
    )


def _looks_accumulated(rain: Rain) -> bool:
    """CWA's running total starts again each midnight, and holds still once the rain stops."""
    changes = np.diff(rain.amounts_mm)
    within_day = (rain.start.hour + 1 + np.arange(len(changes))) % 24 != 0
    is_held = ((changes == 0) & (rain.amounts_mm[1:] > 0)).sum() >= _HELD_HOURS
    enough = _RISES_IF_HELD if is_held else _RISES
    return bool((changes > 0).sum() >= enough and not (changes[within_day] < 0).any())
