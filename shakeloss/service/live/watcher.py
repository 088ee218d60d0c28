"""Watches one network: opens an event when it shakes, and saves the event's window as it closes."""

import json
import logging
import time
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from shakeloss.field.window import BEFORE_ORIGIN_S, Window
from shakeloss.formats.baselines import read_baselines
from shakeloss.formats.building_claims import Claim
from shakeloss.formats.miniseed import Codes, Trace, miniseed_bytes
from shakeloss.formats.peak_table import peak_table_bytes
from shakeloss.service.catalogue import TRIGGER, Catalogue
from shakeloss.service.inputs import EventInputs
from shakeloss.service.live.network import Network
from shakeloss.service.live.spool import Spool
from shakeloss.service.live.trigger import first_unexplained
from shakeloss.service.store import StoredEvent
from shakeloss.settings import Settings

_log = logging.getLogger(__name__)

# Stations lag and lead the median clock by up to this.
_CLOCK_SPREAD_S = 30
_CLOSING_GRACE_S = 5.0
# After a start, time for the servers to send again what was missed.
_CATCH_UP_S = 20.0
_BOOKMARK_EVERY_S = 5.0
_LONGEST_OUTAGE_S = 3600.0
_LATE_DATA_QUIET_S, _LATE_DATA_LONGEST_S = 3.0, 30.0


@dataclass
class _LateData:
    channels: set[Codes] = field(default_factory=set)
    first: float = field(default_factory=time.monotonic)
    last: float = 0.0


class _Voteless:
    """The codes, in capitals, of the stations that are excluded or in a building."""

    def __init__(self, settings: Settings) -> None:
        self._claims = [Claim(each.building) for each in read_baselines(settings.baselines)]
        self._known = {code.upper(): True for code in settings.exclude}

    def __contains__(self, code: object) -> bool:
        # Every channel is asked about twice a second.
        if (name := str(code)) not in self._known:
            self._known[name] = any(claim.has_stream(name) for claim in self._claims)
        return self._known[name]


class Watcher:
    def __init__(
        self,
        network: Network,
        catalogue: Catalogue,
        inputs: EventInputs,
        settings: Settings,
        state: Path,
    ) -> None:
        self.network, self._buffer, self._settings = network, network.buffer, settings
        self._catalogue, self._store, self._inputs = catalogue, catalogue.store, inputs
        name = "drill" if network.drill else "real"
        self._spool = Spool(state / f"spool-{name}", settings.service.buffer_s)
        self._bookmark_key = f"stream:{name}"
        self._scanned_s: float | None = None
        self._started = self._bookmarked = time.monotonic()
        # Windows that have left the buffer and are not yet on disk.
        self._unsaved: dict[str, dict[str, bytes]] = {}
        self._salvaged: list[Trace] = []
        self._late: dict[str, _LateData] = {}
        self._voteless = _Voteless(settings)

    def recover(self) -> None:
        """Before the feeds start: take back what was spooled, and work out what to ask for."""
        for packet in self._spool.packets():
            self._buffer.add(packet, "spool")
        self._buffer.decode()
        if not (bookmark := self._store.mark(self._bookmark_key)):
            return
        clock_s, written = json.loads(bookmark)
        oldest_held_s = clock_s + (time.time() - written) - self._buffer.length_s + _CATCH_UP_S
        wanted_s = clock_s - 2 * _CLOCK_SPREAD_S
        for event in self._open_events():
            window = self.window(event)
            if window.start_s < oldest_held_s:
                # Live data is about to push it out of the buffer.
                self._close(event)
            else:
                wanted_s = min(wanted_s, window.start_s)
        self._scanned_s = max(wanted_s, oldest_held_s)
        self._buffer.first_resume_s = min(self._scanned_s, time.time() - BEFORE_ORIGIN_S)

    def window(self, event: StoredEvent) -> Window:
        length_s, origin_s = self._settings.service.window_s, event.origin.time.timestamp()
        others = self._events_between(origin_s - length_s, origin_s + length_s)
        return Window(
            event.origin, length_s, [other.origin for other in others if other.id != event.id]
        )

    def look(self) -> None:
        self._buffer.decode()
        clock_s = self._buffer.clock_s()
        if clock_s is not None and self._settings.trigger.waveforms:
            self._scan(clock_s)

    def keep(self) -> None:
        clock_s = self._buffer.clock_s()
        over = [event for event in self._open_events() if self._is_over(event, clock_s)]
        # All are taken out before any is written: on a full disk the buffer would roll past them.
        for event in over:
            self._take_out(event)
        self._save_late_data(clock_s)
        for event in over:
            self._close(event)
        self._save_salvaged()
        if self._open_events():
            self._spool.append(self._buffer.take_recent_packets())
        else:
            self._spool.drop()
        if clock_s is not None and time.monotonic() - self._bookmarked > _BOOKMARK_EVERY_S:
            self._store.set_mark(self._bookmark_key, json.dumps([clock_s, time.time()]))
            self._bookmarked = time.monotonic()
            self._buffer.forget_silent()

    def _scan(self, clock_s: float) -> None:
        """Scanning a second twice does no harm, since a stored event explains its own onsets."""
        rules, excluded = self._settings.trigger, self._voteless
        # Stations whose link was down bring their onsets late.
        since_s = min(self._scanned_s or 0, clock_s, self._buffer.take_oldest_change())
        self._scanned_s = since_s = max(since_s, clock_s - self._buffer.length_s)
        first, last = int(since_s) - _CLOCK_SPREAD_S, int(clock_s) + _CLOCK_SPREAD_S
        onsets, listening = self.network.onsets(first, last, rules.threshold_gal, excluded)
        if onsets:
            # Withdrawn ones too, or a false trigger would come straight back.
            stored = self._store.between(first - 600, last)
            events = (event for event in stored if event.origin.scenario == self.network.drill)
            reports = (report for event in events for report in self._store.reports(event.id))
            known = [report.origin for report in reports if report.source == TRIGGER]
            while guess := first_unexplained(onsets, listening, known, rules, self.network.drill):
                self._catalogue.accept_trigger(guess)
                known.append(guess)
        self._scanned_s = clock_s

    def _is_over(self, event: StoredEvent, clock_s: float | None) -> bool:
        end_s = self.window(event).end_s + _CLOSING_GRACE_S
        if clock_s is not None and clock_s >= end_s:
            return True
        if time.monotonic() - self._started < _CATCH_UP_S:
            return False
        # With the stream dead or stalled, the wall clock closes the window.
        overdue = time.time() > event.created + self._settings.service.window_s + _CLOCK_SPREAD_S
        return overdue or (clock_s is None and time.time() >= end_s)

    def _take_out(self, event: StoredEvent) -> None:
        if event.id in self._unsaved:
            return
        self._unsaved[event.id], window = self._files(event, None), self.window(event)
        for ring in (channel.ring for channel in self._buffer.channels()):
            if window.start_s - _LONGEST_OUTAGE_S < ring.end_s < window.end_s - 1:
                self._buffer.ask_again(ring.codes, max(ring.end_s, window.start_s), window.end_s)

    def _close(self, event: StoredEvent) -> None:
        self._take_out(event)
        self._inputs.deposit(event.id, self._unsaved[event.id])
        self._store.update(event.id, window_open=False, revise=True)
        del self._unsaved[event.id]
        _log.info("window closed", extra={"event": event.id})

    def _save_late_data(self, clock_s: float | None) -> None:
        changes, now = self._buffer.take_changes(), time.monotonic()
        if changes and clock_s is not None:
            for event in self._events_between(
                clock_s - _LONGEST_OUTAGE_S, clock_s + _CLOCK_SPREAD_S
            ):
                window = Window(event.origin, self._settings.service.window_s)
                start_s, end_s = window.start_s, window.end_s
                late = {
                    codes
                    for codes, span in changes.items()
                    if span[0] < end_s and span[1] > start_s
                }
                if event.window_open or not late:
                    continue
                # After its clock has jumped, a channel's samples are not of that earthquake.
                late -= {
                    c.ring.codes for c in self._buffer.channels() if c.restarted > event.created
                }
                if late:
                    pending = self._late.setdefault(event.id, _LateData())
                    pending.channels, pending.last = pending.channels | late, now
        for event_id, pending in list(self._late.items()):
            if (
                now - pending.last > _LATE_DATA_QUIET_S
                or now - pending.first > _LATE_DATA_LONGEST_S
            ):
                if stored := self._store.get(event_id):
                    self._inputs.deposit(event_id, self._files(stored, pending.channels))
                del self._late[event_id]

    def _save_salvaged(self) -> None:
        """Once they have stopped coming, so that one resending makes one version."""
        self._salvaged += (more := self._buffer.take_salvaged())
        if more or not self._salvaged:
            return
        length_s = self._settings.service.window_s
        first_s = min(trace.start_s for trace in self._salvaged)
        last_s = max(trace.start_s + len(trace.counts) / trace.rate_hz for trace in self._salvaged)
        for event in self._events_between(first_s - length_s, last_s + BEFORE_ORIGIN_S):
            window, by_station = Window(event.origin, length_s), defaultdict[str, list[Trace]](list)
            for trace in self._salvaged:
                if part := trace.within(window.start_s, window.end_s):
                    by_station[trace.codes[1]].append(part)
            recorded = {
                code: miniseed_bytes(traces, all(t.counts.dtype.kind == "i" for t in traces))
                for code, traces in by_station.items()
            }
            self._inputs.deposit(event.id, self._inputs.new_stream_files(event.id, recorded))
        self._salvaged = []

    def _files(self, event: StoredEvent, only: Collection[Codes] | None) -> dict[str, bytes]:
        window, clock_s = self.window(event), self._buffer.clock_s()
        recorded, absent = {}, []
        for station in self.network.stations():
            if traces := self.network.traces(station, (window.start_s, window.end_s), only):
                whole_numbers = all(channel.ring.whole_numbers for channel in station.channels)
                recorded[station.code] = miniseed_bytes(traces, whole_numbers)
            else:
                absent.append(station.absence(clock_s))
        files = self._inputs.new_stream_files(event.id, recorded)
        if recorded and absent and only is None:
            files["stream/absent.csv"] = peak_table_bytes(absent)
        return files

    def _open_events(self) -> list[StoredEvent]:
        unfinished = self._store.unfinished()
        return [e for e in unfinished if e.window_open and e.origin.scenario == self.network.drill]

    def _events_between(self, start_s: float, end_s: float) -> list[StoredEvent]:
        return [
            event
            for event in self._store.between(start_s, end_s)
            if event.origin.scenario == self.network.drill and event.state == "active"
        ]
