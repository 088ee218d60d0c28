"""The landslide model against a fine solution, TRIGRS and Monte Carlo."""

from collections.abc import Iterator

import numpy as np

from benchmarks.tabling import print_table
from benchmarks.workload import REAL_DATA
from shakeloss.slopes.landslide.failure import METHODS, SAMPLES, failure
from shakeloss.slopes.landslide.infiltration import LAYERS, infiltrate, steps_for
from shakeloss.slopes.landslide.soil import salunzai, thesis_case
from shakeloss.slopes.landslide.terrain import uncertain_slope, usual_rmse_m
from shakeloss.uncertainty.distributions import Distribution, Lognormal
from tests.landslide.references import aere_mm, published_safety
from tests.landslide.trigrs import DIFFERENCES, Tutorial

MANY_SAMPLES = 200_000
NAMES = ["Monte Carlo", "FOSM", "Rosenblueth", "Li"]
SLOPES_DEG = np.arange(5.0, 71.0)
SHOWN_DEG = [5, 10, 15, 20, 30, 40, 50, 60, 70]
SHAKING = Lognormal(np.log(0.15), 0.5)

Rows = Iterator[list[object]]


def solver_rows(capacity_per_m: float) -> Rows:
    random, count = np.random.default_rng(0), 2000
    slope = random.uniform(10, 60, count)
    depth = 5.6563 - 0.0716 * slope
    columns = {
        "slope_deg": slope,
        "depth_m": depth,
        "water_table_m": random.uniform(1, 3, count),
        "conductivity_m_s": 10 ** random.uniform(-8, -3, count),
        "capacity_per_m": capacity_per_m,
    }
    fine = infiltrate(aere_mm(), **columns, layers=256, steps_per_hour=64).base_head_m
    for layers, steps in ((8, 1), (LAYERS, steps_for(capacity_per_m)), (32, 4), (64, 8)):
        head = infiltrate(aere_mm(), **columns, layers=layers, steps_per_hour=steps).base_head_m
        error_mm = 1e3 * np.abs(head - fine).max(axis=0)
        safety = [published_safety(slope, depth, each, 30.9, 12, 20.7) for each in (head, fine)]
        worst = np.abs(safety[0] - safety[1]).max()
        yield [layers, steps, f"{np.median(error_mm):.2f}", f"{error_mm.max():.1f}", f"{worst:.4f}"]


def trigrs_rows(tutorial: Tutorial) -> Rows:
    their_head, their_safety, _ = tutorial.published()
    runs = [(name, tutorial.ours(index)) for index, name in enumerate(DIFFERENCES)]
    zones = tutorial.grid("inputs/zones")
    for name, (head, safety) in runs:
        errors_mm = [1e3 * (head - their_head)[:, zones == zone] for zone in (1, 2)]
        yield [
            name,
            *(f"{each.min():+.1f} to {each.max():+.1f}" for each in errors_mm),
            *(f"{each:.2%}" for each in np.abs(safety / their_safety - 1).max(axis=1)),
            ", ".join(map(str, (safety <= 1).sum(axis=1))),
        ]


def case_tables() -> None:
    found = {
        (number, method): failure(*thesis_case(number), aere_mm(), method, samples=MANY_SAMPLES)
        for number in range(1, 7)
        for method in METHODS
    }

    def chances(number: int, hour: int) -> list[str]:
        return [f"{100 * found[number, each].probability[hour, 0]:.1f}" for each in METHODS]

    def moments(number: int) -> list[str]:
        results = (found[number, each] for each in METHODS)
        return [f"{each.safety_mean[48, 0]:.3f} ± {each.safety_sd[48, 0]:.3f}" for each in results]

    def errors(number: int) -> list[str]:
        truth, *others = (100 * found[number, each].probability for each in METHODS)
        return [f"{(each - truth).min():+.1f} to {(each - truth).max():+.1f}" for each in others]

    def scatter(number: int) -> str:
        case = thesis_case(number)
        runs = [failure(*case, aere_mm(), "monte-carlo", hours=[48], seed=s) for s in range(20)]
        return f"{100 * np.std([each.probability for each in runs], ddof=1):.2f}"

    cases = range(1, 7)
    print_table(
        f"Probability of failure, %, at 0 / 24 / 48 h ({MANY_SAMPLES:,} samples)",
        ["Case", *NAMES],
        (
            [n, *map(" / ".join, zip(*(chances(n, hour) for hour in (0, 24, 48)), strict=True))]
            for n in cases
        ),
    )
    print_table("FS at 48 h", ["Case", *NAMES], ([n, *moments(n)] for n in cases))
    print_table(
        "Error of the probability over all hours, in points",
        ["Case", *NAMES[1:], f"Scatter of {SAMPLES:,} samples"],
        ([n, *errors(n), scatter(n)] for n in cases),
    )
    print("\nPressure solutions:", *(found[1, each].pressure_solutions for each in METHODS[1:]))


def slope_table(cell_m: float, shaking: Distribution | None) -> None:
    slopes = uncertain_slope(SLOPES_DEG, cell_m, usual_rmse_m(cell_m))
    options = {"seismic_coefficient": shaking, "hours": [48], "samples": 20_000}
    found = [failure(slopes, salunzai(), aere_mm(), method, **options) for method in METHODS]
    chances = np.array([100 * each.probability[0] for each in found])
    errors = chances[1:] - chances[0]
    rows = [
        [f"{SLOPES_DEG[i]:g}°", "margin" if found[1].by_margin[i] else "FS"]
        + [f"{each:.1f}" for each in chances[:, i]]
        for i in np.searchsorted(SLOPES_DEG, SHOWN_DEG)
    ]
    worst = [(row[i], SLOPES_DEG[i]) for row in errors for i in [np.abs(row).argmax()]]
    rows.append(["Worst error", "", "", *(f"{error:+.1f} at {at:g}°" for error, at in worst)])
    print_table(
        f"Probability at 48 h, %, on a {cell_m:g} m DEM, {'with' if shaking else 'no'} shaking",
        ["Slope", "Normal", *NAMES],
        rows,
    )
    if (plain := SLOPES_DEG[~found[1].by_margin]).size:
        print(f"\nFS is taken as normal from {plain.min():g} to {plain.max():g}°")


def main() -> None:
    for capacity_per_m in (0.1, 0.001):
        print_table(
            f"The solver against 256 layers and 64 steps an hour, with C0 = {capacity_per_m}",
            ["Layers", "Steps an hour", "Median head error, mm", "Worst, mm", "Worst FS error"],
            solver_rows(capacity_per_m),
        )
    case_tables()
    for cell_m in (5.0, 40.0):
        for shaking in (None, SHAKING):
            slope_table(cell_m, shaking)
    if not (folder := REAL_DATA / "slopes" / "trigrs").is_dir():
        raise SystemExit(f"{folder} is not there; set SHAKELOSS_TEST_DATA")
    tutorial = Tutorial(folder)
    print_table(
        "Ours less TRIGRS's in 100 cells: heads at both times, and the worst FS",
        ["Also allowing for", "Zone 1, mm", "Zone 2, mm", "FS, 48 h", "60 h", "Cells failed"],
        trigrs_rows(tutorial),
    )
    print("\nCells failed in TRIGRS:", *(tutorial.published()[1] <= 1).sum(axis=1))


if __name__ == "__main__":
    main()
