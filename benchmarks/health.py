"""How often the damaged storey is found, in simulated buildings under real ground motions.

python -m benchmarks.health [BUILDINGS OF EACH HEIGHT] [SEED] [ARCHIVE]...

The method was developed on 1999-chichi with seed 0, so the defaults are other archives and seeds.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.tabling import at_least, at_most, print_table
from benchmarks.workload import REAL_ARCHIVES
from shakeloss.formats.archive import read_archive
from shakeloss.health.baseline import build_baseline
from shakeloss.health.diagnosis import Diagnosis, Verdict, diagnose
from shakeloss.health.modes import identify
from shakeloss.health.motion import Motion
from shakeloss.health.reference import with_final_frequencies
from shakeloss.units import Floats
from tests.health.shear_building import (
    ShearBuilding,
    random_building,
    recorded,
    shake,
    yielding_response,
)

ARCHIVES = ("2018-hualien", "2019-ridgecrest", "2021-shoufeng")
STOREYS = range(3, 9)
NOISE, BASELINE_EVENTS, LOSSES = 0.05, 3, (0.1, 0.3)
WEAKEST_GAL, LONGEST_S, LEAD_S = 10, 80, 3
# Of stiffness: a 2% drift of all frequencies, and each storey's own on top.
COMMON_DRIFT, STOREY_DRIFT = 0.04, 0.01
ALL, ROOF, NO_BASE = "All floors", "Roof and base", "Roof alone"
MID_RECORD, TWO, DRIFTING = "Damage in mid-record", "Two storeys", "With drift"
# Stepping through a yielding storey is slow, so only some buildings get it.
YIELDING, YIELDING_EVERY, DUCTILITY = "A storey yields", 5, 3

Ground = tuple[Floats, float]


@dataclass(frozen=True)
class Trial:
    storeys: int
    losses: dict[int, float]
    diagnosis: Diagnosis

    @property
    def outcome(self) -> str:
        found = self.diagnosis
        if found.verdict == Verdict.DAMAGED:
            if set(found.storeys) == set(self.losses):
                return "correct"
            return "partly" if set(found.storeys) < set(self.losses) else "wrong"
        if found.verdict == Verdict.NO_CHANGE:
            return "no change"
        return "softened" if found.softened else "cannot tell"


def grounds(archives: Sequence[str]) -> list[list[Ground]]:
    """The horizontal channels of each station, from just before the shaking."""
    stations = []
    for name in archives:
        for record in read_archive(REAL_ARCHIVES / name).records:
            channels = []
            for channel in record.channels:
                gal = channel.acceleration_gal - channel.acceleration_gal.mean()
                if not channel.vertical and np.abs(gal).max() >= WEAKEST_GAL:
                    rate, energy = channel.sample_rate_hz, np.cumsum(gal**2)
                    start = max(np.searchsorted(energy, 0.01 * energy[-1]) - int(LEAD_S * rate), 0)
                    channels.append((gal[start : start + int(LONGEST_S * rate)], 1 / rate))
            stations += [channels] if channels else []
    return stations


def trials(
    storeys: int, stations: list[list[Ground]], rng: np.random.Generator, with_yielding: bool
) -> Iterator[tuple[str, Trial]]:
    """One building. No two of its events share a station."""
    building = random_building(storeys, rng)
    unused = iter(rng.permutation(len(stations)))

    def event(state: ShearBuilding, becomes: ShearBuilding | None = None) -> Motion:
        channels = stations[next(unused)]
        ground = channels[rng.integers(len(channels))]
        return shake(state, *ground, noise=NOISE, rng=rng, becomes=becomes)

    def damage(count: int) -> dict[int, float]:
        return {int(n) + 1: rng.uniform(*LOSSES) for n in rng.choice(storeys, count, replace=False)}

    def trial(losses: dict[int, float], motion: Motion) -> Trial:
        return Trial(storeys, losses, diagnose(baseline, motion))

    healthy = [event(building) for _ in range(BASELINE_EVENTS)]
    baseline = build_baseline([identify(each) for each in healthy], building.masses_kg)
    baseline = with_final_frequencies(baseline, healthy)
    one, two = damage(1), damage(2)
    for losses in ({}, one):
        motion = event(building.damaged(losses))
        roof = replace(motion, floors={storeys: motion.floors[storeys]})
        yield ALL, trial(losses, motion)
        yield ROOF, trial(losses, roof)
        yield NO_BASE, trial(losses, replace(roof, base_gal=None))
        drift = np.exp(rng.normal(rng.normal(0, COMMON_DRIFT), STOREY_DRIFT, storeys))
        drifted = replace(building, stiffness_n_m=building.stiffness_n_m * drift)
        yield DRIFTING, trial(losses, event(drifted.damaged(losses)))
    yield MID_RECORD, trial(one, event(building, building.damaged(one)))
    yield TWO, trial(two, event(building.damaged(two)))
    if with_yielding:
        ((storey, loss),) = one.items()
        gal, step_s = stations[next(unused)][0]
        for losses in ({}, one):
            left = loss if losses else 0
            response = yielding_response(building, gal, step_s, storey, DUCTILITY, left)
            yield YIELDING, trial(losses, recorded(response, gal, step_s, NOISE, rng))


def run(count: int, seed: int, stations: list[list[Ground]]) -> dict[str, list[Trial]]:
    cases = defaultdict(list)
    for storeys in STOREYS:
        for n in range(count):
            rng = np.random.default_rng([seed, storeys, n])
            for case, trial in trials(storeys, stations, rng, n % YIELDING_EVERY == 0):
                cases[case].append(trial)
    return cases


def _share(some: Sequence[Trial], *outcomes: str) -> float:
    return 100 * float(np.mean([trial.outcome in outcomes for trial in some]))


def _rates(some: Sequence[Trial]) -> list[str]:
    damaged, healthy = [t for t in some if t.losses], [t for t in some if not t.losses]
    outcomes = ("correct", "partly", "wrong", "softened", "cannot tell", "no change")
    cells = [f"{_share(damaged, outcome):.0f}%" for outcome in outcomes]
    errors = [abs(error) for error, _ in _loss_errors(damaged)]
    cells.append(f"{100 * np.mean(errors):.1f}" if errors else "")
    if not healthy:
        return [*cells, "", ""]
    alarms = _share(healthy, "wrong", "softened")
    return [*cells, f"{alarms:.0f}%", f"{_share(healthy, 'cannot tell'):.0f}%"]


def _loss_errors(some: Sequence[Trial]) -> Iterator[tuple[float, float]]:
    """For each storey rightly named, the loss's error and its stated standard deviation."""
    for trial in some:
        found = trial.diagnosis
        for storey, loss, error in zip(found.storeys, found.loss, found.loss_error, strict=True):
            if storey in trial.losses:
                yield loss - trial.losses[storey], error


def _calibration(every: Sequence[Trial]) -> Iterator[list[object]]:
    for low, high in ((0, 0.9), (0.9, 0.98), (0.98, 1)):
        named = [t for t in every if t.diagnosis.storeys and low < t.diagnosis.confidence <= high]
        if named:
            stated = np.mean([trial.diagnosis.confidence for trial in named])
            right = _share(named, "correct", "partly")
            yield [f"{low:.0%} to {high:.0%}", len(named), f"{stated:.0%}", f"{right:.0f}%"]


def report(cases: dict[str, list[Trial]]) -> None:
    header = ["Case", "Storeys", "Buildings", "Correct", "One of the two", "Wrong storey"]
    header += ["Fell, not located", "Cannot tell", "Missed", "Loss error, points"]
    header += ["Healthy: false alarm", "Healthy: cannot tell"]
    rows = []
    for case, some in cases.items():
        groups = {"3 to 8": some}
        if case in (ALL, ROOF):
            groups |= {str(n): [t for t in some if t.storeys == n] for n in STOREYS}
        for name, group in groups.items():
            rows.append([case, name, sum(bool(t.losses) for t in group), *_rates(group)])
    print_table(f"A loss of {LOSSES[0]:.0%} to {LOSSES[1]:.0%}, {NOISE:.0%} noise", header, rows)

    every = [trial for some in cases.values() for trial in some]
    header = ["Confidence", "Answers", "Mean stated", "Right"]
    print_table("The confidence in a named storey", header, _calibration(every))
    within = np.mean([abs(error) <= 2 * stated for error, stated in _loss_errors(every)])
    print(f"\n{within:.0%} of the losses are within two stated standard deviations.")
    bias = np.mean([error for error, _ in _loss_errors(every)])
    print(f"Their mean signed error is {100 * bias:+.2f} points.")
    for case in (ALL, ROOF):
        correct = _share([t for t in cases[case] if t.losses], "correct")
        alarms = _share([t for t in cases[case] if not t.losses], "wrong", "softened")
        print(
            f"{case}: {correct:.1f}% correct ({at_least(correct, 95, '%')}), "
            f"{alarms:.1f}% false alarms ({at_most(alarms, 5, '%')})."
        )


def main(count: int = 6, seed: int = 1, archives: Sequence[str] = ARCHIVES) -> None:
    stations = grounds(archives)
    started = time.process_time()
    with threadpool_limits(1):
        cases = run(count, seed, stations)
    report(cases)
    print(f"{len(stations)} stations' records; {time.process_time() - started:.0f} s of CPU.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), archives=sys.argv[3:] or ARCHIVES)
