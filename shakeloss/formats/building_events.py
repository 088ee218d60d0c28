"""Tells a building's events apart: a folder, zip or file each, perhaps inside another."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from shakeloss.errors import InputError
from shakeloss.formats.building_records import motions_from_sources
from shakeloss.formats.records.poles_zeros import is_poles_zeros
from shakeloss.formats.sources import Source, walk
from shakeloss.formats.stationxml import is_stationxml
from shakeloss.formats.text import head
from shakeloss.health.layout import Building
from shakeloss.health.motion import Motion

MOST_EVENTS = 100

Events = dict[str, dict[str, Motion]]

_NOT_RECORDS = (".toml", ".md", ".png", ".pdf", ".json")


def events_in(building: Building, paths: Sequence[Path], unit: str) -> tuple[Events, list[str]]:
    """Each event's motions by direction, and why any folder or file gave none."""
    found = {source.name: source for path in paths for source in walk(path)}.values()
    sources = [each for each in found if not each.name.lower().endswith(_NOT_RECORDS)]
    if not sources:
        raise InputError(f"{paths[0]}: holds no records; check the path")
    events, reasons = _events(building, sources, [], unit)
    if not events:
        raise InputError(reasons[0])
    return events, reasons


def _events(
    building: Building, sources: Sequence[Source], responses: Sequence[Source], unit: str
) -> tuple[Events, list[str]]:
    """The smallest groups of files that hold both the base and a floor."""
    levels = map(set, zip(*(source.name.split("/") for source in sources), strict=False))
    shared = [level.pop() for level in takewhile(lambda level: len(level) == 1, levels)]
    name, parts = "/".join(shared) or sources[0].name, _parts(sources, len(shared))
    # Responses beside the events' folders serve them all.
    beside = {key: own for key, own in parts.items() if all(map(_is_response, own))}
    responses = [*responses, *(source for own in beside.values() for source in own)]
    groups = [own for key, own in parts.items() if key not in beside]
    events: Events = {}
    reasons: list[str] = []
    for group in groups if len(sources) > 1 else ():
        inner, causes = _events(building, group, responses, unit)
        events, reasons = events | inner, reasons + causes
        if len(events) > MOST_EVENTS:
            raise InputError(f"{name}: holds over {MOST_EVENTS} events; keep the strongest")
    if events:
        return events, reasons
    try:
        files = [*responses, *(source for own in groups for source in own)]
        motions = motions_from_sources(building, files, name, unit)
    except InputError as error:
        # Each table is an event, so their own faults say more than that they are several.
        return {}, reasons if "several tables" in str(error) else [str(error)]
    if any(motion.base_gal is not None for motion in motions.values()):
        return {name: motions}, []
    notes = next(iter(motions.values())).notes
    why = "; ".join(note for note in notes if note.startswith("floor 0")) or "add it"
    return {}, [f"{name}: has no usable record of the base: {why}"]


def _parts(sources: Sequence[Source], depth: int) -> dict[str, list[Source]]:
    parts: dict[str, list[Source]] = {}
    for source in sources:
        parts.setdefault("/".join(source.name.split("/")[: depth + 1]), []).append(source)
    return parts


def _is_response(source: Source) -> bool:
    start = head(source)
    return is_stationxml(start) or is_poles_zeros(start)
