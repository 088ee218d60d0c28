"""An archive's records, released as packets against the clock."""

import heapq
import math
import threading
import time
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from typing import Self

from shakeloss.errors import InputError
from shakeloss.event import Event
from shakeloss.formats.archive import Archive
from shakeloss.formats.archive_writer import own_sensors
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.motion.record import LONGEST_RECORD_S, Record
from shakeloss.playback.digitiser import COUNTS_PER_GAL, Digitiser
from shakeloss.playback.server import SeedLinkServer
from shakeloss.playback.timing import timed

_SHORTEST_LEAD_S, _LONGEST_LEAD_S = 20.0, 120.0
_SHORTEST_SLEEP_S = 0.02
_DRAIN_S = 5.0


class Playback:
    """Listens from construction, and sends from `start()`.

    `duration_s` is in sample time, from the first sample. Without it, noise follows the records
    until `close()`.
    """

    def __init__(
        self,
        archive: Archive,
        *,
        port: int = 0,
        speed: float = 1.0,
        keep_times: bool = False,
        duration_s: float | None = None,
    ) -> None:
        if not 0 < speed < math.inf:
            raise InputError(f"the speed cannot be {speed:g}; give a number above 0 (1 is true)")
        if duration_s is not None and not duration_s > 0:
            raise InputError(f"the duration cannot be {duration_s:g}; give seconds above 0")
        if not (records := _playable(archive)):
            raise InputError(
                f"the archive of {archive.event.id} has no waveforms of its earthquake to play; "
                "give one with records, or make one with `shakeloss simulate`"
            )
        self._event, self._speed = archive.event, speed
        self._shift_s = 0 if keep_times else None

        origin_s = archive.event.time.timestamp()
        earliest_s = min(c.start.timestamp() for r in records for c in r.channels if c.start)
        lead_s = min(max(origin_s - earliest_s, _SHORTEST_LEAD_S), _LONGEST_LEAD_S)
        self._start_s = math.floor(origin_s - lead_s)
        self._end_s = self._start_s + (duration_s or math.inf)

        sensors = own_sensors(records, gal_per_count=1 / COUNTS_PER_GAL)
        self.stationxml: bytes = stationxml_bytes(chain.from_iterable(sensors))
        self._digitisers: list[Digitiser] = []
        for record, own in zip(records, sensors, strict=True):
            for channel, sensor in zip(record.channels, own, strict=True):
                seed = len(self._digitisers)
                self._digitisers.append(
                    Digitiser(sensor.codes, channel, processed=record.processed, seed=seed)
                )

        self._server = SeedLinkServer(port)
        self.port = self._server.port
        self._thread = threading.Thread(target=self._play, name="playback", daemon=True)
        self._closing, self._over = threading.Event(), threading.Event()
        self._failure: Exception | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def event(self) -> Event:
        """The earthquake as it is played. Until `start()`, as it would be if started now."""
        return replace(self._event, time=self._event.time + timedelta(seconds=self._shift()))

    def wait_for_client(self, timeout_s: float | None = None) -> bool:
        """Whether a client has started to receive."""
        return self._server.streaming.wait(timeout_s)

    def start(self) -> None:
        self._shift_s = self._shift()
        self._thread.start()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether it is over: played to the end of `duration_s` and sent, or closed."""
        over = self._over.wait(timeout_s)
        if self._failure:
            raise self._failure
        return over

    def close(self) -> None:
        self._closing.set()
        self._server.close()
        if self._thread.is_alive():
            self._thread.join()
        self._over.set()

    def _shift(self) -> int:
        """Rounded down, so that at true speed no sample is from the future."""
        return math.floor(time.time() - self._start_s) if self._shift_s is None else self._shift_s

    def _play(self) -> None:
        began, shift_s = time.monotonic(), self._shift()
        channels = [each.packets(self._start_s, self._end_s, shift_s) for each in self._digitisers]
        try:
            for packet in heapq.merge(*channels):
                due = began + (packet.end_s - shift_s - self._start_s) / self._speed
                if (early_s := due - time.monotonic()) > 0:
                    self._closing.wait(min(max(early_s, _SHORTEST_SLEEP_S), threading.TIMEOUT_MAX))
                if self._closing.is_set():
                    return
                self._server.publish(packet)
            self._server.drain(_DRAIN_S)
        except Exception as error:  # For `wait` to raise.
            self._failure = error
        finally:
            self._over.set()


def _playable(archive: Archive) -> list[Record]:
    """A record of another time is left out: its station would seem to have felt nothing."""
    records = []
    for record in archive.records_for_drill():
        if not (channels := tuple(c for c in record.channels if len(c.acceleration_gal))):
            continue
        record = timed(replace(record, channels=channels), archive.event)
        first = record.channels[0]
        assert first.start
        start_s = (first.start - archive.event.time).total_seconds()
        if -len(first.acceleration_gal) / first.sample_rate_hz < start_s < LONGEST_RECORD_S:
            records.append(record)
    return records
