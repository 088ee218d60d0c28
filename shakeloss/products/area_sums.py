"""Sums of villages, with ranges that allow for the correlation of their errors."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.damage.fragility import STATES
from shakeloss.damage.totals import correlated_sum, large_correlated_sum
from shakeloss.parallel import thread_map
from shakeloss.products.columns import RANGE_SUFFIXES
from shakeloss.units import Floats, Integers


def _sum_or_blank(counts: Floats) -> float:
    return float(np.nansum(counts)) if np.isfinite(counts).any() else np.nan


_EXPECTED = [f"expected_{state}" for state in STATES]
# Columns with no range, and how an area's follows from its villages'.
_PLAIN: dict[str, Callable[[Any], Any]] = {
    "intensity": np.max,
    "fault_crossing": np.any,
    "houses": _sum_or_blank,
    "houses_not_assessed": _sum_or_blank,
}


def _terms(villages: pd.DataFrame, names: list[str]) -> Floats:
    columns = [name + suffix for suffix in RANGE_SUFFIXES for name in names]
    return villages[columns].to_numpy().T.reshape(3, len(names), len(villages))


def counties_and_townships(
    villages: pd.DataFrame,
    means: dict[str, list[str]],
    correlations: Callable[[Iterable[str], Integers], Iterable[Floats]],
    count_measure: str,
) -> pd.DataFrame:
    """A row for each, by code. `means` names the quantities under the measure that they follow."""
    terms = {measure: _terms(villages, names) for measure, names in means.items()}
    counts = _terms(villages, _EXPECTED)
    county, township, code = (
        villages[name].to_numpy() for name in ("county_code", "township_code", "code")
    )
    plain = [villages[name].to_numpy() for name in _PLAIN]

    def within(rows: Any) -> dict[str, list[Any]]:
        members = {county[rows[0]]: np.arange(len(rows))}
        # With two levels, the rows are the townships themselves.
        if (township[rows] != code[rows]).any():
            number, codes = pd.factorize(township[rows])
            members |= {each: np.flatnonzero(number == n) for n, each in enumerate(codes)}
        sums: dict[str, list[Floats]] = {area: [] for area in members}
        totals = dict.fromkeys(members, np.full((3, len(_EXPECTED)), np.nan))
        for measure, between in zip(means, correlations(means, rows), strict=True):
            for area, some in members.items():
                among = between if len(some) == len(rows) else between[some][:, some]
                sums[area].append(
                    correlated_sum(terms[measure][..., rows[some]] / len(some), among)
                )
                if measure == count_measure and np.isfinite(own := counts[..., rows[some]]).any():
                    totals[area] = correlated_sum(np.nan_to_num(own), among)
        return {
            area: [
                *(
                    join(column[rows[some]])
                    for join, column in zip(_PLAIN.values(), plain, strict=True)
                ),
                *np.hstack([*sums[area], totals[area]]).T.ravel().tolist(),
            ]
            for area, some in members.items()
        }

    # The largest first, so that the threads finish together.
    counties = sorted(villages.groupby("county_code").indices.values(), key=len, reverse=True)
    areas = {area: row for part in thread_map(within, counties) for area, row in part.items()}
    names = [*chain.from_iterable(means.values()), *_EXPECTED]
    columns = [*_PLAIN, *(name + suffix for name in names for suffix in RANGE_SUFFIXES)]
    return pd.DataFrame(list(areas.values()), list(areas), columns)


def all_houses(
    villages: pd.DataFrame, correlation: Callable[[Integers], Floats]
) -> dict[str, Any] | None:
    counted = villages[villages["houses"] > 0]
    if counted.empty:
        return None
    rows = counted.index.to_numpy()
    totals = large_correlated_sum(
        _terms(counted, _EXPECTED), lambda drawn: correlation(rows[drawn])
    )
    return {
        "assessed": counted["houses"].sum(),
        "not_assessed": villages["houses_not_assessed"].sum(),
        **{
            state: dict(zip(("expected", "low", "high"), total, strict=True))
            for state, total in zip(STATES, totals.T, strict=True)
        },
    }
