"""What the console relies on in a study's summary.json, and the replies about studies."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)


class StudyWords(_Open):
    en: str
    zh_tw: str = Field(alias="zh-TW")


class StudyNotice(StudyWords):
    severe: bool


class StudyMark(_Open):
    code: str
    label: StudyWords
    meaning: StudyWords


class StudyHeadline(_Open):
    label: StudyWords
    value: StudyWords


class StudyPlace(_Open):
    located: bool
    bounds: tuple[float, float, float, float]
    relief: str | None

    @model_validator(mode="after")
    def _has_an_area(self) -> "StudyPlace":
        west, south, east, north = self.bounds
        if not (west < east and south < north):
            raise ValueError("its bounds enclose nothing")
        return self


class _Classed(_Open):
    title: StudyWords
    bounds: list[float]
    colours: list[str]
    labels: list[StudyWords]

    @model_validator(mode="after")
    def _has_a_whole_legend(self) -> "_Classed":
        if not len(self.colours) == len(self.labels) == len(self.bounds) + 1:
            raise ValueError("its colours, labels and bounds do not match")
        return self


class StudyColouring(_Classed):
    file: str


class StudyLayer(_Classed):
    name: str
    unit: str
    shown_as: str
    worst: str = "high"
    codes: list[float] = []
    clear_below: float | None = None
    legend_title: StudyWords
    notes: list[StudyWords]
    marks: list[StudyMark]
    doubt: StudyWords | None
    doubt_grid: str | None = None
    grid: str
    overlay: str
    colouring: StudyColouring | None = None


class StudyFeatures(StudyColouring):
    table: str
    column: str


class _Filed(_Open):
    name: str
    title: StudyWords
    notes: list[StudyWords]
    file: str


class StudyChart(_Filed):
    marks: list[StudyMark]


class StudyColumn(_Open):
    key: str
    label: StudyWords
    shown_as: str
    terms: dict[str, StudyWords]


class StudyTable(_Filed):
    rows: int
    columns: list[StudyColumn] = Field(min_length=1)


class StudyBrief(_Open):
    id: str
    kind: str
    version: int
    created: datetime
    title: StudyWords
    marks: list[StudyMark]
    headlines: list[StudyHeadline]


class StudySummary(StudyBrief):
    format_version: int
    notices: list[StudyNotice]
    basis: list[StudyWords]
    place: StudyPlace | None
    layers: list[StudyLayer]
    features: StudyFeatures | None
    charts: list[StudyChart]
    tables: list[StudyTable]


class StudyProblem(BaseModel):
    folder: str
    version: int | None
    cause: Literal["damaged", "later_format", "renamed", "unreadable"]


class StudyList(BaseModel):
    studies: list[StudyBrief] = Field(description="The newest version of each, newest first")
    problems: list[StudyProblem]


class StudyEdition(BaseModel):
    number: int
    versions: list[int]
    summary: StudySummary
    files: list[str]


class StudyRows(BaseModel):
    total: int
    matching: int
    rows: list[dict[str, Any]] = Field(description="`row`, from 0, and the shown `cells`")


class StudyPoint(BaseModel):
    inside: bool
    values: dict[str, float | None] = Field(description="By layer; null if missing or infinite")
    classes: dict[str, int | None] = Field(description="The index of its colour; null if missing")
    hatched: dict[str, bool | None] = Field(description="Null if the layer has no `doubt_grid`")


class StudyShapes(BaseModel):
    type: Literal["FeatureCollection"]
    matching: int
    features: list[dict[str, Any]] = Field(description="The worst first, each with its `bbox`")
