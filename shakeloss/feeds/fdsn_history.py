"""Past earthquakes from a data centre: the list of them, and the records of each."""

import logging
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from time import sleep
from typing import TypeVar

from shakeloss.event import Event
from shakeloss.feeds.bulletin import Bulletin
from shakeloss.feeds.fdsn import FdsnPeriods, FdsnStations, FdsnWaveforms, Region, boxes
from shakeloss.feeds.health import FeedError
from shakeloss.feeds.http import StatusError
from shakeloss.field.grid import KM_PER_DEGREE
from shakeloss.field.projection import separation_km
from shakeloss.field.window import BEFORE_ORIGIN_S
from shakeloss.formats.sources import Source
from shakeloss.formats.stationxml import closed_channels, read_stationxml

Result = TypeVar("Result")

MOST_EVENTS = 20_000
PAUSE_S = 0.2
RETRY_AFTER_S = (2.0, 10.0, 60.0)

_PAGE = 1000
_TIMEOUT_S = 300.0
_SECOND = timedelta(seconds=1)
# The shortest period that is still halved. USGS answers 400 to too many, but so do all to a typo.
_HALVED_ABOVE = {413: timedelta(minutes=1), 400: timedelta(days=30)}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class EventQuery:
    url: str
    start: datetime
    end: datetime
    region: Region
    min_magnitude: float
    max_magnitude: float | None = None


@dataclass(frozen=True)
class RecordQuery:
    url: str
    radius_km: float
    network: str
    channel: str
    window_s: float


def list_events(query: EventQuery) -> tuple[list[Event], list[str]]:
    """Oldest first, under the agency's ids; and a line for each that could not be read.

    A centre may cut a list short without saying so, from either end. So the time on both sides of
    each reply is asked for again, until nothing new comes.
    """
    sizes = {"minmagnitude": query.min_magnitude, "maxmagnitude": query.max_magnitude}
    chosen = {name: f"{value:g}" for name, value in sizes.items() if value is not None}
    found: dict[str, Event] = {}
    problems: dict[str, None] = {}
    paging = {"limit": str(_PAGE)}
    parts = [(box, query.start, query.end) for box in boxes(query.region)]
    with closing(FdsnPeriods(query.url, timeout_s=_TIMEOUT_S)) as service:
        while parts:
            box, start, end = part = parts.pop()
            try:
                listed, unread = _patiently(
                    partial(service.fetch, start, end, box | chosen | paging)
                )
            except StatusError as error:
                if paging and error.status in (400, 413, 422, 501):
                    paging = {}
                    parts.append(part)
                elif end - start > _HALVED_ABOVE.get(error.status, timedelta.max):
                    middle = start + (end - start) / 2
                    parts += [(box, middle, end), (box, start, middle)]
                else:
                    raise
                continue
            problems |= dict.fromkeys(unread)
            events = {each.id: each for each in map(_named, listed) if each}
            if events.keys() - found.keys():
                times = [each.time for each in events.values()]
                sides = (max(max(times), start), end), (start, min(min(times) + _SECOND, end))
                parts += [(box, *side) for side in sides]
            found |= events
            if len(found) > MOST_EVENTS:
                raise FeedError(
                    f"over {MOST_EVENTS} events match; shorten the period or raise the magnitude"
                )
    return sorted(found.values(), key=lambda each: (each.time, each.id)), list(problems)


def fetch_records(query: RecordQuery, event: Event) -> tuple[bytes, bytes] | None:
    """StationXML and miniSEED, or None if the centre has no record within the radius."""
    start = event.time - timedelta(seconds=BEFORE_ORIGIN_S)
    end = event.time + timedelta(seconds=query.window_s)
    stations = FdsnStations(
        query.url,
        timeout_s=_TIMEOUT_S,
        region=_around(event, query.radius_km),
        network=query.network,
        channel=query.channel,
    )
    with closing(stations):
        if not (stationxml := _patiently(partial(stations.fetch, (start, end)))):
            return None
    channels = [
        sensor.codes
        for sensor in read_stationxml(Source("reply", stationxml))
        if sensor.covers(event.time)
        and separation_km(
            sensor.site.longitude, sensor.site.latitude, event.longitude, event.latitude
        )
        <= query.radius_km
    ]
    # A centre refuses a request for these alone, and that would cost the open ones too.
    if closed := closed_channels(stationxml).intersection(channels):
        _log.warning("%s: %d restricted channels were left out", event.id, len(closed))
        channels = [each for each in channels if each not in closed]
    with closing(FdsnWaveforms(query.url, timeout_s=_TIMEOUT_S)) as waveforms:
        records = _patiently(partial(waveforms.fetch, channels, start, end))
    if waveforms.warning:
        _log.warning("%s: %s", event.id, waveforms.warning)
    return (stationxml, records) if records else None


def _named(bulletin: Bulletin) -> Event | None:
    """The agency's id outlasts a revision of the time, and parts two events of one second."""
    return bulletin.event and replace(bulletin.event, id=bulletin.ids[0])


def _around(event: Event, radius_km: float) -> Region:
    reach = radius_km / KM_PER_DEGREE
    south, north = max(event.latitude - reach, -90), min(event.latitude + reach, 90)
    across = min(reach / math.cos(math.radians(max(-south, north))), 180)
    return event.longitude - across, south, event.longitude + across, north


def _patiently(ask: Callable[[], Result]) -> Result:
    """A refusal is final. Other failures are tried again, no sooner than the centre asks."""
    sleep(PAUSE_S)
    for least_s in RETRY_AFTER_S:
        try:
            return ask()
        except FeedError as error:
            status = error.status if isinstance(error, StatusError) else 500
            if status == 501 or (status < 500 and status not in (408, 429)):
                raise
            wait_s = max(least_s, error.retry_after_s)
            _log.warning("the data centre failed (%s); asking again in %g s", error, wait_s)
            sleep(wait_s)
    return ask()
