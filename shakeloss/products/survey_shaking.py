"""The shaking that a published version gives the villages or the positions of a survey."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.interpolate import RegularGridInterpolator

from shakeloss.errors import InputError
from shakeloss.field.projection import unwrap_longitude
from shakeloss.formats.damage_survey import ON_THE_FAULT, DamageSurvey
from shakeloss.formats.table import Table
from shakeloss.inventory.boundaries import taiwan_areas
from shakeloss.inventory.place_names import plain, village_codes
from shakeloss.inventory.region import OWN_SHORE_DEGREES, SHORE_DEGREES
from shakeloss.products import outlines
from shakeloss.products.exports.edition import Edition, read_edition, reading
from shakeloss.units import Floats, Integers

# Errors of the map reach across villages, so townships are the clusters if there are enough.
_FEWEST_TOWNSHIPS = 20
_AREA_WORD = re.compile(r" (vil\.?|village|township|district|dist\.?|city|county)$")


@dataclass(frozen=True, eq=False)
class SurveyShaking:
    """By row of the survey. `cluster` labels the rows that may stray together."""

    values: Floats
    cluster: Integers
    warnings: list[str]


def read_event(folder: Path) -> Edition:
    """A version, or an event's latest."""
    return read_edition(folder / "latest" if (folder / "latest").is_dir() else folder)


def survey_shaking(survey: DamageSurvey, edition: Edition, field: str) -> SurveyShaking:
    """A row takes the map at its position, or else its village's mean.

    Rows that cannot be placed, and those on the fault, are added to the survey's `left_out`.
    """
    table, warnings = survey.table, []
    if not table.has_positions and not {"village_code", "village"} & set(table.columns):
        raise table.source.error(
            "the table does not place its buildings; add village_code, or county, township "
            "and village, or longitude and latitude"
        )
    if field not in edition.fields:
        raise InputError(
            f"{edition.folder}: has no map of {field}; choose another --measure, or replay the "
            "event with a model file that uses this one"
        )
    longitude, latitude = (
        table.positions() if table.has_positions else np.full((2, len(table)), np.nan)
    )
    areas, placed = _finest_areas(edition), np.isfinite(longitude + latitude)
    area = _areas_named(table, areas, is_own=(edition.folder / outlines.FILE).exists())
    table.raise_first_fault()
    survey.leave_out(~placed & (area < 0), "the event has no such village, or more than one")
    area[placed] = _areas_holding(edition, areas, longitude[placed], latitude[placed])
    of_row = areas.reindex(area)

    if field in areas:
        values = of_row[field].to_numpy(float, copy=True)
    else:
        values = mapped_field(edition, field, *of_row[["longitude", "latitude"]].to_numpy(float).T)
        if not placed.all():
            warnings.append(f"the event has no village means of {field}, so centres are used")
    values[placed] = mapped_field(edition, field, longitude[placed], latitude[placed])
    survey.leave_out(~(values > 0), "they are off the event's map")
    survey.leave_out(of_row["fault_crossing"].to_numpy() == 1, ON_THE_FAULT)

    kept = survey.kept
    if not edition.summary.get("rupture"):
        warnings.append(
            "the event has no rupture, so villages that the fault crosses are still in the fit; "
            "replay it with --rupture if the fault broke the ground"
        )
    elif lone := int((kept & (area < 0)).sum()):
        warnings.append(
            f"{lone:,} rows are in no village, so they stay in the fit even if on the fault"
        )
    named = area[kept & ~placed]
    if not survey.by_building and (repeats := len(named) - len(set(named.tolist()))):
        warnings.append(f"{repeats:,} rows repeat a village; check that none is counted twice")
    townships = pd.factorize(of_row["township_code"])[0]
    cluster = townships if len(set(townships[kept].tolist())) >= _FEWEST_TOWNSHIPS else area
    # Outside every area, buildings within about a kilometre stand in for a village.
    squares = pd.factorize(np.round(longitude, 2) + 1j * np.round(latitude, 2))[0]
    return SurveyShaking(values, np.where(area < 0, -1 - squares, cluster), warnings)


def _finest_areas(edition: Edition) -> pd.DataFrame:
    areas = edition.table("areas")
    with reading(edition.folder / "areas.csv"):
        level = "village" if (areas["level"] == "village").any() else "township"
        areas = areas[areas["level"] == level].reset_index(drop=True)
        return areas.astype({"fault_crossing": float})


def _areas_named(table: Table, areas: pd.DataFrame, is_own: bool) -> Integers:
    """Each row's place in `areas`, or -1."""
    row_of = {code: row for row, code in enumerate(areas["code"])}
    given = list(zip(*map(table.texts, ("county", "township", "village")), strict=True))
    names = [each for each in dict.fromkeys(given) if each[-1]]
    official = village_codes(
        [
            (town if plain(town).startswith(plain(county)) else county + town, village)
            for county, town, village in names
        ]
    )
    by_name: dict[str, list[dict]] = {}
    for each in areas.filter(regex="^code$|_(en|zh)$").to_dict("records") if names else ():
        for spelling in _spellings(each, "name"):
            by_name.setdefault(spelling, []).append(each)
    code_of = {}
    for (county, town, village), code in zip(names, official, strict=True):
        matches = [
            each["code"]
            for each in by_name.get(_stem(village), ())
            if (not county or _stem(county) in _spellings(each, "county"))
            # Taiwan's villages are merged and renamed, so a name alone may be another's.
            and (_stem(town) in _spellings(each, "township") if town else is_own)
        ]
        only = matches[0] if len(matches) == 1 else ""
        code_of[county, town, village] = code if code in row_of else only
    # Spreadsheets drop the zero that starts the codes of Kinmen and Matsu.
    return np.array(
        [
            row_of.get(code, row_of.get(f"0{code}", -1))
            if code
            else row_of.get(code_of.get(name), -1)
            for code, name in zip(table.texts("village_code"), given, strict=True)
        ]
    )


def _stem(name: str) -> str:
    return plain(_AREA_WORD.sub("", name.casefold()))


def _spellings(area: dict, level: str) -> set[str]:
    return {_stem(area[f"{level}_{language}"]) for language in ("en", "zh")} - {""}


def _areas_holding(
    edition: Edition, areas: pd.DataFrame, longitude: Floats, latitude: Floats
) -> Integers:
    found = np.full(len(longitude), -1)
    if areas.empty or not len(found):
        return found
    shapes, shore = taiwan_areas("village"), SHORE_DEGREES
    if (path := edition.folder / outlines.FILE).exists():
        with reading(path):
            shapes, shore = outlines.read_outlines(path), OWN_SHORE_DEGREES
            shapes = shapes[shapes["level"] == areas["level"].iloc[0]]
        longitude = unwrap_longitude(longitude, edition.grid.longitude.mean())
    point, shape = shapely.STRtree(shapes["geometry"]).query_nearest(
        shapely.points(longitude, latitude), max_distance=shore, all_matches=False
    )
    found[point] = pd.Index(areas["code"]).get_indexer(shapes["code"])[shape]
    return found


def mapped_field(edition: Edition, field: str, longitude: Floats, latitude: Floats) -> Floats:
    """Interpolated in the logarithm; beside a blank cell, the nearest. NaN off the map."""
    grid = edition.grid
    ln_map = np.log(
        edition.fields[field].transpose("latitude", "longitude").to_numpy().astype(float)
    )
    at = RegularGridInterpolator((grid.latitude, grid.longitude), ln_map, bounds_error=False)
    points = np.column_stack([latitude, unwrap_longitude(longitude, grid.longitude.mean())])
    smooth = at(points)
    return np.exp(np.where(np.isnan(smooth), at(points, method="nearest"), smooth))
