"""A survey of damage: counts by state, or a row a building. docs/fit-fragility.md describes it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from shakeloss.damage.fragility import STATES, type_name
from shakeloss.formats.exposure.columns import found_in, header_words, renamed, whole_numbers
from shakeloss.formats.measure_names import NamedMeasure, named_measure
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, column_name, is_blank, read_table
from shakeloss.notices import first_few
from shakeloss.units import Booleans, Floats

MOST_ROWS = 200_000
ON_THE_FAULT = "the fault crosses the village, and ground rupture is not shaking"

_LEVELS = {
    "none": ("none", "undamaged", "no_damage", "無損壞", "未損壞", "無"),
    "slight": ("slight", "輕微損壞", "輕微"),
    "moderate": ("moderate", "中度損壞", "中度"),
    "extensive": ("extensive", "嚴重損壞", "嚴重"),
    "complete": ("complete", "完全損壞", "完全"),
}
PLACE_HEADERS = {
    "village_code": ("village_code", "code", "村里代碼"),
    "county": ("county", "city", "縣市", "縣市別", "縣市名稱"),
    "township": ("township", "town", "district", "鄉鎮市區", "鄉鎮市區別", "行政區"),
    "village": ("village", "村里", "村里名稱", "村里別"),
    "fault_crossing": ("fault_crossing",),
}
_HEADERS = _LEVELS | {
    "buildings": ("buildings", "total", "總棟數", "棟數"),
    "damage_state": ("damage_state", "damage", "損壞程度", "損壞等級"),
    "building_type": ("building_type",),
    **PLACE_HEADERS,
}
_LEVEL_OF = {
    word: level for level, words in enumerate(_LEVELS.values()) for word in (*words, str(level))
}


class _KnownNames(frozenset[str]):
    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or named_measure(str(name)) is not None


@dataclass(frozen=True, eq=False)
class DamageSurvey:
    """`reached` is (states, rows), at or above each state. `left_out` says why, by row."""

    table: Table
    states: tuple[str, ...]
    buildings: Floats
    reached: Floats
    left_out: dict[int, str] = field(default_factory=dict)

    @property
    def by_building(self) -> bool:
        return "damage_state" in self.table.columns

    @property
    def kept(self) -> Booleans:
        return ~np.isin(np.arange(len(self.table)), list(self.left_out))

    @property
    def measures(self) -> dict[str, NamedMeasure]:
        """Its columns of shaking."""
        return {name: found for name in self.table.columns if (found := named_measure(name))}

    def villages(self) -> list[str]:
        """Each row's village as it is written, by code or else by name. Empty if it has none."""
        names = zip(*map(self.table.texts, ("county", "township", "village")), strict=True)
        return [
            code or (" ".join(filter(None, parts)) if parts[-1] else "")
            for code, parts in zip(self.table.texts("village_code"), names, strict=True)
        ]

    def leave_out(self, rows: Booleans, why: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.left_out.setdefault(row, why)

    def leave_out_crossed(self) -> None:
        cells = self.table.texts("fault_crossing")
        crossed = [cell.lower() in ("true", "yes", "1", "是") for cell in cells]
        self.leave_out(np.array(crossed), ON_THE_FAULT)

    def shaking(self, column: str) -> Floats:
        values = self.table.numbers(column)
        _refuse(self.table, values < 0, f"{column} is negative")
        self.table.raise_first_fault()
        self.leave_out(~(values > 0), f"{column} is blank or zero")
        return values

    def omissions(self) -> Iterator[str]:
        """A sentence for each reason, which lists every row."""
        villages = self.villages()
        for why in dict.fromkeys(self.left_out.values()):
            rows = sorted(row for row, reason in self.left_out.items() if reason == why)
            listed = []
            # Neighbouring rows of one village, or of none, make a run.
            for _, pairs in groupby(enumerate(rows), lambda p: (p[1] - p[0], villages[p[1]])):
                first, *rest = (row for _, row in pairs)
                end = f" to {self.table.places[rest[-1]].split()[-1]}" if rest else ""
                name = f" ({villages[first][:40]})" if villages[first] else ""
                listed.append(self.table.places[first] + end + name)
            yield (
                f"left out {len(rows):,} of {len(self.table):,} rows, with "
                f"{self.buildings[rows].sum():,.0f} buildings, because {why}: {', '.join(listed)}"
            )


def read_damage_survey(source: Source, exclusive: bool, building_type: str) -> DamageSurvey:
    """With `exclusive`, a state's count leaves out the buildings in worse states."""
    table = read_table(source, _KnownNames(header_words(_HEADERS)))
    if not 0 < len(table) <= MOST_ROWS:
        raise source.error(f"has {len(table)} rows; give 1 to {MOST_ROWS}, summed by village")
    shaking = [name for name in table.columns if named_measure(name)]
    table.remark_on_columns(
        [*found_in(table.columns, _HEADERS).values(), *shaking, "id", "name", "notes"]
    )
    table = renamed(table, _HEADERS)
    states = tuple(state for state in STATES if state in table.columns)
    if bool(states) == ("damage_state" in table.columns):
        raise source.error(
            f"the table has {'both' if states else 'neither'} counts ({', '.join(STATES)}) "
            f"{'and' if states else 'nor'} a damage_state column; give one or the other"
        )
    survey = _counted(table, states, exclusive) if states else _listed(table)
    table.raise_first_fault()
    survey.leave_out(survey.buildings == 0, "they count no buildings")
    _keep_one_type(survey, building_type)
    survey.leave_out_crossed()
    return survey


def _counted(table: Table, states: tuple[str, ...], exclusive: bool) -> DamageSurvey:
    reached = np.array([whole_numbers(table, state) for state in states])
    if exclusive:
        reached = reached[::-1].cumsum(0)[::-1]
        if lacking := [each for each in STATES[STATES.index(states[0]) :] if each not in states]:
            table.remarks.append(
                f"{table.source.name}: there is no {lacking[0]} column, so those buildings are "
                "taken to be counted with the next milder state"
            )
    spared = whole_numbers(table, "none") if "none" in table.columns else None
    if "buildings" in table.columns:
        buildings = whole_numbers(table, "buildings")
    elif spared is not None and exclusive:
        buildings = spared + reached[0]
    else:
        raise table.source.error("the table has no buildings column; add it, damaged or not")
    cure = (
        "leave out --exclusive if each count is of that state or worse"
        if exclusive
        else "count each state or worse, or give --exclusive if a building is counted only once"
    )
    for mild, bad, rises in zip(states, states[1:], np.diff(reached, axis=0) > 0, strict=False):
        _refuse(table, rises, f"more buildings are {bad} than {mild}; {cure}")
    too_many = "more buildings are damaged than there are"
    _refuse(table, reached[0] > buildings, f"{too_many}; {cure}" if exclusive else too_many)
    if spared is not None and states[0] == STATES[0]:
        cause = f"none and the damaged do not add up to buildings; {cure}"
        _refuse(table, spared + reached[0] != buildings, cause)
    return DamageSurvey(table, states, buildings, reached)


def _listed(table: Table) -> DamageSurvey:
    cells = table.texts("damage_state")
    level_of = {cell: _LEVEL_OF.get(column_name(cell), -1) for cell in set(cells)}
    levels = np.array([-1 if cell[:1] == "-" else level_of[cell] for cell in cells])
    for row in np.flatnonzero(levels < 0).tolist():
        if not is_blank(cells[row]):
            cause = f"damage_state is {cells[row][:30]!r}; give {', '.join(_LEVELS)}, or 0 to 4"
            table.faults.setdefault(row, cause)
    counted = "buildings" in table.columns
    buildings = whole_numbers(table, "buildings") if counted else np.ones(len(table))
    reached = buildings * (levels > np.arange(len(STATES))[:, None])
    survey = DamageSurvey(table, STATES, buildings, reached)
    survey.leave_out(levels < 0, "damage_state is blank")
    return survey


def _keep_one_type(survey: DamageSurvey, wanted: str) -> None:
    types = np.array([type_name(cell) for cell in survey.table.texts("building_type")])
    present = sorted(set(types.tolist()) - {""})
    if present and wanted in present:
        survey.leave_out(types != wanted, f"their building_type is not {wanted}")
    elif len(present) > (0 if wanted else 1):
        raise survey.table.source.error(
            f"its buildings are of the types {first_few(present)}; choose one of them with --type"
        )


def _refuse(table: Table, rows: Booleans, cause: str) -> None:
    for row in np.flatnonzero(rows).tolist():
        table.faults.setdefault(row, cause)
