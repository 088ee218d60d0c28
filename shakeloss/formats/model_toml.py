"""Our own model file: building types and downtime curves. docs/own-models.md describes it."""

import math
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from shakeloss.damage.curves import LognormalCurves
from shakeloss.damage.downtime import OwnDowntime
from shakeloss.damage.fragility import PERIOD_RANGE_S, STATES, Fragility, type_name
from shakeloss.formats.downtime_toml import DowntimeTable, own_downtime
from shakeloss.formats.key_errors import key_of, key_problem, plainest, refuse_later_format
from shakeloss.formats.sources import Source
from shakeloss.formats.text import one_line
from shakeloss.formats.toml_files import read_toml
from shakeloss.inventory.assets import NUMBER_RANGES
from shakeloss.motion.measures import HOUSES, STANDARD_DAMPING, Oscillator, psa_at, sd_at
from shakeloss.units import GAL_PER_G

FORMAT_VERSION = 1

ACCELERATIONS = {"g": GAL_PER_G, "gal": 1.0, "cm/s2": 1.0, "m/s2": 100.0}
VELOCITIES = {"cm/s": 1.0, "m/s": 100.0, "in/s": 2.54}
LENGTHS = {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": 2.54}

_UNITS = {"pga": ACCELERATIONS, "psa": ACCELERATIONS, "pgv": VELOCITIES}
# Slight damage that starts outside these means a wrong unit. Spectra go by pseudo-velocity.
_PLAUSIBLE_GAL, _PLAUSIBLE_CM_S = (10.0, 20_000.0), (0.2, 2000.0)

_PER_STATE = Field(min_length=len(STATES), max_length=len(STATES))
_Positive = Annotated[float, Field(gt=0)]
_Words = Annotated[str, Field(pattern=r"\S", max_length=100)]
_Parameter = Literal[
    "storeys", "period_s", "damping", "yield_gal", "hardening", "ductility_capacity", "importance"
]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _BuildingType(_Table):
    name: _Words
    label: dict[Literal["en", "zh-TW"], _Words] = {}
    source: Annotated[str, Field(pattern=r"\S", max_length=300)]
    measure: Literal["pga", "pgv", "sd", "psa", "sd_rc2", "sd_rc3"]
    period_s: Annotated[float, Field(ge=PERIOD_RANGE_S[0], le=PERIOD_RANGE_S[1])] | None = None
    damping: Annotated[float, Field(ge=0.005, le=0.3)] | None = None
    unit: str
    median: Annotated[list[_Positive], _PER_STATE] | None = None
    ln_median: Annotated[list[Annotated[float, Field(gt=-30, lt=30)]], _PER_STATE] | None = Field(
        None, alias="lambda"
    )
    zeta: Annotated[list[Annotated[float, Field(ge=0.01, le=5)]], _PER_STATE]
    valid_range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    bilinear: dict[_Parameter, float] = {}

    @field_validator("measure", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any) -> Any:
        return value.strip().lower() if isinstance(value, str) else value


class _File(_Table):
    format_version: Literal[1]
    building_type: Annotated[list[_BuildingType], Field(min_length=1)] = []
    downtime: DowntimeTable | None = None


def read_model_toml(source: Source) -> list[Fragility]:
    found = []
    for entry in _validated(source).building_type:
        try:
            found.append(_fragility(entry, PurePosixPath(source.name).name))
        except ValueError as error:
            raise source.error(f"{one_line(entry.name)}: {error}") from None
    return found


def read_downtime_toml(source: Source) -> OwnDowntime | None:
    entry = _validated(source).downtime
    try:
        return own_downtime(entry, PurePosixPath(source.name).name) if entry else None
    except ValueError as error:
        raise source.error(f"downtime: {error}") from None


def _validated(source: Source) -> _File:
    document = read_toml(source, "is neither TOML ({}) nor fragility XML; correct it")
    refuse_later_format(document, FORMAT_VERSION, source)
    try:
        file = _File.model_validate(document)
    except ValidationError as error:
        raise source.error(_explained(plainest(error))) from None
    if not (file.building_type or file.downtime):
        raise source.error("building_type is missing; add it, or a [downtime] table")
    return file


def _explained(error: Any) -> str:
    key = one_line(key_of(error))
    if key == "building_type":
        return "has no list of types; start each with [[building_type]]"
    return key_problem(error, key, "model file")


def _fragility(entry: _BuildingType, file: str) -> Fragility:
    units = _UNITS.get(entry.measure, LENGTHS)
    if not (factor := units.get(entry.unit.strip().lower().replace("²", "2").replace("^", ""))):
        raise ValueError(f"{entry.measure} cannot be in {entry.unit!r}; give {', '.join(units)}")
    if (entry.median is None) == (entry.ln_median is None):
        raise ValueError("give either median or lambda, with a value for each damage state")
    given = entry.ln_median or map(math.log, entry.median or ())
    ln_medians = tuple(each + math.log(factor) for each in given)
    if any(worse < milder for milder, worse in pairwise(ln_medians)):
        raise ValueError(f"its medians fall; give them in the order {', '.join(STATES)}")
    oscillator = _oscillator(entry)
    onset = math.exp(ln_medians[0])
    if oscillator:
        onset *= 2 * math.pi / oscillator.period_s / oscillator.per_cm
    least, most = _PLAUSIBLE_GAL if entry.measure == "pga" else _PLAUSIBLE_CM_S
    if not least <= onset <= most:
        raise ValueError(
            f"slight damage at {math.exp(ln_medians[0]) / factor:.3g} {entry.unit} is not "
            "plausible; check the unit"
        )
    valid = entry.valid_range
    if valid and not 0 <= valid[0] < valid[1]:
        raise ValueError("valid_range is wrong; give the least and the most, in its unit")
    for name, value in entry.bilinear.items():
        least, most = NUMBER_RANGES[name]
        if not least <= value <= most:
            raise ValueError(f"bilinear.{name} is {value:g}; give {least:g} to {most:g}")
    return Fragility(
        type_name(entry.name),
        oscillator.name if oscillator else "pga_gal" if entry.measure == "pga" else "pgv_cm_s",
        LognormalCurves(ln_medians, tuple(entry.zeta)),
        oscillator,
        file,
        one_line(entry.source),
        {"en": one_line(entry.name)} | {str(k): one_line(v) for k, v in entry.label.items()},
        (valid[0] * factor, valid[1] * factor) if valid else None,
        {str(name): value for name, value in entry.bilinear.items()},
    )


def _oscillator(entry: _BuildingType) -> Oscillator | None:
    if entry.measure not in ("sd", "psa"):
        if entry.period_s or entry.damping:
            raise ValueError(f"{entry.measure} takes no period_s or damping; remove them")
        return next((each for each in HOUSES if each.name == f"{entry.measure}_cm"), None)
    if entry.period_s is None:
        raise ValueError(f"{entry.measure} needs a period; add period_s")
    at = sd_at if entry.measure == "sd" else psa_at
    return at(float(entry.period_s), entry.damping or STANDARD_DAMPING).named_with_damping()
