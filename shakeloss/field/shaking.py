"""Shaking anywhere, with its uncertainty, conditioned on the stations."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shakeloss.field import chao2020
from shakeloss.field.estimation import estimate_variance
from shakeloss.field.kriging import Kriging, Points, Solver, error_covariances, predict_together
from shakeloss.field.places import BATCH_SIZE, Places, Terrain
from shakeloss.field.prior import LARGER_OVER_AVERAGE, PGA, PUBLISHED, VECTOR, Measure
from shakeloss.field.tiles import compact_groups
from shakeloss.field.trend import Method, Trend
from shakeloss.motion.station import Station
from shakeloss.parallel import thread_map
from shakeloss.units import Floats, Integers

FEWEST_FOR_ORDINARY = 3

_ONE_HORIZONTAL_SIGMA = 0.13


class Field:
    """One measure's logarithm: the model, a fitted correction to it, and kriged residuals."""

    def __init__(
        self,
        measure: Measure,
        source: chao2020.Source,
        stations: Sequence[Station],
        places: Places,
        method: Method,
        stretch: Floats | None = None,
        *,
        quick: bool = False,
    ) -> None:
        self.measure, self.source, self.method = measure, source, method
        self.stretch = np.eye(2) if stretch is None else stretch
        self.stations, self.places = stations, places
        single = np.array([len(station.horizontals) == 1 for station in stations], bool)
        self.observed = np.log([station.value(measure.name) for station in stations])
        self.observed += single * math.log(LARGER_OVER_AVERAGE)

        # An estimate is smoother than the truth, so the fit cannot see its error. The part that
        # all stations share is added to the map's variance; the rest lowers a station's weight.
        doubt = np.array([estimate_variance(station, measure) for station in stations])
        self.shared_variance = float(doubt.mean()) if len(stations) else 0.0
        noise = np.maximum(doubt - self.shared_variance, 0) + single * _ONE_HORIZONTAL_SIGMA**2

        self.trend = Trend(measure, source, method)
        prior = self.trend.covariance_prior
        noise += _variance_from_vs30(self._ln_prior, places)
        excess = self.observed - self._ln_prior(places)
        self.kriging = Kriging.fit(self.points(places), excess, noise, prior, quick=quick)

    def ln_trend(self, places: Places) -> Floats:
        """The model and its fitted correction, without the kriged residual."""
        return self._ln_prior(places) + self.points(places).trend @ self.kriging.trend_coefficients

    def points(self, places: Places) -> Points:
        return Points(places.east_north_km @ self.stretch, places.side, self.trend.columns(places))

    def median(self, places: Places, kriged: Floats) -> Floats:
        return np.exp(self._ln_prior(places) + kriged)

    def ln_sigma(self, places: Places, kriging_variance: Floats) -> Floats:
        from_vs30 = _variance_from_vs30(self.ln_trend, places)
        return np.sqrt(kriging_variance + self.shared_variance + from_vs30)

    def error_correlation(self, places: Places) -> Floats:
        return next(error_correlations([self], places))

    def _ln_prior(self, places: Places) -> Floats:
        if self.method == "ordinary":
            return np.full(len(places), self.observed.mean())
        return self.measure.ln_prior(self.source, places)


def error_correlations(fields: Sequence[Field], places: Places) -> Iterator[Floats]:
    """A matrix for each of one earthquake's fields, which share the work on distances."""
    covariances = error_covariances(
        [field.kriging for field in fields], [field.points(places) for field in fields]
    )
    for field, matrix in zip(fields, covariances, strict=True):
        matrix += field.shared_variance
        matrix[np.diag_indices(len(places))] += _variance_from_vs30(field.ln_trend, places)
        deviation = np.sqrt(matrix.diagonal())
        matrix /= np.outer(deviation, deviation)
        yield matrix


def _variance_from_vs30(ln_shaking: Callable[[Places], Floats], places: Places) -> Floats:
    """By finite difference, since soft ground amplifies strong shaking less than weak."""
    if not places.vs30_variance.any():
        return places.vs30_variance
    stiffer = replace(places, vs30=places.vs30 * np.exp(np.sqrt(places.vs30_variance)))
    return (ln_shaking(stiffer) - ln_shaking(places)) ** 2


@dataclass(frozen=True, eq=False)
class Estimates:
    """Medians and deviations of the logarithm, by measure name, at a list of places.

    The measures that are mapped only to give intensity have no deviation.
    """

    median: Mapping[str, Floats]
    ln_sigma: Mapping[str, Floats]

    def __getitem__(self, chosen: slice | Integers) -> "Estimates":
        return Estimates(
            {name: values[chosen] for name, values in self.median.items()},
            {name: values[chosen] for name, values in self.ln_sigma.items()},
        )

    def with_range(self, name: str) -> Floats:
        """Rows: the median, the 16th percentile and the 84th."""
        spread = np.exp(self.ln_sigma[name])
        return self.median[name] * np.array([np.ones_like(spread), 1 / spread, spread])


class Shaking:
    """Every mapped measure of one earthquake. A `quick` one is fitted on a sample of stations."""

    def __init__(
        self,
        terrain: Terrain,
        stations: Sequence[Station],
        method: Method,
        more: Sequence[Measure] = (),
        *,
        quick: bool = False,
    ) -> None:
        self.more, self.published = tuple(more), (*PUBLISHED, *more)
        self.terrain, self.stations, self.quick = terrain, stations, quick
        self.places = terrain.at_sites([station.site for station in stations])
        self.method: Method = method if len(stations) >= FEWEST_FOR_ORDINARY else "trend"
        # Ridges and basins carry shaking further one way. All measures share PGA's direction.
        self.stretch: Floats = np.eye(2)
        if self.method == "trend" and not quick:
            self.stretch = self.fit(PGA, self.places).kriging.likeliest_stretch()
        fitted = thread_map(
            lambda measure: self.fit(measure, self.places), (*self.published, *VECTOR)
        )
        self.fields = {field.measure.name: field for field in fitted}
        if self.solver == "local":
            # Solved now, side by side, or the threads of a prediction would each do it.
            list(thread_map(lambda field: field.kriging.weights, self.fields.values()))

    @property
    def solver(self) -> Solver:
        return self.fields[PGA.name].kriging.solver

    @property
    def recorded(self) -> list[int]:
        """The stations whose waveforms can drive a structure. A quick assessment runs none."""
        return [
            i for i, station in enumerate(self.stations) if station.horizontals and not self.quick
        ]

    def fit(self, measure: Measure, places: Places) -> Field:
        return Field(
            measure,
            self.terrain.source,
            self.stations,
            places,
            self.method,
            self.stretch,
            quick=self.quick,
        )

    def predict(self, places: Places) -> Estimates:
        """Works a batch at a time, so little but the answer grows with the number of places."""
        batches = list(compact_groups(places.east_north_km, BATCH_SIZE))
        fields, names = list(self.fields.values()), list(self.fields)
        median = np.full((len(fields), len(places)), np.nan, np.float32)
        ln_sigma = np.full((len(self.published), len(places)), np.nan, np.float32)

        def fill(batch: Integers) -> None:
            some = places[batch]
            means, variances = predict_together(
                [field.kriging for field in fields],
                [field.points(some) for field in fields],
                len(ln_sigma),
            )
            for row, mean in enumerate(means):
                median[row, batch] = fields[row].median(some, mean)
            for row, variance in enumerate(variances):
                ln_sigma[row, batch] = fields[row].ln_sigma(some, variance)

        list(thread_map(fill, batches))
        return Estimates(*(dict(zip(names, part, strict=False)) for part in (median, ln_sigma)))
