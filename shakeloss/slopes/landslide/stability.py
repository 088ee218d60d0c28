"""The stresses on an infinite slope's base, in kPa.

    FS = [c + (W cos²α − k W sin α cos α − γ_w ψ) tan φ] / (W sin α cos α + k W cos²α),   W = γ Z

With k = 0 this is Liu's (2012) equation 2-1. The pseudo-static load k W, horizontal and out of the
slope, is our extension.
"""

from dataclasses import dataclass

import numpy as np

from shakeloss.slopes.landslide.constants import CONSTANTS
from shakeloss.uncertainty.distributions import Value


@dataclass(frozen=True, eq=False)
class Stresses:
    """The strength at a head ψ is `dry_strength` − `loss_per_m` ψ, and never under `cohesion`."""

    load: Value
    dry_strength: Value
    loss_per_m: Value
    cohesion: Value


def stresses(
    *,
    slope_deg: Value,
    depth_m: Value,
    unit_weight_kn_m3: Value,
    friction_deg: Value,
    cohesion_kpa: Value,
    seismic_coefficient: Value = 0.0,
) -> Stresses:
    slope, friction = np.radians(slope_deg), np.tan(np.radians(friction_deg))
    across = unit_weight_kn_m3 * depth_m * np.cos(slope) ** 2
    along = across * np.tan(slope)
    return Stresses(
        load=along + seismic_coefficient * across,
        dry_strength=cohesion_kpa + (across - seismic_coefficient * along) * friction,
        loss_per_m=CONSTANTS["water_kn_m3"] * friction,
        cohesion=cohesion_kpa,
    )
