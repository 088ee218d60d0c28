"""The study file of `debris risk`: streams, flows and assets. docs/debris.md describes it."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from shakeloss.errors import InputError
from shakeloss.formats.key_errors import key_of, key_problem, plainest, refuse_later_format
from shakeloss.formats.sources import read_source
from shakeloss.formats.text import one_line
from shakeloss.formats.toml_files import read_toml

FORMAT_VERSION = 1
MOST_STREAMS, MOST_PERIODS = 200, 15

_Words = Annotated[str, Field(pattern=r"\S", max_length=100)]
_File = Annotated[str, Field(pattern=r"^[^\x00]+$", max_length=1000)]
_UNITS = dict.fromkeys(("metre", "metres", "meter", "meters", "公尺"), "m") | dict.fromkeys(
    ("foot", "feet", "英尺"), "ft"
)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class GridKeys(_Table):
    """A flow's own come first, then its stream's, then the study's."""

    unit: Literal["m", "ft"] | None = None
    coordinate_unit: Literal["m", "ft"] | None = None
    crs: Annotated[str, Field(max_length=5000)] | None = None
    no_data: Literal["dry", "unknown"] | None = None

    @field_validator("unit", "coordinate_unit", mode="before")
    @classmethod
    def _as_a_symbol(cls, value: Any) -> Any:
        return _UNITS.get(value.lower(), value.lower()) if isinstance(value, str) else value

    @field_validator("crs", "assets_crs", mode="before", check_fields=False)
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return f"EPSG:{value}" if type(value) is int else value


class _WithAssets(GridKeys):
    assets: list[_File] = []

    @field_validator("assets", mode="before")
    @classmethod
    def _as_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value


class FlowEntry(GridKeys):
    years: Annotated[float, Field(gt=1, le=100_000)]
    depth: _File | None = None
    speed: _File | None = None
    flo2d: _File | None = None


class StreamEntry(_WithAssets):
    name: _Words
    flows: Annotated[list[FlowEntry], Field(min_length=1)]


class CriterionEntry(_Table):
    """Each line's F at one death, and their slope on the chart."""

    acceptable: float
    unacceptable: float
    slope: float = -1.0


class StudyFile(_WithAssets):
    format_version: Literal[1]
    id: _Words | None = None
    name: _Words | None = None
    example: bool = False
    currency: Annotated[str, Field(pattern=r"\S", max_length=12)] = "NT$"
    road_cost_per_m3: Annotated[float, Field(ge=0, le=1e9)] | None = None
    building_model: _Words | None = None
    assets_crs: Annotated[str, Field(max_length=5000)] | None = None
    criterion: CriterionEntry | None = None
    stream: Annotated[list[StreamEntry], Field(min_length=1, max_length=MOST_STREAMS)]


def study_document(path: Path) -> dict[str, Any]:
    source = read_source(path)
    refusal = "is not a study file in TOML ({}); correct it, and write paths with /"
    document = read_toml(source, refusal)
    refuse_later_format(document, FORMAT_VERSION, source)
    return document


def study_from(document: dict[str, Any], name: str) -> StudyFile:
    """With each stream's flows in order, and the keys of the grids handed down to them."""
    try:
        study = StudyFile.model_validate(document)
    except ValidationError as error:
        first = plainest(error)
        problem = key_problem(first, one_line(key_of(first)), "study file")
        raise InputError(f"{name}: {problem}") from None
    for stream in study.stream:
        stream.name = one_line(stream.name)
        if cause := _fault(stream, study):
            raise InputError(f"{name}: the stream {stream.name} {cause}")
        stream.flows.sort(key=lambda flow: flow.years)
        for flow in stream.flows:
            for key in GridKeys.model_fields:
                setattr(
                    flow, key, getattr(flow, key) or getattr(stream, key) or getattr(study, key)
                )
    if len({flow.years for stream in study.stream for flow in stream.flows}) > MOST_PERIODS:
        raise InputError(f"{name}: has over {MOST_PERIODS} different return periods; give fewer")
    return study


def _fault(stream: StreamEntry, study: StudyFile) -> str:
    if sum(each.name == stream.name for each in study.stream) > 1:
        return "is named twice; give each stream its own name"
    if not (stream.assets or study.assets):
        return "has no assets; name their files in assets (--assets)"
    years, times = Counter(flow.years for flow in stream.flows).most_common(1)[0]
    if times > 1:
        return f"has {times} flows of {years:g} years; give one for each return period"
    for flow in stream.flows:
        if bool(flow.flo2d) == bool(flow.depth) or (flow.flo2d and flow.speed):
            return f"at {flow.years:g} years needs either depth (with speed) or flo2d; give one"
        if flow.depth and flow.depth == flow.speed:
            return f"at {flow.years:g} years has one file as depth and speed; correct it"
    return ""
