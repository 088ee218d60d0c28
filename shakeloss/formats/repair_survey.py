"""A repair survey, in days or in dates. docs/fit-downtime.md describes it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from shakeloss.damage.downtime import STAGES, WHOLE_CLOSURE
from shakeloss.formats.damage_survey import PLACE_HEADERS
from shakeloss.formats.exposure.columns import found_in, header_words, renamed
from shakeloss.formats.measure_names import named_measure
from shakeloss.formats.repair_columns import (
    DATES,
    DAYS,
    FINISHED,
    KNOWN,
    MILESTONES,
    NO_REPAIR,
    NO_TENDER,
    UNFINISHED,
    meaning,
    statuses,
    with_usual_names,
)
from shakeloss.formats.repair_dates import LONGEST_YEARS, QUAKE, SURVEY, days_since_quake
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, is_blank, read_table
from shakeloss.units import Floats

MOST_ROWS = 50_000

_LABELS = ("building", "id", "name", "school", "notes", "intensity")
_STEPS = STAGES[:4]
_TOTALS = {"tender_to_use": _STEPS[1:], WHOLE_CLOSURE: _STEPS}
_AT_LEAST = re.compile(r"(?:>=?|[≥≧＞]|超過|逾) ?(.+)|(.+?) ?(?:\+|以上)")


@dataclass(frozen=True, eq=False)
class Repairs:
    """Calendar days by stage: NaN where unknown, and the days so far where `running`.

    A stage that has not begun is running, with NaN days. `remarks` lists rows by what is odd.
    """

    days: dict[str, Floats]
    running: dict[str, np.ndarray]
    repaired: np.ndarray
    without_tender: np.ndarray
    remarks: dict[str, np.ndarray]


def repair_table(source: Source) -> Table:
    table = with_usual_names(read_table(source, KNOWN | header_words(PLACE_HEADERS)))
    if not 0 < len(table) <= MOST_ROWS:
        raise source.error(f"has {len(table):,} rows; give 1 to {MOST_ROWS:,} buildings")
    if "count" in table.columns:
        raise source.error("has a column that counts buildings; give each building its own row")
    shaking = [name for name in table.columns if named_measure(name)]
    places = found_in(table.columns, PLACE_HEADERS).values()
    table.remark_on_columns([*KNOWN, *places, *shaking, *_LABELS])
    return renamed(table, PLACE_HEADERS)


def read_repairs(
    table: Table, quake_date: str | None, survey_date: str | None, event: date | None
) -> Repairs:
    """The two dates serve the rows that have none of their own."""
    has_days, has_dates = (not table.columns.keys().isdisjoint(each) for each in (DAYS, DATES))
    if not (has_days or has_dates):
        raise table.source.error(
            "has no durations; add a column such as quake_to_use_days, or use_date"
        )
    status = np.array(statuses(table), object)
    given = {QUAKE: quake_date or (event.isoformat() if event else ""), SURVEY: survey_date or ""}
    cells = {
        name: [default if is_blank(cell) else cell for cell in table.texts(name)]
        for name, default in given.items()
    }
    if has_dates:
        repairs = _from_dates(table, status, cells, event)
        if has_days:
            repairs.remarks["days_differ"] = _days_differ(table, repairs)
    else:
        repairs = _from_days(table, status, cells, event)
    for row in np.flatnonzero((status == NO_REPAIR) & repairs.repaired).tolist():
        table.faults.setdefault(row, "needed no repair, but has days or dates of one")
    table.raise_first_fault()
    return repairs


def _from_dates(
    table: Table, status: np.ndarray, cells: dict[str, list[str]], event: date | None
) -> Repairs:
    names, skipped = [name for name in DATES if name in table.columns], np.zeros(len(table), bool)
    for name in names:
        cells[name] = table.texts(name)
        for row, cell in enumerate(cells[name]):
            word = "" if cell[:1].isdigit() else meaning(cell)
            if word in (NO_REPAIR, UNFINISHED):
                status[row] = word
            skipped[row] |= word == NO_TENDER
            if is_blank(cell) or word not in ("", FINISHED):
                cells[name][row] = ""
    table.raise_first_fault()
    dated = np.array([list(map(bool, cells[name])) for name in names])
    repaired = dated.any(0) | skipped | (status == UNFINISHED) | (status == FINISHED)
    _require(table, repaired, cells[QUAKE], "the earthquake's date", "--quake-date", QUAKE)
    at = days_since_quake(table, cells, event)
    at[QUAKE] = np.zeros(len(table))
    unfinished = repaired & ~dated[-1] & (status != FINISHED)
    _require(table, unfinished, cells[SURVEY], "the survey's date", "--survey-date", SURVEY)
    for row in np.flatnonzero(
        (status == UNFINISHED) & dated[-1] & (names[-1] == DATES[-1])
    ).tolist():
        table.faults.setdefault(row, f"is unfinished, but has a {DATES[-1]}; remove one")
    for later, name in enumerate([*names, SURVEY]):
        for earlier in names[:later]:
            for row in np.flatnonzero(at[name] < at[earlier]).tolist():
                table.faults.setdefault(row, f"{name} is before {earlier}")
    # A milestone is awaited if no later one has passed. Otherwise its date was only not given.
    passed = np.logical_or.accumulate(dated[::-1])[::-1]
    awaited = {name: unfinished & ~each for name, each in zip(names, passed, strict=True)}
    days, running = {}, {}
    for stage in STAGES:
        first, last = (f"{each}_date" for each in stage.split("_to_"))
        if first in at and last in at:
            days[stage] = np.where(awaited[last], at[SURVEY], at[last]) - at[first]
            days[stage][~repaired] = 0
            running[stage] = awaited[last] & (np.isfinite(days[stage]) | awaited.get(first, False))
    if not days:
        raise table.source.error(
            f"its dates span no stage; add the {' or '.join(MILESTONES[::3])} date"
        )
    if DATES[0] in names:
        skipped |= passed[0] & ~dated[0]
    return Repairs(days, running, repaired, skipped, {"undated": ~repaired & (status == "")})


def _require(
    table: Table, rows: np.ndarray, cells: list[str], what: str, option: str, column: str
) -> None:
    if lacking := [row for row in np.flatnonzero(rows).tolist() if not cells[row]]:
        why = "the repair is unfinished, and " if column == SURVEY else ""
        raise table.row_error(lacking[0], f"{why}{what} is needed; give {option} or a {column}")


def _from_days(
    table: Table, status: np.ndarray, cells: dict[str, list[str]], event: date | None
) -> Repairs:
    days, running = {}, {}
    for stage in (stage for stage in STAGES if f"{stage}_days" in table.columns):
        days[stage], running[stage] = _days_column(table, f"{stage}_days", status)
    table.raise_first_fault()
    marked = np.any(list(running.values()), 0)
    unfinished = marked | (status == UNFINISHED)
    repaired = unfinished | np.any([each > 0 for each in days.values()], 0)
    blank = np.all([np.isnan(each) for each in days.values()], 0)
    for each in days.values():
        each[~repaired & (~blank | (status == NO_REPAIR))] = 0
    tender = days.get(_STEPS[0], days.get("tender_to_use", np.full(len(table), np.nan)))
    skipped = repaired & (tender == 0) & ~(days.get(_STEPS[1], tender) > 0)
    skipped &= ~running.get(_STEPS[0], np.zeros(len(table), bool))
    _mark_running(days, running, unfinished, marked)
    for total, steps in _TOTALS.items():
        if all(step in days for step in steps):
            _sum_steps(days, running, total, steps, skipped)
    if WHOLE_CLOSURE in days and (lacking := unfinished & np.isnan(days[WHOLE_CLOSURE])).any():
        _require(table, lacking, cells[SURVEY], "the survey's date", "--survey-date", SURVEY)
        _require(table, lacking, cells[QUAKE], "the earthquake's date", "--quake-date", QUAKE)
        days[WHOLE_CLOSURE][lacking] = days_since_quake(table, cells, event)[SURVEY][lacking]
    if WHOLE_CLOSURE in days and _STEPS[0] in days:
        # Where no step has begun, the tender has been awaited since the earthquake.
        waiting = running[_STEPS[0]] & np.isnan(days[_STEPS[0]])
        days[_STEPS[0]][waiting] = days[WHOLE_CLOSURE][waiting]
    odd = np.any([np.zeros(len(table), bool), *_contradictions(days, running, skipped)], 0)
    return Repairs(days, running, repaired, skipped, {"contradictory": odd})


def _days_column(table: Table, name: str, status: np.ndarray) -> tuple[Floats, np.ndarray]:
    """The days, and which are marked as days so far. Words among them go to `status`."""
    cells, running = table.texts(name), np.zeros(len(table), bool)
    for row, cell in enumerate(cells):
        if cell.isdigit():
            continue
        if found := _AT_LEAST.fullmatch(cell):
            cells[row], running[row] = found[1] or found[2], True
        elif (word := meaning(cell)) in (NO_REPAIR, UNFINISHED):
            cells[row], status[row] = "", word
        elif word == NO_TENDER:
            cells[row] = "0"
    days = replace(table, columns={**table.columns, name: cells}).numbers(name)
    for row in np.flatnonzero((days < 0) | (days > 366 * LONGEST_YEARS)).tolist():
        cause = f"{name} is {days[row]:g}; give from 0 days to {LONGEST_YEARS} years"
        table.faults.setdefault(row, cause)
    return days, running


def _mark_running(
    days: dict[str, Floats],
    running: dict[str, np.ndarray],
    unfinished: np.ndarray,
    marked: np.ndarray,
) -> None:
    """The totals run, the last step with any days runs, and those after it have not begun."""
    open_ended = unfinished.copy()
    for step in (step for step in reversed(_STEPS) if step in days):
        begun = (days[step] > 0) | running[step]
        days[step][open_ended & ~begun] = np.nan
        # Where the row marks its cells, a plain number is a step that has ended.
        running[step] |= open_ended & ~(begun & marked)
        open_ended &= ~begun
    for total in _TOTALS.keys() & days.keys():
        running[total] |= unfinished
        days[total][unfinished & (days[total] == 0)] = np.nan


def _sum_steps(
    days: dict[str, Floats],
    running: dict[str, np.ndarray],
    total: str,
    steps: tuple[str, ...],
    skipped: np.ndarray,
) -> None:
    """Fills a total that is not given. Without a tender, the wait for the start is in no step."""
    parts, runs = (np.array([each[step] for step in steps]) for each in (days, running))
    summed = np.where(runs & np.isnan(parts), 0, parts).sum(0)
    summed[skipped | np.isnan(parts).all(0)] = np.nan
    if total not in days:
        days[total], running[total] = summed, np.asarray(runs.any(0))
    # Steps that have ended leave out the wait since, which the survey's date gives.
    elif (fill := np.isnan(days[total]) & ~runs.any(0)).any():
        days[total][fill] = summed[fill]


def _contradictions(
    days: dict[str, Floats], running: dict[str, np.ndarray], skipped: np.ndarray
) -> Iterator[np.ndarray]:
    for total, steps in _TOTALS.items():
        if total in days and (given := [days[step] for step in steps if step in days]):
            # A survey may count the day on which one step ends and the next begins in both.
            excess, slack = np.nansum(given, 0) - days[total], len(steps) - 1
            whole = np.isfinite(given).all(0) & (len(given) == len(steps)) & ~running[total]
            too_short = (excess > slack) & ~(skipped & (total != WHOLE_CLOSURE))
            yield too_short | (whole & ~skipped & (excess < -slack))
    if _TOTALS.keys() <= days.keys():
        yield days["tender_to_use"] > days[WHOLE_CLOSURE] + 1


def _days_differ(table: Table, repairs: Repairs) -> np.ndarray:
    differs = np.zeros(len(table), bool)
    for stage, days in repairs.days.items():
        given, _ = _days_column(table, f"{stage}_days", np.full(len(table), "", object))
        differs |= np.abs(given - days) > 1
    return differs
