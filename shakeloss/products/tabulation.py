"""Gathers the forecast into the tables, fields and summary of one version."""

from collections.abc import Callable, Mapping, Sequence
from operator import call
from typing import Any

import pandas as pd

from shakeloss.damage.outlook import Forecaster, Outlook
from shakeloss.formats.archive import Archive
from shakeloss.inventory.assets import Inventory
from shakeloss.inventory.design_zones import with_design_zones
from shakeloss.inventory.region import Region
from shakeloss.motion.station import Station
from shakeloss.notices import Notice
from shakeloss.parallel import thread_map
from shakeloss.products import cautions
from shakeloss.products.area_table import area_table
from shakeloss.products.asset_tables import building_table, school_table, spectrum_table
from shakeloss.products.downtime_summary import about_own_downtimes, describe_downtimes
from shakeloss.products.exposure import about_assumptions, add_exposure, count_unit, counted
from shakeloss.products.field_dataset import field_dataset
from shakeloss.products.footprints import footprint_table
from shakeloss.products.own_cautions import about_own_areas, about_own_types
from shakeloss.products.results import Results
from shakeloss.products.station_table import station_table
from shakeloss.products.summary import summarise
from shakeloss.products.type_summary import describe_types, lead_type


def tabulate(
    archive: Archive,
    stations: Sequence[Station],
    region: Region,
    outlook: Outlook,
    validation: Mapping[str, Any],
    notices: Sequence[Notice],
    settings: Mapping[str, Any],
) -> Results:
    inventory, forecaster = with_design_zones(archive.inventory), outlook.forecaster
    shaking = forecaster.shaking
    # Side by side, so that each one's kernels run while the other holds the interpreter.
    jobs: list[Callable[[], Any]] = [
        lambda: _asset_tables(inventory, forecaster, region),
        lambda: outlook.response_by_type,
    ]
    assets, _ = thread_map(call, jobs)
    stock, buildings = counted(inventory, assets["buildings"])
    lead = lead_type(outlook, inventory.assets)
    areas = area_table(region, outlook, stock, buildings, lead)
    own = describe_types(outlook, region, stock, buildings, lead)
    own |= describe_downtimes(archive.downtimes)
    if region.own:
        own["boundaries"] = {
            "file": region.own.file,
            "levels": region.levels,
            **region.own.attributes,
        }
    results = Results(
        summary={},
        fields=field_dataset(region, outlook),
        stations=station_table(stations, shaking),
        areas=areas.table.assign(houses_unit=count_unit(inventory)),
        boundaries=region.own.table if region.own else pd.DataFrame(),
        **assets,
    )
    notices = [
        *cautions.about_shaking(stations, outlook, region, settings["field"]["method"]),
        *notices,
        *about_assumptions(inventory, settings["exposure"]),
        *cautions.about_exposure(archive, results, areas, region),
        *about_own_types(archive, own.get("building_types", {}), settings),
        *about_own_downtimes(archive.downtimes),
        *about_own_areas(archive, region, outlook),
    ]
    results.summary.update(
        summarise(archive, settings, results, areas, validation, notices, shaking, own)
    )
    add_exposure(results.summary, inventory)
    return results


def _asset_tables(
    inventory: Inventory, forecaster: Forecaster, region: Region
) -> dict[str, pd.DataFrame]:
    given = inventory.buildings
    ranked = building_table(given, forecaster, region)
    return {
        "buildings": ranked,
        "spectra": spectrum_table(given, ranked, forecaster),
        "footprints": footprint_table(given, ranked),
        "schools": school_table(inventory.schools, forecaster, region),
    }
