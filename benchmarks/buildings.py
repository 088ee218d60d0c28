"""Made-up inventories of any size."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers import KEPT
from shakeloss.inventory.boundaries import taiwan_areas

_TYPE_SHARES = {"rc2": 0.32, "rc3": 0.3, "school": 0.02, "brick": 0.08, "steel": 0.04, "": 0.24}
_CALIBRATED_SHARE = 0.05


def inventory(count: int) -> Path:
    """A CSV file of buildings spread like the villages, which is kept for the next run."""
    path = KEPT / f"buildings-{count}.csv"
    if not path.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        _buildings(count).to_csv(draft := path.with_suffix(f".{os.getpid()}"), index=False)
        draft.rename(path)
    return path


def _buildings(count: int) -> pd.DataFrame:
    random, villages = np.random.default_rng(0), taiwan_areas("village")
    village = random.integers(len(villages), size=count)
    spread = np.sqrt([shape.area for shape in villages["geometry"]]).clip(max=0.03) / 4
    places = villages[["longitude", "latitude"]].to_numpy()[village]
    places += random.normal(size=(count, 2)) * spread[village, None]

    kind = random.choice(list(_TYPE_SHARES), count, p=list(_TYPE_SHARES.values()))
    storeys = np.select(
        [kind == "rc2", kind == "rc3", kind == "school", kind == "brick"],
        [2, 3, random.integers(2, 5, count), random.integers(1, 3, count)],
        np.minimum(3 + random.geometric(0.25, count), 40),
    )
    calibrated = random.random(count) < _CALIBRATED_SHARE

    def own(values: np.ndarray, decimals: int) -> np.ndarray:
        return np.where(calibrated, values.round(decimals), np.nan)

    return pd.DataFrame(
        {
            "kind": "building",
            "id": [f"B{number:07d}" for number in range(count)],
            "name": villages["name_zh"].to_numpy()[village] + (np.arange(count) % 400).astype(str),
            "longitude": places[:, 0].round(6),
            "latitude": places[:, 1].round(6),
            "building_type": kind,
            "storeys": storeys,
            "year_built": random.triangular(1950, 1992, 2025, count).astype(int),
            "soil_class": random.integers(1, 4, count),
            "period_s": own(0.06 + 0.07 * storeys * random.lognormal(0, 0.2, count), 3),
            "yield_gal": own(random.lognormal(np.log(280), 0.35, count), 0),
            "hardening": own(random.uniform(0.05, 0.3, count), 2),
            "ductility_capacity": own(random.uniform(2.5, 6, count), 1),
        }
    )
