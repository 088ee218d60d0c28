"""What a reader must be told about a version, and what must never be published."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.damage.outlook import Outlook
from shakeloss.errors import InputError
from shakeloss.event import Event
from shakeloss.field import chao2020
from shakeloss.field.prior import PGA
from shakeloss.field.shaking import FEWEST_FOR_ORDINARY, Shaking
from shakeloss.formats.archive import Archive
from shakeloss.inventory.region import Region
from shakeloss.motion.quality import IMPOSSIBLE_GAL
from shakeloss.motion.station import Station
from shakeloss.notices import Notice, first_few, notice
from shakeloss.products.area_table import Areas
from shakeloss.products.results import Results
from shakeloss.products.station_cautions import DAMAGING_GAL, about_readings, about_rejections
from shakeloss.products.text import chinese_address
from shakeloss.resources import BUILDING_INVENTORY

_FEW_STATIONS = 10
_NEAR_STATION_KM = 30.0
_LONG_RUPTURE_MAGNITUDE = 6.5
# Where intensities 5+ and 6- start, and a chance of moderate damage that reads as safe.
_HIGH_PGV_CM_S, _VERY_HIGH_PGV_CM_S, _LOW_CHANCE = 30.0, 50.0, 0.05


def refuse_impossible(event: Event, outlook: Outlook) -> None:
    median, sigma = outlook.estimates.median, outlook.estimates.ln_sigma
    finite = all(np.isfinite(values).all() for values in (*median.values(), *sigma.values()))
    if not finite or median["pga_gal"].max() > IMPOSSIBLE_GAL:
        raise InputError(
            f"{event.id}: the map would reach {median['pga_gal'].max():.3g} gal, so "
            "nothing was published; check the stations' units and the event's position"
        )


def add_to_summary(summary: dict[str, Any], code: str, **values: object) -> None:
    """A warning that arises after the numbers are made. It goes first among its like."""
    added = notice(code, **values)
    place = 0 if added.severe else sum(each["severe"] for each in summary["notices"])
    summary["warnings"].insert(place, added.english)
    summary["notices"].insert(place, added.published())


def about_shaking(
    stations: Sequence[Station], outlook: Outlook, region: Region, method: str
) -> Iterator[Notice]:
    shaking = outlook.forecaster.shaking
    own_curves = bool(outlook.forecaster.own_types or outlook.forecaster.downtimes.own)
    yield from _about_source(shaking, region, own_curves)
    yield from about_rejections(stations, shaking)
    used, places, terrain = shaking.stations, shaking.places, shaking.terrain
    if not shaking.recorded and not shaking.quick:
        yield notice("no_waveforms")
    if method != shaking.method:
        yield notice("ordinary_needs_stations", least=FEWEST_FOR_ORDINARY)
    if not used:
        yield notice("model_only")
        return
    if len(used) < _FEW_STATIONS:
        yield notice("few_stations", count=len(used))
    yield from about_readings(shaking)
    land = np.flatnonzero(region.village >= 0) if region.has_areas else slice(None)
    on_land = outlook.places[land]
    if places.distance_km.min() > on_land.distance_km.min() + _NEAR_STATION_KM:
        # By the model too, since distant stations can pull the map down.
        modelled = np.exp(PGA.ln_prior(terrain.source, on_land))
        strongest = max(modelled.max(), outlook.pga_gal[0, land].max())
        far = notice("no_near_station", distance=places.distance_km.min())
        yield replace(far, severe=bool(strongest >= DAMAGING_GAL))
    if terrain.split and not ((places.side > 0.5).any() and (places.side < -0.5).any()):
        yield notice("empty_block")
    if estimated := sum("sd_rc2_cm" in station.estimated for station in used):
        yield notice("estimated_sd", count=estimated, total=len(used))
    if single := sum(len(station.horizontals) == 1 for station in used):
        yield notice("one_horizontal", count=single)


def about_exposure(
    archive: Archive, results: Results, areas: Areas, region: Region
) -> Iterator[Notice]:
    inventory, villages = (
        archive.inventory,
        results.areas[results.areas["level"] == region.levels[0]],
    )
    if not archive.event.scenario and _has_demo_inventory(archive):
        yield notice("demo_inventory")
    if archive.neighbours:
        yield notice("overlap", names=first_few([other.id for other in archive.neighbours]))
    if inventory.stock.duplicated(["village_code", "building_type", "count"]).mean() > 0.25:
        yield notice("repeated_stock")
    yield from _about_tall_buildings(villages)
    if crossed := int(villages["fault_crossing"].sum()):
        yield notice("fault_crossing_areas" if region.own else "fault_crossing", count=crossed)
    if areas.partial_inventory:
        yield notice("partial_inventory")
    if len(areas.uncounted):
        yield notice("uncounted_townships", **_named(areas.uncounted, "name"))
    # Own areas that are out of the earthquake's reach are left out, but they are not unknown.
    known = archive.own_areas.finest["code"].tolist() if archive.own_areas else []
    unplaced = inventory.stock[
        ~inventory.stock["village_code"].isin([*region.villages["code"], *known])
    ]
    if len(unplaced):
        codes = unplaced["village_code"].unique().tolist()
        yield notice("unknown_villages", count=unplaced["count"].sum(), names=first_few(codes))
    assets = (results.schools, results.buildings)
    outside = [name for table in assets for name in table.loc[table["village_code"] == "", "id"]]
    if outside and region.has_areas:
        yield notice(
            "outside_boundaries" if region.own else "outside_areas",
            count=len(outside),
            names=first_few(outside),
        )
    if repeated := [
        name for table in assets for name in table["id"][table["id"].duplicated()].unique()
    ]:
        yield notice("repeated_assets", count=len(repeated), names=first_few(repeated))


def _has_demo_inventory(archive: Archive) -> bool:
    """The ids give away a copy that was edited or saved again."""
    by_id = archive.inventory.assets["id"].str.startswith(("demo-school-", "demo-building-"))
    return bool(by_id.any()) or not _demo_hashes().isdisjoint(archive.inputs.values())


@cache
def _demo_hashes() -> frozenset[str]:
    files = (BUILDING_INVENTORY / "demo").glob("*.csv")
    return frozenset(hashlib.sha256(path.read_bytes()).hexdigest() for path in files)


def _about_tall_buildings(villages: pd.DataFrame) -> Iterator[Notice]:
    """A slow pulse spares stiff houses, and their damage maps then look like an all-clear."""
    spared = villages[
        (villages["pgv_cm_s"] >= _HIGH_PGV_CM_S) & (villages["p_rc2_moderate"] < _LOW_CHANCE)
    ]
    if len(spared):
        worst = spared.sort_values("pgv_cm_s", ascending=False).drop_duplicates("township_code")
        pgv = worst["pgv_cm_s"].iloc[0]
        warning = notice("tall_buildings", pgv=pgv, **_named(worst, "township"))
        yield replace(warning, severe=bool(pgv >= _VERY_HIGH_PGV_CM_S))


def _named(areas: pd.DataFrame, column: str) -> dict[str, str]:
    chinese = pd.Series(map(chinese_address, areas["county_zh"], areas[f"{column}_zh"]))
    names = {"names": areas[f"{column}_en"], "names_zh": chinese}
    return {key: first_few(each.tolist(), 4) for key, each in names.items()}


def _about_source(shaking: Shaking, region: Region, own_curves: bool) -> Iterator[Notice]:
    terrain = shaking.terrain
    event, magnitude = terrain.event, terrain.event.moment_magnitude
    if event.scenario:
        yield notice("scenario")
    if shaking.quick:
        yield notice("preliminary")
    if event.estimated:
        yield notice("origin_estimated")
    if not region.in_taiwan:
        outside = notice("outside_taiwan")
        if region.own or own_curves:
            outside = replace(notice("outside_taiwan_own"), code=outside.code)
        yield outside
    least, most = chao2020.MAGNITUDE_RANGE
    if not least <= magnitude <= most or event.depth_km > chao2020.DEEPEST_KM:
        yield notice("outside_prior", magnitude=magnitude, depth=event.depth_km)
    if terrain.rupture is None and magnitude >= _LONG_RUPTURE_MAGNITUDE:
        yield notice("point_source", magnitude=event.magnitude)
    if terrain.rupture and not terrain.rupture.has_hanging_wall:
        yield notice("vertical_fault")
    if terrain.vs30_grid:
        blank = np.isnan(terrain.vs30_grid(region.longitude, region.latitude)).mean()
        if blank > 0.05:
            yield notice("vs30_gaps", percent=100 * blank)
