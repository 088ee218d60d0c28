"""Compare simulated shaking with two published Taiwan models, and time the demo's simulation.

    python -m benchmarks.scenario_agreement [PEAKS.csv]

PEAKS.csv, if given, holds the real Chi-Chi RotD50: longitude, latitude, pga_gal and pgv_cm_s.
"""

import json
import resource
import sys
import time
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from shakeloss.event import Event
from shakeloss.field import chao2020
from shakeloss.field.projection import LocalFrame
from shakeloss.field.rupture import Rupture
from shakeloss.formats.event_files import read_event_json
from shakeloss.formats.rupture_json import read_rupture_json
from shakeloss.formats.sources import read_source
from shakeloss.motion.measures import measure_motion, psa_at
from shakeloss.motion.record import Record, Site
from shakeloss.resources import DATA, STATIONS
from shakeloss.scenario.parameters import taiwan_parameters
from shakeloss.scenario.plane import plane_from_magnitude
from shakeloss.scenario.stochastic import simulate_records
from shakeloss.units import GAL_PER_G, Floats

# Moment magnitude and depth in km.
EVENTS = [(4, 10), (5, 10), (6, 10), (7, 10), (7.6, 10), (8, 10), (6, 25), (6, 60), (7, 100)]
DISTANCE_BINS_KM = [0, 15, 40, 100, 200]
VS30 = 400.0
SLAB_DEPTH_KM = 35.0

# Lin (2009), Ground-motion attenuation relationship and path-effect study using Taiwan data set,
# National Central University, as tabulated for OpenQuake: C1, C2, C3, C4, C5, H, C7 and C8.
LIN_PGA = (1.0109, 0.3822, 0.0, -1.1634, 0.1722, 1.5184, 0.1322, -0.4741)
LIN_PSA_02 = (2.0333, 0.3822, -0.0091, -1.1769, 0.1722, 1.5184, 0.0999, -0.4350)


def lin2009_gal(coefficients: tuple[float, ...], magnitude: float, rrup_km: Floats) -> Floats:
    """The median for a crustal reverse fault."""
    c1, c2, c3, c4, c5, h, reverse, c8 = coefficients
    excess = magnitude - 6.3
    source = c1 + (c2 if excess <= 0 else -h * c5) * excess + c3 * (8.5 - magnitude) ** 2
    path = (c4 + c5 * excess) * np.log(np.hypot(rrup_km, np.exp(h)))
    return GAL_PER_G * np.exp(source + reverse + path + c8 * np.log(VS30 / 1130))


def model_ratios(magnitude: float, depth_km: float, station_count: int = 300) -> pd.DataFrame:
    """Median simulated RotD50 over each model's median: a row per distance bin, scatter off."""
    event = Event("check", datetime(2000, 1, 1, tzinfo=UTC), 121.0, 24.0, depth_km, magnitude)
    rupture = plane_from_magnitude(event)
    golden_angle = np.pi * (3 - np.sqrt(5))
    spiral = np.geomspace(4, 250, station_count) * np.exp(
        1j * golden_angle * np.arange(station_count)
    )
    longitude, latitude = LocalFrame(event.longitude, event.latitude).to_degrees(
        np.column_stack([spiral.real, spiral.imag])
    )
    sites = {str(i): Site(longitude[i], latitude[i], VS30) for i in range(station_count)}
    usual = taiwan_parameters()
    median = replace(
        usual,
        scatter=replace(usual.scatter, regional_ln_sigma=0.0, local_ln_sigma=0.0),
        source=replace(usual.source, slip_ln_sigma=0.0),
    )
    simulated = rotd50(simulate_records(event, rupture, sites, parameters=median))

    distance = rupture.distance_km(longitude, latitude)
    source = chao2020.Source(magnitude, rupture.top_depth_km, 90.0, depth_km > SLAB_DEPTH_KM)

    def chao(name: str | float) -> Floats:
        return np.exp(chao2020.ln_median(name, source, distance, np.full(station_count, VS30)))

    ratios = {
        "Chao PGA": simulated["pga_gal"] / (GAL_PER_G * chao("pga")),
        "Chao PSA 0.2 s": simulated["psa_0.2s_gal"] / (GAL_PER_G * chao(0.2)),
        "Chao PGV": simulated["pgv_cm_s"] / chao("pgv"),
    }
    if not source.intraslab:
        ratios["Lin PGA"] = simulated["pga_gal"] / lin2009_gal(LIN_PGA, magnitude, distance)
        ratios["Lin PSA 0.2 s"] = simulated["psa_0.2s_gal"] / lin2009_gal(
            LIN_PSA_02, magnitude, distance
        )
    return by_distance(pd.DataFrame(ratios), distance).dropna()


def rotd50(records: list[Record]) -> pd.DataFrame:
    return pd.DataFrame(
        measure_motion(
            each.channels, processed=False, oscillators=[psa_at(0.2)], component="rotd50"
        )
        for each in records
    )


def by_distance(ratios: pd.DataFrame, distance_km: Floats) -> pd.DataFrame:
    return ratios.groupby(pd.cut(distance_km, DISTANCE_BINS_KM), observed=True).median()


def print_model_table() -> None:
    rows = {}
    for magnitude, depth_km in EVENTS:
        ratios = model_ratios(magnitude, depth_km)
        rows[f"Mw {magnitude}, {depth_km} km deep"] = {
            name: " ".join(f"{ratio:.1f}" for ratio in column) for name, column in ratios.items()
        }
    print(f"Simulated over published, in bins of Rrup with edges {DISTANCE_BINS_KM} km")
    print(pd.DataFrame(rows).T.to_string(na_rep=""))


def demo() -> tuple[Event, Rupture, dict[str, Site]]:
    event, rupture = (read_source(DATA / "demo" / name) for name in ("event.json", "rupture.json"))
    fault = read_rupture_json(rupture, json.loads(rupture.data))
    assert fault is not None
    rows = pd.read_csv(STATIONS / "demo.csv").itertuples()
    sites = {row.station: Site(row.longitude, row.latitude) for row in rows}
    return read_event_json(event, json.loads(event.data)), fault, sites


def print_demo_cost() -> None:
    inputs = demo()
    started = time.process_time()
    count = len(simulate_records(*inputs))
    seconds = time.process_time() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Demo: {count} stations in {seconds:.1f} s of CPU time and {megabytes:.0f} MB")


def print_demo_against(peaks_path: str) -> None:
    event, rupture, sites = demo()
    positions = np.array([(site.longitude, site.latitude) for site in sites.values()])
    real = pd.read_csv(peaks_path)
    # The demo's codes are made up, so stations are matched by position.
    degrees, nearest = KDTree(real[["longitude", "latitude"]]).query(positions)
    real = real.iloc[nearest].reset_index()[["pga_gal", "pgv_cm_s"]][degrees < 0.003]
    ratios = rotd50(simulate_records(event, rupture, sites))[real.columns] / real
    print(f"Demo over real, at {len(real)} stations")
    table = by_distance(ratios, rupture.distance_km(*positions.T)).rename(index=str)
    overall = pd.DataFrame({"all": ratios.median(), "sigma of ln": np.log(ratios).std()}).T
    print(pd.concat([table, overall]).round(2).to_string())


if __name__ == "__main__":
    print_demo_cost()
    print_model_table()
    if len(sys.argv) > 1:
        print_demo_against(sys.argv[1])
