"""What an archive's files were found to hold."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from shakeloss.event import Event
from shakeloss.formats import (
    event_lists,
    miniseed,
    peer_at2,
    station_tables,
    stationxml,
)
from shakeloss.formats.baselines import GivenBaseline
from shakeloss.formats.records import assembly
from shakeloss.formats.records.responses import Responses
from shakeloss.formats.records.series import Series
from shakeloss.formats.sources import Source
from shakeloss.inventory.assets import Inventory
from shakeloss.motion.record import Peaks, Record


@dataclass
class Contents:
    """What the files hold, before it is put together as one earthquake.

    `unread` names the files that were not used, and `losses` gives the cause for those that may
    have held stations. `remarks` are the parts of the other files that were passed over.
    `unlisted` says why events of QuakeML or CWA's reports are missing from `listed`, and
    `unimported` what to do with each file of exposure as others publish it. `unread_hashes`
    has the SHA-256 behind an entry of `unread`.
    """

    stated_events: list[tuple[str, Event]] = field(default_factory=list)
    listed: list[event_lists.Listed] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    header_events: list[tuple[str, Event]] = field(default_factory=list)
    neighbours: list[Event] = field(default_factory=list)
    excluded: list[str] = field(default_factory=list)
    reinstated: dict[str, tuple[str, ...]] = field(default_factory=dict)
    ruptures: list[Source] = field(default_factory=list)
    slip_models: list[Source] = field(default_factory=list)
    fault_maps: list[Source] = field(default_factory=list)
    whole_records: list[Record] = field(default_factory=list)
    at2_components: list[peer_at2.Component] = field(default_factory=list)
    traces: list[miniseed.Trace] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    sensors: list[stationxml.Sensor] = field(default_factory=list)
    peaks: list[Peaks] = field(default_factory=list)
    station_entries: list[station_tables.StationEntry] = field(default_factory=list)
    inventory: Inventory = field(default_factory=Inventory)
    hashes: dict[str, str] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    unread_hashes: dict[str, str] = field(default_factory=dict)
    losses: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unimported: list[str] = field(default_factory=list)
    baselines: list[GivenBaseline] = field(default_factory=list)

    def records(self, unit: str | None = None, *, consume: bool = False) -> list[Record]:
        """`unit` is that of the samples for which neither a file nor a station table gives one.

        `consume` empties `traces`, so that the counts and their gal are not all held at once.
        """
        responses = Responses(self.sensors, self.station_entries, unit)
        return [
            *self.whole_records,
            *peer_at2.assemble(self.at2_components),
            *miniseed.assemble(_emptying(self.traces) if consume else self.traces, responses),
            *assembly.assemble(self.series, responses),
        ]

    def has_stations(self) -> bool:
        return bool(self.peaks or self.records())

    def spans_s(self) -> list[tuple[float, float]]:
        """The start and end of every channel that has a clock."""
        spans = [(t.start_s, len(t.counts) / t.rate_hz) for t in self.traces] + [
            (channel.start.timestamp(), len(channel.acceleration_gal) / channel.sample_rate_hz)
            for record in self.whole_records
            for channel in record.channels
            if channel.start
        ]
        spans += [(s.start.timestamp(), len(s.samples) / s.rate_hz) for s in self.series if s.start]
        return [(start, start + length) for start, length in spans]

    def add_unread(self, source: Source, cause: str) -> None:
        entry = f"{source.name} ({cause})" if cause else source.name
        self.unread.append(entry)
        self.unread_hashes[entry] = hashlib.sha256(source.data).hexdigest()

    def add_listed(self, listed: list[event_lists.Listed], problems: list[str]) -> None:
        self.listed += listed
        self.unlisted += problems


def _emptying(traces: list[miniseed.Trace]) -> Iterator[miniseed.Trace]:
    yield from traces
    traces.clear()
