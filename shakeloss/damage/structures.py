"""From what an inventory says of a building to its bilinear model."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from shakeloss.damage.design_code import DesignSite, yield_acceleration_gal
from shakeloss.damage.fragility import Fragility
from shakeloss.damage.index import Structures
from shakeloss.motion.measures import house_period_s
from shakeloss.resources import BUILDING_INVENTORY, read_parameters
from shakeloss.units import Floats

# Lends its parameters, but not its period, to a building of no known type.
_FALLBACK_TYPE = "rc3"
_COLUMNS = [
    "storeys",
    "period_s",
    "damping",
    "yield_gal",
    "hardening",
    "ductility_capacity",
    "importance",
]


def building_types(own: Sequence[Fragility] = ()) -> pd.DataFrame:
    """The shipped types, with the bilinear parameters that model files add or change."""
    types = _shipped_types().copy()
    if given := {each.name: dict(each.bilinear) for each in own if each.bilinear}:
        types = pd.DataFrame.from_dict(given, orient="index").combine_first(types)
    return types


@cache
def _shipped_types() -> pd.DataFrame:
    rows = pd.DataFrame(read_parameters(BUILDING_INVENTORY / "building_types.csv"))
    return rows.set_index("building_type").replace("", np.nan).astype(float)


def structures_for(
    buildings: pd.DataFrame, default_site: DesignSite, own_types: Sequence[Fragility] = ()
) -> Structures:
    """A building's own values come first, then its type's, then the design code's.

    The period is NaN for one with no period, storeys or known type.
    """
    types = building_types(own_types)
    own = buildings.reindex(columns=[*_COLUMNS, *vars(default_site)]).astype(float)
    typical = types.reindex(buildings["building_type"]).set_axis(own.index)
    period = _period_s(own).fillna(_period_s(typical)).to_numpy()
    fallback = building_types().loc[_FALLBACK_TYPE].drop(["storeys", "period_s"])
    full = own.fillna(typical).fillna(fallback).fillna(vars(default_site))

    def column(name: str) -> Floats:
        return full[name].to_numpy()

    site = DesignSite(*map(column, vars(default_site)))
    by_code = yield_acceleration_gal(
        period, column("ductility_capacity"), column("importance"), site
    )
    return Structures(
        period,
        column("damping"),
        np.where(np.isnan(column("yield_gal")), by_code, column("yield_gal")),
        column("hardening"),
        column("ductility_capacity"),
    )


def _period_s(rows: pd.DataFrame) -> pd.Series:
    return rows["period_s"].fillna(house_period_s(rows["storeys"]))


def is_house(buildings: pd.DataFrame, house: str, own: Sequence[Fragility] = ()) -> pd.Series:
    """Whether a type's fragility curves apply: the row has that type, and no other height."""
    typed = buildings["building_type"] == house
    storeys = building_types([t for t in own if t.name == house])["storeys"].get(house, np.nan)
    return typed if np.isnan(storeys) else typed & (buildings["storeys"].fillna(storeys) == storeys)
