"""A building file that may also hold modes from elsewhere, under [modes.DIRECTION]."""

from pathlib import Path
from typing import Any

from shakeloss.errors import InputError
from shakeloss.formats.baseline_file import is_baseline
from shakeloss.formats.building_file import building_from, building_toml
from shakeloss.formats.sources import read_source
from shakeloss.formats.text import one_line
from shakeloss.health.baseline import typed_modes
from shakeloss.health.layout import Building
from shakeloss.health.modes import Modes

# Outside these, a period or a circular frequency is likelier than a building's first mode.
_FIRST_MODE_HZ = (0.05, 100.0)
_KEYS = ("frequency_hz", "shapes", "floors")


def read_building_and_modes(path: Path) -> tuple[Building, dict[str, Modes]]:
    source = read_source(path)
    if is_baseline(source):
        raise source.error("is a baseline already; give the building file, or use health check")
    document = building_toml(source)
    tables = document.pop("modes", {})
    building = building_from(document, source)
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise source.error("has modes without a direction; put them under a line like [modes.x]")
    found = {}
    for name, table in tables.items():
        try:
            found[one_line(name)] = _modes(name, table, building)
        except InputError as error:
            raise source.error(f"modes.{one_line(name)[:30]}: {error}") from None
    return building, found


def _modes(name: str, table: dict[str, Any], building: Building) -> Modes:
    if not 0 < len(one_line(name)) <= 30:
        raise InputError("is no name for a direction; give 1 to 30 characters")
    if building.directions and name not in building.directions:
        raise InputError(f"no sensor has that direction; give {' or '.join(building.directions)}")
    if unknown := [key for key in table if key not in _KEYS]:
        raise InputError(f"{one_line(unknown[0])} is not a key; give {', '.join(_KEYS)}")
    hz, shapes = table.get("frequency_hz", []), table.get("shapes", [])
    floors = table.get("floors", list(range(1, building.storeys + 1)))
    if not _is_list_of(hz, int, float):
        raise InputError("frequency_hz is missing or wrong; give a list such as [1.07, 3.26]")
    if not isinstance(shapes, list) or not all(_is_list_of(each, int, float) for each in shapes):
        raise InputError(
            "shapes is wrong; give a list for each mode, such as [[0.5, 1], [-1, 0.5]]"
        )
    if not _is_list_of(floors, int) or len(set(floors)) < len(floors):
        raise InputError("floors is wrong; list once each floor that the shapes are given at")
    if not _FIRST_MODE_HZ[0] <= hz[0] <= _FIRST_MODE_HZ[1]:
        raise InputError(f"a first mode of {hz[0]:g} Hz is not plausible; check the unit")
    modes = typed_modes(hz, shapes, floors)
    # Tables often list the roof first, which would turn the storeys upside down.
    if shapes and abs(modes.shapes[0, 0]) > abs(modes.shapes[-1, 0]):
        raise InputError("the first mode shrinks upwards; list each shape lowest floor first")
    return modes


def _is_list_of(values: Any, *kinds: type) -> bool:
    return (
        isinstance(values, list)
        and bool(values)
        and all(type(value) in kinds and abs(value) < 1e30 for value in values)
    )
