"""Three made-up fans beside a valley road. No flow model made them, and the village is invented."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

CRS = "EPSG:3826"
YEARS = (5, 25, 100, 200)

# In the Chenyulan valley of Nantou County, in TWD97 TM2 metres.
_WEST, _NORTH = 234_400.0, 2_616_600.0
_CELL_M, _ROWS, _COLUMNS = 5.0, 130, 80
_GORGE_M = 120.0


@dataclass(frozen=True)
class Fan:
    key: str
    name: str
    west: float
    size: float  # of its flows, against the largest fan's
    houses: int
    bend: float

    @property
    def frame(self) -> Frame:
        return Frame(self.west, _NORTH, _CELL_M, _CELL_M, _ROWS, _COLUMNS, CRS, 1.0)

    def channel_x(self, down_m: Any) -> Any:
        return self.west + _COLUMNS * _CELL_M / 2 + self.bend * np.sin(down_m / 110)

    def flow(self, years: float) -> tuple[Floats, Floats]:
        """Depth in m and speed in m/s: a channel, and a lobe that grows with the period."""
        x, y = np.meshgrid(*self.frame.centres())
        down, strength = _NORTH - y, self.size * np.log(years / 3) / np.log(200 / 3)
        aside = x - self.channel_x(down)
        along = np.clip((down - _GORGE_M) / (180 + 320 * strength), 0, 1)
        half_width = 8 + 150 * strength * np.sin(np.pi * along**1.2) ** 0.7
        lobe = 1.6 * strength * (1 - along**2) * np.maximum(1 - (aside / half_width) ** 2, 0) ** 2
        channel = (1 + 2 * strength) * (1 - along**3) * np.exp(-((aside / 8) ** 2))
        depth = np.where(lobe + channel < 0.05, 0, lobe + channel)
        return depth.round(3), (2.2 * depth ** (2 / 3) * (1.2 - 0.7 * along)).round(3)


FANS = (
    Fan("a", "A 甲溪", _WEST, 0.7, 22, 14),
    Fan("b", "B 乙溪", _WEST + 400, 1.0, 46, -22),
    Fan("c", "C 丙溪", _WEST + 800, 0.4, 12, 18),
)


def example_assets() -> list[tuple[shapely.Geometry, dict[str, Any]]]:
    chance = np.random.default_rng(8)
    road_m = 290.0
    found: list[tuple[shapely.Geometry, dict[str, Any]]] = []
    for fan in FANS:
        x, y, letter = fan.channel_x(road_m), _NORTH - road_m, fan.key.upper()
        for side, ends in (("west", (fan.west, x - 14)), ("east", (x + 14, fan.frame.bounds[2]))):
            road = {"id": f"{letter}-road-{side}", "kind": "road", "width_m": 8}
            found.append((shapely.LineString([(end, y) for end in ends]), road))
        bridge = {"id": f"{letter}-bridge", "kind": "bridge", "value": 6e6, "clearance_m": 2.2}
        found.append((shapely.LineString([(x - 14, y), (x + 14, y)]), bridge))
        plots = [
            (side * aside, down)
            for side in (-1, 1)
            for aside in range(50, 170, 24)
            for down in (240, 266, 314, 340, 368)
        ]
        for number, (aside, down) in enumerate(chance.permutation(plots)[: fan.houses], start=1):
            x, y = fan.channel_x(down) + aside + chance.uniform(-3, 3), _NORTH - down
            name = str(chance.choice(["rc-depth", "brick", "timber-depth"], p=[0.5, 0.3, 0.2]))
            value = {"rc-depth": 3_000_000, "brick": 1_500_000, "timber-depth": 600_000}[name]
            house = {"id": f"{letter}-{number}", "kind": "building", "model": name, "value": value}
            house |= {
                "contents_value": 400_000,
                "people": int(chance.integers(1, 5)),
                "use": "home",
            }
            found.append((shapely.box(x - 7, y - 5, x + 7, y + 5), house))
    x, y = FANS[1].channel_x(430) + 85, _NORTH - 430
    school: dict[str, Any] = {
        "id": "school",
        "name": "Example School 範例國小",
        "kind": "building",
        "model": "C3L2",
    }
    school |= {"value": 40_000_000, "contents_value": 5_000_000, "people": 60, "use": "school"}
    return [*found, (shapely.box(x - 25, y - 9, x + 25, y + 9), school)]
