"""What is known of a soil, and how well."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from shakeloss.slopes.landslide.constants import CONSTANTS
from shakeloss.uncertainty.distributions import Distribution, Fixed, Lognormal, Normal, Uniform


@dataclass(frozen=True, eq=False)
class Soil:
    """Depths are vertical, and the soil's is `depth_m` + `depth_per_deg_m` × the slope.

    So where depth follows the slope, `depth_m` is the line's intercept and carries its scatter.
    `correlations` are between pairs of these distributions' names and `slope_deg`.
    """

    friction_deg: Distribution
    cohesion_kpa: Distribution
    unit_weight_kn_m3: Distribution
    conductivity_m_s: Distribution
    capacity_per_m: Distribution
    water_table_m: Distribution
    depth_m: Distribution
    depth_per_deg_m: float = 0.0
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)

    def marginals(self) -> dict[str, Distribution]:
        return {name: each for name, each in vars(self).items() if isinstance(each, Distribution)}


def salunzai() -> Soil:
    """The thesis's site, with depth from slope."""
    site, line = CONSTANTS["salunzai"], CONSTANTS["depth_from_slope"]
    return Soil(
        friction_deg=Normal(**site["friction_deg"]),
        cohesion_kpa=Normal(**site["cohesion_kpa"]),
        unit_weight_kn_m3=Fixed(site["unit_weight_kn_m3"]),
        conductivity_m_s=Lognormal(**site["conductivity_m_s"]),
        capacity_per_m=Fixed(site["capacity_per_m"]),
        water_table_m=Uniform(**site["water_table_m"]),
        depth_m=Normal(line["intercept_m"], line["sd_m"]),
        depth_per_deg_m=line["per_deg_m"],
    )


def thesis_case(number: int) -> tuple[Distribution, Soil]:
    """The slope and the soil of case 1 to 6."""
    case = CONSTANTS["cases"][str(number)]
    return Normal(*case["slope_deg"]), replace(
        salunzai(),
        depth_m=Normal(*case["depth_m"]),
        depth_per_deg_m=0.0,
        correlations={("slope_deg", "depth_m"): case["correlation"]},
    )
