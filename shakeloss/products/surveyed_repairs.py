"""A repair survey as each stage's durations, with their shaking and in one unit."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from shakeloss.calibration.durations import NOT_BEGUN, Durations
from shakeloss.damage.downtime import STAGES, UNITS, floor_units
from shakeloss.formats.damage_survey import DamageSurvey
from shakeloss.formats.repair_columns import AREA
from shakeloss.formats.repair_dates import SURVEY
from shakeloss.formats.repair_survey import Repairs, read_repairs, repair_table
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table
from shakeloss.inventory.assets import NUMBER_RANGES
from shakeloss.motion.quality import IMPOSSIBLE_GAL
from shakeloss.notices import first_few
from shakeloss.products.survey_shaking import read_event, survey_shaking
from shakeloss.units import Booleans, Floats, Integers

# A survey in which nothing shook harder than this has its PGA in another unit.
_WEAKEST_GAL = 10.0
_MOST_LISTED = 30
_REMARKS = {
    "contradictory": "have totals that contradict their stages, and are used as given",
    "days_differ": "have days that differ from their dates, and the dates are used",
    "undated": "have no dates and no status, and count as needing no repair. If any still "
    "awaits one, give it the status unfinished",
}


@dataclass(frozen=True, eq=False)
class SurveyedRepairs:
    """`model` is the built-in one of the days' unit. `clusters` label rows that stray together."""

    durations: dict[str, Durations]
    clusters: dict[str, Integers]
    model: str
    origin: str
    marks: str
    warnings: list[str]


def surveyed_repairs(
    source: Source,
    event: Path | None,
    model: str | None,
    quake_date: str | None,
    survey_date: str | None,
) -> SurveyedRepairs:
    """Without a `model`, days are per 500 m² if the table has floor areas."""
    table, origin, marks = repair_table(source), Path(source.name).name, ""
    # As a survey of no states, it is placed, and its rows are left out, as a damage survey's are.
    survey = DamageSurvey(table, (), np.ones(len(table)), np.empty((0, len(table))))
    survey.leave_out_crossed()
    if event:
        edition = read_event(event)
        struck = datetime.fromisoformat(edition.summary["event"]["time"])
        day = struck.astimezone(ZoneInfo(edition.summary["settings"]["timezone"])).date()
        repairs = read_repairs(table, quake_date, survey_date, day)
        found = survey_shaking(survey, edition, "pga_gal")
        pga, cluster, warnings, marks = found.values, found.cluster, found.warnings, edition.marks
        origin += ", shaken by {event_id} v{version}".format(**edition.identity)
        if marks:
            warnings.append(
                f"{marks}: {event} is not the final map of recorded shaking, so the curves are not "
                "fit for use. They are labelled so"
            )
        if survey.measures:
            warnings.append(f"the shaking is the event's, and not {', '.join(survey.measures)}")
    else:
        repairs, pga, warnings = (
            read_repairs(table, quake_date, survey_date, None),
            _pga(survey),
            [],
        )
        # Buildings with the same shaking have it from the same place.
        places = [village or each for village, each in zip(survey.villages(), pga, strict=True)]
        cluster = pd.factorize(np.array(places, object))[0]
    if not (kept := survey.kept).any():
        raise source.error(f"every row is left out, as {survey.left_out[0]}; correct that")
    if not model:
        model = "report" if np.isfinite(table.numbers(AREA)).any() else "survey"
        table.raise_first_fault()
    units = _units(table, repairs.repaired & kept) if model == "report" else 1.0
    remarks = [*survey.omissions(), *_about_rows(table, repairs, kept)]
    if (survey_date or SURVEY in table.columns) and not np.any(list(repairs.running.values())):
        remarks.append("no repair is marked as unfinished, so the survey's date is not used")
    durations, clusters = {}, {}
    for stage in (stage for stage in STAGES if stage in repairs.days):
        days, running = repairs.days[stage] / units, repairs.running[stage]
        rows = kept & ~(repairs.without_tender & ("tender" in stage))
        if (blank := rows & np.isnan(days) & ~running).any():
            what = f"have no {stage}, and are left out of that stage. If any is unfinished, say so"
            remarks.append(_listed(table, blank, what))
        rows &= ~blank
        days = np.where(np.isnan(days), NOT_BEGUN, days)
        durations[stage] = Durations(pga, days, running, repairs.repaired)[rows]
        clusters[stage] = cluster[rows]
    warnings = [*table.remarks, *(f"{source.name}: {each}" for each in remarks), *warnings]
    return SurveyedRepairs(durations, clusters, model, origin, marks, warnings)


def _pga(survey: DamageSurvey) -> Floats:
    table = survey.table
    offered = [(name, each) for name, each in survey.measures.items() if each.kind == "pga"]
    if not offered:
        raise table.source.error("has no PGA with a unit; add pga_gal or pga_g, or give --event")
    column, measure = offered[0]
    pga = survey.shaking(column) * measure.factor
    if (pga > 0).any() and not _WEAKEST_GAL <= np.nanmax(pga) <= IMPOSSIBLE_GAL:
        raise table.row_error(
            int(np.nanargmax(pga)),
            f"the strongest {column} is {np.nanmax(pga):.4g} gal; check the column's unit",
        )
    return pga


def _units(table: Table, needed: Booleans) -> Floats:
    area, (least, most) = table.numbers(AREA), NUMBER_RANGES[AREA]
    for row in np.flatnonzero(needed & ~((area >= least) & (area <= most))).tolist():
        table.faults.setdefault(
            row,
            f"{UNITS['report']} need a {AREA} of {least:g} to {most:,.0f} for each repair; "
            "give it, or --unit calendar",
        )
    table.raise_first_fault()
    return floor_units(area)


def _about_rows(table: Table, repairs: Repairs, kept: Booleans) -> list[str]:
    found = {_REMARKS[kind]: rows for kind, rows in repairs.remarks.items()}
    if any("tender" in stage for stage in repairs.days):
        words = "were repaired without a tender, and are left out of the tender stages"
        found[words] = repairs.without_tender
    words = "are unfinished, and count as lasting longer than they have so far"
    found[words] = np.any(list(repairs.running.values()), 0)
    remarks = [_listed(table, rows & kept, why) for why, rows in found.items() if rows[kept].any()]
    if repairs.repaired[kept].all():
        remarks.append(
            "EVERY BUILDING NEEDED REPAIR. If the others were left out, every curve is too high"
        )
    return remarks


def _listed(table: Table, rows: Booleans, what: str) -> str:
    names = next((table.texts(n) for n in ("building", "id", "name") if n in table.columns), None)
    places = [
        table.places[row] + (f" ({names[row][:40]})" if names and names[row] else "")
        for row in np.flatnonzero(rows).tolist()
    ]
    most = _MOST_LISTED if "contradict" in what or "differ" in what else 6
    return f"{len(places):,} of {len(table):,} rows {what}: {first_few(places, most)}"
