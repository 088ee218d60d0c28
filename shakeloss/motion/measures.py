"""Peak and spectral measures of one station's motion."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from shakeloss.motion import filters, intensity, newmark
from shakeloss.motion.record import Channel
from shakeloss.units import Floats

Component = Literal["larger", "rotd50"]
Storeys = TypeVar("Storeys", float, Floats)

STANDARD_DAMPING = 0.05
HOUSE_DAMPING = 0.034

# Fewer samples than this in a cycle lose over 1.2% of a peak.
_SAMPLES_PER_CYCLE = 20
_FASTEST_RATE_HZ = 1000.0
_ROTATIONS = np.array([np.cos(np.radians(np.arange(180))), np.sin(np.radians(np.arange(180)))]).T


def house_period_s(storeys: Storeys) -> Storeys:
    """T = 0.081 N^0.802 exp(0.249), for an RC house of N storeys."""
    return 0.081 * storeys**0.802 * math.exp(0.249)


@dataclass(frozen=True)
class Oscillator:
    """A spectral measure: displacement in cm, or else pseudo-acceleration in gal."""

    name: str
    period_s: float
    damping: float
    displacement: bool

    @property
    def per_cm(self) -> float:
        """The measure's value for a displacement of 1 cm."""
        return 1.0 if self.displacement else (2 * math.pi / self.period_s) ** 2

    def named_with_damping(self) -> "Oscillator":
        """Such as `sd_0.6s_2pct_cm`, unless the damping is the standard one."""
        if self.damping == STANDARD_DAMPING:
            return self
        return replace(self, name=self.name.replace("s_", f"s_{100 * self.damping:g}pct_"))


def sd_at(period_s: float, damping: float = STANDARD_DAMPING) -> Oscillator:
    return Oscillator(f"sd_{period_s:g}s_cm", period_s, damping, displacement=True)


def psa_at(period_s: float, damping: float = STANDARD_DAMPING) -> Oscillator:
    return Oscillator(f"psa_{period_s:g}s_gal", period_s, damping, displacement=False)


HOUSES = (
    Oscillator("sd_rc2_cm", house_period_s(2), HOUSE_DAMPING, displacement=True),
    Oscillator("sd_rc3_cm", house_period_s(3), HOUSE_DAMPING, displacement=True),
)
MAPPED = (*HOUSES, psa_at(0.3), psa_at(1.0), psa_at(3.0))


def measure_motion(
    channels: Sequence[Channel],
    *,
    processed: bool,
    oscillators: Sequence[Oscillator] = MAPPED,
    component: Component = "larger",
) -> dict[str, float]:
    """Measures of inspected channels: one or two horizontals, and perhaps a vertical.

    RotD50 needs two horizontals, and is NaN with one.
    """
    motion, rate = _on_one_clock(channels)
    horizontals = motion[[not channel.vertical for channel in channels]]
    if processed:
        velocities = filters.integrate(horizontals, rate)
    else:
        velocities = filters.drift_free_velocity(horizontals, rate)
    peak = _rotd50 if component == "rotd50" else _larger
    values = {"pga_gal": peak(horizontals), "pgv_cm_s": peak(velocities)}

    for least_hz in {_rate_for(oscillator) for oscillator in oscillators}:
        group = [oscillator for oscillator in oscillators if _rate_for(oscillator) == least_hz]
        fine, fine_hz = filters.upsample(horizontals, rate, least_hz)
        displacements = _spectrum(fine, 1 / fine_hz, group, component)
        for oscillator, displacement in zip(group, displacements, strict=True):
            values[oscillator.name] = displacement * oscillator.per_cm

    values["vector_pga_gal"], values["vector_pgv_cm_s"] = intensity.vector_peaks(motion, rate)
    values["largest_component_gal"] = _larger(motion)
    return values


def _rate_for(oscillator: Oscillator) -> float:
    if _SAMPLES_PER_CYCLE / oscillator.period_s <= filters.OSCILLATOR_RATE_HZ:
        return filters.OSCILLATOR_RATE_HZ
    return _FASTEST_RATE_HZ


def _spectrum(
    horizontals: Floats, step_s: float, group: list[Oscillator], component: Component
) -> list[float]:
    periods, dampings = [each.period_s for each in group], [each.damping for each in group]
    if component == "larger":
        peaks = newmark.peak_displacement(horizontals, step_s, periods, dampings)
        return peaks.max(axis=0).tolist()
    return [
        _rotd50(np.array([newmark.displacement_history(row, step_s, *pair) for row in horizontals]))
        for pair in zip(periods, dampings, strict=True)
    ]


def _larger(components: Floats) -> float:
    return float(max(components.max(), -components.min()))


def _rotd50(pair: Floats) -> float:
    """The median over all azimuths of the peak along that azimuth (Boore, 2010)."""
    if len(pair) != 2:
        return math.nan
    radius = np.hypot(*pair)
    # No azimuth peaks below what a few large samples already give, so smaller ones cannot matter.
    largest = np.argsort(radius)[-200:]
    floor = np.abs(_ROTATIONS @ pair[:, largest]).max(axis=1).min()
    outer = pair[:, radius >= min(floor, radius.max())]
    return float(np.median([np.abs(azimuth @ outer).max() for azimuth in _ROTATIONS]))


def _on_one_clock(channels: Sequence[Channel]) -> tuple[Floats, float]:
    """Channels as rows of one array, at the fastest of their rates."""
    rate = max(channel.sample_rate_hz for channel in channels)
    earliest = min((channel.start for channel in channels if channel.start), default=None)
    rows = []
    for channel in channels:
        samples = channel.acceleration_gal
        if not math.isclose(channel.sample_rate_hz, rate, rel_tol=1e-4):
            fine, fine_rate = filters.upsample(samples, channel.sample_rate_hz, 4 * rate)
            ticks = np.arange(0, len(fine) - 1, fine_rate / rate)
            samples = np.interp(ticks, np.arange(len(fine)), fine)
        late_s = (channel.start - earliest).total_seconds() if channel.start and earliest else 0
        rows.append((round(late_s * rate), samples))
    motion = np.zeros((len(rows), max(start + len(samples) for start, samples in rows)))
    for row, (start, samples) in zip(motion, rows, strict=True):
        row[start : start + len(samples)] = samples
    return motion, rate
