"""A DEM's results summed by township, village and soil zone, and its cells by kind."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer
from rasterio.features import rasterize
from rasterio.transform import Affine

from shakeloss.inventory.boundaries import Level, taiwan_areas
from shakeloss.products.landslide.occasion import Occasion, column, say
from shakeloss.products.studies.study import Column, Table
from shakeloss.products.studies.words import Words
from shakeloss.slopes.landslide.assessment import LIKELY
from shakeloss.slopes.landslide.ground import Flag, Ground, flagged
from shakeloss.slopes.landslide.tiles import Cells
from shakeloss.slopes.raster import Frame
from shakeloss.units import Booleans, Floats, Integers

_OUTSIDE = "outside"


def sums(
    ground: Ground, cells: Cells, shaken: bool, group: Integers | None = None, groups: int = 1
) -> pd.DataFrame:
    """A row for each group, or one for the whole DEM. What no cell can tell is NaN, and not 0."""
    group = np.zeros(len(ground.zone), np.intp) if group is None else group

    def area(share: np.ndarray) -> np.ndarray:
        return np.bincount(group, np.nan_to_num(share) * ground.area_ha, groups)

    def likely(chance: Floats, unless: Booleans | bool = False) -> Floats:
        return np.where(area(np.isfinite(chance)) > 0, area((chance >= LIKELY) > unless), np.nan)

    def mean(values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return area(values) / area(np.isfinite(values))

    known = np.isfinite(cells.probability)
    found = {
        "assessed_ha": area(known),
        "not_assessed_ha": area(~known & ~flagged(cells.flags, Flag.NO_ELEVATION)),
        "likely_before_ha": likely(cells.before),
        "likely_ha": likely(cells.probability),
        "newly_likely_ha": likely(cells.probability, unless=cells.before >= LIKELY),
        "mean_probability_before": mean(cells.before),
        "mean_probability": mean(cells.probability),
        "mean_rain_rise": mean(cells.rain_rise),
    }
    if shaken:
        found["shaken_assessed_ha"] = area(np.isfinite(cells.shaken))
        found["shaken_likely_ha"] = likely(cells.shaken)
        found["mean_shaking_rise"] = mean(cells.shaking_rise)
    return pd.DataFrame(found)


def area_tables(
    occasion: Occasion, ground: Ground, cells: Cells, zone_names: Mapping[int, Words]
) -> Iterator[Table]:
    shaken = occasion.quake is not None

    def table(name: str, group: Integers, names: dict[str, Words]) -> Table:
        rows = sums(ground, cells, shaken, group, len(names))
        shown = [column(key, "percent" if "mean" in key else "number") for key in rows]
        rows.insert(0, "code", list(names))
        rows.insert(1, "name_en", [each.english for each in names.values()])
        rows.insert(2, "name_zh", [each.chinese for each in names.values()])
        rows = rows[rows["assessed_ha"] + rows["not_assessed_ha"] > 0]
        rows = rows.sort_values(["newly_likely_ha", "likely_ha"], ascending=False, kind="stable")
        columns = [Column("code", say(f"column.{name}"), "text", names), *shown]
        notes = [say("note.likely"), *occasion.shaking_notes()]
        if shaken:
            notes.append(occasion.shaking_label("note.extension_columns"))
        rows = occasion.with_shaking_marks(rows.reset_index(drop=True))
        return Table(name, say(f"table.{name}"), rows, columns, notes)

    levels: tuple[Level, ...] = ("township", "village") if ground.dem.frame.crs else ()
    for level in levels:
        if placed := _places(ground.dem.frame, level):
            yield table(f"{level}s", *placed)
    if zone_names:
        zones = sorted(zone_names)
        names = {str(zone): zone_names[zone] for zone in zones} | {_OUTSIDE: say("no_zone")}
        yield table("zones", np.searchsorted(zones, ground.zone), names)


def cell_counts(cells: Cells) -> dict[str, int]:
    kinds = Flag.__members__.items()
    return {name.lower(): int(flagged(cells.flags, flag).sum()) for name, flag in kinds}


def cell_table(cells: Cells) -> Table:
    counts = {"all": len(cells.flags)} | {k: n for k, n in cell_counts(cells).items() if n}
    rows = pd.DataFrame({"kind": list(counts), "cells": list(counts.values())})
    kinds = Column("kind", say("column.kind"), "text", {k: say(f"kind.{k}") for k in counts})
    return Table("cells", say("table.cells"), rows, [kinds, column("cells", "count")])


def _places(frame: Frame, level: Level) -> tuple[Integers, dict[str, Words]] | None:
    """Each cell's place among the names, of which the last is for cells in no area."""
    onto_frame = Transformer.from_crs("EPSG:4326", frame.crs, always_xy=True)
    box = shapely.box(*onto_frame.transform_bounds(*frame.bounds, direction="INVERSE"))
    areas = taiwan_areas(level)
    areas = areas[shapely.intersects(areas["geometry"].to_numpy(), box)]
    if areas.empty:
        return None
    shapes = shapely.transform(
        areas["geometry"].to_numpy(), lambda xy: np.column_stack(onto_frame.transform(*xy.T))
    )
    place = rasterize(
        zip(shapes, range(len(areas)), strict=True),
        frame.shape,
        fill=len(areas),
        transform=Affine(*frame.transform),
        dtype="int32",
    )
    parent = "township" if level == "village" else "county"
    names = {
        area["code"]: Words(
            f"{area['name_en'] or area['name_zh'] or area['code']}, {area[f'{parent}_en']}",
            area[f"{parent}_zh"] + area["name_zh"],
        )
        for area in areas.to_dict("records")
    }
    return place.ravel(), names | {_OUTSIDE: say("no_area")}
