"""The kriging alone beside PyKrige: python -m benchmarks.fields_pykrige.

Ordinary kriging of six fields, with variances, on one thread. Each field has a covariance of its
own, which both programs are told. Memory is the whole process's.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.peers import run_ours, run_peer
from benchmarks.tabling import at_least, print_table
from shakeloss.field.kriging import Covariance, Kriging, Points, predict_together

CELLS = 36_000
# Sill, nugget and range in km, over the span that real events give.
COVARIANCES = np.column_stack(
    [np.linspace(0.1, 0.35, 6), np.linspace(0.12, 0.04, 6), np.linspace(15, 65, 6)]
)
MEAN_TOLERANCE, DEVIATION_TOLERANCE = 1e-3, 3e-3
# Ordinary kriging is the limit of a level that nothing is known of.
_LEVEL_SIGMA = 100.0


def write_input(folder: Path) -> int:
    from benchmarks.workload import sites
    from shakeloss.field.projection import LocalFrame
    from shakeloss.formats.archive import read_archive
    from shakeloss.inventory.region import choose_region
    from shakeloss.resources import DATA

    event = read_archive(DATA / "demo").event
    frame, land = LocalFrame(event.longitude, event.latitude), choose_region(event, None, 1.0)
    stations = frame.to_km(*np.transpose([(s.longitude, s.latitude) for s in sites().values()]))
    random, distance_km = np.random.default_rng(0), cdist(stations, stations)
    values = [
        np.linalg.cholesky(sill * np.exp(-distance_km / range_km) + nugget * np.eye(len(stations)))
        @ random.normal(size=len(stations))
        for sill, nugget, range_km in COVARIANCES
    ]
    cells = frame.to_km(land.longitude[:CELLS], land.latitude[:CELLS])
    job = {"stations": stations, "cells": cells, "values": values, "covariances": COVARIANCES}
    np.savez(folder / "job.npz", **job)
    return len(stations)


def ours(folder: Path) -> None:
    job = dict(np.load(folder / "job.npz"))
    stations, cells = (
        Points(job[name], np.zeros(len(job[name])), np.full((len(job[name]), 1), _LEVEL_SIGMA))
        for name in ("stations", "cells")
    )
    for at in (cells[:10], cells):
        started = time.perf_counter()
        # PyKrige's nugget is white, as our noise is. Our own nugget has a short range.
        fields = [
            Kriging(stations, values, np.full(len(values), nugget), Covariance(sill, 0.0, range_km))
            for values, (sill, nugget, range_km) in zip(
                job["values"], COVARIANCES.tolist(), strict=True
            )
        ]
        means, variances = predict_together(fields, [at] * len(fields))
        seconds = time.perf_counter() - started
    np.save(folder / "ours.npy", [means, variances + COVARIANCES[:, 1:2]])
    print(json.dumps({"seconds": seconds}))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        count = write_input(folder := Path(scratch))
        # Its fastest backend: the other two solve one cell at a time.
        peer = run_peer("pykrige", "pykrige_fields.py", folder, "vectorized")
        own = run_ours("benchmarks.fields_pykrige", folder)
        theirs, answer = np.load(folder / "peer.npy"), np.load(folder / "ours.npy")
    mean = np.abs(theirs[0] - answer[0]).max()
    deviation = np.abs(np.sqrt(theirs[1]) - np.sqrt(answer[1])).max()
    if not (mean <= MEAN_TOLERANCE and deviation <= DEVIATION_TOLERANCE):
        raise SystemExit(f"PyKrige differs by {mean:.2g} in a mean, {deviation:.2g} in a deviation")

    def row(title: str, key: str, shape: str, target: float) -> list[str]:
        ratio = peer[key] / own[key]
        figures = (shape.format(each[key]) for each in (peer, own))
        return [title, *figures, f"{ratio:.1f}×", at_least(ratio, target)]

    print_table(
        f"Kriging alone: six fields, {count} stations, {CELLS:,} cells, one thread",
        ("", "PyKrige", "shakeloss", "Ratio", "Target"),
        [row("Time", "seconds", "{:.2f} s", 5), row("Peak memory", "peak_mb", "{:,.0f} MB", 8)],
    )
    print(f"\nThe largest difference is {mean:.1g} in a mean and {deviation:.1g} in a deviation.")
    print("This is PyKrige's vectorized backend. Its others, which go cell by cell, hold less.")


if __name__ == "__main__":
    ours(Path(sys.argv[1])) if sys.argv[1:] else main()
