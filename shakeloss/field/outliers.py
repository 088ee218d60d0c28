"""Readings that the model and the other stations cannot explain."""

import math

import numpy as np

from shakeloss.field.places import Places, Terrain
from shakeloss.field.prior import PGA, PGV, VECTOR
from shakeloss.field.shaking import Field
from shakeloss.motion.station import VELOCITIES, Station
from shakeloss.notices import first_few
from shakeloss.units import Floats

# Real extremes exist, so a station must be off by this factor and this many deviations.
_OUTLIER_FACTOR, _OUTLIER_DEVIATIONS = 10.0, 4.0
# Soft ground raises PGA with PGV, so a PGV that is off alone gets less room.
_PGV_ALONE_FACTOR = 5.0
# Nothing nearer can vouch for the stations closest to the source, so they get more.
_NEAREST_COUNT, _NEAREST_ROOM = 3, 2.5
_FEWEST_TO_JUDGE = 6
_SPARSE_COUNT, _SPARSE_FACTOR = 10, 30.0
_COLOCATED_FACTOR = 3.0
# Pulses and basins move PGV over PGA by up to five times. Metres for centimetres make it 100.
_PGV_OVER_PGA_FACTOR = 20.0
# A larger network gets one round for this many stations.
_MOST_ROUNDS, _STATIONS_A_ROUND = 20, 150

Verdict = tuple[int, str]


def without_outliers(stations: list[Station], terrain: Terrain) -> list[Station]:
    """All the stations, judged one at a time: each outlier distorts its neighbours' verdicts."""
    rejected = []
    places = terrain.at_sites([station.site for station in stations])
    stations = _with_plausible_pgv(stations, places, terrain)
    most_rounds = max(_MOST_ROUNDS, len(stations) // _STATIONS_A_ROUND)
    for round_ in range(most_rounds + 1):
        field = Field(PGA, terrain.source, stations, places, "trend", quick=True)
        if round_ == most_rounds:
            break
        if not (found := _colocated_misfit(field) or _pga_outlier(field) or _stray(field)):
            if not (found := _pgv_outlier(field)):
                break
            # A table's PGA is a number of its own. A record's measures share one fault.
            if stations[found[0]].kind == "peaks":
                why = "far from what the other stations predict"
                stations[found[0]] = stations[found[0]].without(VELOCITIES, why)
                continue
        index, reason = found
        rejected.append(stations[index].rejected(reason))
        stations = stations[:index] + stations[index + 1 :]
        places = places[np.arange(len(places)) != index]

    noted = list(stations)
    for group in field.kriging.site_groups:
        for index in group:
            others = first_few([stations[other].code for other in group if other != index])
            noted[index] = stations[index].noted(f"shares its site with {others}")
    return noted + rejected


def _with_plausible_pgv(stations: list[Station], places: Places, terrain: Terrain) -> list[Station]:
    """A table's PGV must go with its PGA, for this magnitude, distance and ground."""
    checked, ln_pga = list(stations), PGA.ln_prior(terrain.source, places)
    for measure in (each for each in (PGV, *VECTOR) if each.name in VELOCITIES):
        ratio = np.log([s.value(measure.name) / s.value(PGA.name) for s in stations])
        excess = ratio - measure.ln_prior(terrain.source, places) + ln_pga
        for index in np.flatnonzero(np.abs(excess) > math.log(_PGV_OVER_PGA_FACTOR)):
            if stations[index].kind == "peaks":
                checked[index] = checked[index].without([measure.name], "impossible beside its PGA")
    return checked


def _colocated_misfit(field: Field) -> Verdict | None:
    residual = field.kriging.leave_one_out()[0]
    for group in field.kriging.site_groups:
        if np.ptp(field.observed[group]) > math.log(_COLOCATED_FACTOR):
            # The neighbours' prediction, a residual of 0, breaks the tie between two recorders.
            consensus = np.median(np.append(residual[group], 0.0))
            worst = int(group[np.abs(residual[group] - consensus).argmax()])
            ratio = math.exp(
                field.observed[worst] - np.median(field.observed[group[group != worst]])
            )
            return worst, f"outlier: PGA is {ratio:.3g} times that of the site's other recorders"
    return None


def _pga_outlier(field: Field) -> Verdict | None:
    if not (found := _furthest_off(field, np.full(len(field.stations), _OUTLIER_FACTOR))):
        return None
    worst, ratio = found
    return (
        worst,
        f"outlier: PGA is {ratio:.3g} times what the other stations predict; check its gain",
    )


def _pgv_outlier(pga: Field) -> Verdict | None:
    rows = np.flatnonzero([PGV.name in station.values for station in pga.stations])
    if len(rows) < _FEWEST_TO_JUDGE:
        return None
    stations = [pga.stations[row] for row in rows.tolist()]
    field = Field(PGV, pga.source, stations, pga.places[rows], "trend", quick=True)
    apart = field.kriging.leave_one_out()[0] - pga.kriging.leave_one_out()[0][rows]
    alone = np.abs(apart) > math.log(_PGV_ALONE_FACTOR)
    # A wrong gain moves both, and is judged on PGA.
    if not (found := _furthest_off(field, np.where(alone, _PGV_ALONE_FACTOR, np.inf))):
        return None
    worst, ratio = found
    return int(rows[worst]), f"outlier: PGV is {ratio:.3g} times what the other stations predict"


def _furthest_off(field: Field, factor: Floats) -> tuple[int, float] | None:
    if len(field.stations) < _FEWEST_TO_JUDGE:
        return None
    residual, deviation = field.kriging.leave_one_out()
    score = np.abs(residual) / deviation
    # An outlier inflates the fitted variance, which would hide it. The median does not move.
    score /= np.clip(np.median(score) / 0.6745, 0.25, 1.0)
    nearest = np.argsort(field.places.distance_km)[:_NEAREST_COUNT]
    factor[nearest[residual[nearest] > 0]] *= _NEAREST_ROOM
    suspect = (np.abs(residual) > np.log(factor)) & (score > _OUTLIER_DEVIATIONS)
    if not suspect.any():
        return None
    worst = int(np.where(suspect, score, 0).argmax())
    return worst, math.exp(residual[worst])


def _stray(field: Field) -> Verdict | None:
    """With few neighbours, the model is the second witness. Stations that are all off agree."""
    if not 2 <= len(field.stations) < _SPARSE_COUNT:
        return None
    excess = field.observed - PGA.ln_prior(field.source, field.places)
    others = np.array([np.median(np.delete(excess, row)) for row in range(len(excess))])
    off = np.minimum(np.abs(excess), np.abs(excess - others))
    if off.max() <= math.log(_SPARSE_FACTOR):
        return None
    worst = int(off.argmax())
    ratio = math.exp(excess[worst])
    return (
        worst,
        f"outlier: PGA is {ratio:.3g} times the model's, and no other station bears it out",
    )
