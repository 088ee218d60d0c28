"""A building's stored baseline: its layout, and its healthy modes in each direction."""

import hashlib
import json
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from shakeloss.formats.building_file import building_document, building_from
from shakeloss.formats.key_errors import refuse_later_format
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.text import decode, decode_loosely, head, one_line
from shakeloss.health.baseline import MOST_STOREYS, Baseline
from shakeloss.health.layout import Building

FORMAT, FORMAT_VERSION = "shakeloss-baseline", 1
LARGEST_BYTES = 4 * 2**20

_CURE = "restore it, or make it again with shakeloss health baseline"
_Positive = Annotated[float, Field(gt=0)]
_Size = Annotated[float, Field(ge=0)]


@dataclass(frozen=True, eq=False)
class StoredBaseline:
    """`events` maps the digest of each event's records to its name. Typed modes have none."""

    building: Building
    directions: Mapping[str, Baseline]
    created: str = ""
    events: Mapping[str, str] = field(default_factory=dict)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Direction(_Table):
    masses_kg: Annotated[list[_Positive], Field(min_length=1, max_length=MOST_STOREYS)]
    floors: list[int]
    mode_numbers: Annotated[list[int], Field(min_length=1)]
    frequency_hz: list[_Positive]
    frequency_error_hz: list[_Size]
    final_hz: list[_Positive]
    final_error_hz: list[_Size]
    damping: list[float | None]
    shapes: list[list[float | None]]
    stiffness_n_m: list[_Positive]
    strain_energy_error: list[list[_Size]]
    common_drift: _Positive
    mode_drift: _Positive
    events: Annotated[int, Field(ge=1)]


class _File(_Table):
    format: str
    format_version: Literal[1]
    created: str
    building: dict[str, Any]
    events: dict[str, str]
    directions: Annotated[dict[str, _Direction], Field(min_length=1)]
    sha256: str


def is_baseline(source: Source) -> bool:
    """Even a damaged one."""
    if len(source.data) > LARGEST_BYTES or not head(source).lstrip().startswith("{"):
        return False
    return f'"{FORMAT}"' in decode_loosely(source.data)


def read_baseline(path: Path) -> StoredBaseline:
    return baseline_from(read_source(path))


def baseline_from(source: Source) -> StoredBaseline:
    file = _validated(source)
    building = building_from(file.building, source)
    if file.sha256 != _digest(file.directions):
        raise source.error(f"is damaged (its numbers do not match their checksum); {_CURE}")
    directions = {}
    for name, each in file.directions.items():
        if each.masses_kg != building.masses.tolist():
            raise source.error(f"has other storeys or masses than it was made with; {_CURE}")
        if not _is_consistent(each):
            raise source.error(f"is damaged (its lists differ in length); {_CURE}")
        directions[one_line(name)] = _baseline(each)
    return StoredBaseline(building, directions, one_line(file.created), file.events)


def baseline_bytes(stored: StoredBaseline) -> bytes:
    directions = {
        name: _Direction(**{key.name: _plain(getattr(each, key.name)) for key in fields(each)})
        for name, each in stored.directions.items()
    }
    file = _File(
        format=FORMAT,
        format_version=1,
        created=stored.created,
        building=building_document(stored.building),
        events=dict(stored.events),
        directions=directions,
        sha256=_digest(directions),
    )
    return (json.dumps(file.model_dump(), indent=1, ensure_ascii=False) + "\n").encode()


def _validated(source: Source) -> _File:
    if not is_baseline(source):
        raise source.error("is not a baseline; make one with shakeloss health baseline --out")
    text = decode(source)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise source.error(f"is damaged (it is not whole JSON); {_CURE}") from None
    refuse_later_format(document, FORMAT_VERSION, source)
    try:
        return _File.model_validate(document)
    except ValidationError as error:
        key = one_line(".".join(map(str, error.errors()[0]["loc"])))[:80] or "all of it"
        raise source.error(f"is damaged ({key} is missing or wrong); {_CURE}") from None


def _digest(directions: Mapping[str, _Direction]) -> str:
    """Of the values and not their spelling. The layout is left out: sensors get replaced."""
    values = {name: each.model_dump() for name, each in directions.items()}
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _is_consistent(each: _Direction) -> bool:
    modes, storeys = len(each.mode_numbers), len(each.masses_kg)
    per_mode: tuple[Sized, ...] = (
        each.frequency_hz,
        each.frequency_error_hz,
        each.final_hz,
        each.final_error_hz,
        each.damping,
        each.strain_energy_error,
    )
    return (
        all(len(values) == modes for values in (*per_mode, *each.shapes))
        and all(len(row) == storeys for row in (each.stiffness_n_m, *each.strain_energy_error))
        and len(each.shapes) == len(each.floors)
        and all(1 <= number <= storeys for number in (*each.floors, *each.mode_numbers))
    )


def _baseline(each: _Direction) -> Baseline:
    values = each.model_dump()
    for key, value in values.items():
        if isinstance(value, list):
            values[key] = (
                tuple(value) if key in ("floors", "mode_numbers") else np.array(value, float)
            )
    values["shapes"] = values["shapes"].reshape(len(each.floors), len(each.mode_numbers))
    return Baseline(**values)


def _plain(value: Any) -> Any:
    array = np.asarray(value)
    return np.where(np.isnan(array), np.array(None), array).tolist()
