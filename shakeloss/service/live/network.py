"""The streaming stations as a whole: their buffer, their sensors, and how they are doing."""

import time
from collections import Counter
from collections.abc import Collection, Container, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from shakeloss.formats.miniseed import Codes, Trace
from shakeloss.formats.stationxml import Sensor
from shakeloss.motion.record import Peaks, Site
from shakeloss.service.live.buffer import LIVE_S, LiveChannel, StreamBuffer
from shakeloss.service.live.trigger import HISTORY_S, Onset, onset_seconds
from shakeloss.service.station_metadata import StationMetadata

_LATE_S = 30.0


@dataclass(frozen=True)
class LiveStation:
    """All channels under one station code. `sensors` are those that have a description."""

    code: str
    channels: list[LiveChannel]
    sensors: list[Sensor]

    @property
    def site(self) -> Site:
        return self.sensors[0].site if self.sensors else Site()

    @property
    def name(self) -> str:
        details = self.sensors[0].details if self.sensors else None
        return details.station if details else self.code

    @property
    def end_s(self) -> float:
        return max(channel.ring.end_s for channel in self.channels)

    def state(self, clock_s: float | None) -> str:
        if not any(np.isfinite(sensor.scale) for sensor in self.sensors):
            return "no_response"
        if clock_s is None or all(time.monotonic() - c.heard > LIVE_S for c in self.channels):
            return "late"
        # A delay of minutes and a clock that is minutes slow look the same from here.
        behind_s = clock_s - self.end_s
        return (
            "live" if abs(behind_s) <= _LATE_S else "late" if 0 < behind_s < 300 else "wrong_clock"
        )

    def absence(self, clock_s: float | None) -> Peaks:
        """Its row among the rejected, when it has nothing in an event's window."""
        reason = "gap: the station sent nothing for this time"
        if clock_s is not None and self.state(clock_s) == "wrong_clock":
            reason = f"wrong time: its clock is {self.end_s - clock_s:+.0f} s from the others'"
        return Peaks(self.name, self.site, np.nan, source="stream", defect=reason)


class Network:
    def __init__(self, buffer: StreamBuffer, metadata: StationMetadata, drill: bool) -> None:
        self.buffer, self.drill, self._metadata = buffer, drill, metadata

    def stations(self) -> list[LiveStation]:
        stations: dict[str, LiveStation] = {}
        for channel, sensor in self._described():
            code = channel.ring.codes[1]
            station = stations.setdefault(code, LiveStation(code, [], []))
            station.channels.append(channel)
            station.sensors.extend([sensor] if sensor else [])
        return list(stations.values())

    def station_counts(self) -> Counter[str]:
        clock_s = self.buffer.clock_s()
        return Counter(station.state(clock_s) for station in self.stations())

    def traces(
        self, station: LiveStation, span: tuple[float, float], only: Collection[Codes] | None = None
    ) -> list[Trace]:
        rings = (c.ring for c in station.channels if only is None or c.ring.codes in only)
        return [trace for ring in rings for trace in self.buffer.traces(ring, *span)]

    def onsets(
        self, first: int, last: int, threshold_gal: float, excluded: Container[str]
    ) -> tuple[set[Onset], set[Site]]:
        """Onsets from the second `first` up to `last`, and the sites that were listening."""
        usable = [
            (channel.ring, sensor)
            for channel, sensor in self._described()
            if sensor and sensor.site.located and not sensor.velocity
            if (sensor.details.station if sensor.details else sensor.codes[1]).upper()
            not in excluded
        ]
        if not usable:
            return set(), set()
        levels = np.array([ring.levels_between(first - HISTORY_S, last) for ring, _ in usable])
        levels *= np.array([abs(sensor.scale) for _, sensor in usable])[:, None]
        onsets = {
            Onset(first - HISTORY_S + second, usable[row][1].site)
            for row in np.flatnonzero((levels[:, HISTORY_S:] >= threshold_gal).any(axis=1)).tolist()
            for second in onset_seconds(levels[row], threshold_gal).tolist()
        }
        if not onsets:
            return set(), set()
        rows = np.flatnonzero(np.isfinite(levels[:, HISTORY_S:]).any(axis=1)).tolist()
        return onsets, {usable[row][1].site for row in rows}

    def _described(self) -> Iterator[tuple[LiveChannel, Sensor | None]]:
        now = datetime.fromtimestamp(self.buffer.clock_s() or time.time(), UTC)
        for channel in self.buffer.channels():
            yield channel, self._metadata.sensor(channel.ring.codes, now)
