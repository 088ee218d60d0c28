"""Our own soil file: a default soil, and zones that differ from it. See docs/slope-inputs.md."""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from shakeloss.errors import InputError
from shakeloss.formats.key_errors import refuse_later_format
from shakeloss.formats.soil_values import is_number, read_value
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.text import one_line
from shakeloss.formats.toml_files import read_toml
from shakeloss.notices import Notice, first_few, notice
from shakeloss.slopes.landslide.constants import CONSTANTS
from shakeloss.slopes.landslide.soil import Soil, salunzai
from shakeloss.uncertainty.distributions import Fixed, Inputs, Normal

FORMAT_VERSION = 1
MOST_ZONES = 1000

_PROPERTIES = tuple(salunzai().marginals())
_CORRELATED = (*_PROPERTIES, "slope_deg")
_SOIL_KEYS = (*_PROPERTIES, "correlations", "name")
_FROM_SLOPE = re.compile("from[-_ ]slope", re.IGNORECASE)
_LINE_KEYS = ("intercept_m", "per_deg_m", "sd_m")


@dataclass(frozen=True, eq=False)
class SoilFile:
    """`default` is None if the file has zones and gives no property above them."""

    default: Soil | None
    zones: Mapping[int, Soil]
    names: Mapping[int, str]
    notices: list[Notice]


def read_soil_file(path: Path | str) -> SoilFile:
    source = read_source(Path(path))
    document = _document(source)
    try:
        return _soils(document, Path(path).name)
    except InputError as error:
        raise source.error(str(error)) from None


def soil_template() -> str:
    site, line = CONSTANTS["salunzai"], CONSTANTS["depth_from_slope"]

    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {each}" for key, each in value.items()) + " }"
        return str(value)

    return f"""\
# A soil file for shakeloss landslide. These values are Salunzai's (Liu 2012): put in your own.
# Each is a number, {{ mean, sd }}, {{ low, high }}, {{ low, mode, high }} or {{ ln_mean, ln_sd }}.
format_version = {FORMAT_VERSION}

friction_deg = {written(site["friction_deg"])}  # effective
cohesion_kpa = {written(site["cohesion_kpa"])}  # effective
unit_weight_kn_m3 = {written(site["unit_weight_kn_m3"])}  # saturated
conductivity_m_s = {written(site["conductivity_m_s"])}  # saturated; natural logarithms
capacity_per_m = {written(site["capacity_per_m"])}  # specific moisture capacity; assumed
water_table_m = {written(site["water_table_m"])}  # below the surface, before the storm

# The soil's vertical depth: a line in the slope, as here, or a value like the others.
depth_m = {written({key: line[key] for key in _LINE_KEYS})}

# correlations = [["cohesion_kpa", "friction_deg", -0.5]]

# A zone is a number in the grid of zones. It takes from above whatever it leaves out.
# [zones.1]
# name = "Colluvium"
# cohesion_kpa = {{ mean = 5.0, sd = 2.0, distribution = "lognormal" }}
"""


def _document(source: Source) -> dict[str, Any]:
    document = read_toml(source)
    refuse_later_format(document, FORMAT_VERSION, source)
    version = document.pop("format_version", None)
    if not is_number(version) or version != FORMAT_VERSION:
        raise source.error(
            f"has no version number; start it with format_version = {FORMAT_VERSION}"
        )
    return document


def _soils(document: dict[str, Any], file: str) -> SoilFile:
    _check_keys(document, (*_SOIL_KEYS, "zones"), "")
    tables = document.get("zones", {})
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise InputError("zones are not numbered tables; start each like [zones.1]")
    if len(tables) > MOST_ZONES:
        raise InputError(f"has over {MOST_ZONES} zones; merge those that are alike")
    base, zones, names = _changed(salunzai(), document, ""), {}, {}
    has_default = not tables or any(name in document for name in _PROPERTIES)
    left_out = [name for name in _PROPERTIES if name not in document]
    borrowers: dict[tuple[str, ...], list[str]] = {}
    for key, table in tables.items():
        if not re.fullmatch(r"-?[0-9]{1,9}", key) or int(key) in zones:
            raise InputError(f"zone {key[:20]!r} has no number of its own; write it like [zones.1]")
        place = f"zones.{key}."
        _check_keys(table, _SOIL_KEYS, place)
        zones[int(key)] = _changed(base, table, place)
        if name := one_line(str(table.get("name", "")))[:100]:
            names[int(key)] = name
        if borrowed := tuple(each for each in left_out if each not in table):
            borrowers.setdefault(borrowed, []).append(key)
    notices = [
        notice("soil_zone_borrowed", file=file, zones=first_few(keys), keys=first_few(each, 7))
        for each, keys in borrowers.items()
    ]
    if has_default and left_out:
        code = "soil_default_borrowed" if tables else "soil_borrowed"
        notices.insert(0, notice(code, file=file, keys=first_few(left_out, 7)))
    return SoilFile(base if has_default else None, zones, names, notices)


def _check_keys(table: Mapping[str, Any], known: Collection[str], place: str) -> None:
    for key in table:
        if key not in known:
            near = difflib.get_close_matches(key.lower(), known, 1)
            cure = f"did you mean {near[0]}?" if near else f"use {', '.join(known)}"
            raise InputError(f"{place}{one_line(key)[:40]} is not a key of a soil file; {cure}")


def _changed(soil: Soil, table: Mapping[str, Any], place: str) -> Soil:
    changes: dict[str, Any] = {}
    for name in (name for name in _PROPERTIES if name in table):
        if name == "depth_m":
            changes |= _depth(table[name], place + name)
        else:
            changes[name] = read_value(name, table[name], place + name)
    own = _correlations(table.get("correlations", []), f"{place}correlations")
    soil = replace(soil, **changes, correlations={**soil.correlations, **own})
    if soil.depth_per_deg_m and soil.correlations.get(("slope_deg", "depth_m")):
        raise InputError(
            f"{place}depth_m follows the slope already; remove its correlation with slope_deg"
        )
    inputs = Inputs(soil.marginals() | {"slope_deg": Normal(30.0, 1.0)}, soil.correlations)
    try:
        inputs.correlation_matrix(list(_CORRELATED))
    except ValueError:
        raise InputError(f"{place}correlations contradict each other; weaken them") from None
    return soil


def _depth(given: Any, label: str) -> dict[str, Any]:
    if isinstance(given, str) and _FROM_SLOPE.fullmatch(given):
        given = CONSTANTS["depth_from_slope"]
    elif not (isinstance(given, dict) and given.keys() & set(_LINE_KEYS)):
        return {"depth_m": read_value("depth_m", given, label), "depth_per_deg_m": 0.0}
    else:
        _check_keys(given, _LINE_KEYS, f"{label}.")
    line: list[Any] = [given.get(key) for key in _LINE_KEYS]
    if not all(map(is_number, line)):
        raise InputError(f"{label} is not a whole line; give {', '.join(_LINE_KEYS)} as numbers")
    intercept, per_deg, sd = map(float, line)
    read_value("depth_m", {"mean": intercept + 30 * per_deg, "sd": sd}, f"{label} on a 30° slope")
    if abs(per_deg) > 0.5:
        raise InputError(f"{label}.per_deg_m is {per_deg:g}; give metres for each degree")
    depth = Normal(intercept, sd) if sd else Fixed(intercept)
    return {"depth_m": depth, "depth_per_deg_m": per_deg}


def _correlations(given: Any, label: str) -> dict[tuple[str, str], float]:
    found: dict[tuple[str, str], float] = {}
    for entry in given if isinstance(given, list) else [None]:
        if not (isinstance(entry, list) and len(entry) == 3 and is_number(entry[2])):
            raise InputError(f'{label} are wrong; write [["cohesion_kpa", "friction_deg", -0.5]]')
        names = [str(name) for name in entry[:2]]
        _check_keys(dict.fromkeys(names), _CORRELATED, f"{label}: ")
        one, other = sorted(names, reverse=True)
        if one == other or (one, other) in found:
            raise InputError(f"{label} repeat {one}; give each pair of properties once")
        if abs(entry[2]) >= 1:
            raise InputError(f"{label}: {entry[2]:g} is impossible; give one between -1 and 1")
        found[one, other] = float(entry[2])
    return found
