"""OpenQuake's own readers on our ShakeMap files: python -m benchmarks.openquake_reads [VERSION].

Without a version's folder, Chi-Chi is replayed.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import shakeloss
from benchmarks.peers import peer_python
from benchmarks.workload import REAL_ARCHIVES

GAL_PER_G = 980.665
FIELDS = {
    "PGA": "pga_gal",
    "SA(0.3)": "psa_0.3s_gal",
    "SA(1.0)": "psa_1s_gal",
    "SA(3.0)": "psa_3s_gal",
}
# Five significant digits, read into single precision.
TOLERANCE = 6e-5

READER = """
import pathlib, sys, numpy
from openquake.hazardlib.shakemap import parsers
exports, out = map(pathlib.Path, sys.argv[1:])
files = (str(exports / name) for name in ("grid.xml", "uncertainty.xml"))
numpy.save(out / "grid.npy", parsers.get_array_usgs_xml("usgs_xml", *files))
stations = parsers.read_usgs_stations_json((exports / "stationlist.json").read_bytes())
parsers.usgs_stations_to_oq_format(stations).to_csv(out / "stations.csv", index=False)
"""


def grid_differences(version: Path, read: np.ndarray) -> dict[str, float]:
    fields = xr.load_dataset(version / "fields.nc", decode_timedelta=False)
    west = float(fields["longitude"][0]) - 1
    where = {"longitude": (read["lon"].astype(float) - west) % 360 + west, "latitude": read["lat"]}
    names = [name + ending for name in FIELDS.values() for ending in ("", "_ln_sigma")]
    ours = fields[names].sel({k: xr.DataArray(v) for k, v in where.items()}, method="nearest")
    mapped = ours["pga_gal"].notnull().to_numpy()
    moved = max(float(np.abs(ours[axis] - values).max()) for axis, values in where.items())
    print(f"{len(read)} cells, {mapped.sum()} of them mapped; none moved over {moved:.1e} degrees")
    assert moved < 1e-4 and mapped.sum() == fields["pga_gal"].count()
    assert all((read[part][name] > 0).all() for part in ("val", "std") for name in (*FIELDS, "MMI"))
    assert (read["vs30"] > 0).all()
    ratios = {}
    for name, field in FIELDS.items():
        ratios[name] = read["val"][name] * GAL_PER_G / 100 / ours[field].to_numpy()
        ratios[f"sigma of {name}"] = read["std"][name] / ours[f"{field}_ln_sigma"].to_numpy()
    return {name: float(np.abs(ratio[mapped] - 1).max()) for name, ratio in ratios.items()}


def compare_stations(version: Path, path: Path) -> None:
    read = pd.read_csv(path, dtype={"STATION_ID": str}, index_col="STATION_ID")
    ours = pd.read_csv(version / "stations.csv", dtype={"station": str}).query("status == 'used'")
    ours = ours.set_index("station")
    assert set(read.index) == set(ours.index)
    largest_g = (read["PGA_VALUE"] - ours["pga_gal"] / GAL_PER_G).abs().max()
    print(f"{len(read)} stations; PGA differs by at most {largest_g:.1e} g")
    assert largest_g < 1e-4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("version", nargs="?", type=Path)
    options = parser.parse_args()
    python = peer_python("openquake")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        version = options.version or shakeloss.replay(REAL_ARCHIVES / "1999-chichi", scratch)
        started = time.perf_counter()
        exports = shakeloss.export(version, out=scratch)
        megabytes = sum(path.stat().st_size for path in exports.iterdir()) / 1e6
        print(f"All exports: {time.perf_counter() - started:.1f} s, {megabytes:.0f} MB")
        subprocess.run([python, "-c", READER, exports, scratch], check=True, cwd=scratch)
        differences = grid_differences(version, np.load(scratch / "grid.npy"))
        for quantity, difference in differences.items():
            print(f"{quantity}: largest relative difference {difference:.1e}")
        assert max(differences.values()) < TOLERANCE
        compare_stations(version, scratch / "stations.csv")


if __name__ == "__main__":
    main()
