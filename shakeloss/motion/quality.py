"""One channel's verdict, and its samples made ready for measuring."""

from dataclasses import dataclass, replace

import numpy as np

from shakeloss.motion import holes
from shakeloss.motion.baseline import find_step
from shakeloss.motion.clipping import is_clipped
from shakeloss.motion.coverage import lost_shaking
from shakeloss.motion.glitches import find_glitch
from shakeloss.motion.record import Channel
from shakeloss.motion.runs import extent, without

SHORTEST_RECORD_S = 2.0
SLOWEST_RATE_HZ = 20.0
# Twice the largest ground acceleration ever recorded.
IMPOSSIBLE_GAL = 8000.0

# The time of a step is known only roughly, so a larger one would leave a false pulse behind.
_LARGEST_STEP_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Inspection:
    """`channel` has its baseline levelled, its short holes bridged and the others zeroed.

    `held_s` runs from its first recorded sample to its last, in seconds from its start.
    """

    channel: Channel
    defect: str = ""
    missing_s: float = 0.0
    notes: tuple[str, ...] = ()
    held_s: tuple[float, float] = (0.0, 0.0)


def inspect_channel(channel: Channel, *, processed: bool, unfinished: bool = False) -> Inspection:
    """An `unfinished` channel is still being recorded, so it may end in strong shaking."""
    rate, name = channel.sample_rate_hz, channel.name
    if not (found := holes.survey(channel.acceleration_gal, rate, processed=processed)):
        zeros = np.zeros(len(channel.acceleration_gal), np.float32)
        silent = replace(channel, acceleration_gal=zeros)
        return Inspection(silent, f"dead: channel {name} never moves")

    motion, peak, present, resolution = found.motion, found.peak, found.present, found.resolution
    absent, missing, bridged = found.absent, found.missing, found.bridged
    (first, last), notes = extent(found.unrecorded), []
    if count := np.count_nonzero(bridged):
        notes.append(f"{count / rate:.2g} s of short gaps in channel {name} bridged")

    if rate < SLOWEST_RATE_HZ:
        defect = f"unreadable: channel {name} has {rate:g} Hz; {SLOWEST_RATE_HZ:g} Hz is the least"
    elif len(present) < SHORTEST_RECORD_S * rate:
        defect = f"truncated: channel {name} holds only {len(present) / rate:.1f} s"
    elif (at := find_glitch(motion, absent, rate, resolution)) is not None:
        reached = np.abs(motion[max(at - 1, 0) : at + 2]).max()
        defect = (
            f"spike: channel {name} jumps to {reached:.4g} gal, {at / rate:.1f} s into the record"
        )
    elif is_clipped(present, peak, resolution):
        defect = f"clipped: channel {name} is cut off near {peak:.4g} gal"
    elif peak > IMPOSSIBLE_GAL:
        defect = f"bad peak: channel {name} reaches {peak:.4g} gal; check its unit and gain"
    else:
        defect = ""
        if step := find_step(without(motion, absent), rate):
            recorded = np.flatnonzero(~absent)
            motion[recorded[step.at :]] -= step.size_gal
            motion[recorded] -= motion[recorded].mean()
            shift = f"channel {name} shifts by {step.size_gal:.2g} gal"
            if abs(step.size_gal) > _LARGEST_STEP_SHARE * peak:
                defect = f"baseline: {shift} and stays there"
            else:
                notes.append(f"the baseline of {shift}, which was removed")
        motion[missing] = 0.0
        defect = defect or lost_shaking(
            name, motion, missing, bridged, rate, resolution, unfinished=unfinished
        )
    cleaned = replace(channel, acceleration_gal=motion.astype(np.float32))
    missing_s = int(np.count_nonzero(absent)) / rate
    return Inspection(cleaned, defect, missing_s, tuple(notes), (first / rate, last / rate))
