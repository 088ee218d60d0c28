"""Places as the earthquake sees them: how far, on which block, and on what ground."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from shakeloss.event import Event
from shakeloss.field import chao2020
from shakeloss.field.kriging import Covariance, Kriging, Points
from shakeloss.field.projection import LocalFrame
from shakeloss.field.rupture import Rupture
from shakeloss.field.tiles import compact_groups
from shakeloss.motion.record import Site
from shakeloss.parallel import thread_map
from shakeloss.units import Booleans, Floats, Integers

# Stiff soil: about the middle of Taiwan's strong-motion sites.
DEFAULT_VS30 = 400.0
# Places are worked on this many at a time.
BATCH_SIZE = 8192

# The crust ends near 35 km, and a first depth can be 10 km out.
_CRUST_TO_SLAB_KM = (25.0, 45.0)
_VS30_PRIOR = Covariance(sill=0.08, nugget=0.04, range_km=15.0)
_VS30_LEVEL_LN_SIGMA = 0.3

Vs30Grid = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Places:
    """`vs30_variance` is that of ln Vs30. `side` is `Rupture.side`, or 0 without a split."""

    east_north_km: Floats
    distance_km: Floats
    side: Floats
    vs30: Floats
    vs30_variance: Floats

    def __len__(self) -> int:
        return len(self.side)

    def __getitem__(self, chosen: slice | Integers | Booleans) -> "Places":
        return Places(*(getattr(self, column.name)[chosen] for column in fields(self)))

    def unsplit(self) -> "Places":
        return replace(self, side=np.zeros(len(self)))


@dataclass(frozen=True, eq=False)
class Terrain:
    """One earthquake's source, and what is known of the ground: station sites and a Vs30 grid."""

    event: Event
    rupture: Rupture | None = None
    split_blocks: bool = True
    sites: Sequence[Site] = ()
    vs30_grid: Vs30Grid | None = None

    @property
    def split(self) -> bool:
        return bool(self.split_blocks and self.rupture and self.rupture.has_hanging_wall)

    @cached_property
    def frame(self) -> LocalFrame:
        return LocalFrame(self.event.longitude, self.event.latitude)

    @cached_property
    def source(self) -> chao2020.Source:
        event, rupture = self.event, self.rupture
        intraslab = float(np.interp(event.depth_km, _CRUST_TO_SLAB_KM, (0, 1)))
        if rupture:
            top = max(rupture.top_depth_km, 0.0)
            return chao2020.Source(event.moment_magnitude, top, rupture.rake_degrees, intraslab)
        # Down-dip width by Wells and Coppersmith (1994), centred on the hypocentre, dipping 45°.
        width = 10 ** (0.32 * event.moment_magnitude - 1.01)
        top = max(event.depth_km - width / 2 * math.sin(math.pi / 4), 0.0)
        return chao2020.Source(event.moment_magnitude, top, None, intraslab, event.depth_km)

    def distance_km(self, longitude: Floats, latitude: Floats) -> Floats:
        """To the rupture if it is known, else to the hypocentre."""
        if self.rupture:
            return self.rupture.distance_km(longitude, latitude)
        epicentral = np.linalg.norm(self.frame.to_km(longitude, latitude), axis=1)
        return np.hypot(epicentral, self.event.depth_km)

    def at_sites(self, sites: Sequence[Site]) -> Places:
        return self.at(*_columns(sites))

    def at(self, longitude: Floats, latitude: Floats, known_vs30: Floats | None = None) -> Places:
        """Vs30 that is not known is the grid's or the default, corrected by nearby stations."""
        count, correction = len(longitude), self._vs30_correction
        east_north, distance, side = np.empty((count, 2)), np.empty(count), np.zeros(count)
        vs30, variance = self._background_vs30(longitude, latitude), np.zeros(count)
        unknown = np.arange(count)
        if known_vs30 is not None:
            known = np.isfinite(known_vs30)
            vs30[known], unknown = known_vs30[known], unknown[~known]

        def locate(first: int) -> None:
            batch = slice(first, first + BATCH_SIZE)
            where = longitude[batch], latitude[batch]
            east_north[batch], distance[batch] = self.frame.to_km(*where), self.distance_km(*where)
            if self.rupture and self.split:
                side[batch] = self.rupture.side(*where)

        list(thread_map(locate, range(0, count, BATCH_SIZE)))
        if correction:
            batches = [unknown[some] for some in compact_groups(east_north[unknown], BATCH_SIZE)]
            kriged = thread_map(lambda some: correction.predict(_level(east_north[some])), batches)
            for batch, (shift, doubt) in zip(batches, kriged, strict=True):
                vs30[batch], variance[batch] = vs30[batch] * np.exp(shift), doubt
        return Places(east_north, distance, side, vs30, variance)

    @cached_property
    def interpolated_vs30(self) -> dict[Site, float]:
        """What each site's Vs30 would be taken as, were the site not in the station table."""
        if not self._vs30_correction:
            return {}
        errors = self._vs30_correction.leave_one_out()[0]
        return {s: s.vs30 * math.exp(-e) for s, e in zip(self._surveyed, errors, strict=True)}

    def _background_vs30(self, longitude: Floats, latitude: Floats) -> Floats:
        if self.vs30_grid is None or len(longitude) == 0:
            return np.full(len(longitude), DEFAULT_VS30)
        return np.nan_to_num(self.vs30_grid(longitude, latitude), nan=DEFAULT_VS30)

    @cached_property
    def _surveyed(self) -> list[Site]:
        return [site for site in self.sites if site.located and math.isfinite(site.vs30)]

    @cached_property
    def _vs30_correction(self) -> Kriging | None:
        if not self._surveyed:
            return None
        longitude, latitude, vs30 = _columns(self._surveyed)
        excess = np.log(vs30 / self._background_vs30(longitude, latitude))
        points = _level(self.frame.to_km(longitude, latitude))
        return Kriging.fit(points, excess, np.zeros(len(excess)), _VS30_PRIOR, quick=True)


def _columns(sites: Sequence[Site]) -> Floats:
    return np.array([(s.longitude, s.latitude, s.vs30) for s in sites], float).reshape(-1, 3).T


def _level(east_north_km: Floats) -> Points:
    count = len(east_north_km)
    return Points(east_north_km, np.zeros(count), np.full((count, 1), _VS30_LEVEL_LN_SIGMA))
