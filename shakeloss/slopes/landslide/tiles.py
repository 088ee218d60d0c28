"""A whole DEM, in tiles of cells that run on threads or on a cluster."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import numpy as np

from shakeloss.child_process import Failure
from shakeloss.cluster import Cluster
from shakeloss.errors import InputError
from shakeloss.parallel import single_threaded_blas, thread_map
from shakeloss.slopes.landslide.assessment import LIKELY, Approach, Load, Slopes
from shakeloss.slopes.landslide.constants import LIMITS
from shakeloss.slopes.landslide.ground import Flag, Ground, flagged
from shakeloss.units import Floats, Integers

CLASS_BOUNDS = (0.05, 0.1, 0.25, LIKELY, 0.75)
NEVER = 9999
# Maps through time are kept as 16-bit multiples of these.
PROBABILITY_STEP, SAFETY_STEP, PACKED_NAN = 1e-4, 1e-3, -32768

# A tile takes about a third of a second.
_TILE_CELL_HOURS = 750_000
_RUNS_PER_FOSM = 10


@dataclass(frozen=True, eq=False)
class Cells:
    """The last axis is the cells. Without a load the shaken values are NaN."""

    before: Floats
    probability: Floats
    safety: Floats
    likely_hour: Floats  # the first with a probability of `LIKELY`, or `NEVER`
    shaken: Floats
    shaking_rise: Floats
    packed_probability: np.ndarray  # at the kept hours
    packed_safety: np.ndarray
    flags: np.ndarray

    @property
    def rain_rise(self) -> Floats:
        """Rain cannot steady a slope, though a wider normal FS can make it seem to."""
        return np.maximum(self.probability - self.before, 0)


@dataclass(frozen=True, eq=False)
class Mapped:
    cells: Cells
    kept_hours: Integers
    area_over_ha: Floats  # (every hour, CLASS_BOUNDS): with at least that probability


@dataclass(frozen=True, eq=False)
class Tile:
    number: int
    slopes: Slopes
    area_ha: Floats
    load: Load | None
    approach: Approach
    kept_hours: Integers


def map_failure(
    ground: Ground,
    rain_mm: Floats,
    approach: Approach,
    *,
    load: Load | None = None,
    every_h: int = 1,
    cluster: Cluster | None = None,
    advance: Callable[[int, int], None] = lambda done, total: None,
) -> Mapped:
    """Tiles do not depend on who runs them, so neither do the numbers."""
    kept = kept_hours(len(rain_mm), every_h)
    runs = max(approach.samples // _RUNS_PER_FOSM, 1) if approach.method == "monte-carlo" else 1
    size = max(_TILE_CELL_HOURS // (runs * max(len(rain_mm) + 1, 24)), 1)
    parts = [
        cells[first : first + size]
        for cells in ground.by_zone(ground.sloping)
        for first in range(0, len(cells), size)
    ]

    def tile(number: int) -> Tile:
        cells = parts[number]
        slopes, area = Slopes(*ground.inputs(cells), rain_mm), ground.area_ha[cells]
        return Tile(number, slopes, area, load and load.of_cells(cells), approach, kept)

    whole = _before_the_model(ground, len(kept), load)
    areas = np.zeros((len(parts), len(rain_mm) + 1, len(CLASS_BOUNDS)))
    with single_threaded_blas():
        for done, (number, found) in enumerate(_finished(tile, len(parts), cluster), 1):
            for each in fields(Cells):
                getattr(whole, each.name)[..., parts[number]] = getattr(found.cells, each.name)
            areas[number] = found.area_over_ha
            advance(done, len(parts))
    whole.flags[:] |= ground.flags
    if load:
        whole.flags[np.isnan(load.pga_gal)] |= Flag.OFF_EVENT_MAP.value
    return Mapped(whole, kept, areas.sum(axis=0))


def kept_hours(hours: int, every_h: int) -> Integers:
    return np.append(np.arange(0, hours, every_h), hours)


def assess_tile(tile: Tile) -> Mapped:
    slopes = tile.slopes.awaiting(tile.load)
    found = slopes.failure(tile.approach)
    chance, likely = found.probability, found.probability >= LIKELY
    first = np.where(likely.any(axis=0), likely.argmax(axis=0), NEVER)
    unknown = np.isnan(chance)
    negative = np.asarray(unknown.any(axis=0))
    unsure = negative & (unknown.argmax(axis=0) < first)
    when_shaken = chance[tile.load.hour if tile.load else -1]
    shaken, rise = slopes.shaken_where_mapped(tile.approach, tile.load, when_shaken)
    if tile.load:
        negative |= np.isnan(shaken + rise) & np.isfinite(tile.load.pga_gal)
    cells = Cells(
        before=chance[0].copy(),
        probability=chance[-1].copy(),
        safety=found.safety_mean[-1].copy(),
        likely_hour=np.where(unsure, np.nan, first),
        shaken=shaken,
        shaking_rise=rise,
        packed_probability=_packed(chance[tile.kept_hours], PROBABILITY_STEP),
        packed_safety=_packed(found.safety_mean[tile.kept_hours], SAFETY_STEP),
        flags=found.by_margin * Flag.BY_MARGIN.value + negative * Flag.NEGATIVE_VARIANCE.value,
    )
    areas = [np.einsum("hc,c->h", chance >= bound, tile.area_ha) for bound in CLASS_BOUNDS]
    return Mapped(cells, tile.kept_hours, np.stack(areas, axis=1))


def _finished(
    tile: Callable[[int], Tile], count: int, cluster: Cluster | None
) -> Iterator[tuple[int, Mapped]]:
    if cluster is None:
        yield from enumerate(thread_map(lambda number: assess_tile(tile(number)), range(count)))
        return
    for each, found in cluster.map(assess_tile, map(tile, range(count))):
        if isinstance(found, Failure):
            raise InputError(
                f"tile {each.number + 1} of {count} failed ({found.reason}), so no map was "
                "published; check the workers, and run this again"
            )
        yield each.number, found


def _before_the_model(ground: Ground, frames: int, load: Load | None) -> Cells:
    """Flat ground is safe, and the rest is unknown."""
    safe = np.where(flagged(ground.flags, Flag.FLAT), np.float32(0), np.float32(np.nan))
    shaken = np.where(np.isfinite(load.pga_gal) if load else False, safe, np.float32(np.nan))
    safety = safe + LIMITS["most_safety"]
    return Cells(
        before=safe.copy(),
        probability=safe.copy(),
        safety=safety,
        likely_hour=safe + NEVER,
        shaken=shaken,
        shaking_rise=shaken.copy(),
        packed_probability=np.tile(_packed(safe, PROBABILITY_STEP), (frames, 1)),
        packed_safety=np.tile(_packed(safety, SAFETY_STEP), (frames, 1)),
        flags=np.zeros_like(ground.flags),
    )


def _packed(values: Floats, step: float) -> np.ndarray:
    steps = np.clip(np.rint(values / step), PACKED_NAN + 1, -PACKED_NAN - 1)
    return np.nan_to_num(steps, nan=PACKED_NAN).astype(np.int16)
