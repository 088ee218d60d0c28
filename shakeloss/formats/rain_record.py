"""One gauge's readings, laid out hour by hour with their gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.rain_midnights import true_minutes
from shakeloss.formats.rain_stamps import DAILY
from shakeloss.formats.rain_tables import Reading
from shakeloss.formats.rain_times import DAY_MIN
from shakeloss.formats.text import TAIWAN_TIME
from shakeloss.motion.runs import runs
from shakeloss.units import Booleans, Floats, Integers


@dataclass(frozen=True, eq=False)
class Record:
    """Arrays have an item for each hour from the first reading to the last."""

    start_min: int
    amounts_mm: Floats  # NaN where missing
    measured_mm: Floats  # what was caught, even in an hour that is partly missing
    shared: Booleans  # hours that share one total evenly
    repeated: Booleans
    faults: dict[int, str]
    summed: bool

    def time_at(self, hour: int) -> datetime:
        return datetime.fromtimestamp(60 * (self.start_min + 60 * int(hour)), TAIWAN_TIME)

    def shown(self, hour: int) -> str:
        return f"{self.time_at(hour):%Y-%m-%d %H:%M}"


def hourly(readings: Sequence[Reading], name: str) -> Record:
    minutes = true_minutes(readings)
    step = _step_min(readings, minutes, name)
    past_hour = np.array([each.clock_min % 60 for each in readings])
    # A running hour's total is read on the hour.
    kept = np.flatnonzero(past_hour % step == 0)
    if not kept.size:
        raise InputError(f"{name}: has no reading on the hour; give each clock hour's rain")
    first = kept[minutes[kept].argmin()]
    start = int(minutes[first] - (past_hour[first] or 60))
    slots, per_hour = (minutes - start) // step - 1, 60 // step
    hours = int(slots[kept].max()) // per_hour + 1
    amounts = np.full(hours * per_hour, np.nan)
    seen, later = np.zeros((2, len(amounts)), bool)
    repeated, faults = np.zeros(hours, bool), {}
    for index in kept.tolist():
        reading, slot = readings[index], int(slots[index])
        hour = slot // per_hour
        if reading.fault:
            faults[hour] = reading.fault
        # A reading never fills a gap that another row states: it may be another gauge's.
        elif seen[slot] and (was := _shown(amounts[slot])) != (now := _shown(reading.amount_mm)):
            when = datetime.fromtimestamp(60 * int(minutes[index]), TAIWAN_TIME)
            faults.setdefault(
                hour,
                f"{name}: {when:%Y-%m-%d %H:%M} is listed with both {was} and {now}; remove one, "
                "or if they are of two gauges, add a station column and give --station",
            )
        repeated[hour] |= seen[slot]
        if np.isnan(amounts[slot]):
            amounts[slot], later[slot] = reading.amount_mm, reading.counted_later
        seen[slot] = True
    shared = _share_totals(amounts, later).reshape(hours, per_hour).max(axis=1)
    totals = amounts.reshape(hours, per_hour).sum(axis=1)
    measured = np.nansum(amounts.reshape(hours, per_hour), axis=1)
    return Record(start, totals, measured, shared, repeated, faults, step < 60)


def _shown(amount_mm: float) -> str:
    return "no reading" if np.isnan(amount_mm) else f"{amount_mm:g} mm"


def _step_min(readings: Sequence[Reading], minutes: Integers, name: str) -> int:
    intervals, gaps = {each.interval_min for each in readings}, np.diff(np.unique(minutes))
    least = int(gaps.min()) if gaps.size else 60
    if least >= DAY_MIN:
        raise InputError(f"{name}: {DAILY}")
    if least > 60:
        raise InputError(f"{name}: its readings are {least} minutes apart; give each hour's rain")
    if 10 in intervals:
        if len(intervals) > 1 or least != 10 or any(each.clock_min % 10 for each in readings):
            raise InputError(
                f"{name}: its 10-minute rain is not 10 minutes apart; give hourly rain"
            )
        return 10
    if any(each.clock_min % 60 and not each.interval_min for each in readings):
        raise InputError(
            f"{name}: has readings between the hours, which may be running totals; name the "
            "column rain_10min_mm if each is of 10 minutes, or rain_1h_mm if of the past hour"
        )
    return 60


def _share_totals(amounts: Floats, later: Booleans) -> Booleans:
    """The reading after a run of & holds the rain of them all."""
    shared = np.zeros(len(amounts), bool)
    for first, last in runs(later):
        if last < len(amounts) and not np.isnan(total := amounts[last]):
            amounts[first : last + 1] = total / (last + 1 - first)
            shared[first : last + 1] = total > 0
    return shared
