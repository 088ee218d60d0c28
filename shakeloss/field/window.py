"""Which seconds of each station's record belong to an event."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from shakeloss.event import Event
from shakeloss.field.cutting import cut_record, travel_s
from shakeloss.motion.record import Record, Site

BEFORE_ORIGIN_S = 15.0

_P_WAVE_KM_S, _S_WAVE_KM_S = 7.0, 3.3
_BEFORE_P_S = 3.0
_LEAST_AFTER_S_WAVE_S = 8.0


@dataclass(frozen=True)
class Window:
    """`neighbours` are the other earthquakes whose windows overlap this one."""

    event: Event
    length_s: float
    neighbours: Sequence[Event] = ()

    @property
    def start_s(self) -> float:
        return self.event.time.timestamp() - BEFORE_ORIGIN_S

    @property
    def end_s(self) -> float:
        return self.event.time.timestamp() + self.length_s

    def s_wave_s(self, site: Site) -> float:
        return self.event.time.timestamp() + travel_s(self.event, site, _S_WAVE_KM_S)

    def at(self, site: Site) -> tuple[float, float]:
        start, end = (self.event.time.timestamp() + s for s in self._clear_of_neighbours(site))
        return max(start, self.start_s), min(end, self.end_s)

    def cut(self, record: Record) -> Record:
        """The record without the neighbours' shaking. It stays whole if nothing would be left."""
        if not self.neighbours:
            return record
        part = cut_record(record, self.event, *self._clear_of_neighbours(record.site))
        return part if all(c.start and len(c.acceleration_gal) for c in part.channels) else record

    def _clear_of_neighbours(self, site: Site) -> tuple[float, float]:
        """In seconds from the origin.

        An aftershock starts at its own P wave, and a foreshock ends at its main shock's.
        """
        event, start, end = self.event, -math.inf, math.inf
        for other in self.neighbours if site.located else ():
            if (later_s := (other.time - event.time).total_seconds()) < 0:
                start = travel_s(event, site, _P_WAVE_KM_S) - _BEFORE_P_S
            elif other.moment_magnitude > event.moment_magnitude:
                next_begins = later_s + travel_s(other, site, _P_WAVE_KM_S) - _BEFORE_P_S
                least = travel_s(event, site, _S_WAVE_KM_S) + _LEAST_AFTER_S_WAVE_S
                end = min(end, max(next_begins, least))
        return start, end
