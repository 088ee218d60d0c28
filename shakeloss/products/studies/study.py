"""What a landslide or debris-flow assessment hands over to be published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from shapely import Geometry

from shakeloss.notices import Notice
from shakeloss.products.maps.scales import Scale
from shakeloss.products.studies.words import Words
from shakeloss.slopes.raster import Frame
from shakeloss.units import Booleans, Floats

# `example`: made-up ground, flows or assets. `scenario`: a drill's shaking.
# `extension`: the pseudo-static load, which the published model does not have.
Mark = Literal["example", "scenario", "extension"]


@dataclass(frozen=True, eq=False)
class Colouring:
    """Of the study's features on one layer's map, in place of their own."""

    title: Words
    values: Floats  # one for each feature
    scale: Scale
    labels: Sequence[Words]
    graded: bool = False  # whether a worse class has a larger mark


@dataclass(frozen=True, eq=False)
class GridLayer:
    """Becomes `grids/<name>.tif`, `maps/<name>.png` and a layer of the console's map."""

    name: str
    title: Words
    values: Floats  # on the study's frame, in `unit`
    unit: str  # "1" for a probability or a ratio
    scale: Scale
    legend_title: Words
    labels: Sequence[Words]  # one for each colour
    shown_as: Literal["number", "percent", "class"] = "number"
    notes: Sequence[Words] = ()
    marks: Sequence[Mark] = ()  # besides the study's own
    doubtful: Booleans | None = None  # cells outside the model's range, which are hatched
    doubt: Words | None = None  # what the hatching means
    clear_below: float | None = None  # smaller values are left unpainted, as dry ground is
    with_features: bool = False  # whether its printed map shows the study's features
    # A pixel that holds several cells shows the worst. It is "low" for a factor of safety.
    worst: Literal["high", "low"] = "high"
    colouring: Colouring | None = None
    codes: Sequence[float] = ()  # values that are no quantity, and are shown as their class's label

    @property
    def is_hatched(self) -> bool:
        return self.doubtful is not None and bool(self.doubtful.any())


@dataclass(frozen=True, eq=False)
class Features:
    """Become `assets.geojson`, in WGS84 where the frame has a place, and marks on maps."""

    title: Words
    shapes: Sequence[Geometry]  # in the frame's coordinates
    table: str  # the name of the table that has a row for each shape, in order
    column: str  # the one that colours them; NaN is drawn as not assessed
    scale: Scale
    labels: Sequence[Words]


@dataclass(frozen=True)
class Column:
    key: str
    label: Words
    shown_as: Literal["text", "number", "percent", "money", "count"] = "number"
    terms: Mapping[str, Words] = field(default_factory=dict)  # for a column of codes


@dataclass(frozen=True, eq=False)
class Table:
    """Becomes `<name>.csv` with every column. The report and the console show `columns`."""

    name: str
    title: Words
    rows: pd.DataFrame
    columns: Sequence[Column]
    notes: Sequence[Words] = ()


@dataclass(frozen=True)
class Chart:
    """Becomes `charts/<name>.png`. Drawn in the study's language; gains its title and marks."""

    name: str
    title: Words
    png: bytes
    notes: Sequence[Words] = ()
    marks: Sequence[Mark] = ()


@dataclass(frozen=True, eq=False)
class Study:
    kind: Literal["landslide", "debris"]
    id: str
    title: Words
    headlines: Sequence[tuple[Words, Words]]  # a label and its figure; the first leads
    results: Mapping[str, Any]  # the kind's own figures, for programs
    settings: Mapping[str, Any]
    inputs: Sequence[Path]  # published by name and hash
    basis: Sequence[Words]  # paragraphs on the models, their sources and their limits
    marks: Sequence[Mark] = ()
    notices: Sequence[Notice] = ()
    frame: Frame | None = None  # None for one slope, or for risk from a table
    relief_m: Floats | None = None  # elevations, to shade the maps
    layers: Sequence[GridLayer] = ()
    features: Features | None = None
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    files: Mapping[str, Path] = field(default_factory=dict)  # finished files to move in, by name
