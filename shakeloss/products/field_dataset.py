"""fields.nc, following the CF conventions."""

from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS

from shakeloss.damage import downtime
from shakeloss.damage.fragility import STATES, Fragility
from shakeloss.damage.outlook import Outlook
from shakeloss.inventory.region import Region
from shakeloss.motion.intensity import LABELS
from shakeloss.parallel import thread_map
from shakeloss.products.columns import RANGE_SUFFIXES
from shakeloss.products.downtime_summary import downtime_credits
from shakeloss.units import Floats

_UNITS = {"gal": "cm s-2", "s": "cm s-1", "cm": "cm"}
_PERCENTILES = ("median", "16th percentile", "84th percentile")
_HOUSE_LIMIT = (
    "For 2- and 3-storey RC houses of central Taiwan in 1999 only. Ground rupture is not included."
)
_DOWNTIME_UNITS = "report: days per 500 m2 of floor; survey: calendar days"
_INDEX_LIMIT = "A screening rank from design-code strength. NaN without waveforms."


def field_dataset(region: Region, outlook: Outlook) -> xr.Dataset:
    by_type, scale = outlook.response_by_type, outlook.forecaster.intensity_scale
    coordinates = {
        "latitude": _axis("latitude", region.grid.latitude, "degrees_north", "Y"),
        "longitude": _axis("longitude", region.grid.longitude, "degrees_east", "X"),
        "building_type": list(outlook.damage_probability),
        "damage_state": list(STATES),
        "downtime_model": list(downtime.MODELS),
        "stage": list(downtime.STAGES),
        "duration_class": list(downtime.CLASSES),
        "index_type": list(by_type),
    }
    dataset: dict[str, Any] = {"crs": ((), np.int32(0), CRS("EPSG:4326").to_cf())}

    def add(
        name: str, values: Floats, axes: tuple[str, ...], title: str, units: str = "1", **more: Any
    ) -> None:
        gridded = np.full((*values.shape[:-1], np.prod(region.grid.shape)), np.nan, np.float32)
        for layer in np.ndindex(values.shape[:-1]):
            gridded[layer][region.cells] = values[layer][: len(region.cells)]
        dataset[name] = (
            (*axes, "latitude", "longitude"),
            gridded.reshape(*values.shape[:-1], *region.grid.shape),
            {"long_name": title, "units": units, "grid_mapping": "crs", **more},
        )

    def add_ranged(
        name: str, values: Floats, axes: tuple[str, ...], title: str, units: str, comment: str
    ) -> None:
        for suffix, percentile, row in zip(RANGE_SUFFIXES, _PERCENTILES, values, strict=True):
            add(
                name + suffix,
                row,
                axes,
                f"{title}, at the {percentile} of shaking",
                units,
                comment=comment,
            )

    for name in (measure.name for measure in outlook.forecaster.shaking.published):
        units = _UNITS[name.rpartition("_")[2]]
        add(name, outlook.estimates.median[name], (), f"median {name}, larger horizontal", units)
        add(f"{name}_ln_sigma", outlook.estimates.ln_sigma[name], (), f"deviation of ln {name}")
    add("vs30_m_s", outlook.places.vs30, (), "Vs30 that the map assumes", "m s-1")
    add(
        "intensity",
        outlook.intensity,
        (),
        "CWA intensity",
        scale=scale,
        labels=" ".join(LABELS[scale]),
    )

    probability = np.stack(list(outlook.damage_probability.values()), axis=1)
    houses, kinds = ("building_type", "damage_state"), outlook.forecaster.mapped_types
    add_ranged(
        "damage_probability",
        probability,
        houses,
        "probability of at least this state",
        "1",
        _credits(kinds),
    )
    if outlook.forecaster.own_types:
        dataset["building_type_name"] = ("building_type", [kind.name for kind in kinds])
        add(
            "damage_range",
            np.array([kind.position(outlook.estimates.median[kind.measure]) for kind in kinds]),
            ("building_type",),
            "-1 below, 0 within, 1 above the valid range of the curves",
        )

    downtimes = outlook.forecaster.downtimes
    models = [
        [downtimes.stage(model, stage) for stage in downtime.STAGES] for model in downtime.MODELS
    ]
    pga, stages = outlook.pga_gal[:, : len(region.cells)], ("downtime_model", "stage")
    days, chances = _downtimes(models, pga)
    add_ranged(
        "downtime_days",
        days,
        stages,
        "expected school downtime",
        "d",
        ". ".join(filter(None, (_DOWNTIME_UNITS, downtime_credits(downtimes)))),
    )
    add(
        "downtime_probability",
        chances,
        (*stages, "duration_class"),
        "probability of exceeding the threshold",
    )
    dataset |= _thresholds(models, by_model=bool(downtimes.own))
    add(
        "downtime_pga_range",
        downtimes.position(pga[0]),
        (),
        "-1 below, 0 within, 1 above the surveyed PGA",
    )
    if downtimes.own:
        add(
            "downtime_model_pga_range",
            np.array([downtimes.position(pga[0], model) for model in downtime.MODELS]),
            ("downtime_model",),
            "-1 below, 0 within, 1 above the PGA of this model's survey",
            comment=downtime_credits(downtimes),
        )

    index = np.stack([response.damage_index for response in by_type.values()], axis=1)
    add_ranged("damage_index", index, ("index_type",), "bilinear damage index", "1", _INDEX_LIMIT)
    ductility = np.array([response.ductility for response in by_type.values()])
    add("ductility", ductility, ("index_type",), "ductility demand", comment=_INDEX_LIMIT)
    return xr.Dataset(coords=coordinates).assign(dataset)


def _downtimes(models: list[list[downtime.StageModel]], pga: Floats) -> tuple[Floats, Floats]:
    """Days by (range, model, stage, cell), and median chances by (model, stage, class, cell)."""
    shape = (len(models), len(downtime.STAGES))
    days = np.empty((3, *shape, pga.shape[1]), np.float32)
    chances = np.empty((*shape, len(downtime.CLASSES), pga.shape[1]), np.float32)

    def fill(at: tuple[int, ...]) -> None:
        model, stage = at
        exceedance = models[model][stage].exceedance(pga)
        days[:, model, stage] = models[model][stage].days_from(exceedance)
        chances[model, stage] = exceedance[:, 0]

    list(thread_map(fill, np.ndindex(shape)))
    return days, chances


def _thresholds(models: list[list[downtime.StageModel]], *, by_model: bool) -> dict[str, Any]:
    """The shared variable has no value where the models disagree."""
    each = np.array([[stage.thresholds_days for stage in model] for model in models])
    shared = np.where(np.fmin(*each) == np.fmax(*each), np.fmax(*each), np.nan)
    axes = ("stage", "duration_class")
    notes = {
        "long_name": "threshold of each duration class",
        "units": "d",
        "comment": _DOWNTIME_UNITS,
    }
    variables: dict[str, Any] = {"downtime_threshold_days": (axes, shared, notes)}
    if by_model:
        variables["downtime_model_threshold_days"] = (("downtime_model", *axes), each, notes)
    return variables


def _credits(kinds: list[Fragility]) -> str:
    if not any(kind.file for kind in kinds):
        return _HOUSE_LIMIT
    sources = (f"{k.key}: {k.source or 'RC houses of central Taiwan in 1999'}." for k in kinds)
    return f"{' '.join(sources)} Ground rupture is not included."


def _axis(name: str, values: Floats, units: str, axis: str) -> tuple[str, Floats, dict[str, str]]:
    return name, values, {"standard_name": name, "units": units, "axis": axis}
