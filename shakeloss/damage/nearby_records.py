"""The response of a structure that has no record of its own.

The damage index is zero over most of a map and steep elsewhere, so it is not interpolated. The
nearest records are scaled to the mapped spectral value at the structure's place and period, the
structure is run through them, and its responses are averaged by distance.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from shakeloss.damage.index import Structures
from shakeloss.damage.scaled_records import FOR_BUILDINGS, Ladder, scaled_response
from shakeloss.field.places import Places
from shakeloss.field.shaking import Estimates, Shaking
from shakeloss.motion.measures import MAPPED
from shakeloss.parallel import thread_map
from shakeloss.units import Floats, Integers

_NEIGHBOURS = 4
# A record from the other block counts as twice this much further away.
_KM_PER_SIDE = 15.0
_PERIOD_OF_MEASURE = {"pga_gal": 0.05} | {each.name: each.period_s for each in MAPPED}


@dataclass(frozen=True, eq=False)
class Response:
    """`damage_index` has rows for the median shaking and its 16th and 84th percentiles."""

    ductility: Floats
    energy_cm2_s2: Floats
    damage_index: Floats
    nearest_record: np.ndarray
    nearest_record_km: Floats
    record_scale: Floats

    def __getitem__(self, chosen: slice) -> "Response":
        return Response(*(getattr(self, column.name)[..., chosen] for column in fields(self)))


def respond(
    shaking: Shaking,
    places: Places,
    estimates: Estimates,
    structures: Structures,
    *,
    place_of: Integers | None = None,
    with_range: bool = True,
    ladder: Ladder = FOR_BUILDINGS,
) -> Response:
    """A structure per place, unless `place_of` gives each its place.

    All is NaN without records, and for a structure with no period.
    """
    count = len(structures)
    answer = Response(
        ductility=np.full(count, np.nan),
        energy_cm2_s2=np.full(count, np.nan),
        damage_index=np.full((3 if with_range else 1, count), np.nan),
        nearest_record=np.full(count, "", object),
        nearest_record_km=np.full(count, np.nan),
        record_scale=np.full(count, np.nan),
    )
    recorded = shaking.recorded
    known = np.flatnonzero(np.isfinite(structures.period_s))
    if len(recorded) == 0 or len(known) == 0:
        return answer
    stations = [shaking.stations[i] for i in recorded]
    station_places = shaking.places[np.array(recorded)]
    structures, place_of = structures[known], known if place_of is None else place_of[known]
    models, model_of = _distinct(structures.period_s, structures.damping, structures.hardening)

    neighbours, weights = _neighbours(station_places, places)
    offset = places.east_north_km - station_places.east_north_km[neighbours[:, 0]]
    neighbours, weights = neighbours[place_of], weights[place_of]
    ln_mapped, ln_sigma = np.zeros((2, len(known)))
    ln_recorded = np.zeros((len(stations), len(_PERIOD_OF_MEASURE)))
    shares = _shares_of_measures(models[0])
    for row, name in enumerate(_PERIOD_OF_MEASURE):
        if shares[row].any():
            ln_recorded[:, row] = np.log([station.value(name) for station in stations])
            share = shares[row][model_of]
            ln_mapped += share * np.log(estimates.median[name], dtype=float)[place_of]
            ln_sigma += share * estimates.ln_sigma[name][place_of]
    mapped_per_gal = np.exp(ln_mapped + np.outer([0, -1, 1] if with_range else [0], ln_sigma))
    mapped_per_gal /= structures.yield_gal

    def run(job: tuple[int, Integers]) -> tuple[Integers, Floats, Floats]:
        station, pairs = job
        rows, weight = pairs // weights.shape[1], weights.take(pairs)
        own_model, present = pd.factorize(model_of[rows])
        ln_here = (ln_recorded[station][:, None] * shares[:, present]).sum(axis=0)
        scale_per_gal = mapped_per_gal.take(rows, axis=1) * np.exp(-ln_here)[own_model]
        both = [
            scaled_response(channel, models[:, present], own_model, scale_per_gal, ladder)
            for channel in stations[station].horizontals
        ]
        return rows, _worse(structures, rows, both) * weight, ln_here[own_model] * weight

    mean, ln_scale = np.zeros((2, *mapped_per_gal.shape)), ln_mapped
    for rows, weighted, ln_here in thread_map(run, _pairs_by_station(neighbours, weights)):
        for total, part in zip(mean.reshape(-1, len(known)), np.concatenate(weighted), strict=True):
            np.add.at(total, rows, part)
        ln_scale[rows] -= ln_here
    mean[1] *= structures.yield_energy
    index = structures.damage_index(*mean)
    if with_range:
        # A stronger record now and then yields a structure less.
        index[1:] = index.min(axis=0), index.max(axis=0)

    answer.ductility[known], answer.energy_cm2_s2[known] = mean[:, 0]
    answer.damage_index[:, known] = index
    codes = np.array([station.code for station in stations], object)
    answer.nearest_record[known] = codes[neighbours[:, 0]]
    answer.nearest_record_km[known] = np.hypot(*offset.T)[place_of]
    answer.record_scale[known] = np.exp(ln_scale)
    return answer


def _pairs_by_station(neighbours: Integers, weights: Floats) -> list[tuple[int, Integers]]:
    """Each record that is used, and where, as flat indices."""
    pairs = np.flatnonzero(weights)
    station = neighbours.take(pairs)
    # Small integers are sorted in linear time.
    order = np.argsort(station.astype(np.min_scalar_type(station.max())), kind="stable")
    groups = np.split(pairs[order], np.cumsum(np.bincount(station))[:-1])
    return [(number, group) for number, group in enumerate(groups) if len(group)]


def _worse(structures: Structures, rows: Integers, directions: list[Floats]) -> Floats:
    """`Structures.worse_of`, for energies in units of a_y · u_y."""
    if not any(energy.any() for _, energy in directions):
        return np.maximum.reduce(directions)
    some = structures[rows]
    # With this strength, a_y · u_y is one.
    return replace(some, yield_gal=2 * np.pi / some.period_s).worse_of(directions)


def _neighbours(records: Places, places: Places) -> tuple[Integers, Floats]:
    """Franke and Little's weights, which fade to zero as a record leaves the nearest few."""

    def coordinates(some: Places) -> Floats:
        return np.column_stack([some.east_north_km, _KM_PER_SIDE * some.side])

    count = min(_NEIGHBOURS, len(records))
    distance, index = KDTree(coordinates(records)).query(coordinates(places), k=count + 1)
    closeness = 1 / np.maximum(distance, 0.01)
    weights = (closeness[:, :count] - closeness[:, count:] / 1.001) ** 2
    weights[weights < 1e-4 * weights[:, :1]] = 0
    return index[:, :count], weights / weights.sum(axis=1, keepdims=True)


def _shares_of_measures(period_s: Floats) -> Floats:
    """Interpolation between the mapped measures, a row each, in the logarithm of the period."""
    axis = np.log(list(_PERIOD_OF_MEASURE.values()))
    return np.array([np.interp(np.log(period_s), axis, one_hot) for one_hot in np.eye(len(axis))])


def _distinct(*columns: Floats) -> tuple[Floats, Integers]:
    """The distinct combinations, a column each, and the one at each position."""
    label = np.zeros(len(columns[0]), int)
    for column in columns:
        codes, values = pd.factorize(column)
        label, labels = pd.factorize(label * len(values) + codes)
    distinct = np.empty((len(columns), len(labels)))
    distinct[:, label] = columns
    return distinct, label
