"""schools.csv, buildings.csv and spectra.csv."""

from itertools import compress

import numpy as np
import pandas as pd

from shakeloss.damage import downtime
from shakeloss.damage.fragility import STATES
from shakeloss.damage.index import grades
from shakeloss.damage.nearby_records import Response
from shakeloss.damage.outlook import Forecaster, Outlook
from shakeloss.damage.scaled_records import EXACT
from shakeloss.damage.structures import building_types, is_house
from shakeloss.inventory.assets import MODEL_COLUMNS
from shakeloss.inventory.assumptions import labels_of
from shakeloss.inventory.region import Region
from shakeloss.motion import intensity
from shakeloss.parallel import thread_map
from shakeloss.products.columns import pga_ranges, range_words, ranged, worst_first
from shakeloss.units import Floats

SPECTRUM_PERIODS_S = np.round(np.geomspace(0.1, 3.0, 31), 3)

# Enough for a campus. The version waits for them.
_BUILDINGS_WITH_SPECTRA = 400
_STATIONS_WITH_SPECTRA = 5
_FAR_RECORD_KM = 30.0
_LARGE_SCALE = 3.0
_BASES = np.array(["", "screening", "calibrated"], object)
_PLACE_COLUMNS = ["code", "township_code", "township_en", "township_zh", "county_en", "county_zh"]


def school_table(schools: pd.DataFrame, forecaster: Forecaster, region: Region) -> pd.DataFrame:
    outlook = forecaster.at_assets(schools)
    area, pga = schools["floor_area_m2"].to_numpy(), outlook.pga_gal[0]
    units = {"report": downtime.floor_units(area), "survey": np.ones(len(area))}
    columns = {
        "floor_area_m2": area,
        **ranged("downtime_days", units["report"] * outlook.downtime_days("report")),
        "downtime_unit": np.where(np.isnan(area), "days per 500 m2", "days"),
        **ranged("survey_downtime_days", outlook.downtime_days("survey")),
        **pga_ranges(pga, forecaster.downtimes),
    }
    for model in downtime.MODELS:
        for stage in downtime.STAGES:
            curves, name = forecaster.downtimes.stage(model, stage), f"{model}_{stage}"
            columns[f"{name}_days"] = units[model] * curves.expected_days(pga)
            # By the built-in model, so that the columns are the same whoever's the curves are.
            if not downtime.stage_model(model, stage).complete:
                columns[f"{name}_days_at_least"] = units[model] * curves.least_expected_days(pga)
            for duration, chance in zip(downtime.CLASSES, curves.exceedance(pga), strict=True):
                columns[f"{name}_p_{duration}"] = chance
    # Days with and without a floor area do not compare, and both models rise with PGA.
    return worst_first(_located(schools, outlook, region).assign(**columns), "pga_gal")


def building_table(buildings: pd.DataFrame, forecaster: Forecaster, region: Region) -> pd.DataFrame:
    """Rows keep their index into `buildings`."""
    outlook = forecaster.at_assets(buildings)
    structures = forecaster.structures_for(buildings)
    response, modelled = outlook.response_of(structures), np.isfinite(structures.period_s)
    calibrated = buildings[list(MODEL_COLUMNS)].notna().all(axis=1)

    probability = np.full((3, len(STATES), len(buildings)), np.nan)
    position, present = np.full(len(buildings), np.nan), set(buildings["building_type"].unique())
    for kind in (kind for name, kind in forecaster.types.items() if name in present):
        covered = np.flatnonzero(is_house(buildings, kind.name, [kind]))
        probability[..., covered] = outlook.probability_of(kind, covered)
        position[covered] = kind.position(outlook.estimates.median[kind.measure][covered])
    typed = buildings["building_type"].isin(building_types(forecaster.own_types).index)
    columns = {
        "building_type": buildings["building_type"],
        "count": buildings["count"],
        **{name: np.where(modelled, getattr(structures, name), np.nan) for name in MODEL_COLUMNS},
        "basis": _BASES[np.select([calibrated, modelled], [2, 1])],
        **ranged("damage_index", response.damage_index),
        "grade": grades(response.damage_index[0]),
        "ductility": response.ductility,
        "hysteretic_energy_cm2_s2": response.energy_cm2_s2,
        "nearest_record": response.nearest_record,
        "nearest_record_km": response.nearest_record_km,
        "notes": _notes(
            buildings.assign(
                modelled=modelled,
                calibrated=calibrated,
                typed=typed,
                curved=np.isfinite(probability[0, 0]),
            ),
            response,
        ),
    }
    for row, state in enumerate(STATES):
        columns |= ranged(f"p_{state}", probability[:, row])
    if forecaster.own_types:
        columns["curve_range"] = range_words(position)
    table = _located(buildings, outlook, region).assign(**columns)
    return worst_first(table, "damage_index", "p_moderate", "pga_gal")


def spectrum_table(
    buildings: pd.DataFrame, ranked: pd.DataFrame, forecaster: Forecaster
) -> pd.DataFrame:
    """A building keeps a strength that it was given. Code strength changes with the period."""
    worst = ranked.loc[ranked["damage_index"].dropna().index[:_BUILDINGS_WITH_SPECTRA]]
    chosen = buildings.loc[worst.index]
    rows = _over_periods(chosen, forecaster)
    place_of = np.arange(len(rows)) // (len(SPECTRUM_PERIODS_S) + 1)
    # A spectrum passes through the building's published figures, which need no second run.
    figures = (
        worst[["ductility", "hysteretic_energy_cm2_s2", "damage_index"]].to_numpy()[place_of].T
    )
    others = np.flatnonzero(rows["period_s"] != rows["own_period_s"])
    response = forecaster.at_assets(chosen).response_of(
        forecaster.structures_for(rows)[others],
        place_of=place_of[others],
        with_range=False,
        ladder=EXACT,
    )
    figures[:, others] = response.ductility, response.energy_cm2_s2, response.damage_index[0]
    parts = [_spectra("building", rows, *figures)]

    recorded = [forecaster.shaking.stations[index] for index in forecaster.shaking.recorded]
    recorded.sort(key=lambda station: -station.value("sd_rc3_cm"))
    rows = _over_periods(building_types().index.to_frame(index=False), forecaster)
    structures = forecaster.structures_for(rows)
    strongest = recorded[:_STATIONS_WITH_SPECTRA]
    responses = thread_map(structures.respond, [station.horizontals for station in strongest])
    for station, (ductility, energy) in zip(strongest, responses, strict=True):
        named = rows.assign(id=station.code, name=station.code)
        parts.append(
            _spectra(
                "station", named, ductility, energy, structures.damage_index(ductility, energy)
            )
        )
    return pd.concat(parts, ignore_index=True)


def _over_periods(buildings: pd.DataFrame, forecaster: Forecaster) -> pd.DataFrame:
    own = forecaster.structures_for(buildings).period_s
    periods = np.sort(np.column_stack([np.tile(SPECTRUM_PERIODS_S, (len(own), 1)), own]))
    repeated = buildings.assign(own_period_s=own).iloc[
        np.repeat(np.arange(len(own)), periods.shape[1])
    ]
    return repeated.reset_index(drop=True).assign(period_s=periods.ravel())


def _spectra(
    subject: str, rows: pd.DataFrame, ductility: Floats, energy: Floats, index: Floats
) -> pd.DataFrame:
    table = rows[["id", "name", "building_type", "own_period_s", "period_s"]].assign(
        ductility=ductility, hysteretic_energy_cm2_s2=energy, damage_index=index
    )
    table.insert(0, "subject", subject)
    return table


def _located(assets: pd.DataFrame, outlook: Outlook, region: Region) -> pd.DataFrame:
    village = region.village_at(assets["longitude"].to_numpy(), assets["latitude"].to_numpy())
    place = region.villages[_PLACE_COLUMNS].reindex(village, fill_value="").set_axis(assets.index)
    return pd.concat(
        [
            assets[["id", "name", "longitude", "latitude"]],
            place.rename(columns={"code": "village_code"}),
        ],
        axis=1,
    ).assign(
        intensity=intensity.labels(outlook.intensity, outlook.forecaster.intensity_scale),
        **ranged("pga_gal", outlook.pga_gal),
    )


def _notes(buildings: pd.DataFrame, response: Response) -> list[str]:
    modelled, typed = buildings["modelled"], buildings["typed"]
    conditions = {
        "not assessed: give a known type, storeys or a period": ~modelled & ~buildings["curved"],
        "no damage index: give storeys or a period": ~modelled & buildings["curved"],
        "no waveform was run": modelled & np.isnan(response.ductility),
        "parameters of an RC house assumed": modelled & ~typed & ~buildings["calibrated"],
        "period extrapolated from low-rise houses": buildings["period_s"].isna()
        & (buildings["storeys"] > 3),
        f"no record within {_FAR_RECORD_KM:g} km": response.nearest_record_km > _FAR_RECORD_KM,
        f"records scaled up over {_LARGE_SCALE:g} times": response.record_scale > _LARGE_SCALE,
    }
    # A million buildings have only a few different notes between them.
    assumed, assumptions = pd.factorize(buildings["assumptions"])
    holds = np.column_stack(list(conditions.values()))
    case = (assumed << len(conditions)) + holds @ 2 ** np.arange(len(conditions))
    _, examples, case = np.unique(case, return_index=True, return_inverse=True)
    notes = [
        "; ".join([*labels_of(assumptions[assumed[row]]), *compress(conditions, holds[row])])
        for row in examples
    ]
    return np.array(notes, object)[case].tolist()
