"""Checks the options of an FDSN query. No error repeats an address, which may hold a secret."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

from shakeloss.errors import InputError
from shakeloss.feeds.fdsn_history import EventQuery, RecordQuery
from shakeloss.feeds.http import web_address
from shakeloss.formats.text import read_time
from shakeloss.settings import Settings

RADIUS_KM, LARGEST_RADIUS_KM = 200.0, 1000.0


def event_query(
    settings: Settings,
    url: str,
    start: str | date | None,
    end: str | date | None,
    region: str | Sequence[float] | None,
    min_magnitude: float | None,
    max_magnitude: float | None,
) -> EventQuery:
    if start is None or end is None:
        raise InputError("an FDSN query needs a period; give --start and --end")
    period = _time("--start", start), _time("--end", end)
    if period[0] >= period[1]:
        raise InputError("--start is not before --end; a date alone means 00:00 UTC of that day")
    least = settings.trigger.min_magnitude if min_magnitude is None else min_magnitude
    if not 0 <= least <= (10 if max_magnitude is None else max_magnitude) <= 10:
        raise InputError(
            f"the magnitudes must rise from --min-magnitude ({least:g}) to --max-magnitude, "
            "within 0 to 10; correct them"
        )
    bounds = settings.trigger.region if region is None else _region(region)
    return EventQuery(_address("--fdsn", url), *period, bounds, least, max_magnitude)


def record_query(
    settings: Settings, url: str, radius_km: float | None, network: str | None, channel: str | None
) -> RecordQuery:
    radius_km = RADIUS_KM if radius_km is None else float(radius_km)
    if not 0 < radius_km <= LARGEST_RADIUS_KM:
        raise InputError(f"--radius-km cannot be {radius_km:g}; give up to {LARGEST_RADIUS_KM:g}")
    codes = network or "*", channel or "HN?,HL?"
    for name, given in zip(("--network", "--channel"), codes, strict=True):
        if not re.fullmatch(r"[\w*?,-]+", given, re.ASCII):
            raise InputError(f"{name} cannot be {given:.40}; give codes between commas, as HN?,HL?")
    window_s = float(settings.service.window_s)
    return RecordQuery(_address("--fdsn-data", url), radius_km, *codes, window_s)


def _address(name: str, url: str) -> str:
    if not re.fullmatch(r"https?://[^\s@?#]+", url) or not web_address(url):
        raise InputError(
            f"{name} is wrong; give the data centre's address, as https://example.org, "
            "with no password or parameters"
        )
    return re.sub(r"/fdsnws(/.*)?$", "", url).rstrip("/")


def _time(name: str, given: str | date) -> datetime:
    text = str(given).strip()
    try:
        return read_time(f"{text} 00:00" if len(text) <= len("2024-04-02") else text, UTC)
    except ValueError:
        raise InputError(
            f"{name} cannot be {text:.40}; give a date or a time, as 2024-04-02T23:58:09Z"
        ) from None


def _region(given: str | Sequence[float]) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, given.split(",") if isinstance(given, str) else given)
    except (ValueError, TypeError):
        west = south = east = north = math.nan
    if not (-360 <= west < east <= 360 and -90 <= south < north <= 90):
        raise InputError(
            "--region is wrong; give west,south,east,north in degrees, as 118,20.5,124,26.5, "
            "or 170,-50,190,-30 across 180°"
        )
    return west, south, east, north
