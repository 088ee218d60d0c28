"""Checks that need the event or the other stations. A station that fails keeps its row."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from shakeloss.field.estimation import with_estimates
from shakeloss.field.outliers import without_outliers
from shakeloss.field.places import Terrain
from shakeloss.field.prior import Measure
from shakeloss.field.timing import covers_s_wave, timed
from shakeloss.motion.station import Station
from shakeloss.notices import Notice, first_few, notice

FARTHEST_KM = 1000.0
# Judgements that a person may overrule. The other rejections leave nothing to map.
DOUBTS = ("excluded", "outlier", "clipped", "spike", "baseline", "gap", "truncated", "wrong time")

_SAME_STATION_KM = 2.0


def screen(
    stations: Sequence[Station],
    terrain: Terrain,
    exclude: Collection[str] = (),
    reinstated: Mapping[str, Collection[str]] | None = None,
    more: Sequence[Measure] = (),
) -> tuple[list[Station], list[Notice]]:
    """Every station, in order and under a unique code; those still in use have every measure.

    `reinstated` gives, by station, the kinds of rejection that an operator has overruled.
    `more` are measures wanted beyond the usual.
    """
    notices, overruled = [], []
    waived = {code.upper(): kinds for code, kinds in (reinstated or {}).items()}

    def heard(station: Station) -> Station:
        kind, measured = station.reason_kind, station.value("pga_gal") > 0
        if not (measured and kind in DOUBTS and kind in waived.get(station.code.upper(), ())):
            return station
        if kind != "excluded":
            overruled.append(f"{station.code} ({kind})")
        noted = station.noted(f"reinstated by an operator despite {station.reason}")
        return _placed([replace(noted, reason="")], terrain)[0]

    unwanted = {code.upper() for code in exclude}
    if unknown := sorted(unwanted - {station.code.upper() for station in stations}):
        notices.append(notice("unknown_exclusions", names=first_few(unknown)))
    screened = _placed(stations, terrain)
    on_time = [timed(station, terrain) for station in screened]
    # When most clocks disagree with the event, it is the event's time that is in doubt.
    clocked = {station.code for station in screened if station.used and station.span}
    if len({s.code for s in on_time if s.used and s.span}) < len(clocked) / 2:
        notices.append(notice("clock_mismatch"))
    else:
        screened = on_time
    screened = _with_unique_codes(screened, terrain)
    screened = [
        heard(heard(after).rejected("excluded: by request"))
        if not unwanted.isdisjoint({before.code.upper(), after.code.upper()})
        else heard(after)
        for before, after in zip(stations, screened, strict=True)
    ]

    by_code = {station.code: station for station in screened}
    judged = without_outliers([station for station in screened if station.used], terrain)
    judged = [heard(station) for station in judged]
    if overruled:
        notices.append(notice("reinstated", names=first_few(overruled)))
    completed = with_estimates([station for station in judged if station.used], terrain, more)
    by_code |= {station.code: station for station in (*judged, *completed)}
    return list(by_code.values()), notices


def _placed(stations: Sequence[Station], terrain: Terrain) -> list[Station]:
    located = [(s.site.longitude, s.site.latitude) for s in stations if s.site.located]
    distances = iter(terrain.distance_km(*np.reshape(located, (-1, 2)).T).tolist())

    def judged(station: Station) -> Station:
        if not station.site.located:
            return station.rejected(
                "no coordinates: give its longitude and latitude in a station table"
            )
        if not (distance := next(distances)) <= FARTHEST_KM:
            return station.rejected(
                f"too far: {distance:.0f} km from the source; check its position"
            )
        return station

    return [judged(station) for station in stations]


def _with_unique_codes(stations: list[Station], terrain: Terrain) -> list[Station]:
    """Of two deliveries under one code in one place, the likelier to hold the peak is kept."""

    def merit(index: int) -> tuple[bool, bool, bool, float]:
        station = stations[index]
        covers = station.span is None or covers_s_wave(station, terrain.event)
        return station.used, covers, station.kind == "record", station.values.get("pga_gal", 0.0)

    ranked = sorted(range(len(stations)), key=merit, reverse=True)
    first: dict[str, Station] = {}
    taken, copies = {station.code for station in stations}, Counter[str]()
    unique = list(stations)
    for index in ranked:
        station = stations[index]
        if (kept := first.setdefault(station.code, station)) is station:
            continue
        while (code := f"{station.code} ({copies[station.code] + 2})") in taken:
            copies[station.code] += 1
        taken.add(code)
        if station.used:
            sites = (station.site, kept.site)
            here, there = terrain.frame.to_km(
                [s.longitude for s in sites], [s.latitude for s in sites]
            )
            if math.dist(here, there) < _SAME_STATION_KM:
                station = station.rejected(f"duplicate: {kept.code} is taken from {kept.source}")
            else:
                station = station.noted("another station has the same code")
        unique[index] = replace(station, code=code)
    return unique
