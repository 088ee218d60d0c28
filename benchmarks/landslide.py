"""The Lushan DEM in a typhoon, and the kernel beside NumPy: python -m benchmarks.landslide."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.peers import COMMAND, quickest, run
from benchmarks.tabling import at_most, print_table
from benchmarks.workload import REAL_ARCHIVES, REAL_DATA
from shakeloss.api.landslide_inputs import AERE
from shakeloss.formats.rain import read_rain
from shakeloss.slopes.landslide.infiltration import LAYERS, STEPS_PER_HOUR, infiltrate
from shakeloss.units import Floats

LUSHAN = REAL_DATA / "slopes" / "lushan-dem-5m.tif"
CHICHI = REAL_ARCHIVES / "1999-chichi"
COLUMNS, CAPACITY_PER_M, AGREE_WITHIN_M = 50_000, 0.1, 0.005
# NumPy is quickest on as many columns at once as stay in the cache.
PEER_BLOCK = 4096


def numpy_heads(rain_mm: Floats, **columns: Floats) -> Floats:
    """The head at the base, by the same grid and time steps, with a Thomas solve across columns."""
    tilt, depth = np.cos(np.radians(columns["slope_deg"])) ** 2, columns["depth_m"]
    gamma, layer = 1 - 0.5**0.5, depth / LAYERS
    stage_h = gamma / STEPS_PER_HOUR
    r = 3600 * stage_h * columns["conductivity_m_s"] / CAPACITY_PER_M * tilt / layer**2
    inflow = 2e-3 * stage_h * tilt / (CAPACITY_PER_M * layer)
    above, below = np.tile(r, (2, LAYERS + 1, 1))
    above[-1], below[0] = 2 * r, 2 * r
    pivot = np.tile(1 + 2 * r, (LAYERS + 1, 1))
    for i in reversed(range(LAYERS)):
        pivot[i] -= below[i] * above[i + 1] / pivot[i + 1]
    upward, downward = below[:-1] / pivot[1:], above / pivot

    def stage(start: Floats, mm: float) -> Floats:
        solved = start.copy()
        solved[0] += mm * inflow
        for i in reversed(range(LAYERS)):
            solved[i] += upward[i] * solved[i + 1]
        solved /= pivot
        np.minimum(solved[0], 0, out=solved[0])
        for i in range(1, LAYERS + 1):
            solved[i] += downward[i] * solved[i - 1]
        return solved

    u = np.tile(-columns["water_table_m"] * tilt, (LAYERS + 1, 1))
    heads = [u[-1] + depth * tilt]
    for mm in rain_mm:
        for _ in range(STEPS_PER_HOUR):
            u = stage(u + (stage(u, mm) - u) * ((1 - gamma) / gamma), mm)
        heads.append(np.minimum(u[-1], 0) + depth * tilt)
    return np.array(heads)


def kernel() -> None:
    rain, random = read_rain(AERE)[0].amounts_mm, np.random.default_rng(0)
    slope = random.uniform(5, 60, COLUMNS)
    columns = {
        "slope_deg": slope,
        "depth_m": 5.6563 - 0.0716 * slope,
        "water_table_m": random.uniform(1, 3, COLUMNS),
        "conductivity_m_s": random.lognormal(-12.15, 0.8, COLUMNS),
    }
    blocks = [
        {name: values[first : first + PEER_BLOCK] for name, values in columns.items()}
        for first in range(0, COLUMNS, PEER_BLOCK)
    ]
    ours_s, ours = quickest(
        lambda: infiltrate(rain, capacity_per_m=CAPACITY_PER_M, **columns).base_head_m
    )
    peer_s, theirs = quickest(lambda: np.hstack([numpy_heads(rain, **each) for each in blocks]))
    if not (gap_m := np.abs(ours - theirs).max()) <= AGREE_WITHIN_M:
        raise SystemExit(f"the kernel and NumPy differ by {gap_m:.2g} m")
    print_table(
        f"Infiltration in {COLUMNS:,} columns for {len(rain)} h, on one core",
        ("Kernel", "Vectorised NumPy", "Ratio", "Largest difference in head"),
        [(f"{ours_s:.2f} s", f"{peer_s:.2f} s", f"{peer_s / ours_s:.1f}×", f"{gap_m:.1g} m")],
    )


def whole_dem(*, shaken: bool) -> None:
    with tempfile.TemporaryDirectory() as out:
        options = ["--dem", LUSHAN, "--rain", AERE, "--id", "lushan", "--out", out]
        if shaken:
            run(COMMAND, "replay", CHICHI, "--out", out, threads=None, prints_json=False)
            options += ["--event", Path(out) / CHICHI.name]
        used = run(COMMAND, "landslide", *options, threads=None, prints_json=False)
        summary = json.loads((Path(out) / "_slopes/lushan/latest/summary.json").read_bytes())
    stages, cells = summary["timings_s"], summary["results"]["cells"]["all"]
    print_table("Lushan by stage, s", list(stages), [[f"{s:.1f}" for s in stages.values()]])
    print_table(
        f"Lushan{' under Chi-Chi' * shaken}, {cells:,} cells by FOSM, everything published, "
        "in a new process",
        ("", "Measured", "Target"),
        [
            ("Time", f"{used['wall_s']:.1f} s", at_most(used["wall_s"], 60, " s")),
            ("Peak memory", f"{used['peak_mb']:,.0f} MB", at_most(used["peak_mb"], 2000, " MB")),
        ],
    )


def main() -> None:
    # First, so that the kernel is compiled before the DEM is timed.
    kernel()
    if LUSHAN.exists():
        whole_dem(shaken=False)
        whole_dem(shaken=True)
    else:
        print(f"\nThere is no {LUSHAN}; set SHAKELOSS_TEST_DATA to time the whole DEM.")


if __name__ == "__main__":
    main()
