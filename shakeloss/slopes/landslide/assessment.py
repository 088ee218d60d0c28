"""Slopes that share a soil, through a storm and perhaps an earthquake."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shakeloss.slopes.landslide.failure import SAMPLES, Failure, KeptHeads, Method, failure
from shakeloss.slopes.landslide.soil import Soil
from shakeloss.uncertainty.distributions import Distribution, Fixed, Lognormal
from shakeloss.units import GAL_PER_G, Floats, Integers

LIKELY = 0.5
DRY_HOURS = 48

# No load to speak of, but the approximations treat it as they treat shaking.
_TRACE_OF_SHAKING = Fixed(1e-12)


@dataclass(frozen=True)
class Approach:
    method: Method
    samples: int = SAMPLES
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Load:
    """An earthquake's median PGA at each cell, which is NaN off its map."""

    pga_gal: Floats
    ln_sigma: Floats
    share: float
    hour: int  # of the storm, whose wetness it meets

    def of_cells(self, cells: Integers) -> "Load":
        return replace(self, pga_gal=self.pga_gal[cells], ln_sigma=self.ln_sigma[cells])

    def coefficient(self) -> Lognormal:
        return Lognormal(np.log(self.share * self.pga_gal / GAL_PER_G), self.ln_sigma)


@dataclass(frozen=True, eq=False)
class Slopes:
    slope_deg: Distribution
    soil: Soil
    rain_mm: Floats
    kept: KeptHeads | None = None

    def awaiting(self, load: Load | None) -> "Slopes":
        """The same, but the load will find its hour's pressures already solved."""
        return replace(self, kept=KeptHeads(load.hour)) if load else self

    def of_cells(self, cells: Integers) -> "Slopes":
        chosen: dict[str, Any] = {k: v.of_cases(cells) for k, v in self.soil.marginals().items()}
        soil = replace(self.soil, **chosen)
        return replace(self, slope_deg=self.slope_deg.of_cases(cells), soil=soil)

    def failure(
        self, by: Approach, hours: list[int] | None = None, seismic: Distribution | None = None
    ) -> Failure:
        return failure(
            self.slope_deg,
            self.soil,
            self.rain_mm,
            by.method,
            seismic_coefficient=seismic,
            hours=hours,
            samples=by.samples,
            seed=by.seed,
            kept=self.kept,
        )

    def shaken(self, by: Approach, load: Load, unshaken: Floats) -> tuple[Floats, Floats]:
        """The probability under the load, and the rise that is due to it.

        Under shaking the approximations take the margin as normal, and not FS. The rise is between
        two such runs, or it would hold the difference between the two forms. For the same reason
        the probability is kept from falling below `unshaken`, that of the same hour.
        """
        shaken = self.failure(by, [load.hour], load.coefficient()).probability[0]
        still = unshaken
        if by.method != "monte-carlo":
            still = self.failure(by, [load.hour], _TRACE_OF_SHAKING).probability[0]
        return np.maximum(shaken, unshaken), np.maximum(shaken - still, 0)

    def shaken_where_mapped(self, by: Approach, load: Load | None, unshaken: Floats) -> Floats:
        """The two rows of `shaken`, which are NaN where there is no load."""
        both = np.full((2, len(unshaken)), np.nan)
        if load and (mapped := np.flatnonzero(np.isfinite(load.pga_gal))).size:
            both[:, mapped] = self.of_cells(mapped).shaken(
                by, load.of_cells(mapped), unshaken[mapped]
            )
        return both

    def rise_to_come(self) -> Floats:
        """In the probability, as rain that has already fallen seeps down for `DRY_HOURS` more."""
        longer = replace(self, rain_mm=np.append(self.rain_mm, np.zeros(DRY_HOURS)))
        ends = [len(self.rain_mm), len(longer.rain_mm)]
        return np.diff(longer.failure(Approach("fosm"), ends).probability, axis=0)[0]
