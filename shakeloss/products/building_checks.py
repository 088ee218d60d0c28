"""Diagnoses an archive's instrumented buildings. Whatever goes wrong costs only that building."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from shakeloss.errors import InputError
from shakeloss.field.cutting import cut_record
from shakeloss.field.timing import CLOCK_ERROR_S, Arrivals
from shakeloss.field.window import Window
from shakeloss.formats.archive import Archive
from shakeloss.formats.building_records import motions_from_contents
from shakeloss.formats.building_table import read_motion_table
from shakeloss.formats.instrumented import Instrumented
from shakeloss.formats.records.series import Series
from shakeloss.health.diagnosis import Verdict
from shakeloss.motion.record import LONGEST_RECORD_S, Channel, Record, Site
from shakeloss.products.conditions import Condition
from shakeloss.products.diagnosis_summary import building_facts, diagnosis_summary
from shakeloss.products.diagnosis_words import headline
from shakeloss.products.text import Language
from shakeloss.sentences import translated

_log = logging.getLogger(__name__)

_STATUSES = {Verdict.DAMAGED: "damaged", Verdict.NO_CHANGE: "no_change"}


def check_buildings(archive: Archive) -> list[Condition]:
    return [check_building(each, archive) for each in archive.instrumented]


def check_building(instrumented: Instrumented, archive: Archive) -> Condition:
    if not instrumented.has_records:
        return undiagnosed(instrumented, "no_records", "no record of its sensors has come")
    try:
        return _diagnosed(instrumented, archive)
    except InputError as error:
        cause = str(error).removeprefix(f"{instrumented.baseline.building.id}: ")
        return undiagnosed(instrumented, "bad_records", f"its records cannot be used: {cause}")
    except Exception:
        facts = {"event": archive.event.id, "building": instrumented.baseline.building.id}
        _log.exception("diagnosis failed", extra=facts)
        return undiagnosed(instrumented, "failed", "its diagnosis failed; see the log")


def awaited(instrumented: Instrumented) -> Condition:
    return undiagnosed(instrumented, "pending", "its diagnosis follows in a later version")


def undiagnosed(instrumented: Instrumented, status: str, cause: str) -> Condition:
    sentence = f"{cause.removesuffix('.')}."
    finding = {language: translated(sentence, language) for language in get_args(Language)}
    finding["en"] = sentence[0].upper() + sentence[1:]
    return _condition(instrumented, status, finding, None)


def _diagnosed(instrumented: Instrumented, archive: Archive) -> Condition:
    instrumented.require_one_station_a_pattern()
    stored = instrumented.baseline.stored
    building, event = stored.building, archive.event
    site = Site(building.longitude, building.latitude)
    if not site.located:
        site = Site(event.longitude, event.latitude)
    window = Window(event, LONGEST_RECORD_S, archive.neighbours)
    arrivals = Arrivals.at(site, event)
    span_s = -CLOCK_ERROR_S, arrivals.over + CLOCK_ERROR_S

    def cut(series: Series) -> Series:
        """Another earthquake's record would give another earthquake's verdict."""
        if not (series.start and len(series.samples)):
            return series
        whole = Record(
            "", (Channel("", series.samples, series.rate_hz, False, series.start),), site
        )
        (part,) = cut_record(window.cut(whole), event, *span_s).channels
        # One that stops before the strong shaking shows the building as it was before.
        if not len(part.acceleration_gal) or _ends_s(part, archive) < arrivals.latest_s_wave:
            return replace(series, defect="wrong time: the record is not of this earthquake")
        return replace(series, samples=part.acceleration_gal, start=part.start)

    patterns = [sensor.column for sensor in building.sensors if sensor.column]
    columns = [each for table in instrumented.tables for each in read_motion_table(table, patterns)]
    motions = motions_from_contents(
        building, instrumented.contents, columns, building.id, instrumented.unit, cut
    )
    found = diagnosis_summary(stored, motions)
    status = _STATUSES.get(found["verdict"], "softened" if found["softened"] else "cannot_tell")
    finding = {language: headline(found, language) for language in get_args(Language)}
    return _condition(instrumented, status, finding, found)


def _ends_s(channel: Channel, archive: Archive) -> float:
    """From the origin."""
    start_s = (channel.start - archive.event.time).total_seconds() if channel.start else math.inf
    return start_s + len(channel.acceleration_gal) / channel.sample_rate_hz


def _condition(
    instrumented: Instrumented,
    status: str,
    finding: Mapping[str, str],
    found: Mapping[str, Any] | None,
) -> Condition:
    baseline = instrumented.baseline
    facts = building_facts(baseline.building)
    return {
        **{key: facts[key] for key in ("id", "name", "longitude", "latitude")},
        "status": status,
        "storeys": found["storeys"] if found else [],
        **{key: found[key] if found else None for key in ("loss", "confidence")},
        "finding": finding,
        "baseline": {"file": baseline.file, "sha256": baseline.sha256},
        "diagnosis": found,
    }
