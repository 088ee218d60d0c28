"""The daemon's parts, put together."""

import logging
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from shakeloss.errors import InputError
from shakeloss.feeds.seedlink import SeedLinkFeed
from shakeloss.formats.fault_traces import read_faults
from shakeloss.parallel import single_threaded_blas
from shakeloss.products.results import Results
from shakeloss.products.studies.publishing import studies_folder
from shakeloss.service import systemd
from shakeloss.service.adoption import Adoption
from shakeloss.service.alerts import Alerts
from shakeloss.service.allocator import release_free_memory, share_one_heap
from shakeloss.service.catalogue import Catalogue
from shakeloss.service.database import Database
from shakeloss.service.exporter import LONGEST_EXPORT_S, Exporter
from shakeloss.service.inputs import EventInputs
from shakeloss.service.live.buffer import StreamBuffer
from shakeloss.service.live.network import Network
from shakeloss.service.live.roll_call import RollCall, StationReport
from shakeloss.service.live.watcher import Watcher
from shakeloss.service.loops import Loops
from shakeloss.service.operations import Operations
from shakeloss.service.polling import Polling
from shakeloss.service.retention import remove_expired
from shakeloss.service.state_folder import LOW_DISK_BYTES, StateFolder
from shakeloss.service.station_metadata import StationMetadata
from shakeloss.service.status import Status
from shakeloss.service.store import EventStore
from shakeloss.service.uploads import LONGEST_REPLAY_S, Uploads
from shakeloss.service.versions import Versions
from shakeloss.service.warmup import warm_pipeline, warm_streaming
from shakeloss.service.workers import Workers
from shakeloss.settings import Settings

_log = logging.getLogger(__name__)

_FINISH_WITHIN_S = 20.0
# A poll may make many requests, each with its own deadline.
_LONGEST_POLL_S = 3600.0
# So that the feeds get the interpreter back quickly while an event is being computed.
_SWITCH_INTERVAL_S = 0.001


class Daemon:
    """Construction checks the configuration and takes the folder; `start` sets it running."""

    def __init__(self, settings: Settings, link: Callable[[str], str]) -> None:
        self._settings, service = settings, settings.service
        share_one_heap()
        self._ready = False
        self._station_counts: Counter[str] = Counter()
        self._station_reports: list[StationReport] = []
        self._loops: Loops | None = None
        with ExitStack() as stack:
            self._state = StateFolder(service.out)
            stack.callback(self._state.close)
            database = Database(self._state.path / "events.sqlite")
            stack.callback(database.close)
            self.store = EventStore(database)
            self._alerts = Alerts(
                database,
                settings.alerts,
                language=settings.language,
                timezone=settings.timezone,
                link=link,
                own_areas=settings.own_files().areas
                if any(a.areas for a in settings.alerts)
                else None,
            )
            stack.callback(self._alerts.close)

            centres = [
                centre.name for centre in settings.feeds.fdsn if "station" in centre.services
            ]
            if settings.feeds.seedlink and not (service.stations or centres):
                raise InputError(
                    "SeedLink sends counts, so service.stations must name StationXML, "
                    "or an FDSN feed must fetch it"
                )
            self._metadata = StationMetadata(
                service.stations, centres, self._state.path / "stations"
            )
            catalogue = Catalogue(self.store, settings, self._alerts.merge)
            self._inputs = EventInputs(self.store, service.out)
            # A drill's samples never mix with real ones.
            self._watchers = {
                drill: Watcher(
                    Network(StreamBuffer(service.buffer_s), self._metadata, drill),
                    catalogue,
                    self._inputs,
                    settings,
                    self._state.path,
                )
                for drill in (False, True)
            }
            versions = Versions(catalogue, self._inputs, self._metadata, self._watchers, settings)
            self._workers = Workers(self.store, self._inputs, versions, self._alert, settings)
            self._exporter = Exporter(self.store, settings)
            self._adoption = Adoption(self.store, service.out)
            self.token = service.checked_token() or self._state.own_token()
            faults = read_faults(service.faults) if service.faults else []
            self.operations = Operations(catalogue, service.out, faults)
            self.uploads = Uploads(
                self.store, self._adoption, settings, self._state.path / "uploads"
            )
            self._polls = list(Polling(settings, catalogue, self._inputs, self._metadata).polls())
            self._streams = [
                SeedLinkFeed(
                    feed.address,
                    feed.streams,
                    self._buffer_for,
                    protocol=feed.protocol,
                    timeout_s=feed.timeout_s,
                )
                for feed in settings.feeds.seedlink
            ]
            networks = [watcher.network for watcher in self._watchers.values()]
            self._roll_call = RollCall(networks, self._metadata, settings)
            self._running = stack.pop_all()

    def start(self) -> None:
        """Feeds and unfinished work go first, and need not wait for the warm-up."""
        running = self._running
        running.enter_context(single_threaded_blas())
        running.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        running.callback(self._workers.stop, _FINISH_WITHIN_S)
        self._loops = loops = Loops()
        running.callback(loops.stop)
        self._state.manage_reserve()
        warm_streaming()
        for drill, watcher in self._watchers.items():
            name = "drill " * drill
            loops.run_once(f"{name}recovery", watcher.recover)
            loops.add(f"{name}trigger", 0.5, watcher.look)
            loops.add(f"{name}recording", 1.0, watcher.keep)
        for stream in self._streams:
            stream.start()
            running.callback(stream.stop)
        for poll in self._polls:
            loops.add(poll.health.name, poll.every_s, poll.run, longest_s=_LONGEST_POLL_S)
            running.callback(poll.close)
        loops.add("dispatch", 0.1, self._workers.dispatch)
        loops.add("exports", 1.0, self._exporter.run_next, longest_s=2 * LONGEST_EXPORT_S)
        running.callback(self._exporter.close)
        loops.run_once("replays", self._adoption.scan)
        loops.add("uploads", 0.5, self.uploads.run_next, longest_s=2 * LONGEST_REPLAY_S)
        running.callback(self.uploads.close)
        loops.add("replays", 1.0, self._adoption.scan, longest_s=3600.0)
        loops.add("alerts", 0.5, self._alerts.send_due)
        loops.add("housekeeping", 2.0, self._housekeeping)
        loops.add("memory", 20.0, self._release_when_idle)
        loops.add("station files", 10.0, self._metadata.reload)
        expire = partial(remove_expired, self.store, self._inputs, self._settings)
        loops.add("retention", 3600.0, expire, longest_s=3600.0)

        warm_pipeline(self._settings)
        self._ready = True
        systemd.notify("READY=1")
        _log.info("ready", extra={"feeds": [health.name for health in self.status().feeds]})

    def pulse(self) -> None:
        """Call every second or so. The watchdog hears nothing while any part is stuck."""
        if self._loops:
            self._loops.follow_clock()
        if not self._stuck():
            systemd.notify("WATCHDOG=1")

    def close(self) -> None:
        self._ready = False
        systemd.notify("STOPPING=1")
        self._running.close()

    def status(self) -> Status:
        buffers = [watcher.network.buffer for watcher in self._watchers.values()]
        unfinished, free_bytes = self.store.unfinished(), self._state.free_bytes
        errors = dict(self._loops.errors) if self._loops else {}
        problems = [
            *(f"{job}: {cause}" for job, cause in errors.items()),
            *(f"{event.id}: {event.failure}" for event in unfinished if event.failure),
            *self._alerts.problems(),
            *self._exporter.problems(),
            *(f"{name}: {cause}" for name, cause in self._adoption.problems.items()),
        ]
        if free_bytes < LOW_DISK_BYTES:
            problems.append(f"the disk has only {free_bytes >> 20} MB free")
        if any(buffer.full for buffer in buffers):
            problems.append("the stream buffer is full and refuses new channels; lower buffer_s")
        studies = studies_folder(self._settings.service.out).glob("*/v[0-9]*")
        if not (self._polls or self._streams or self._adoption.has_found_any or any(studies)):
            problems.append("no feed is configured")
        return Status(
            ready=self._ready,
            drill=self._settings.service.drill,
            stuck=self._stuck(),
            problems=problems,
            feeds=[feed.health for feed in self._streams] + [poll.health for poll in self._polls],
            packets=dict(sum((Counter(dict(buffer.packets)) for buffer in buffers), Counter())),
            stations=dict(self._station_counts),
            buffer_bytes=sum(buffer.size_bytes for buffer in buffers),
            free_disk_bytes=free_bytes,
            events_unfinished=len(unfinished),
            versions_published=self._workers.published,
            computations_failed=self._workers.failed,
            alerts=self._alerts.counts(),
            station_reports=self._station_reports,
        )

    def _stuck(self) -> list[str]:
        dead = [feed.health.name for feed in self._streams if self._ready and not feed.alive]
        return [*(self._loops.stuck() if self._loops else ()), *self._workers.stuck(), *dead]

    def _alert(self, results: Results) -> None:
        self._alerts.consider(results)
        self._alerts.send_due()

    def _buffer_for(self, is_playback: bool) -> StreamBuffer:
        return self._watchers[is_playback or self._settings.service.drill].network.buffer

    def _release_when_idle(self) -> None:
        """During an event it would only give back pages that are about to be needed."""
        if not self.store.unfinished():
            release_free_memory()

    def _housekeeping(self) -> None:
        self._state.manage_reserve()
        counts = (watcher.network.station_counts() for watcher in self._watchers.values())
        self._station_counts = sum(counts, Counter())
        self._station_reports = self._roll_call.reports()
