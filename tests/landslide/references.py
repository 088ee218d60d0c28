"""Solutions for a soil column that share no code with the product's solver."""

import csv
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from shakeloss.resources import DATA


def aere_mm():
    lines = (DATA / "slopes" / "typhoon_aere_rain.csv").read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return np.array([float(row["rain_mm"]) for row in rows])


@dataclass(frozen=True)
class Column:
    slope_deg: float = 30.0
    depth_m: float = 3.5
    water_table_m: float = 2.0
    conductivity_m_s: float = 7.3e-6
    capacity_per_m: float = 0.1

    @property
    def tilt(self):
        return np.cos(np.radians(self.slope_deg)) ** 2

    @property
    def diffusivity_m2_s(self):
        return self.conductivity_m_s / self.capacity_per_m * self.tilt

    def start_m(self, z_m):
        return (z_m - self.water_table_m) * self.tilt

    def without_ponding_m(self, rain_mm, z_m, hour):
        """The Fourier series for a slab under a steady flux, summed over the changes of rain."""
        head, n = self.start_m(z_m), np.arange(1, 200)[:, None]
        share = z_m / self.depth_m
        for began, change in enumerate(np.diff(rain_mm[:hour], prepend=0)):
            time = self.diffusivity_m2_s * (hour - began) * 3600 / self.depth_m**2
            waves = np.cos(n * np.pi * share) * np.exp(-((n * np.pi) ** 2) * time) / n**2
            shape = time + 1 / 3 - share + share**2 / 2 - 2 / np.pi**2 * waves.sum(axis=0)
            head = head + change / 3.6e6 / self.conductivity_m_s * self.depth_m * shape
        return head

    def ponded_m(self, z_m, hour):
        """The Fourier series for a slab whose surface is held at zero from the start."""
        wave = (2 * np.arange(200)[:, None] + 1) * np.pi / (2 * self.depth_m)
        decay = np.exp(-(wave**2) * self.diffusivity_m2_s * hour * 3600)
        left = (2 / (wave * self.depth_m) * np.sin(wave * z_m) * decay).sum(axis=0)
        return (z_m - self.water_table_m * left) * self.tilt

    def implicit_base_m(self, rain_mm, layers=60, steps_per_hour=40):
        """Backward Euler on ψ itself. A step that ponds is taken again with ψ = 0 on top."""
        dz = self.depth_m / layers
        r = self.diffusivity_m2_s * 3600 / steps_per_hour / dz**2
        free = np.outer([-r, 1 + 2 * r, -r], np.ones(layers + 1))
        free[0, 1] = free[2, -2] = -2 * r
        held = free.copy()
        held[1, 0], held[0, 1] = 1, 0
        head = self.start_m(np.linspace(0, self.depth_m, layers + 1))
        base = [head[-1]]
        for amount in rain_mm:
            for _ in range(steps_per_hour):
                known = head.copy()
                known[0] += 2 * r * dz * (amount / 3.6e6 / self.conductivity_m_s - self.tilt)
                known[-1] += 2 * r * dz * self.tilt
                head = solve_banded((1, 1), free, known, check_finite=False)
                if head[0] > 0:
                    known[0] = 0
                    head = solve_banded((1, 1), held, known, check_finite=False)
            base.append(head[-1])
        return np.array(base)


def published_safety(slope_deg, z_m, head_m, friction_deg, cohesion_kpa, weight_kn_m3, water=9.81):
    """Liu's (2012) equation 2-1."""
    slope, friction = np.radians(slope_deg), np.tan(np.radians(friction_deg))
    load = weight_kn_m3 * z_m * np.sin(slope) * np.cos(slope)
    return friction / np.tan(slope) + (cohesion_kpa - head_m * water * friction) / load
