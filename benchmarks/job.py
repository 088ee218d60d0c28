"""One archive replayed in a warm process: python -m benchmarks.job ARCHIVE [options].

Prints the seconds of each stage, from the run with the median total, as JSON.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import pandas as pd

import shakeloss
from benchmarks.workload import archive
from shakeloss.api.drills import demo_inventory

TO_NUMBERS = ("read", "measure", "fields", "damage", "files")
WARM_UP_STATIONS = 30


def timed_replay(folder: Path, inventory: list[Path], config: str) -> dict[str, float]:
    begun: dict[str, float] = {}
    ended: dict[str, float] = {}

    def note(stage: str, share: float) -> None:
        (ended if share == 1 else begun).setdefault(stage, time.perf_counter())

    with tempfile.TemporaryDirectory() as out:
        (settings := Path(out) / "settings.toml").write_text(config)
        started = time.perf_counter()
        version = shakeloss.replay(folder, out, config=settings, inventory=inventory, progress=note)
        total_s = time.perf_counter() - started
        stations = json.loads((version / "summary.json").read_bytes())["stations"]
        buildings = len(pd.read_csv(version / "buildings.csv", usecols=[0]))
    return {stage: ended[stage] - begun[stage] for stage in begun} | {
        "numbers_s": ended[TO_NUMBERS[-1]] - started,
        "total_s": total_s,
        "stations": stations["used"],
        "buildings": buildings,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    parser.add_argument("--inventory", type=Path, help="in place of the demo's")
    parser.add_argument("--cell-km", type=float, default=1.0)
    parser.add_argument("--runs", type=int, default=1)
    options = parser.parse_args()
    inventory = [options.inventory] if options.inventory else demo_inventory()
    config = f"[field]\ncell_km = {options.cell_km}\n"
    timed_replay(archive(WARM_UP_STATIONS), demo_inventory(), config="")
    runs = [timed_replay(options.archive, inventory, config) for _ in range(options.runs)]
    print(json.dumps(sorted(runs, key=lambda run: run["total_s"])[len(runs) // 2]))


if __name__ == "__main__":
    main()
