"""Pressure head in a soil column under rain that may pond (Tsai and Yang, 2006).

    ∂ψ/∂t = (K/C0) cos²α ∂²ψ/∂Z²,   ψ(Z, 0) = (Z − d_z) cos²α,   no flow through the base

The kernel solves for u = ψ − Z cos²α, which is uniform at the start and zero in a full column.
It uses finite volumes and an L-stable implicit scheme of second order (Alexander's two-stage
SDIRK), so it conserves water and is stable for any soil.

The nodes' values are held as a sum of cosines of depth. An implicit stage only damps each cosine,
so there is no system to solve, and the surface's value is the sum of their amplitudes. Sixteen
columns are stepped at a time, one to a SIMD lane.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from shakeloss.motion.lanes import WIDTH, every, larger, load, store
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
    runoff_mm: Floats  # (columns,): the rain that ponding kept out
    _final_modes: Floats
    _full_head_m: Floats

    @property
    def final_head_m(self) -> Floats:
        """Shaped (layers + 1, columns), evenly from the surface to the base."""
        layers = len(self._final_modes) - 1
        full = np.linspace(0, 1, layers + 1)[:, None] * self._full_head_m
        return full + _cosines(layers) @ self._final_modes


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
    base, modes, spilt = _solve(
        np.array(rain_mm, float, ndmin=1) * stage_h,
        -table * tilt,
        coupling,
        rise_per_mm,
        depth * tilt,
        _cosines(layers),
        steps_per_hour,
    )
    return Wetting(base, spilt / rise_per_mm, modes, depth * tilt)


@cache
def _cosines(layers: int) -> Floats:
    """By node and mode, or the reverse."""
    return np.cos(np.pi / layers * np.outer(np.arange(layers + 1), np.arange(layers + 1)))


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(
    stage_rain_mm: Floats,
    start: Floats,
    coupling: Floats,
    rise_per_mm: Floats,
    full_head: Floats,
    cosines: Floats,
    steps: int,
) -> tuple[Floats, Floats, Floats]:
    count, nodes = len(start), len(cosines)
    base = np.empty((len(stage_rain_mm) + 1, count))
    final, spilt = np.empty((nodes, count)), np.zeros(count)
    modes, fed = np.empty((nodes, WIDTH)), np.empty((nodes, WIDTH))
    after_stage, after_step = np.empty((nodes, WIDTH)), np.empty((nodes, WIDTH))
    lane, rise, per_head = np.empty(WIDTH), np.empty(WIDTH), np.empty(WIDTH)

    for first in range(0, count, WIDTH):
        used = min(WIDTH, count - first)
        for k in range(WIDTH):
            column = first + min(k, used - 1)
            lane[k], rise[k], modes[0, k] = coupling[column], rise_per_mm[column], start[column]
        _respond(lane, cosines[1], after_stage, after_step, fed)
        # What a unit of inflow leaves at the surface after its own stage, and after the next.
        at_once, later, refused = every(0.0), every(0.0), every(0.0)
        for m in range(nodes):
            at_once, later = at_once + load(fed[m]), later + load(fed[m]) * load(after_stage[m])
            if m:
                store(modes[m], every(0.0))
        store(per_head, at_once)
        for k in range(WIDTH):
            per_head[k] = 1 / per_head[k]

        for hour in range(len(base)):
            for _ in range(steps if hour else 0):
                midway, end = every(0.0), every(0.0)
                for m in range(nodes):
                    midway = midway + load(after_stage[m]) * load(modes[m])
                    end = end + load(after_step[m]) * load(modes[m])
                # Refusing what would lift the surface above zero solves ponding with no iteration.
                rain = load(rise) * stage_rain_mm[hour - 1]
                early_excess = larger(0.0, rain + midway * load(per_head))
                # The first stage's change is stretched to give the second its start.
                early = (rain - early_excess) * _STRETCH
                late_excess = larger(0.0, rain + (end + early * later) * load(per_head))
                late, refused = rain - late_excess, refused + early_excess * _STRETCH + late_excess
                for m in range(nodes):
                    gained = load(fed[m]) * (early * load(after_stage[m]) + late)
                    store(modes[m], load(after_step[m]) * load(modes[m]) + gained)
            bottom = every(0.0)
            for m in range(nodes):
                bottom = bottom + load(modes[m]) * cosines[nodes - 1, m]
            store(lane, bottom)
            for k in range(used):
                # A column that fills within a step overshoots. Left so, it would rebound and drain.
                if lane[k] > 0:
                    spilt[first + k] += _spill(modes, k, cosines)
                    lane[k] = 0.0
                base[hour, first + k] = lane[k] + full_head[first + k]
        store(lane, refused)
        for k in range(used):
            spilt[first + k] += lane[k]
            for m in range(nodes):
                final[m, first + k] = modes[m, k]
    return base, final, spilt


@njit(inline="always")
def _volume(node: int, nodes: int) -> float:
    """In half layers. A mode has the same weight in a pulse at the surface."""
    return 2.0 if 0 < node < nodes - 1 else 1.0


@njit(inline="always")
def _respond(
    coupling: Floats, next_node: Floats, after_stage: Floats, after_step: Floats, fed: Floats
) -> None:
    """The share of each mode that outlasts a stage and a step, and its gain from a unit inflow."""
    nodes = len(fed)
    for m in range(nodes):
        curvature, weight = 2 - 2 * next_node[m], _volume(m, nodes) / (2 * nodes - 2)
        for k in range(WIDTH):
            after_stage[m, k] = kept = 1 / (1 + coupling[k] * curvature)
            after_step[m, k], fed[m, k] = kept * (1 + _STRETCH * (kept - 1)), kept * weight


@njit(error_model="numpy")
def _spill(modes: Floats, k: int, cosines: Floats) -> float:
    """Takes from lane `k` all that is above a full column, and returns how much that was."""
    nodes, spilt = len(modes), 0.0
    held = np.empty(nodes)
    for i in range(nodes):
        u = 0.0
        for m in range(nodes):
            u += cosines[i, m] * modes[m, k]
        held[i], spilt = min(u, 0.0) * _volume(i, nodes), spilt + max(u, 0.0) * _volume(i, nodes)
    for m in range(nodes):
        amplitude = 0.0
        for i in range(nodes):
            amplitude += cosines[m, i] * held[i]
        modes[m, k] = amplitude * _volume(m, nodes) / (2 * nodes - 2)
    return spilt
