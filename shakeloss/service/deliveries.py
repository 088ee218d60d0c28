"""Takes in what the feeds bring: notices with their peaks, and files of any kind."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from shakeloss.errors import InputError
from shakeloss.event import DRILL_SUFFIX, Event
from shakeloss.feeds.bulletin import Bulletin
from shakeloss.formats.contents import contents_of
from shakeloss.formats.event_lists import (
    MOST_AT_ONCE,
    RECORD_STARTS_WITHIN_S,
    SAME_EVENT_S,
    Listed,
    earthquakes_of,
    fitting,
)
from shakeloss.formats.peak_table import peak_table_bytes
from shakeloss.formats.rupture_files import read_rupture
from shakeloss.formats.rupture_json import rupture_json
from shakeloss.formats.shapefiles import parts_of, with_shapefiles_whole
from shakeloss.formats.sources import Source
from shakeloss.notices import first_few
from shakeloss.products.publishing import folder_name
from shakeloss.service.catalogue import CWA, FOLDER, HEADERS, Catalogue
from shakeloss.service.inputs import RUPTURE, EventInputs
from shakeloss.service.store import StoredEvent

# A rupture with nothing to name its event goes to the largest that it fits, of this age at most.
_RUPTURE_WITHIN_S = 3 * 86_400.0
_CORRECTED_WITHIN_S = 600.0


@dataclass(frozen=True)
class _File:
    """Only what routing needs is kept of a file's contents."""

    source: Source
    stated: Event | None
    named: Event | None
    span_s: tuple[float, float] | None
    is_data: bool
    is_inventory: bool
    listed: list[Listed]
    unlisted: list[str]
    unimported: list[str]
    # Of several for one event, the highest is used.
    rupture_rank: int

    @property
    def is_rupture(self) -> bool:
        return self.rupture_rank > 0


@dataclass(frozen=True)
class Outcome:
    """The batch's own event, if any, and by file name why each that was not taken was not."""

    event_id: str | None
    problems: dict[str, str]


class Deliveries:
    def __init__(self, catalogue: Catalogue, inputs: EventInputs, drill: bool) -> None:
        self._catalogue, self._store, self._inputs, self._drill = (
            catalogue,
            catalogue.store,
            inputs,
            drill,
        )

    def take_bulletin(self, source: str, bulletin: Bulletin) -> None:
        with ExitStack() as stack:
            self._accept_with_peaks(stack, source, bulletin, wanted=False)

    def _accept_with_peaks(
        self, stack: ExitStack, source: str, bulletin: Bulletin, *, wanted: bool
    ) -> str | None:
        event_id = self._accept(stack, source, bulletin, wanted=wanted)
        reports = self._store.reports(event_id) if event_id else []
        newest = next((report.name for report in reports if report.source == source), "")
        if event_id and bulletin.peaks and newest.removesuffix(DRILL_SUFFIX) == bulletin.ids[0]:
            name = f"{folder_name(source)}/peaks.csv"
            self._inputs.deposit(event_id, {name: peak_table_bytes(bulletin.peaks)})
        return event_id

    def take_files(
        self, origin: str, label: str, sources: Iterable[Source], *, wanted: bool
    ) -> Outcome:
        """File each with its event. Sources are named relative to the feed's top.

        A file's event is the one in its own header, or else the one that the batch states or its
        `label` names, or else the one of its own time.
        """
        files, problems = [], {}
        for source in with_shapefiles_whole(sources):
            try:
                files.append(_sorted_out(source))
            except InputError as error:
                problems[source.name] = str(error)
        by_event: dict[str, dict[str, bytes]] = {}
        with ExitStack() as stack:
            listed = _listed_to_take(files, problems)
            home, of_header = self._events_named(stack, files, listed, label, wanted)
            # Station tables and the like go with the records beside them.
            if (
                not home
                and len(by_time := {self._event_for(f, None) for f in files if f.span_s}) == 1
            ):
                home = by_time.pop()
            for file in sorted(files, key=lambda each: each.rupture_rank):
                if file.stated or file.listed:
                    continue
                event_id = of_header[file.named] if file.named else self._event_for(file, home)
                if event_id:
                    try:
                        by_event.setdefault(event_id, {}).update(self._kept(origin, file, event_id))
                    except InputError as error:
                        problems |= {each.name: str(error) for each in parts_of(file.source)}
                elif file.unimported:
                    problems[file.source.name] = file.unimported[0]
                elif wanted and (file.is_data or file.is_rupture or file.is_inventory):
                    cause = "no event is known for it; put it in a folder with its event.json"
                    said = str(file.source.error(cause))
                    problems |= {each.name: said for each in parts_of(file.source)}
            for event_id, named_files in by_event.items():
                self._inputs.deposit(event_id, named_files)
        return Outcome(home, problems)

    def _events_named(
        self, stack: ExitStack, files: list[_File], listed: list[Listed], label: str, wanted: bool
    ) -> tuple[str | None, dict[Event, str | None]]:
        """The batch's own event, if it has just one, and the event of each origin in a header."""
        stated = {
            self._accept(stack, FOLDER, self._stated(file.stated), wanted=True)
            for file in files
            if file.stated
        } | {self._accept_listed(stack, entry) for entry in listed}
        home = self._store.find((stated.pop() or "") if len(stated) == 1 else label, own_only=True)
        drill = self._drill or bool(home and home.origin.scenario)
        of_header: dict[Event, str | None] = {}
        # The commonest last, so that it stands.
        for named, _ in reversed(Counter(f.named for f in files if f.named).most_common()):
            if home and abs((home.origin.time - named.time).total_seconds()) < SAME_EVENT_S:
                of_header[named] = home.id
            else:
                bulletin = Bulletin((named.id,), replace(named, scenario=drill))
                of_header[named] = self._accept(stack, HEADERS, bulletin, wanted=wanted)
        if len(others := set(of_header.values())) == 1:
            return others.pop(), of_header
        return home.id if home else None, of_header

    def _accept_listed(self, stack: ExitStack, entry: Listed) -> str | None:
        """A report is CWA's word however it came, so the feed's later one replaces it."""
        if not entry.is_report:
            return self._accept(stack, FOLDER, self._stated(entry.event), wanted=True)
        bulletin = Bulletin((entry.event.id,), entry.event, entry.issued, entry.peaks)
        return self._accept_with_peaks(stack, CWA, bulletin, wanted=True)

    def _stated(self, event: Event) -> Bulletin:
        """An id used again for another time is another earthquake, and replaces nothing."""
        known = self._store.report(FOLDER, event.id)
        if known and abs((known.origin.time - event.time).total_seconds()) > _CORRECTED_WITHIN_S:
            event = replace(event, id=f"{event.id}-{event.time:%Y%m%dT%H%M%S}Z")
        return Bulletin((event.id,), event)

    def _accept(
        self, stack: ExitStack, source: str, bulletin: Bulletin, *, wanted: bool
    ) -> str | None:
        """The event waits for its files, or it would first be mapped and alerted without them."""
        with self._store.database.transaction():
            if event_id := self._catalogue.accept_bulletin(source, bulletin, wanted=wanted):
                stack.enter_context(self._inputs.filling(event_id))
        return event_id

    def _event_for(self, file: _File, home: str | None) -> str | None:
        candidates: Sequence[StoredEvent] = ()
        if file.span_s:
            candidates = self._store.between(
                file.span_s[0] - RECORD_STARTS_WITHIN_S, file.span_s[1]
            )
        elif file.is_rupture and not home:
            recent = self._store.between(time.time() - _RUPTURE_WITHIN_S, math.inf)
            candidates = [event for event in recent if _is_near(file.source, event.origin)]
        candidates = [
            e for e in candidates if e.state == "active" and e.origin.scenario == self._drill
        ]
        if not candidates or any(event.id == home for event in candidates):
            return home
        return max(candidates, key=lambda event: event.origin.moment_magnitude).id

    def _kept(self, origin: str, file: _File, event_id: str) -> dict[str, bytes]:
        """What goes into the event's archive. Raises InputError for a rupture that does not fit."""
        if file.is_rupture and (event := self._store.get(event_id)):
            rupture = read_rupture(file.source, event.origin)
            # As planes: a trace's depths would move with the origin, and a shapefile is many files.
            return {RUPTURE: rupture_json(rupture).encode() if rupture else file.source.data}
        parts = (replace(file, source=each) for each in parts_of(file.source))
        return {_archive_name(origin, each): each.source.data for each in parts}


def _sorted_out(source: Source) -> _File:
    contents = contents_of([source])
    records = (contents.whole_records, contents.at2_components, contents.traces, contents.series)
    described = (contents.station_entries, contents.sensors, contents.baselines)
    is_data = any((*records, contents.peaks, *described))
    spans = contents.spans_s()
    ruptures = (contents.fault_maps, contents.slip_models, contents.ruptures)
    return _File(
        source,
        contents.stated_events[0][1] if contents.stated_events else None,
        contents.header_events[0][1] if contents.header_events else None,
        (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None,
        is_data,
        len(contents.inventory.assets) > 0,
        contents.listed,
        contents.unlisted,
        contents.unimported,
        next((rank for rank, found in enumerate(ruptures, start=1) if found), 0),
    )


def _listed_to_take(files: list[_File], problems: dict[str, str]) -> list[Listed]:
    """Beside records, a file of several events gives only theirs. Otherwise it gives them all."""
    stated = [file.stated for file in files if file.stated]
    headed = Counter(file.named for file in files if file.named).most_common(1)
    known = next(iter(stated), headed[0][0] if headed else None)
    spans, taken = [file.span_s for file in files if file.span_s], []
    for file in files:
        earthquakes = earthquakes_of(file.listed)
        if fits := fitting(earthquakes, known, spans):
            taken.append(fits[0][0])
        elif len(earthquakes) > MOST_AT_ONCE:
            cause = f"lists {len(earthquakes)} events; drop at most {MOST_AT_ONCE} at once"
            problems[file.source.name] = str(file.source.error(cause))
        else:
            taken += [each[0] for each in earthquakes]
            if file.unlisted:
                problems[file.source.name] = first_few(file.unlisted, 3)
    return taken


def _is_near(source: Source, origin: Event) -> bool:
    try:
        read_rupture(source, origin)
    except InputError:
        return False
    return True


def _archive_name(origin: str, file: _File) -> str:
    """A corrected copy gets the same name, and so replaces the first. None leaves the archive."""
    *folders, name = PurePosixPath(file.source.name).parts
    stem, dot, suffix = name.rpartition(".")
    last = f"{folder_name(stem)}.{folder_name(suffix)}" if dot else folder_name(name)
    if file.is_inventory:
        # Wherever it was dropped: a second copy would double the counts.
        return f"inventory/{last}"
    return "/".join([origin, *map(folder_name, folders), last])
