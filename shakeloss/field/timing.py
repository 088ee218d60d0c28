"""When an earthquake shakes a place, and whether a record was running then."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from shakeloss.event import Event
from shakeloss.field.cutting import between, cut_record, travel_s
from shakeloss.field.places import Terrain
from shakeloss.motion.record import Channel, Record, Site
from shakeloss.motion.station import Station
from shakeloss.units import Floats

_FASTEST_S_WAVE_KM_S, _SLOWEST_S_WAVE_KM_S = 4.5, 3.0
_SLOWEST_WAVE_KM_S = 2.0
_RUPTURE_KM_S = 2.5
# For the errors of the origin's time and position.
_LATE_MARGIN_S = 4.0
_CODA_S = 60.0
# A triggered recorder's clock runs free, and real ones have been a minute and a half out.
CLOCK_ERROR_S = 180.0
_LONGEST_UNCUT_S = 900.0
# A coda stays over this share of its peak for a minute. Under it, the ground is at rest.
_QUIET_SHARE = 0.01


@dataclass(frozen=True)
class Arrivals:
    """Seconds from the origin."""

    earliest_s_wave: float
    latest_s_wave: float
    over: float

    @classmethod
    def at(cls, site: Site, event: Event) -> "Arrivals":
        # Subsurface length by Wells and Coppersmith (1994), doubled for its scatter.
        rupture_s = 2 * 10 ** (0.59 * event.moment_magnitude - 2.44) / _RUPTURE_KM_S
        return cls(
            travel_s(event, site, _FASTEST_S_WAVE_KM_S),
            travel_s(event, site, _SLOWEST_S_WAVE_KM_S) + _LATE_MARGIN_S,
            travel_s(event, site, _SLOWEST_WAVE_KM_S) + rupture_s + _CODA_S,
        )


def cut_to_event(record: Record, event: Event) -> Record:
    """Without other earthquakes. A short record whose peak is this one's is left whole."""
    if not record.site.located or not all(channel.start for channel in record.channels):
        return record

    @cache
    def size(start_s: float, end_s: float) -> float:
        parts = (c.acceleration_gal[between(c, event, start_s, end_s)] for c in horizontals)
        return max(map(_range_of, parts), default=0.0)

    horizontals = [channel for channel in record.channels if not channel.vertical]
    start_s, end_s = -CLOCK_ERROR_S, Arrivals.at(record.site, event).over
    # Quiet on time and shaking soon after, or shaking across the end: its clock is fast.
    on_time = size(start_s, end_s)
    if (
        on_time < _QUIET_SHARE * size(end_s, end_s + CLOCK_ERROR_S)
        or size(end_s - _CODA_S / 4, end_s) > on_time / 2
    ):
        end_s += CLOCK_ERROR_S
    inside, outside = size(start_s, end_s), max(size(-math.inf, start_s), size(end_s, math.inf))
    seconds = (len(c.acceleration_gal) / c.sample_rate_hz for c in horizontals)
    # One that misses the window is rejected later, for its time.
    if inside == 0 or (outside < inside and max(seconds, default=0) < _LONGEST_UNCUT_S):
        return record
    note = f"measured only from {start_s:.0f} to {end_s:.0f} s from the origin"
    return replace(cut_record(record, event, start_s, end_s), notes=(*record.notes, note))


def timed(station: Station, terrain: Terrain) -> Station:
    """Rejected if it was not recording when the strong shaking began."""
    if not station.used or station.span is None:
        return station
    start, end = ((time - terrain.event.time).total_seconds() for time in station.span)
    arrivals = Arrivals.at(station.site, terrain.event)
    if end < 0 or start > arrivals.over:
        return station.rejected(f"wrong time: it covers {start:.0f} to {end:.0f} s from the origin")
    if end < arrivals.earliest_s_wave:
        return station.rejected("truncated: the record ends before the S wave can arrive")
    if (late_s := start - arrivals.latest_s_wave) > 0:
        if (
            late_s < _CODA_S
            and station.horizontals
            and all(map(_opens_quietly, station.horizontals))
        ):
            return station.noted("it starts late but at rest, so its clock is taken to be fast")
        return station.rejected(
            f"truncated: the record starts after the S wave, {start:.0f} s from the origin"
        )
    return station


def covers_s_wave(station: Station, event: Event) -> bool:
    if station.span is None or not station.site.located:
        return False
    start, end = ((time - event.time).total_seconds() for time in station.span)
    return start <= Arrivals.at(station.site, event).latest_s_wave <= end


def _range_of(samples: Floats) -> float:
    """Of those that are finite."""
    if len(samples) == 0:
        return 0.0
    lowest, highest = samples.min(), samples.max()
    if math.isfinite(lowest) and math.isfinite(highest):
        return float(highest - lowest)
    return _range_of(samples[np.isfinite(samples)])


def _opens_quietly(channel: Channel) -> bool:
    motion = channel.acceleration_gal[channel.acceleration_gal != 0]
    opening = motion[: round(channel.sample_rate_hz)]
    return len(motion) > 0 and bool(np.ptp(opening) < _QUIET_SHARE * np.ptp(motion))
