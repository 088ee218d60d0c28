"""The building file: storeys, masses and sensors. docs/buildings.md describes it."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from shakeloss.formats.key_errors import key_of, key_problem, plainest, refuse_later_format
from shakeloss.formats.records.unit_names import is_counts, motion_unit
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.text import one_line
from shakeloss.formats.toml_files import read_toml
from shakeloss.health.layout import MOST_STOREYS, SAME_AXIS_DEGREES, Building, Sensor

FORMAT_VERSION = 1
MOST_SENSORS = 500

_Words = Annotated[str, Field(max_length=200)]
_Direction = Annotated[str, Field(max_length=30)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Sensor(_Table):
    floor: Annotated[int, Field(ge=0)]
    direction: _Direction = ""
    sign: Literal[1, -1] | None = None
    station: _Words = ""
    channel: _Words = ""
    file: _Words = ""
    column: _Words = ""
    unit: _Words = ""
    measures: Literal["acceleration", "displacement"] = "acceleration"


class _File(_Table):
    format_version: Literal[1]
    id: Annotated[str, Field(pattern=r"\S", max_length=100)]
    name: _Words = ""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    storeys: Annotated[int, Field(ge=1, le=MOST_STOREYS)]
    masses_kg: list[Annotated[float, Field(gt=0, lt=1e12)]] = []
    unit: _Words = ""
    azimuths: dict[_Direction, Annotated[float, Field(ge=0, le=360)]] = {}
    sensor: Annotated[list[_Sensor], Field(max_length=MOST_SENSORS)] = []


def read_building(path: Path) -> Building:
    source = read_source(path)
    return building_from(building_toml(source), source)


def building_toml(source: Source) -> dict[str, Any]:
    return read_toml(source, "is not a building file in TOML ({}); correct it")


def building_from(document: Any, source: Source) -> Building:
    refuse_later_format(document, FORMAT_VERSION, source)
    try:
        return _building(_File.model_validate(document))
    except ValidationError as error:
        raise source.error(_explained(plainest(error))) from None
    except ValueError as error:
        raise source.error(str(error)) from None


def building_document(building: Building) -> dict[str, Any]:
    """Plain data for TOML or JSON, from which `building_from` gives the same building."""
    placed = math.isfinite(building.longitude)
    return {
        "format_version": FORMAT_VERSION,
        "id": building.id,
        "name": building.name,
        **({"longitude": building.longitude, "latitude": building.latitude} if placed else {}),
        "storeys": building.storeys,
        "masses_kg": list(building.masses_kg),
        "azimuths": dict(building.azimuths),
        "sensor": [
            {key: value for key, value in asdict(sensor).items() if value not in ("", None)}
            for sensor in building.sensors
        ],
    }


def _explained(error: Any) -> str:
    return key_problem(error, one_line(key_of(error)) or "the building", "building file")


def _building(file: _File) -> Building:
    if (file.longitude is None) != (file.latitude is None):
        raise ValueError("has half a position; give both longitude and latitude")
    if file.masses_kg and len(file.masses_kg) != file.storeys:
        raise ValueError(
            f"has {len(file.masses_kg)} masses for {file.storeys} storeys; "
            "give one for each floor from 1 to the roof"
        )
    axes = list(file.azimuths.values())
    if len(axes) > 2 or (axes[1:] and abs((axes[0] - axes[1]) % 180 - 90) > SAME_AXIS_DEGREES):
        raise ValueError("azimuths is wrong; give one axis, or two at right angles")
    sensors = []
    for number, entry in enumerate(file.sensor, start=1):
        if cause := _sensor_problem(entry, file):
            raise ValueError(f"sensor[{number}] {cause}")
        unit = entry.unit or (file.unit if entry.measures == "acceleration" else "")
        sensor = Sensor(**entry.model_dump())
        sensors.append(replace(sensor, unit=unit, direction=one_line(entry.direction)))
    if file.unit and not sensors:
        raise ValueError("has a unit but no [[sensor]]; name the unit in the table's headers")
    return Building(
        one_line(file.id),
        one_line(file.name),
        math.nan if file.longitude is None else file.longitude,
        math.nan if file.latitude is None else file.latitude,
        file.storeys,
        tuple(file.masses_kg),
        tuple(sensors),
        {one_line(name): azimuth for name, azimuth in file.azimuths.items()},
    )


def _sensor_problem(sensor: _Sensor, file: _File) -> str:
    if sensor.floor > file.storeys:
        return f"is on floor {sensor.floor}; count from 0 at the base to {file.storeys} at the roof"
    if not (sensor.station or sensor.file or sensor.column):
        return "cannot be found; give its station, file or column"
    if sensor.direction and file.azimuths and sensor.direction not in file.azimuths:
        return f"has the direction {sensor.direction!r}; give {' or '.join(file.azimuths)}"
    if sensor.sign and not sensor.direction:
        return "has a sign but no direction; add it"
    if sensor.measures == "displacement":
        if not sensor.column:
            return "measures displacement, which is read only from tables; give its column"
        if sensor.unit and motion_unit(sensor.unit)[1] != 0:
            return f"cannot measure displacement in {sensor.unit!r}; give mm, cm or m"
    elif (unit := sensor.unit or file.unit) and motion_unit(unit)[1] != 2 and not is_counts(unit):
        return f"cannot measure acceleration in {unit!r}; give gal, g, m/s2 or counts"
    return ""
