"""The frequencies of real structures, beside mdof's and the peaks of the transfer functions."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import shakeloss
from benchmarks.peers import run_peer
from benchmarks.tabling import at_most, print_table
from benchmarks.workload import REAL_DATA
from shakeloss.formats.building_file import read_building
from shakeloss.formats.building_records import motions_from_files
from tests.health.real_buildings import CASES, transfer_peaks_hz

TOP_HZ = {"berkeley": 15.0, "flexible": 45.0, "stiff": 45.0}
# Further apart than this, two frequencies are shown as different modes.
SAME_MODE, TARGET_PERCENT = 0.1, 3


def partners(ours: np.ndarray, theirs: np.ndarray) -> dict[int, float]:
    """Pairs that are each other's nearest."""
    if not len(theirs):
        return {}
    apart = np.abs(ours[:, None] / theirs - 1)
    return {
        index: float(theirs[other])
        for index, other in enumerate(apart.argmin(axis=1))
        if apart[:, other].argmin() == index and apart[index, other] < SAME_MODE
    }


def compared(folder: Path) -> Iterator[tuple[str, list[dict], np.ndarray, np.ndarray]]:
    for name, (text, records, only) in CASES.items():
        (file := folder / f"{name}.toml").write_text(text)
        motions = motions_from_files(read_building(file), [REAL_DATA / records], only=only)
        summary = shakeloss.health_baseline(file, REAL_DATA / records, only=[only] if only else [])
        for direction in summary["directions"]:
            motion = motions[direction["direction"]]
            series = np.array([motion.base_gal, *motion.floors.values()])
            np.savez(folder / "job.npz", records=series, step_s=motion.step_s, top_hz=TOP_HZ[name])
            peer = run_peer("mdof", "mdof_modes.py", folder / "job.npz")["frequency_hz"]
            peaks = transfer_peaks_hz(motion)
            label = f"{name}, {direction['direction']}"
            yield label, direction["modes"], np.array(peer), peaks[peaks <= TOP_HZ[name]]


def main() -> None:
    if not (REAL_DATA / "structures").is_dir():
        raise SystemExit(f"{REAL_DATA / 'structures'} is not there; set SHAKELOSS_TEST_DATA")
    rows, extras, differences = [], [], ([], [])
    with TemporaryDirectory() as folder:
        for label, modes, *others in compared(Path(folder)):
            ours = np.array([mode["frequency_hz"] for mode in modes])
            paired = [partners(ours, theirs) for theirs in others]
            for index, mode in enumerate(modes):
                cells = []
                for pairs, found in zip(paired, differences, strict=True):
                    found.append(100 * (ours[index] / pairs.get(index, np.nan) - 1))
                    cells.append(
                        f"{pairs[index]:.3f} ({found[-1]:+.1f}%)" if index in pairs else "none"
                    )
                rows.append([label, mode["mode"], f"{ours[index]:.3f}", *cells])
            unpaired = (
                ", ".join(f"{hz:.2f}" for hz in theirs if hz not in pairs.values()) or "none"
                for theirs, pairs in zip(others, paired, strict=True)
            )
            extras.append([label, *unpaired])
    names = ["mdof", "Peak of the transfer function"]
    print_table("Frequencies of real structures, Hz", ["Records", "Mode", "Ours", *names], rows)
    print_table("Frequencies that the baseline lacks, Hz", ["Records", *names], extras)
    print()
    for name, found in zip(names, map(np.abs, differences), strict=True):
        print(
            f"{name}: {np.sum(found <= TARGET_PERCENT)} of our {len(found)} modes agree, and "
            f"{np.isnan(found).sum()} have no partner. Largest difference {np.nanmax(found):.1f}% "
            f"({at_most(np.nanmax(found), TARGET_PERCENT, '%')})."
        )


if __name__ == "__main__":
    main()
