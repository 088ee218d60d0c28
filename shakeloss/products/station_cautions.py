"""Warnings about the stations: those that were lost, and those that disagree with the event."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from shakeloss.field.prior import PGA, PGV
from shakeloss.field.shaking import Shaking
from shakeloss.motion.station import Station
from shakeloss.notices import Notice, first_few, notice

# Where intensities 3, 4 and 5 start, by PGA.
_CLEARLY_FELT_GAL, _STRONG_GAL, DAMAGING_GAL = 8.0, 25.0, 80.0

# These faults leave a PGA that may be true, or even too low.
_MAY_READ_TRUE = ("gap", "truncated", "baseline", "outlier", "bad peak")
_WELL_ABOVE = 1.5
_FAR_FROM_MODEL = 6.0
_COMPARED = 5
_FURTHER_KM, _STRONGER = 30.0, 2.0


def about_rejections(stations: Sequence[Station], shaking: Shaking) -> Iterator[Notice]:
    placed = [s for s in stations if s.status == "rejected" and s.site.located]
    places = shaking.terrain.at_sites([station.site for station in placed])
    mapped = dict(zip(placed, shaking.predict(places).median[PGA.name], strict=True))

    def is_blameless(station: Station) -> bool:
        too_weak = mapped.get(station, math.inf) < _CLEARLY_FELT_GAL
        kind = station.reason_kind
        return kind in ("pending", "duplicate", "building") or (kind == "no signal" and too_weak)

    stations = [station for station in stations if not is_blameless(station)]
    rejected = [station for station in stations if not station.used]
    counts = {"rejected": len(rejected), "total": len(stations)}
    if len(rejected) > len(stations) / 2:
        yield notice("most_rejected", **counts)
    elif rejected:
        yield notice("some_rejected", names=first_few([s.code for s in rejected]), **counts)
    if clipped := [station.code for station in rejected if station.reason_kind == "clipped"]:
        yield notice("strong_rejected", names=first_few(clipped))
    above = [
        station
        for station in placed
        if station.reason_kind in _MAY_READ_TRUE
        and station.value(PGA.name) >= max(_WELL_ABOVE * mapped[station], _STRONG_GAL)
    ]
    if above:
        above.sort(key=lambda station: -station.value(PGA.name))
        readings = [f"{s.code} ({s.value(PGA.name):.0f} gal)" for s in above]
        yield notice("rejected_above_map", names=first_few(readings, 4))


def about_readings(shaking: Shaking) -> Iterator[Notice]:
    used, terrain = shaking.stations, shaking.terrain
    if dropped := [station for station in used if station.dropped]:
        yield replace(
            notice("pgv_dropped", count=len(dropped), names=first_few([s.code for s in dropped])),
            severe=any(station.value(PGA.name) >= DAMAGING_GAL for station in dropped),
        )
    for label, measure in (("PGA", PGA), ("PGV", PGV)):
        prior = measure.ln_prior(terrain.source, shaking.places)
        measured = np.array([measure.name not in station.estimated for station in used])
        excess = (shaking.fields[measure.name].observed - prior)[measured]
        if len(excess) == 0 or terrain.event.scenario:
            continue
        if abs(level := np.median(excess)) > math.log(_FAR_FROM_MODEL):
            yield notice("far_from_model", measure=label, ratio=math.exp(level))
            break
    yield from _about_centre(shaking)


def _about_centre(shaking: Shaking) -> Iterator[Notice]:
    """A wrong epicentre or rupture puts the map's own peak where nothing shook."""
    pga, distance = np.exp(shaking.fields[PGA.name].observed), shaking.places.distance_km
    if len(pga) < 2 * _COMPARED:
        return
    strongest, nearest = np.argsort(-pga)[:_COMPARED], np.argsort(distance)[:_COMPARED]
    far, near = np.median(distance[strongest]), np.median(distance[nearest])
    level = np.median(pga[strongest])
    if far > near + _FURTHER_KM and level > _STRONGER * np.median(pga[nearest]):
        yield replace(notice("strongest_far", distance=far), severe=bool(level >= DAMAGING_GAL))
