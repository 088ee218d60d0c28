"""The whole job, and the command's start: python -m benchmarks.speed."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.job import TO_NUMBERS, WARM_UP_STATIONS
from benchmarks.peers import COMMAND, run, run_ours
from benchmarks.tabling import at_most, print_table
from benchmarks.workload import REAL_ARCHIVES, archive

STAGES = (*TO_NUMBERS, "maps", "report", "exports")


def whole_job() -> None:
    archive(WARM_UP_STATIONS)
    job = run_ours("benchmarks.job", archive(), "--runs", 5, threads=None)
    print_table("The standard job by stage, s", STAGES, [[f"{job[s]:.2f}" for s in STAGES]])
    print_table(
        "The standard job in a warm process",
        ("From waveforms to", "Measured", "Target"),
        [
            ("Published numbers", f"{job['numbers_s']:.1f} s", at_most(job["numbers_s"], 4, " s")),
            ("Every map and export", f"{job['total_s']:.1f} s", at_most(job["total_s"], 10, " s")),
            ("Peak memory", f"{job['peak_mb']:,.0f} MB", at_most(job["peak_mb"], 1500, " MB")),
        ],
    )


def command(*arguments: object, **variables: str) -> tuple[float, float]:
    """Seconds and peak MB of a new process."""
    done = run(COMMAND, *arguments, threads=None, prints_json=False, **variables)
    return done["wall_s"], done["peak_mb"]


def commands(scratch: Path) -> Iterator[tuple[str, str, str, str]]:
    kernels = scratch / "kernels"

    def row(title: str, *arguments: object) -> tuple[str, str, str, str]:
        started = time.time()
        took_s, peak_mb = command(
            *arguments, "--out", scratch / "out", NUMBA_CACHE_DIR=str(kernels)
        )
        compiled = sum(path.stat().st_mtime > started for path in kernels.rglob("*.nbc"))
        return title, f"{took_s:.1f} s", f"{peak_mb:,.0f} MB", f"{compiled} kernels compiled"

    took_s, peak_mb = sorted(command("--help") for _ in range(9))[4]
    yield "`--help`", f"{took_s:.2f} s", f"{peak_mb:.0f} MB", at_most(took_s, 0.3, " s")
    yield row("`demo`, the first run on a machine", "demo")
    yield row("`demo` again", "demo")
    for name in ("1999-chichi", "2021-shoufeng"):
        if (REAL_ARCHIVES / name).exists():
            yield row(f"`replay` of {name}", "replay", REAL_ARCHIVES / name)


def main() -> None:
    whole_job()
    with tempfile.TemporaryDirectory() as scratch:
        header = ("Command", "Time", "Memory", "Note")
        print_table("Commands, each in a new process", header, commands(Path(scratch)))


if __name__ == "__main__":
    main()
