"""A table of a roof's peak acceleration and peak displacement, a row per event."""

import re
from dataclasses import dataclass

import numpy as np

from shakeloss.formats.building_table import ONLY_DIRECTION, Headers, without_unit
from shakeloss.formats.records.unit_names import motion_unit
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, column_name, header_of, read_table
from shakeloss.formats.text import head
from shakeloss.notices import first_few
from shakeloss.units import Floats

MOST_ROWS = 10_000

_QUALIFIER = r"((peak|max|roof|absolute|relative)_|最大|屋頂|絕對|相對)*"
_ACCELERATION = re.compile(rf"{_QUALIFIER}(acceleration|accel|acc|pbaa|加速度)")
_DISPLACEMENT = re.compile(rf"{_QUALIFIER}(displacement|disp|pbrd|位移)")
_SUMMARY = re.compile(
    "(sub|grand_)?totals?|sum|mean|average|max(imum)?|[合總小]計|總和|平均|最大值"
)
_HEADERS = Headers(lambda name: bool(_order_of(name) is not None or name in ("event", "direction")))


@dataclass(frozen=True, eq=False)
class RoofPeaks:
    events: list[str]
    acceleration_gal: Floats
    displacement_cm: Floats


def is_peaks_table(source: Source) -> bool:
    header = header_of(source, _HEADERS)
    has_times = any(re.match(r"(t|time)(_m?s)?$", name) for name in header)
    return 0 in map(_order_of, header) and not (has_times and "base" in " ".join(header))


def read_roof_peaks(source: Source) -> tuple[dict[str, RoofPeaks], list[str]]:
    """By direction, and the table's remarks. Peaks may carry their sign."""
    table = read_table(source, _HEADERS)
    if not 0 < len(table) <= MOST_ROWS:
        raise source.error(f"has {len(table)} rows; give a row per event, up to {MOST_ROWS}")
    peaks = np.abs([_column(table, 2, "acceleration_gal"), _column(table, 0, "displacement_cm")])
    table.raise_first_fault()
    if len(wrong := np.flatnonzero(~((peaks > 1e-9) & (peaks < 1e9)).all(axis=0))):
        raise table.row_error(wrong[0], "a peak is blank, zero or absurd; correct or remove it")
    names = np.array([a or b for a, b in zip(table.texts("event"), table.places, strict=True)])
    directions = np.array([column_name(cell) for cell in table.texts("direction")], object)
    for row, (name, direction) in enumerate(zip(names, directions, strict=True)):
        if _SUMMARY.fullmatch(column_name(name)) or _SUMMARY.fullmatch(direction):
            raise table.row_error(row, "is a summary and not an event; remove it")
    if len(named := set(directions)) > 2 or ("" in named and len(named) > 1):
        listed = first_few([each or "a blank" for each in sorted(named)])
        raise source.error(f"its directions are {listed}; give each row one of two names")
    directions[directions == ""] = ONLY_DIRECTION
    rows = {direction: directions == direction for direction in directions.tolist()}
    found = {key: RoofPeaks(names[own].tolist(), *peaks[:, own]) for key, own in rows.items()}
    return found, table.remarks


def _order_of(name: str) -> int | None:
    stem = without_unit(name)[0]
    return 2 if _ACCELERATION.fullmatch(stem) else 0 if _DISPLACEMENT.fullmatch(stem) else None


def _column(table: Table, order: int, usual: str) -> Floats:
    names = [name for name in table.columns if _order_of(name) == order]
    # The table reader takes any "peak acceleration" for the ground's.
    if order == 2 and not names and not re.search("(?i)pga|ground|地[動表]", head(table.source)):
        names = [name for name in table.columns if name.startswith("pga")]
    if len(names) != 1:
        raise table.source.error(f"needs one column of the roof's peaks named {usual}; correct it")
    scale, found = motion_unit(without_unit(names[0])[1])
    if found != order:
        raise table.source.error(f"the column {names[0]} has no known unit; name it {usual}")
    return table.numbers(names[0]) * scale
