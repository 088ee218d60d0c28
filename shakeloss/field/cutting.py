"""Travel times, and the part of a record between two times. Both are seconds from the origin."""

import math
from dataclasses import replace
from datetime import timedelta

from shakeloss.event import Event
from shakeloss.field.projection import separation_km
from shakeloss.motion.record import Channel, Record, Site


def travel_s(event: Event, site: Site, speed_km_s: float) -> float:
    """In a straight line from the hypocentre."""
    epicentral = separation_km(site.longitude, site.latitude, event.longitude, event.latitude)
    return math.hypot(epicentral, event.depth_km) / speed_km_s


def cut_record(record: Record, event: Event, start_s: float, end_s: float) -> Record:
    """Either end may be infinite. A channel that lies outside the span is left with no samples."""
    channels = tuple(cut_channel(channel, event, start_s, end_s) for channel in record.channels)
    return replace(record, channels=channels)


def cut_channel(channel: Channel, event: Event, start_s: float, end_s: float) -> Channel:
    """One with no clock is left whole."""
    if channel.start is None:
        return channel
    part = between(channel, event, start_s, end_s)
    start = channel.start + timedelta(seconds=part.start / channel.sample_rate_hz)
    return replace(channel, acceleration_gal=channel.acceleration_gal[part], start=start)


def between(channel: Channel, event: Event, start_s: float, end_s: float) -> slice:
    count, rate = len(channel.acceleration_gal), channel.sample_rate_hz
    if channel.start is None:
        return slice(0, count)
    late_s = (channel.start - event.time).total_seconds()
    return slice(*(round(min(max((s - late_s) * rate, 0), count)) for s in (start_s, end_s)))
