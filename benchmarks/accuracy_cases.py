"""The real archives as the accuracy benchmark sees them, and how an error is scored."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from benchmarks.workload import REAL_ARCHIVES, REAL_DATA
from shakeloss.field.places import Places, Terrain
from shakeloss.field.prior import PGA, SPECTRAL, Measure
from shakeloss.field.screening import screen
from shakeloss.field.shaking import Shaking
from shakeloss.formats.archive import read_archive
from shakeloss.formats.vs30_grid import open_vs30_grid
from shakeloss.motion.station import Station
from shakeloss.pipeline import measure_stations
from shakeloss.progress import Stages
from shakeloss.units import Booleans, Floats, Integers

SD = SPECTRAL[:2]
MEASURES = (PGA, *SD)
LABELS = dict(zip(MEASURES, ("PGA", "Sd rc2", "Sd rc3"), strict=True))
VS30_GRID = REAL_DATA / "taiwan" / "Taiwan_Vs30_PRG_30c.grd"

_Z_90 = 1.6449


@dataclass(frozen=True, eq=False)
class Errors:
    """Measured minus predicted, in ln units, and the deviation that the method claimed."""

    residual: Floats
    deviation: Floats

    def __getitem__(self, chosen: Booleans | Integers) -> "Errors":
        return Errors(self.residual[chosen], self.deviation[chosen])

    @classmethod
    def pooled(cls, parts: "list[Errors]") -> "Errors":
        return cls(
            np.concatenate([part.residual for part in parts]),
            np.concatenate([part.deviation for part in parts]),
        )

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residual**2)))

    @property
    def bias(self) -> float:
        return float(self.residual.mean())

    @property
    def coverage(self) -> float:
        return float(np.mean(np.abs(self.residual) <= _Z_90 * self.deviation))

    def __str__(self) -> str:
        return f"{self.rmse:.3f} ({self.coverage:.0%})"


@dataclass(frozen=True, eq=False)
class Case:
    """Stations are screened once, all together, so that every method is given the same ones."""

    name: str
    terrain: Terrain
    stations: list[Station]

    @cached_property
    def shaking(self) -> Shaking:
        return Shaking(self.terrain, self.stations, "trend")

    @cached_property
    def places(self) -> Places:
        return self.terrain.at_sites([station.site for station in self.stations])

    @property
    def measured(self) -> list[Measure]:
        """An estimate is no truth to score against."""
        return [m for m in MEASURES if not any(m.name in s.estimated for s in self.stations)]

    def observed(self, measure: Measure) -> Floats:
        return self.shaking.fields[measure.name].observed

    def map_errors(self, shaking: Shaking, scored: Integers) -> dict[Measure, Errors]:
        """How far a map is from the readings of stations that it was not given."""
        mapped = shaking.predict(self.places[scored])
        return {
            measure: Errors(
                self.observed(measure)[scored] - np.log(mapped.median[measure.name]),
                mapped.ln_sigma[measure.name],
            )
            for measure in self.measured
        }

    def without_rupture(self) -> "Case":
        return Case(f"{self.name}, no rupture", replace(self.terrain, rupture=None), self.stations)

    def with_vs30_grid(self) -> "Case":
        terrain = replace(self.terrain, vs30_grid=open_vs30_grid(VS30_GRID))
        return Case(f"{self.name}, Vs30 grid", terrain, self.stations)


def real_cases() -> list[Case]:
    if not REAL_ARCHIVES.is_dir():
        raise SystemExit(f"{REAL_ARCHIVES} is not there; set SHAKELOSS_TEST_DATA")
    cases = []
    for path in sorted(REAL_ARCHIVES.iterdir()):
        archive = read_archive(path)
        stations = measure_stations(archive, Stages())
        terrain = Terrain(archive.event, archive.rupture, sites=[each.site for each in stations])
        used = [station for station in screen(stations, terrain)[0] if station.used]
        cases.append(Case(path.name, terrain, used))
    return cases
