"""The error of kriging's shortcuts, against the textbook: python -m benchmarks.fields_local.

One field is drawn from a known covariance over Taiwan, split at the Chi-Chi rupture. The reference
solves the whole system in double precision.
"""

import sys
import time
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from benchmarks.tabling import print_table
from benchmarks.workload import sites
from shakeloss.field.covariance import Covariance, Points, Separation
from shakeloss.field.kriging import Kriging
from shakeloss.field.places import Places, Terrain
from shakeloss.field.prior import PGA
from shakeloss.field.trend import Trend
from shakeloss.formats.archive import read_archive
from shakeloss.inventory.region import choose_region
from shakeloss.parallel import single_threaded_blas
from shakeloss.resources import DATA

TRUTH = Covariance(sill=0.2, nugget=0.08, range_km=30.0)
MEAN_TOLERANCE, DEVIATION_TOLERANCE, LEFT_OUT_TOLERANCE = 0.005, 0.005, 0.002
_CHECKED_CELLS = 2000


def row(count: int) -> list[str]:
    demo, random = read_archive(DATA / "demo"), np.random.default_rng(0)
    terrain, land = Terrain(demo.event, demo.rupture), choose_region(demo.event, None, 1.0)

    def points(places: Places) -> Points:
        trend = Trend(PGA, terrain.source, "trend").columns(places)
        return Points(places.east_north_km, places.side, trend)

    stations = points(terrain.at_sites(list(sites(count).values())))
    cells = points(terrain.at(land.longitude, land.latitude))
    among = Separation(stations, stations).among(TRUTH, 0.0) + stations.trend @ stations.trend.T
    factor = linalg.cholesky(among, lower=True, overwrite_a=True)
    values = factor @ random.normal(size=count)

    with single_threaded_blas():
        started = time.perf_counter()
        kriging = Kriging(stations, values, np.zeros(count), TRUTH)
        mean, variance = kriging.predict(cells)
        left_out = kriging.leave_one_out()[0]
        seconds = time.perf_counter() - started

    whitener = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    weights = whitener.T @ (whitener @ values)
    some = cells[checked := random.choice(len(cells), _CHECKED_CELLS, replace=False)]
    cross = Separation(some, stations).between(TRUTH) + some.trend @ stations.trend.T
    exact_variance = TRUTH.sill + TRUTH.nugget + (some.trend**2).sum(axis=1)
    exact_variance -= ((cross @ whitener.T) ** 2).sum(axis=1)
    exact_left_out = weights / (whitener**2).sum(axis=0)
    alone = np.setdiff1d(np.arange(count), np.concatenate([[], *kriging.site_groups]))

    errors = (
        np.abs(mean[checked] - cross @ weights).max(),
        np.abs(np.sqrt(variance[checked]) - np.sqrt(exact_variance)).max(),
        abs(_rms(left_out[alone]) - _rms(exact_left_out[alone])),
    )
    if not np.all(np.less(errors, (MEAN_TOLERANCE, DEVIATION_TOLERANCE, LEFT_OUT_TOLERANCE))):
        raise SystemExit(f"with {count} stations, kriging is off the reference by {errors}")
    each = _rms((left_out - exact_left_out)[alone])
    return [
        f"{count:,}",
        kriging.solver,
        f"{seconds:.2f} s",
        *(f"{e:.4f}" for e in (*errors, each)),
    ]


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main(counts: Sequence[int] = (700, 2000, 7000)) -> None:
    header = (
        *("Stations", "Method", "One field, one thread", "Median, largest", "Deviation, largest"),
        *("Leave-one-out RMSE", "A left-out station, RMS"),
    )
    print_table("Kriging's error against the whole system, ln units", header, map(row, counts))


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]]) if sys.argv[1:] else main()
