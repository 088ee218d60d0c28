"""The standard job at ten times each of its sizes: python -m benchmarks.growth."""

from collections.abc import Iterator

from benchmarks.buildings import inventory
from benchmarks.job import WARM_UP_STATIONS
from benchmarks.peers import run_ours
from benchmarks.speed import STAGES
from benchmarks.tabling import print_table
from benchmarks.workload import RECORD_S, STATIONS, archive

FACTOR = 10
BUILDINGS = 100_000


def measured(*arguments: object) -> dict[str, float]:
    return run_ours("benchmarks.job", *arguments, threads=None)


def row(title: str, job: dict[str, float], smaller: dict[str, float] | None = None) -> list[str]:
    cells = [title, f"{job['total_s']:.1f} s", f"{job['peak_mb']:,.0f} MB"]
    slowest = max(STAGES, key=job.__getitem__)
    stage = f"{slowest}, {job[slowest]:.1f} s"
    if smaller is None:
        return [*cells, "", "", stage, ""]
    time, memory = (job[name] / smaller[name] for name in ("total_s", "peak_mb"))
    # A stage that grows too fast could hide behind those that do not grow.
    growth = {name: job[name] / smaller[name] for name in STAGES}
    steepest = max(growth, key=growth.__getitem__)
    return [*cells, f"{time:.1f}×", f"{memory:.1f}×", stage, f"{steepest}, {growth[steepest]:.1f}×"]


def rows() -> Iterator[list[str]]:
    standard = measured(archive(), "--runs", 3)
    yield row("Standard", standard)
    yield row("Cells × 10", measured(archive(), "--cell-km", FACTOR**-0.5), standard)
    yield row("Record length × 10", measured(archive(record_s=FACTOR * RECORD_S)), standard)
    many = measured(archive(FACTOR * STATIONS))
    assert many["stations"] > 0.9 * FACTOR * standard["stations"]
    yield row("Stations × 10", many, standard)
    fewer, more = (
        measured(archive(), "--inventory", inventory(count))
        for count in (BUILDINGS, FACTOR * BUILDINGS)
    )
    assert more["buildings"] == FACTOR * BUILDINGS
    yield row(f"{BUILDINGS:,} buildings", fewer)
    yield row("Buildings × 10", more, fewer)


def main() -> None:
    archive(WARM_UP_STATIONS)
    header = ("Job", "Time", "Memory", "Time grew", "Memory grew", "Slowest stage", "Steepest")
    print_table("Growth, to every map and export", header, rows())


if __name__ == "__main__":
    main()
