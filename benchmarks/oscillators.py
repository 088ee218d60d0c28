"""The Newmark kernels beside esi-core and OpenSeesPy, on the standard job's horizontals.

python -m benchmarks.oscillators [RECORDS]
"""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np

from benchmarks.peers import peer_python, run_ours, run_peer
from benchmarks.tabling import at_least, print_table
from shakeloss.motion import newmark
from shakeloss.parallel import thread_map
from shakeloss.units import Floats

STEP_S, DAMPING = 0.005, 0.05
SPECTRA = {
    "100": (np.geomspace(0.05, 10, 100), 25),
    "5": (np.array([0.1812, 0.2508, 0.3, 1.0, 3.0]), 15),
}
PERIOD_S, HARDENING, YIELDS_GAL = 0.3, 0.1, np.geomspace(20, 400, 16)
SUBSTEPS = int(newmark.bilinear_substeps(STEP_S, np.array([PERIOD_S]))[0])
BILINEAR_TARGET, TWO_THREADS_TARGET = 2000, 1.7
# OpenSeesPy would need an hour or so for them all, so it gets the strongest.
OPENSEES_RECORDS = 2
RECORDS_PER_TASK, TURNS = 25, 9
TOLERANCE = 1e-4

Run = dict[str, Any]


def main(count: int | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        every, few = Path(scratch) / "every.npy", Path(scratch) / "few.json"
        shape = _save_horizontals(every, few, count)
        header = ["Work", "Peer", "Peer, ns a step", "shakeloss", "Ratio", "Target"]
        header += ["Gain on two threads", "Target", "Peak MB, peer", "Peak MB", "Differs by"]
        title = "Oscillators on {:,} records of {:,} samples, on one thread".format(*shape)
        print_table(title, header, _rows(every, few, shape))


def _save_horizontals(every: Path, few: Path, count: int | None) -> tuple[int, ...]:
    """The strongest come first."""
    from benchmarks import workload
    from shakeloss.formats.archive import read_archive

    channels = (c for record in read_archive(workload.archive()).records for c in record.channels)
    rows = [channel.acceleration_gal for channel in channels if not channel.vertical][:count]
    records = np.array(sorted(rows, key=np.ptp, reverse=True), float)
    # OpenSees starts with no acceleration, whatever the ground's first sample is.
    records[:, 0] = 0
    np.save(every, records)
    few.write_text(json.dumps(records[:OPENSEES_RECORDS].tolist()))
    return records.shape


def _rows(every: Path, few: Path, shape: tuple[int, ...]) -> Iterator[list[object]]:
    for name, (periods, target) in SPECTRA.items():
        peer = run_peer("esi-core", "esi_spectra.py", every, STEP_S, DAMPING, *periods)
        cells = _compare(name, peer, every, shape[1] - 1, target)
        yield [f"Elastic, {name} periods", "esi-core", *cells]

    model = {"step_s": STEP_S, "substeps": SUBSTEPS, "period_s": PERIOD_S, "damping": DAMPING}
    text = json.dumps(model | {"hardening": HARDENING, "yield_gal": YIELDS_GAL.tolist()})
    bundled = peer_python("opensees").parents[1].glob("lib/*/site-packages/openseespy*/lib")
    libraries = ":".join(map(str, bundled))
    peer = run_peer("opensees", "opensees_bilinear.py", few, text, LD_LIBRARY_PATH=libraries)
    cells = _compare("bilinear", peer, every, (shape[1] - 1) * SUBSTEPS, BILINEAR_TARGET)
    yield [f"Bilinear, {len(YIELDS_GAL)} strengths", "OpenSeesPy", *cells]


def _compare(work: str, peer: Run, records: Path, steps: int, target: float) -> list[object]:
    one = run_ours(__spec__.name, work, records)
    theirs, ours = np.array(peer["answer"]), np.array(one["answer"])
    difference = np.abs(ours[: len(theirs)] / theirs - 1).max()
    if not difference <= TOLERANCE:
        raise SystemExit(f"{work}: shakeloss and its peer differ by {difference:.2g}")
    peer_ns = 1e9 * peer["seconds"] / (theirs.size * steps)
    our_ns = 1e9 * one["seconds"] / (ours.size * steps)
    ratio, gain = peer_ns / our_ns, one["seconds"] / one["seconds_threaded"]
    return [
        *(f"{peer_ns:,.1f}", f"{our_ns:.2f}", f"{ratio:,.0f}×", at_least(ratio, target)),
        *(f"{gain:.2f}×", at_least(gain, TWO_THREADS_TARGET) if work in SPECTRA else ""),
        *(f"{peer['peak_mb']:.0f}", f"{one['peak_mb']:.0f}", f"{difference:.0e}"),
    ]


def _kernel(work: str) -> Callable[[Floats], Floats]:
    if work in SPECTRA:
        return lambda rows: newmark.peak_displacement(rows, STEP_S, SPECTRA[work][0], DAMPING)
    model = STEP_S, PERIOD_S, DAMPING, YIELDS_GAL, HARDENING
    return lambda rows: np.array([newmark.bilinear_response(row, *model)[0] for row in rows])


def _time_ours(work: str, path: str) -> None:
    """Medians of runs that take turns, since a shared machine's speed drifts."""
    records, kernel = np.load(path), _kernel(work)
    tasks = np.split(records, range(RECORDS_PER_TASK, len(records), RECORDS_PER_TASK))

    def in_threads(count: int) -> Floats:
        os.environ["SHAKELOSS_THREADS"] = str(count)
        return np.concatenate(list(thread_map(kernel, tasks)))

    answer = in_threads(1)
    if not np.array_equal(answer, in_threads(2)):
        raise SystemExit(f"{work}: two threads give another answer than one")
    turns = [[timeit(partial(in_threads, n), number=1) for n in (1, 2)] for _ in range(TURNS)]
    one, two = np.median(turns, axis=0)
    print(json.dumps({"seconds": one, "seconds_threaded": two, "answer": answer.tolist()}))


if __name__ == "__main__":
    if len(sys.argv) == 3:
        _time_ours(*sys.argv[1:])
    else:
        main(*map(int, sys.argv[1:]))
