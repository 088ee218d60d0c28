"""Errors of `fit bilinear` on simulated buildings under real ground motions.

python -m benchmarks.bilinear_fit [BUILDINGS] [SEED] [ARCHIVE]...
"""

import sys
from collections import defaultdict

import numpy as np

from benchmarks.tabling import print_table
from benchmarks.workload import REAL_DATA
from shakeloss.calibration.bilinear_records import fit_records
from shakeloss.calibration.two_lines import fit_two_lines
from shakeloss.errors import InputError
from shakeloss.formats.archive import read_archive
from tests.calibration.yielding_building import motions_of, random_building, real_grounds, scaled

# The method was developed on Ridgecrest's records, with the seed 0.
ARCHIVES = ("1999-chichi", "2018-hualien", "2021-shoufeng")
STEP_S, EVENTS = 0.01, 10


def trials(pool, storeys, soft_storey, rng):
    """Each way of fitting one random building: its name, the fit or None, and the truth."""
    building = random_building(storeys, rng, soft_storey)
    chosen = pool[rng.choice(len(pool), EVENTS, replace=False)]
    grounds = scaled(chosen, building, STEP_S, np.geomspace(0.2, rng.uniform(4, 8), EVENTS))
    responses = building.respond(grounds, STEP_S)
    truth = building.frequency_hz, building.yield_gal, building.hardening
    truth += (building.ductility(responses[1]),)
    kind = "1 storey" if storeys == 1 else "Soft first storey" if soft_storey else "2 to 6 storeys"
    ways = {"displacement sensor": {"displacement": True}, "accelerometers": {}}
    ways |= {"roof alone": {"floors": [storeys]}} if storeys > 1 else {}
    for way, options in ways.items():
        motions = motions_of(grounds, responses, STEP_S, rng, **options)
        yield f"{kind}, {way}", _or_none(fit_records, motions, storeys, np.ones(storeys)), truth
    peaks = np.abs(responses[:, :, -1]).max(axis=-1)
    yield (
        f"{kind}, table of peaks",
        _or_none(lambda: [fit_two_lines(*peaks, building.participation[-1])]),
        truth,
    )
    weak = motions_of(grounds[:4], responses[:, :4], STEP_S, rng, floors=[storeys])
    yield "elastic", _or_none(fit_records, weak, storeys, np.ones(storeys)), truth


def _or_none(fit, *arguments):
    try:
        return fit(*arguments)[0]
    except InputError:
        return None


def row_of(name, cases):
    found = [(fit, truth) for fit, truth in cases if fit and fit.yielding]
    if not found:
        return [name, f"0 of {len(cases)}", "0", *[""] * 5]
    estimates = [(f.frequency_hz, *vars(f.yielding).values()) for f, _ in found]
    value, low, high = np.array([[[e.value, e.low, e.high] for e in own] for own in estimates]).T
    truths = np.array([truth for _, truth in found]).T
    errors = np.abs(value / truths - 1)
    # The command gives these no interval.
    is_rough = "peaks" in name and not name.startswith("1 storey")
    return [
        *(name, f"{(errors.max(axis=0) <= 0.1).sum()} of {len(cases)}", len(found)),
        *(f"{np.median(own):.1%} ({own.max():.1%})" for own in errors),
        "None given" if is_rough else f"{((low <= truths) & (truths <= high)).mean():.0%}",
    ]


def main(count=27, seed=1, *archives):
    rng, cases = np.random.default_rng(int(seed)), defaultdict(list)
    pools = [
        real_grounds(read_archive(REAL_DATA / "archives" / each).records)
        for each in archives or ARCHIVES
    ]
    for number in range(int(count)):
        storeys = int(rng.integers(2, 7)) if number % 3 else 1
        for name, *case in trials(pools[number // 3 % len(pools)], storeys, number % 3 == 2, rng):
            cases[name].append(case)
    elastic = cases.pop("elastic")
    print_table(
        "Median (and worst) error, with 5% noise on records",
        [
            *(
                "Building and data",
                "All within 10%",
                "Found yield",
                "Frequency",
                "Yield",
                "Stiffness ratio",
            ),
            *("Ductility", "Inside the 95% interval"),
        ],
        (row_of(name, own) for name, own in sorted(cases.items())),
    )
    sound = sum(bool(f and not f.yielding and f.elastic_to_gal <= t[1]) for f, t in elastic)
    print(f"\nElastic events alone: {sound} of {len(elastic)} gave no yield and a true lower bound")


if __name__ == "__main__":
    main(*sys.argv[1:])
