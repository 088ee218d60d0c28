"""Station measures while the ground may still be shaking."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shakeloss.field.window import Window
from shakeloss.formats.instrumented import Instrumented
from shakeloss.formats.miniseed import assemble
from shakeloss.motion.measures import MAPPED, Oscillator
from shakeloss.motion.record import Channel
from shakeloss.motion.station import Station, station_from_peaks, station_from_record
from shakeloss.parallel import thread_map
from shakeloss.service.live.network import LiveStation, Network

# A refresh measures for this long; whoever is left waits for the next.
_MEASURING_S = 2.0
_FEWEST = 4
_INTO_S_WAVE_S = 1.0
# Shaking under this share of a station's strongest so far cannot raise its peaks.
_MAY_RAISE_PEAKS = 0.4


@dataclass(frozen=True)
class _Measured:
    stations: list[Station]
    to_second: int
    loudest_gal: float


class RunningMeasures:
    """One event's stations. Each is measured again only if its peaks may have changed."""

    def __init__(self, network: Network, oscillators: Sequence[Oscillator] = MAPPED) -> None:
        self._network, self.oscillators = network, oscillators
        self._measured: dict[str, _Measured] = {}

    def stations(self, window: Window, buildings: Sequence[Instrumented] = ()) -> list[Station]:
        """A station that the S wave has not reached would pull the map down, so it waits."""
        live, in_buildings = [], []
        for station in self._network.stations():
            owner = next((each for each in buildings if each.claim.has_stream(station.name)), None)
            if not owner:
                live.append(station)
            elif all(each.code != station.name for each in owner.stations):
                in_buildings.append(owner.station(station.name, "record", "stream"))
        arrived = {
            s.code
            for s in live
            if not s.site.located or s.end_s >= window.s_wave_s(s.site) + _INTO_S_WAVE_S
        }
        if sum(s.code in arrived and s.site.located for s in live) < _FEWEST:
            loudest = sorted(live, key=lambda station: -_loudest_gal(station, window.start_s))
            arrived |= {
                station.code for station in loudest[:_FEWEST] if station.end_s > window.start_s
            }
        due = [s for s in live if s.code in arrived and self._may_have_changed(s, window)]
        due.sort(key=lambda station: -self._growth_gal(station, window))
        deadline = time.monotonic() + _MEASURING_S

        def measure(station: LiveStation) -> None:
            if time.monotonic() < deadline:
                self._measured[station.code] = self._measure(station, window)

        list(thread_map(measure, due))
        return [
            each
            for station in live
            for each in (
                self._measured[station.code].stations
                if station.code in self._measured
                else [_pending(station)]
            )
        ] + in_buildings

    def _may_have_changed(self, station: LiveStation, window: Window) -> bool:
        last = self._measured.get(station.code)
        if last is None or not all(each.used for each in last.stations):
            return True
        since = _loudest_gal(station, last.to_second - 1)
        return since > _MAY_RAISE_PEAKS * _loudest_gal(station, window.at(station.site)[0])

    def _growth_gal(self, station: LiveStation, window: Window) -> float:
        last = self._measured.get(station.code)
        return _loudest_gal(station, window.start_s) - (last.loudest_gal if last else 0.0)

    def _measure(self, station: LiveStation, window: Window) -> _Measured:
        to_second = int(min(channel.ring.end_s for channel in station.channels))
        loudest_gal = _loudest_gal(station, window.start_s)
        records = assemble(self._network.traces(station, window.at(station.site)), station.sensors)
        measured = [
            station_from_record(record, self.oscillators, unfinished=True) for record in records
        ] or [station_from_peaks(station.absence(self._network.buffer.clock_s()))]
        # The waveforms are let go: a preliminary version has no damage index.
        kept = [replace(each, span=None, horizontals=_emptied(each)) for each in measured]
        return _Measured(kept, to_second, loudest_gal)


def _emptied(station: Station) -> tuple[Channel, ...]:
    return tuple(replace(each, acceleration_gal=np.empty(0)) for each in station.horizontals)


def _loudest_gal(station: LiveStation, since_s: float) -> float:
    scales = {sensor.codes: abs(sensor.scale) for sensor in station.sensors}
    loudest = 0.0
    for ring in (channel.ring for channel in station.channels):
        first = max(int(since_s), int(ring.end_s) - ring.length_s)
        levels = ring.levels_between(first, max(int(ring.end_s), first))
        loudest = max(loudest, float(np.fmax.reduce(levels, initial=0)) * scales.get(ring.codes, 0))
    return loudest


def _pending(station: LiveStation) -> Station:
    return Station(
        station.name, station.site, "record", "stream", "pending: its strong shaking is not in yet"
    )
