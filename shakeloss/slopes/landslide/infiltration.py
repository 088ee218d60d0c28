"""Pressure head in a soil column under rain that may pond (Tsai and Yang, 2006).

    ∂ψ/∂t = (K/C0) cos²α ∂²ψ/∂Z²,   ψ(Z, 0) = (Z − d_z) cos²α,   no flow through the base

The kernel solves for u = ψ − Z cos²α, which is uniform at the start and zero in a full column.
It uses finite volumes and an L-stable implicit scheme of second order (Alexander's two-stage
SDIRK), so it conserves water and is stable for any soil. It steps sixteen columns at a time, one to
a SIMD lane.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from shakeloss.motion.lanes import WIDTH, every, load, smaller, store
from shakeloss.units import Floats

# Compiled with lanes.py b4f52530ae8f.

LAYERS = 16
STEPS_PER_HOUR = 2

# Soil that stores less, per metre, can fill within a step and needs more of them.
_MORE_STEPS = ((0.01, 16), (0.05, 8))

_HOUR_S = 3600.0
_STAGE = 1 - 0.5**0.5
_STRETCH = (1 - _STAGE) / _STAGE


@dataclass(frozen=True, eq=False)
class Wetting:
    base_head_m: Floats  # (hours + 1, columns); the first row is before the rain
    final_head_m: Floats  # (layers + 1, columns), evenly from the surface to the base
    runoff_mm: Floats  # (columns,): the rain that ponding kept out


def steps_for(capacity_per_m: float) -> int:
    """An hour's steps."""
    return next((steps for under, steps in _MORE_STEPS if capacity_per_m < under), STEPS_PER_HOUR)


def infiltrate(
    rain_mm: ArrayLike,
    *,
    slope_deg: ArrayLike,
    depth_m: ArrayLike,
    water_table_m: ArrayLike,
    conductivity_m_s: ArrayLike,
    capacity_per_m: ArrayLike,
    layers: int = LAYERS,
    steps_per_hour: int = STEPS_PER_HOUR,
) -> Wetting:
    """`rain_mm` has an amount for each hour. The others have a value per column, or one for all."""
    columns = (slope_deg, depth_m, water_table_m, conductivity_m_s, capacity_per_m)
    slope, depth, table, conductivity, capacity = np.broadcast_arrays(
        *(np.ravel(each).astype(float, copy=False) for each in columns)
    )
    tilt, layer = np.cos(np.radians(slope)) ** 2, depth / layers
    stage_h = _STAGE / steps_per_hour
    coupling = stage_h * _HOUR_S * conductivity / capacity * tilt / layer**2
    # The top volume is half a layer thick.
    rise_per_mm = 1e-3 * tilt / (capacity * layer / 2)
    base, final, spilt = _solve(
        np.array(rain_mm, float, ndmin=1) * stage_h,
        -table * tilt,
        coupling,
        rise_per_mm,
        depth * tilt,
        layers,
        steps_per_hour,
    )
    final += np.linspace(0, 1, layers + 1)[:, None] * (depth * tilt)
    return Wetting(base, final, spilt / rise_per_mm)


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(
    stage_rain_mm: Floats,
    start: Floats,
    coupling: Floats,
    rise_per_mm: Floats,
    full_head: Floats,
    layers: int,
    steps: int,
) -> tuple[Floats, Floats, Floats]:
    count, nodes = len(start), layers + 1
    base = np.empty((len(stage_rain_mm) + 1, count))
    final, spilt = np.empty((nodes, count)), np.zeros(count)
    u, work = np.empty((nodes, WIDTH)), np.empty((nodes, WIDTH))
    pivot, carry = np.empty((nodes, WIDTH)), np.empty((nodes, WIDTH))
    lane, rise = np.empty(WIDTH), np.empty(WIDTH)

    for first in range(0, count, WIDTH):
        used = min(WIDTH, count - first)
        for k in range(WIDTH):
            column = first + min(k, used - 1)
            lane[k], rise[k], u[:, k] = coupling[column], rise_per_mm[column], start[column]
        _factorise(lane, pivot, carry, work[0])
        lift, excess = load(rise) * load(pivot[0]), every(0.0)
        for hour in range(len(base)):
            for stage in range(2 * steps if hour else 0):
                head = every(0.0)
                for i in range(layers, -1, -1):
                    head = load(pivot[i]) * load(u[i]) + load(carry[i]) * head
                    store(work[i], head)
                free = head + lift * stage_rain_mm[hour - 1]
                # Capping the surface solves the ponding condition exactly, with no iteration.
                head = smaller(0.0, free)
                # The first stage's change is stretched to give the second its start.
                stretch = 1.0 if stage % 2 else _STRETCH
                excess = excess + (free - head) * stretch
                for i in range(nodes):
                    if i:
                        head = load(work[i]) + load(carry[i]) * head
                    store(u[i], load(u[i]) + (head - load(u[i])) * stretch)
            for k in range(used):
                # A column that fills within a step overshoots. Left so, it would rebound and drain.
                if u[layers, k] > 0:
                    for i in range(nodes):
                        spilt[first + k] += max(u[i, k], 0.0) * (2 if 0 < i < layers else 1)
                        u[i, k] = min(u[i, k], 0.0)
                base[hour, first + k] = u[layers, k] + full_head[first + k]
        store(lane, excess)
        for k in range(used):
            spilt[first + k] += lane[k] / pivot[0, k]
            for i in range(nodes):
                final[i, first + k] = u[i, k]
    return base, final, spilt


@njit(inline="always")
def _factorise(coupling: Floats, pivot: Floats, carry: Floats, rest: Floats) -> None:
    """From the base upward, so that the surface is solved first and can be held at ponding.

    `rest` is 1 − the carry below. Found by subtraction, it would lose water in very open soil.
    """
    last = len(pivot) - 1
    for i in range(last, -1, -1):
        for k in range(WIDTH):
            r = coupling[k] if 0 < i < last else 2 * coupling[k]
            kept = 1.0 if i == last else 1 + r * rest[k]
            pivot[i, k] = 1 / (kept + r if i else kept)
            carry[i, k], rest[k] = pivot[i, k] * r, pivot[i, k] * kept
