"""Whether a table's 00:00 opens the day that it is dated, or closes it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.rain_tables import Reading
from shakeloss.formats.rain_times import DAY_MIN
from shakeloss.units import Integers

# Not all steps, since days may run one way and hours the other, or two downloads overlap.
_STEPS_IN_ORDER = 0.75


def true_minutes(readings: Sequence[Reading]) -> Integers:
    """Some tables close a day with 00:00 under that same day's date. Only their order shows it."""
    minutes = np.array([each.minute for each in readings])
    files: dict[str, list[int]] = {}
    for index, each in enumerate(readings):
        files.setdefault(each.file, []).append(index)
    for indices in files.values():
        for row in _closing([readings[index] for index in indices]):
            minutes[indices[row]] += DAY_MIN
    return minutes


def _closing(readings: Sequence[Reading]) -> list[int]:
    midnights = [row for row, each in enumerate(readings) if each.clock_min == 0]
    step = _direction(readings) if midnights else 0

    def clock_beside(row: int, offset: int) -> int:
        """0 unless that row is of the same date."""
        if not 0 <= row + offset < len(readings):
            return 0
        other = readings[row + offset]
        return other.clock_min if other.minute - other.clock_min == readings[row].minute else 0

    before = {row: clock_beside(row, -step) % DAY_MIN for row in midnights}
    after = {row: clock_beside(row, step) for row in midnights}
    closing = [row for row in midnights if before[row] and not after[row]]
    opening = [row for row in midnights if after[row] and not before[row]]
    if not opening:
        # 23:00-00:00 is dated by its start unless the order says otherwise.
        return [row for row in midnights if closing or readings[row].is_range]
    is_plain = len(closing) + len(opening) == len(midnights) and all(
        before[row] >= DAY_MIN - 60 for row in closing
    )
    if closing and not is_plain:
        raise InputError(
            f"{readings[0].file}: 00:00 opens some of its days and closes others; write a day's "
            "last hour as 24:00"
        )
    return closing


def _direction(readings: Sequence[Reading]) -> int:
    """1 if the oldest is first, -1 if the newest is, and 0 if the rows are in no order."""
    others = [each for each in readings if each.clock_min]
    rises = [b.minute > a.minute for a, b in pairwise(others) if a.minute != b.minute]
    if rises:
        share = sum(rises) / len(rises)
        return (share >= _STEPS_IN_ORDER) - (1 - share >= _STEPS_IN_ORDER)
    if others and others[0].clock_min >= DAY_MIN - 60:
        return 1 if readings[0].clock_min else -1
    return 0
