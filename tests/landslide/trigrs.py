"""The USGS TRIGRS tutorial on our solver, taking on TRIGRS's assumptions one after another."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shakeloss.slopes.landslide.infiltration import infiltrate
from shakeloss.slopes.landslide.stability import stresses

HOURS = [48, 60]
DIFFERENCES = (
    "none",
    "diffusivity divided by cos²α",
    "rain capped at K, heads capped afterwards",
    "background flux in the steady head",
    "negative head ignored",
    "water at 9.8 kN/m³",
)

_RAIN_M_S = np.repeat([3e-7, 9e-5], [48, 12])
# So deep that the surface never ponds. The equation is linear, so the rise is what matters.
_FAR_TABLE_M = 1e3


@dataclass(frozen=True)
class Tutorial:
    folder: Path

    def grid(self, name):
        return np.loadtxt(self.folder / f"{name}.asc", skiprows=6).ravel()

    def published(self):
        """Head and FS where FS is least, and that depth. Each is shaped (2 times, 100 cells)."""
        return [
            np.array([self.grid(f"outputs/TR{name}_tutorial_{time}") for time in (1, 2)])
            for name in ("p_at_fs_min", "fs_min", "z_at_fs_min")
        ]

    def soil(self):
        """c in kPa, φ, γ, D0 and K, a value a cell."""
        lines = (self.folder / "tr_in.txt").read_text().splitlines()
        rows = [lines[i + 1] for i, line in enumerate(lines) if line.startswith("cohesion")]
        zones = np.array([row.split(",")[:5] for row in rows], float) * [1e-3, 1, 1e-3, 1, 1]
        return zones[self.grid("inputs/zones").astype(int) - 1].T

    def ours(self, allowed, **resolution):
        """Head and FS at the base, with `DIFFERENCES` up to the index `allowed` taken on."""
        slope, depth, table, background = (
            self.grid(f"inputs/{name}") for name in ("slope", "zmax", "depthwt", "rizero")
        )
        cohesion, friction, weight, diffusivity, conductivity = self.soil()
        tilt = np.cos(np.radians(slope)) ** 2
        capacity = conductivity / diffusivity * (tilt**2 if allowed >= 1 else 1)
        head = np.empty((2, len(slope)))
        for each in np.unique(conductivity):
            zone = conductivity == each
            base = infiltrate(
                3.6e6 * (np.minimum(_RAIN_M_S, each) if allowed >= 2 else _RAIN_M_S),
                slope_deg=slope[zone],
                depth_m=depth[zone],
                water_table_m=_FAR_TABLE_M if allowed >= 2 else table[zone],
                conductivity_m_s=each,
                capacity_per_m=capacity[zone],
                **resolution,
            ).base_head_m
            head[:, zone] = base[HOURS] - base[0]
        beta = tilt - (background / conductivity if allowed >= 3 else 0)
        head = np.minimum(head + (depth - table) * beta, depth * beta)
        felt = (np.maximum(head, 0) if allowed >= 4 else head) * (9.8 / 9.81 if allowed >= 5 else 1)
        at_base = stresses(
            slope_deg=slope,
            depth_m=depth,
            unit_weight_kn_m3=weight,
            friction_deg=friction,
            cohesion_kpa=cohesion,
        )
        with np.errstate(divide="ignore"):
            safety = (at_base.dry_strength - at_base.loss_per_m * felt) / at_base.load
        return head, np.minimum(safety, 10)
