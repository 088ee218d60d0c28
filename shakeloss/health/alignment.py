"""Puts the sound channels of one direction on one clock, and averages those of each floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import signal

from shakeloss.errors import InputError
from shakeloss.health.motion import Motion
from shakeloss.motion import holes
from shakeloss.motion.filters import upsample
from shakeloss.motion.quality import SHORTEST_RECORD_S, inspect_channel
from shakeloss.motion.record import Channel
from shakeloss.motion.runs import runs
from shakeloss.units import Floats

UTC_CLOCK, LOGGER_CLOCK, NO_CLOCK = "UTC", "logger", ""

# Of a channel's squared motion, the share that must survive gaps and other channels' ends.
_KEPT_SHARE = 0.9
# Loggers' counters that are further apart than this were never set together.
_LOGGERS_APART_S = 2.0
# Twisting lowers the correlation of a floor's sensors, but not this far.
_LEAST_AGREEMENT = 0.1
# Yielding flattens a floor's crests too. Below this, only an exact rail is taken for clipping.
_ROUGH_RAIL_GAL = 900.0


@dataclass(frozen=True, eq=False)
class Reading:
    """One sensor's samples in gal, or cm for a displacement, in the sense of its direction."""

    label: str
    floor: int
    samples: Floats
    rate_hz: float
    clock: str = NO_CLOCK
    start_s: float = 0.0
    is_displacement: bool = False
    processed: bool = False

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.samples) - 1) / self.rate_hz


def aligned(readings: Sequence[Reading], notes: list[str]) -> Motion | None:
    """None if no floor above the base is left. What is left out is added to `notes`."""
    readings = _with_a_common_start(readings, notes)
    sound = [each for reading in readings if (each := _checked(reading, notes))]
    if not any(each.floor and not each.is_displacement for each in sound):
        return None
    group = _on_one_clock(sound, notes)
    start, rate = max(each.start_s for each in group), min(each.rate_hz for each in group)
    count = math.floor((min(each.end_s for each in group) - start) * rate + 1e-2) + 1
    if count < SHORTEST_RECORD_S * rate:
        notes.append(f"the sensors have under {SHORTEST_RECORD_S:g} s in common")
        return None
    group = [replace(each, samples=_resampled(each, start, rate, count)) for each in group]
    floors = _by_floor([each for each in group if not each.is_displacement], notes)
    floors = {floor: own - own.mean() for floor, own in floors.items()}
    moved = _by_floor([each for each in group if each.is_displacement], notes)
    if any(each.is_displacement and not each.floor for each in readings):
        # With one on the base, all are measured from a fixed frame.
        table = moved.pop(0, None)
        moved = {} if table is None else {floor: own - table for floor, own in moved.items()}
    rest = max(round(0.2 * rate), 1)
    moved = {floor: own - own[:rest].mean() for floor, own in moved.items()}
    base = floors.pop(0, None)
    return Motion(1 / rate, base, floors, moved, tuple(notes)) if floors else None


def _with_a_common_start(readings: Sequence[Reading], notes: list[str]) -> list[Reading]:
    """Records without a time can have begun together only if they are of one length."""
    lengths = [round(each.end_s, 1) for each in readings if each.clock == NO_CLOCK]
    if len(lengths) > len(set(lengths)):
        notes.append("records that give no start time are taken to start together")
    return [
        each if each.clock else replace(each, clock=f"length {each.end_s:.1f}") for each in readings
    ]


def _checked(reading: Reading, notes: list[str]) -> Reading | None:
    """Its unbroken stretch that holds the shaking, if the sensor worked."""
    raw, rate, processed = reading.samples, reading.rate_hz, reading.processed
    if not (found := holes.survey(raw, rate, processed=processed or reading.is_displacement)):
        notes.append(f"{reading.label} is left out (dead: it never moves)")
        return None
    # A displacement may rest at one value, and may end far from where it began.
    samples = found.motion
    missing = np.isnan(raw) & ~found.bridged if reading.is_displacement else found.missing
    defect = ""
    if not reading.is_displacement:
        seen = inspect_channel(Channel("", raw, rate), processed=processed, unfinished=True)
        defect, samples = seen.defect.replace("channel  ", "it "), seen.channel.acceleration_gal
        may_be_yielding = reading.floor and found.peak < _ROUGH_RAIL_GAL and not _has_rail(raw)
        if defect.startswith("clipped") and may_be_yielding:
            defect = ""
        # A record that starts late hides the peak, but still shows how the building moves.
        elif defect.startswith("truncated") and len(found.present) >= SHORTEST_RECORD_S * rate:
            notes.append(f"{reading.label} may be incomplete ({defect})")
            defect = ""
        if not defect:
            notes += [f"{reading.label}: {n.replace('channel  ', 'it ')}" for n in seen.notes]
    energy = np.append(0, np.cumsum(samples.astype(float) ** 2))
    first, last = max(runs(~missing), key=lambda r: energy[r[1]] - energy[r[0]], default=(0, 0))
    if not defect and energy[last] - energy[first] <= _KEPT_SHARE * energy[-1]:
        defect = f"gap: it lacks {np.count_nonzero(missing) / rate:.2g} s during the shaking"
    if defect:
        notes.append(f"{reading.label} is left out ({defect})")
        return None
    kept = samples[first:last].astype(float)
    return replace(reading, samples=kept, start_s=reading.start_s + first / rate)


def _has_rail(samples: Floats) -> bool:
    lowest, highest = np.nanmin(samples), np.nanmax(samples)
    near = 1e-6 * (highest - lowest)
    return max((samples >= highest - near).sum(), (samples <= lowest + near).sum()) >= 3


def _on_one_clock(readings: Sequence[Reading], notes: list[str]) -> list[Reading]:
    """The most floors that recorded the same shaking; of equals, those that reach highest."""

    def worth(group: Sequence[Reading]) -> tuple[bool, int, int, int]:
        floors = {each.floor for each in group if not each.is_displacement}
        return any(floors), len(floors), max(floors, default=0), len(group)

    groups = [[other for other in readings if _together(each, other)] for each in readings]
    best = max(groups, key=worth)
    for group in groups:
        twice = {each.floor for each in group} & {each.floor for each in best}
        if len(twice) > 1 and not set(group) & set(best):
            raise InputError(
                f"{best[0].label} and {group[0].label} are of different events; give one at a time"
            )
    for each in (each for each in readings if each not in best):
        overlaps = any(_share_a_clock(each, other) for other in best)
        cause = "misses part of the shaking of" if overlaps else "does not share a clock with"
        notes.append(f"{each.label} is left out (it {cause} {best[-1].label})")
    return best


def _share_a_clock(one: Reading, other: Reading) -> bool:
    if one.clock != other.clock or max(one.start_s, other.start_s) > min(one.end_s, other.end_s):
        return False
    first, second = (each.start_s for each in (one, other))
    return one.clock != LOGGER_CLOCK or abs(first - second) <= _LOGGERS_APART_S


def _together(one: Reading, other: Reading) -> bool:
    def holds(each: Reading) -> bool:
        first, last = (round((t - each.start_s) * each.rate_hz) for t in (start, end))
        # A displacement's lasting offset is not shaking.
        moving = np.diff(each.samples) if each.is_displacement else each.samples
        part = moving[first : last + 1]
        return bool(part @ part >= _KEPT_SHARE * (moving @ moving))

    start, end = max(one.start_s, other.start_s), min(one.end_s, other.end_s)
    return one is other or (_share_a_clock(one, other) and holds(one) and holds(other))


def _resampled(reading: Reading, start_s: float, rate_hz: float, count: int) -> Floats:
    samples, own = reading.samples, reading.rate_hz
    places = (start_s - reading.start_s + np.arange(count) / rate_hz) * own
    if own < 1.01 * rate_hz and np.abs(places - np.round(places)).max() < 0.01:
        return samples[np.round(places).astype(int).clip(0, len(samples) - 1)]
    # The filters pad with zeros, which a displacement's ends may be far from.
    line = np.linspace(samples[0], samples[-1], len(samples))
    level = line if reading.is_displacement else np.zeros(len(samples))
    samples = samples - level
    if own >= 1.01 * rate_hz:
        taps = signal.firwin(2 * round(20 * own / rate_hz) + 1, 0.46 * rate_hz, fs=own)
        samples = signal.oaconvolve(samples, taps, "same")
    fine, fine_hz = upsample(samples, own, 16 * rate_hz)
    moving = np.interp(places * fine_hz / own, np.arange(len(fine)), fine)
    return moving + np.interp(places, np.arange(len(level)), level)


def _by_floor(readings: Sequence[Reading], notes: list[str]) -> dict[int, Floats]:
    floors = {}
    for floor in sorted({each.floor for each in readings}):
        own = [each for each in readings if each.floor == floor]
        for one, other in combinations(own, 2):
            if np.corrcoef(one.samples, other.samples)[0, 1] < _LEAST_AGREEMENT:
                notes.append(
                    f"floor {floor} is left out ({one.label} and {other.label} do not move "
                    "together; check their directions and signs)"
                )
                break
        else:
            floors[floor] = np.mean([each.samples for each in own], axis=0)
    return floors
