"""Takes the instrumented buildings' records out of an archive, before any is made a station."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

from shakeloss.errors import InputError
from shakeloss.formats.baselines import MOST_BUILDINGS, GivenBaseline
from shakeloss.formats.building_claims import Claim
from shakeloss.formats.building_sensors import is_file
from shakeloss.formats.building_table import read_motion_table
from shakeloss.formats.findings import Contents
from shakeloss.formats.miniseed import Trace
from shakeloss.formats.sources import Source, walk
from shakeloss.motion.record import Record, Site
from shakeloss.motion.station import Station
from shakeloss.notices import first_few

_WAVEFORMS = ("whole_records", "at2_components", "traces", "series")


@dataclass(frozen=True, eq=False)
class Instrumented:
    """A building with what the archive holds of it. `stations` are its rows in stations.csv."""

    baseline: GivenBaseline
    claim: Claim
    contents: Contents
    unit: str
    tables: list[Source] = field(default_factory=list)
    stations: list[Station] = field(default_factory=list)

    @property
    def has_records(self) -> bool:
        return bool(self.tables) or any(getattr(self.contents, kind) for kind in _WAVEFORMS)

    @property
    def digest(self) -> str:
        """Of its baseline and of every file that its diagnosis reads."""
        hashes = (self.baseline.sha256, *self.contents.hashes.values())
        return hashlib.sha256("".join(hashes).encode()).hexdigest()

    def require_one_station_a_pattern(self) -> None:
        """Publishers give every station's files the same names, such as chan001.v2."""
        deliveries = [each for kind in _WAVEFORMS for each in getattr(self.contents, kind)]
        for sensor in self.baseline.building.sensors:
            if sensor.file and not (sensor.station or sensor.column):
                own = (each for each in deliveries if is_file(each.source, sensor.file))
                codes = {x.codes[1] if isinstance(x, Trace) else x.station for x in own} - {""}
                if len(codes) > 1:
                    raise InputError(
                        f"{sensor.file} fits the files of {first_few(sorted(codes), 3)}; "
                        "give the sensor's station"
                    )

    def records_for_drill(self) -> list[Record]:
        """Marked, so that they stay off the map of a service that lacks the baseline.

        A drill keeps no file names, and floors without a clock would be played out of step.
        """
        mark = f"structure: a sensor of {self.baseline.building.id}, not on the ground"
        if not all(sensor.station for sensor in self.baseline.building.sensors):
            return []
        return [
            replace(each, defect=each.defect or mark)
            for each in self.contents.records(self.unit or None)
            if each.channels and all(channel.start for channel in each.channels)
        ]

    def station(self, code: str, kind: Any, source: str) -> Station:
        """It has no position, Vs30 or value, so that nothing can ever be made of it."""
        reason = f"building: a sensor of {self.baseline.building.id}, which is never mapped"
        return Station(code, Site(), kind, source, reason)


class Separation:
    """`inside` gives a file's path within the archive."""

    def __init__(
        self, contents: Contents, given: Sequence[GivenBaseline], inside: Callable[[str], str]
    ) -> None:
        self._contents, self._inside = contents, inside
        # Our own archives and drills number the stations whose names miniSEED cannot hold.
        self._names = {s.codes[:2]: s.details.station for s in contents.sensors if s.details}
        chosen: dict[str, GivenBaseline] = {}
        for each in (*given, *contents.baselines):
            if (first := chosen.setdefault(each.building.id, each)).sha256 != each.sha256:
                contents.add_unread(each.source, f"the baseline is taken from {first.file}")
                contents.hashes.pop(each.source.name, None)
        if len(chosen) > MOST_BUILDINGS:
            raise InputError(
                f"{each.source.name}: makes over {MOST_BUILDINGS} baselines; give fewer"
            )
        self._claims = [(each, Claim(each.building)) for each in chosen.values()]
        self._labels = {
            self._label(each)
            for kind in (_WAVEFORMS if chosen else ())
            for each in getattr(contents, kind)
        }
        files = {source: inside(source) for _, source in self._labels}
        for _, claim in self._claims:
            own = {source for source, name in files.items() if claim.has_file(name)}
            claim.add_stations(code for code, source in self._labels if source in own)

    def disown_headers(self) -> None:
        """A building's stray record must not stop the event by naming another."""
        contents = self._contents
        files = {source for _, claim in self._claims for _, source in self._labels_of(claim)}
        others = [each for each in contents.header_events if each[0] not in files]
        if others or contents.stated_events:
            contents.header_events = others

    def take(self, path: Path, unit: str | None) -> tuple[Instrumented, ...]:
        """Two buildings may share a station, such as the base of a school's two blocks."""
        contents, buildings = self._contents, []
        if not self._claims:
            return ()
        labelled = {
            kind: [(self._label(each), each) for each in getattr(contents, kind)]
            for kind in (*_WAVEFORMS, "peaks")
        }
        described = self._digest_of_descriptions()
        tables, listed = list(self._tables(path)), set[str]()
        taken: set[tuple[str, str]] = set()
        for baseline, claim in self._claims:
            own_tables = [table for owner, table in tables if owner is claim]
            names = {table.name for table in own_tables}
            claim.add_stations(code for code, source in self._labels if source in names)
            own = self._labels_of(claim) | {each for each in self._labels if each[1] in names}
            peaks = {label for label, _ in labelled["peaks"] if claim.has_station(label[0])}
            part = Contents(sensors=contents.sensors, station_entries=contents.station_entries)
            for kind in _WAVEFORMS:
                found = [x for label, x in labelled[kind] if label in own and label[1] not in names]
                setattr(part, kind, [self._within_archive(each) for each in found])
            files = sorted({source for _, source in own} | names)
            part.hashes = {"": described} | {name: contents.hashes.get(name, "") for name in files}
            own_tables = [replace(each, name=self._inside(each.name)) for each in own_tables]
            building = Instrumented(baseline, claim, part, unit or "", own_tables)
            for kind, labels in (("record", own), ("peaks", peaks)):
                for code, source in sorted(labels):
                    if (code := code or PurePosixPath(source).stem) not in listed:
                        listed.add(code)
                        building.stations.append(building.station(code, kind, self._inside(source)))
            buildings.append(building)
            taken |= own | peaks
        for kind, entries in labelled.items():
            setattr(contents, kind, [each for label, each in entries if label not in taken])
        return tuple(buildings)

    def _label(self, delivery: Any) -> tuple[str, str]:
        """Its station and its file."""
        if isinstance(delivery, Trace):
            return self._names.get(delivery.codes[:2], delivery.codes[1]), delivery.source
        return delivery.station, delivery.source

    def _labels_of(self, claim: Claim) -> set[tuple[str, str]]:
        # A file too damaged to name its station is known by its own name.
        return {
            (code, source)
            for code, source in self._labels
            if claim.has_station(code or PurePosixPath(source).stem)
            or (not code and claim.has_file(self._inside(source)))
        }

    def _within_archive(self, delivery: Any) -> Any:
        changes = {"source": self._inside(delivery.source)}
        if defect := getattr(delivery, "defect", ""):
            changes["defect"] = self._inside(defect)
        return replace(delivery, **changes)

    def _digest_of_descriptions(self) -> str:
        described = (*self._contents.sensors, *self._contents.station_entries)
        return hashlib.sha256(repr(described).encode()).hexdigest()

    def _tables(self, path: Path) -> Iterator[tuple[Claim, Source]]:
        """Read again, since only the baseline tells which columns are motion."""
        readers = [(each.building, claim) for each, claim in self._claims if claim.reads_tables]
        for source in walk(path) if readers else ():
            for building, claim in readers:
                columns = [sensor.column for sensor in building.sensors if sensor.column]
                if claim.may_have_table(self._inside(source.name)) and _is_table(source, columns):
                    self._count_as_used(source)
                    yield claim, source

    def _count_as_used(self, source: Source) -> None:
        contents, digest = self._contents, hashlib.sha256(source.data).hexdigest()
        contents.hashes[source.name] = digest
        contents.unread = [n for n in contents.unread if contents.unread_hashes.get(n) != digest]
        contents.losses = [x for x in contents.losses if not x.startswith(f"{source.name}: ")]


def _is_table(source: Source, columns: Iterable[str]) -> bool:
    """A damaged one counts, so that the building's diagnosis says what is wrong with it."""
    try:
        return bool(read_motion_table(source, list(columns)))
    except InputError:
        return True
