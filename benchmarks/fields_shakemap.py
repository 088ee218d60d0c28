"""Conditioned fields beside USGS ShakeMap's model step: python -m benchmarks.fields_shakemap.

Both get the standard job's peaks, event, rupture and Vs30, and map the same cells on one thread.
ShakeMap makes its six usual layers with its Taiwan models and a fixed correlation. shakeloss
screens the stations, fits every covariance, and maps seven fields with uncertainty and two more.
"""

import json
import pickle
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from benchmarks.peers import run_ours, run_peer
from benchmarks.tabling import at_least, print_table
from shakeloss.field.places import DEFAULT_VS30, Terrain
from shakeloss.field.screening import screen
from shakeloss.field.shaking import Shaking
from shakeloss.motion.station import Station
from shakeloss.resources import DATA
from shakeloss.units import GAL_PER_G

# Our name, ShakeMap's, and our units in one of its own.
LAYERS = (
    ("pga_gal", "PGA", GAL_PER_G),
    ("pgv_cm_s", "PGV", 1.0),
    ("psa_0.3s_gal", "SA(0.3)", GAL_PER_G),
    ("psa_1s_gal", "SA(1.0)", GAL_PER_G),
    ("psa_3s_gal", "SA(3.0)", GAL_PER_G),
)
EXTENT, CELL_DEGREES = (120.0, 21.9, 122.0, 25.3), 0.01375
# The methods differ, and agree only where stations hold them. A map that knew nothing of the
# stations would miss them by their scatter about the model, which is 0.45.
NEAR_KM, MOST_APART, MOST_OFF_STATIONS = 10.0, 0.1, 0.25


def write_input(folder: Path) -> tuple[Terrain, list[Station]]:
    from benchmarks.workload import archive
    from shakeloss.formats.archive import read_archive
    from shakeloss.pipeline import measure_stations
    from shakeloss.progress import Stages

    job = read_archive(archive())
    event = job.event
    stations = [replace(s, horizontals=()) for s in measure_stations(job, Stages()) if s.used]
    (folder / "ours.pickle").write_bytes(pickle.dumps((event, job.rupture, stations)))
    shutil.copy(DATA / "demo" / "rupture.json", folder)
    peaks = [
        vars(s.site)
        | {"code": s.code, "peaks": {layer: s.value(name) / unit for name, layer, unit in LAYERS}}
        for s in stations
    ]
    origin = {"lon": event.longitude, "lat": event.latitude, "depth": event.depth_km}
    origin |= {"mag": event.magnitude, "time": f"{event.time:%Y-%m-%dT%H:%M:%S}Z", "mech": "RS"}
    grid = {"extent": EXTENT, "cell_degrees": CELL_DEGREES, "vs30": DEFAULT_VS30}
    (folder / "job.json").write_text(json.dumps({"origin": origin, "stations": peaks} | grid))
    return Terrain(event), stations


def ours(folder: Path) -> None:
    event, rupture, stations = pickle.loads((folder / "ours.pickle").read_bytes())
    longitude, latitude = np.load(folder / "peer.npz")["cells"]
    times = []
    for _ in range(2):
        started = time.perf_counter()
        terrain = Terrain(event, rupture, sites=[station.site for station in stations])
        used = [station for station in screen(stations, terrain)[0] if station.used]
        estimates = Shaking(terrain, used, "trend").predict(terrain.at(longitude, latitude))
        maps = {
            layer: [np.log(estimates.median[name] / unit), estimates.ln_sigma[name]]
            for name, layer, unit in LAYERS
        }
        np.savez(folder / "ours.npz", **maps)
        times.append(time.perf_counter() - started)
    print(json.dumps({"seconds": min(times)}))


def agreement(folder: Path, terrain: Terrain, stations: list[Station]) -> Iterator[list[str]]:
    theirs, own = np.load(folder / "peer.npz"), np.load(folder / "ours.npz")
    cells = terrain.frame.to_km(*theirs["cells"])
    sites = terrain.at_sites([station.site for station in stations]).east_north_km
    near = KDTree(sites).query(cells)[0] < NEAR_KM
    holding = KDTree(cells).query(sites)[1]
    for name, layer, unit in LAYERS:
        observed = np.log([station.value(name) / unit for station in stations])
        apart = _rms((theirs[layer][0] - own[layer][0])[near])
        off = [_rms(maps[layer][0][holding] - observed) for maps in (theirs, own)]
        sigmas = [maps[layer][1][near].mean() for maps in (theirs, own)]
        yield [layer, *(f"{figure:.2f}" for figure in (apart, *off, *sigmas))]
        if not (apart <= MOST_APART and np.max(off) <= MOST_OFF_STATIONS):
            raise SystemExit(f"the maps of {layer} disagree with each other or with the stations")


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        terrain, stations = write_input(folder := Path(scratch))
        peer = run_peer("shakemap", "shakemap_model.py", folder)
        own = run_ours("benchmarks.fields_shakemap", folder)
        header = (
            *("Layer", f"RMS apart (at most {MOST_APART})"),
            *(f"ShakeMap off the stations (at most {MOST_OFF_STATIONS})", "shakeloss off them"),
            *("ShakeMap's mean deviation", "shakeloss's"),
        )
        title = f"Agreement with ShakeMap in ln units, within {NEAR_KM:.0f} km of a station"
        print_table(title, header, agreement(folder, terrain, stations))
    ratio = peer["seconds"] / own["seconds"]
    figures = [f"{each['seconds']:.2f} s, {each['peak_mb']:,.0f} MB" for each in (peer, own)]
    print_table(
        f"Fields with uncertainty: {len(stations)} stations, {peer['cells']:,} cells, one thread",
        ("ShakeMap's model step", "shakeloss, with the fit", "Ratio", "Target"),
        [[*figures, f"{ratio:.1f}×", at_least(ratio, 4)]],
    )


if __name__ == "__main__":
    ours(Path(sys.argv[1])) if sys.argv[1:] else main()
