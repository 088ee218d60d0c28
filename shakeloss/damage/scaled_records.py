"""Many structures under one record, each at a scale of its own.

Scaling a record up is the same as making the structure weaker, so the record is left as it is.
Once period, damping and hardening are given, the response depends only on the overload: the
elastic force over the strength. It is run at a fixed ladder of overloads and interpolated, so
structures share their runs, and only the rungs beside a wanted overload are run.
"""

from dataclasses import dataclass

import numpy as np

from shakeloss.damage.index import ground_motion
from shakeloss.motion import newmark
from shakeloss.motion.record import Channel
from shakeloss.units import Floats, Integers


@dataclass(frozen=True)
class Ladder:
    """`step` is the ratio between rungs. With 1, every overload is run as it is.

    The record's ends are cut where they stay below `harmless_share` of the least strength. Only
    with a share of zero is a structure's answer the same in any company.
    """

    step: float
    harmless_share: float


EXACT = Ladder(step=1.0, harmless_share=0.0)
FOR_BUILDINGS = Ladder(step=1.04, harmless_share=0.0)
# Shaking this far below a structure's strength cannot yield it, even in resonance.
FOR_MAPS = Ladder(step=1.1, harmless_share=0.1)


def scaled_response(
    channel: Channel, models: Floats, model_of: Integers, scale_per_gal: Floats, ladder: Ladder
) -> Floats:
    """Ductility, and hysteretic energy in units of a_y · u_y, each shaped like `scale_per_gal`.

    That is the record's scale over the strength, and its last axis is the structures. `model_of`
    gives each its column of `models`, whose rows are period, damping and hardening.
    """
    ground, step_s = ground_motion(channel)
    period, damping, _ = models
    peak_cm = newmark.peak_displacement(ground, step_s, period, damping)
    elastic_gal = peak_cm * (2 * np.pi / period) ** 2
    response = np.zeros((2, *scale_per_gal.shape))
    ductility, energy = response.reshape(2, -1)
    np.multiply(scale_per_gal, elastic_gal[model_of], out=response[0])
    yielding = np.flatnonzero(ductility > 1)
    if len(yielding) == 0:
        return response

    overload, model = ductility[yielding], model_of[yielding % len(model_of)]
    if ladder.step == 1:
        runs = _run(ground, step_s, models[:, model], elastic_gal[model] / overload, ladder)
        ductility[yielding], energy[yielding] = runs
        return response

    rung = (np.log(overload) / np.log(ladder.step)).astype(int)
    height = rung.max() + 2
    below = model * height + rung
    wanted = np.zeros(len(period) * height, bool)
    wanted[below] = wanted[below + 1] = True
    model, rungs = np.divmod(np.flatnonzero(wanted), height)
    overloads = ladder.step**rungs
    runs = _run(ground, step_s, models[:, model], elastic_gal[model] / overloads, ladder)

    lower = (np.cumsum(wanted) - 1)[below]
    share = (overload / overloads[lower] - 1) / (ladder.step - 1)
    for answer, run in zip((ductility, energy), runs, strict=True):
        answer[yielding] = run[lower] + share * (run[1:] - run[:-1])[lower]
    return response


def _run(
    ground: Floats, step_s: float, models: Floats, strength_gal: Floats, ladder: Ladder
) -> tuple[Floats, Floats]:
    period, damping, hardening = models
    if ladder.harmless_share:
        size = np.abs(ground)
        strong = size >= min(strength_gal.min(), size.max()) * ladder.harmless_share
        margin = round((1 + 3 * period.max()) / step_s)
        first, after = int(strong.argmax()), len(strong) - int(strong[::-1].argmax())
        ground = ground[max(first - margin, 0) : after + margin]
    ductility, energy = newmark.bilinear_response(
        ground, step_s, period, damping, strength_gal, hardening
    )
    return ductility, energy / (strength_gal * period / (2 * np.pi)) ** 2
