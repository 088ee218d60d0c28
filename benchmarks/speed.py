"""The kernels beside SciPy in one run, and whole replays: python -m benchmarks.speed."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.workload import REAL_ARCHIVES
from shakeloss.motion import newmark

STEP_S, DAMPING = 0.005, 0.05


def kernels() -> None:
    """The peer is SciPy's compiled recursive filter, given the exact recurrence ready-made."""
    ground = np.random.default_rng(0).normal(size=18_000) * np.hanning(18_000) * 100
    periods = np.geomspace(0.1, 5, 100)
    filters = [
        signal.cont2discrete(([-1], [1, 2 * DAMPING * omega, omega**2]), STEP_S, "foh")[:2]
        for omega in 2 * np.pi / periods
    ]
    runs = {
        "SciPy, elastic": lambda: [
            np.abs(signal.lfilter(b[0], a, ground)).max() for b, a in filters
        ],
        "elastic": lambda: newmark.peak_displacement(ground, STEP_S, periods, DAMPING),
        "bilinear, four sub-steps": lambda: newmark.bilinear_response(
            ground, STEP_S, periods, DAMPING, 20, 0.1
        ),
    }
    np.testing.assert_allclose(runs["elastic"](), runs["SciPy, elastic"](), rtol=1e-4)
    seconds = {name: min(timeit.repeat(run, number=1, repeat=20)) for name, run in runs.items()}
    for name, took in seconds.items():
        step_ns, ratio = 1e9 * took / ground.size / periods.size, seconds["SciPy, elastic"] / took
        print(f"{name}: {step_ns:.2f} ns a sample, {ratio:.1f} times SciPy's speed")


def command(title: str, *arguments: str | Path) -> None:
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "shakeloss", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{title} failed")
    print(f"{title}: {time.perf_counter() - started:.1f} s, {usage.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    kernels()
    with tempfile.TemporaryDirectory() as out:
        chichi = ("replay", REAL_ARCHIVES / "1999-chichi", "--out", out)
        command("Chi-Chi, filling the kernel cache", *chichi)
        command("Chi-Chi", *chichi)
        (finer := Path(out) / "finer.toml").write_text("[field]\ncell_km = 0.5\n")
        command("Chi-Chi on four times the cells", *chichi, "--config", finer)
        command("Demo", "demo", "--out", out)
