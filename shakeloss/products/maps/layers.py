"""What each map shows: its values, scale, words and caveats."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from shakeloss.damage.fragility import HOUSE_MEASURES
from shakeloss.products.maps import scales
from shakeloss.products.maps.peaks import highest_measured, highest_measured_intensity
from shakeloss.products.maps.scales import Scale
from shakeloss.products.marks import index_is_to_come
from shakeloss.products.results import Results
from shakeloss.products.text import Text
from shakeloss.products.wording import amount


@dataclass(frozen=True, eq=False)
class Layer:
    """Arrays are shaped (latitude, longitude)."""

    name: str
    title: str
    values: np.ndarray
    scale: Scale
    legend_title: str
    labels: list[str]
    notes: list[str]
    remarks: list[str] = field(default_factory=list)  # a second column of the legend
    focus: np.ndarray | None = None  # the cells that a closer view must hold
    pga_range: np.ndarray | None = None
    is_categorical: bool = False
    when_empty: str = ""
    range_labels: dict[str, str] = field(default_factory=dict)  # where `pga_range` is another's


def map_layers(results: Results, text: Text) -> list[Layer]:
    text = text.about(results.summary)
    return [
        _intensity(results, text),
        *_shaking(results, text),
        *_new_periods(results, text),
        _uncertainty(results, text),
        *_damage(results, text),
        *_recovery(results, text),
        *_damage_index(results, text),
    ]


def _cells(variable: xr.DataArray) -> np.ndarray:
    return variable.transpose("latitude", "longitude").to_numpy().astype(np.float32)


def _estimated(results: Results, text: Text, name: str) -> list[str]:
    figures = results.summary.get("validation", {}).get(name) or {}
    if not figures.get("estimated_stations"):
        return []
    return [
        text(
            "map.note.estimated",
            quantity=text.term("field", name),
            estimated=figures["estimated_stations"],
            stations=figures["stations"],
        )
    ]


def _measured(text: Text, peak: tuple[str, Any] | None, form: Callable[[Any], str]) -> list[str]:
    return [text("map.note.measured", station=peak[0], value=form(peak[1]))] if peak else []


def _intensity(results: Results, text: Text) -> Layer:
    variable = results.fields["intensity"]
    labels, edition = variable.attrs["labels"].split(), str(variable.attrs["scale"])
    indices = _cells(variable)
    return Layer(
        name="intensity",
        title=text("map.title.intensity"),
        values=np.where(indices >= 0, indices, np.nan),
        scale=scales.intensity_scale(labels),
        legend_title=text(f"intensity_scale.{edition}"),
        labels=[text.intensity(label) for label in labels],
        notes=[
            text(f"map.note.intensity_{edition}"),
            *_measured(text, highest_measured_intensity(results), text.intensity),
            *(_estimated(results, text, "pgv_cm_s") if edition == "2020" else []),
        ],
        is_categorical=True,
    )


def _shaking(results: Results, text: Text) -> Iterator[Layer]:
    for name, variable, scale, form in (
        ("pga", "pga_gal", scales.PGA_GAL, "{:,.0f} gal"),
        ("pgv", "pgv_cm_s", scales.PGV_CM_S, "{:.1f} cm/s"),
        ("sd_rc2", "sd_rc2_cm", scales.SD_CM, "{:.2f} cm"),
        ("sd_rc3", "sd_rc3_cm", scales.SD_CM, "{:.2f} cm"),
    ):
        yield Layer(
            name=name,
            title=text(f"map.title.{name}"),
            values=_cells(results.fields[variable]),
            scale=scale,
            legend_title=text(f"map.legend.{name.partition('_')[0]}"),
            labels=scale.labels(),
            notes=[
                text("map.note.median"),
                *_measured(text, highest_measured(results, variable), form.format),
                *_estimated(results, text, variable),
            ],
        )


def _new_periods(results: Results, text: Text) -> Iterator[Layer]:
    types = (results.summary.get("building_types") or {}).values()
    periods = {each["measure"]: each["period_s"] for each in types if each["mapped"]}
    for variable, period_s in periods.items():
        if not period_s or variable in HOUSE_MEASURES.values():
            continue
        quantity = variable.partition("_")[0]
        scale = scales.spectral_scale(period_s, displacement=quantity == "sd")
        yield Layer(
            name=variable.rpartition("_")[0],
            title=text.term("field", variable),
            values=_cells(results.fields[variable]),
            scale=scale,
            legend_title=text(f"own.legend_{quantity}"),
            labels=scale.labels(),
            notes=[text("map.note.median"), *_estimated(results, text, variable)],
        )


def _curves(results: Results, text: Text, key: str) -> dict[str, Any]:
    """Whose curves a damage map shows, and where the shaking is outside their range."""
    kind = (results.summary.get("building_types") or {}).get(key)
    if not (kind and kind["file"]):
        return {"notes": [text("map.note.damage"), *_estimated(results, text, f"sd_{key}_cm")]}
    note = text("own.damage_note", file=kind["file"], source=kind["source"].rstrip(".。"))
    about: dict[str, Any] = {"notes": [note, *_estimated(results, text, kind["measure"])]}
    if kind["valid_range"]:
        about["pga_range"] = _cells(results.fields["damage_range"].sel(building_type=key))
        about["range_labels"] = {
            side: text(f"own.{side}", value=amount(bound, kind["measure"]))
            for side, bound in zip(("above", "below"), kind["valid_range"][::-1], strict=True)
            if bound
        }
    return about


def _uncertainty(results: Results, text: Text) -> Layer:
    scale = scales.LN_SIGMA
    return Layer(
        name="uncertainty",
        title=text("map.title.uncertainty"),
        values=_cells(results.fields["pga_gal_ln_sigma"]),
        scale=scale,
        legend_title=text("map.legend.uncertainty"),
        labels=scale.labels("{:.2f}"),
        remarks=scales.range_labels([f"×{math.exp(bound):.2f}" for bound in scale.bounds]),
        notes=[text("map.note.uncertainty")],
    )


def _damage(results: Results, text: Text) -> Iterator[Layer]:
    scale = scales.DAMAGE_PERCENT
    percent = 100 * results.fields["damage_probability"]
    # One view for them all, so that they can be compared.
    focus = _cells((percent >= scale.bounds[0]).any(["building_type", "damage_state"])) > 0
    for kind in percent["building_type"].to_numpy():
        for state in percent["damage_state"].to_numpy():
            yield Layer(
                name=f"damage_{kind}_{state}",
                title=text(
                    "map.title.damage",
                    state=text(f"at_least.{state}"),
                    kind=text.term("building_type", kind),
                ),
                values=_cells(percent.sel(building_type=kind, damage_state=state)),
                scale=scale,
                legend_title=text("map.legend.damage"),
                labels=[f"{label}%" for label in scale.labels()],
                focus=focus,
                **_curves(results, text, kind),
            )


def _recovery(results: Results, text: Text) -> Iterator[Layer]:
    closure = results.fields["downtime_days"].sel(stage="quake_to_use")
    shared = results.fields["downtime_pga_range"].broadcast_like(closure)
    sides = results.fields.get("downtime_model_pga_range", shared)
    focus = _cells((sides >= 0).any("downtime_model")) > 0
    for name, model in (("recovery_time", "report"), ("recovery_time_survey", "survey")):
        yield Layer(
            name=name,
            title=text(f"map.title.{name}"),
            values=_cells(closure.sel(downtime_model=model)),
            scale=scales.CLOSURE_DAYS,
            legend_title=text(f"map.legend.{name}"),
            labels=scales.CLOSURE_DAYS.labels(),
            focus=focus,
            pga_range=_cells(sides.sel(downtime_model=model)),
            **_closure_curves(results, text, name, model),
        )


def _closure_curves(results: Results, text: Text, name: str, model: str) -> dict[str, Any]:
    """Whose curves a recovery map shows, and the PGA that their survey saw."""
    own = (results.summary.get("downtime_models") or {}).get(model)
    if not (own and own["file"]):
        return {"notes": [text(f"map.note.{name}"), text("map.note.surveyed_range")]}
    least, most = (f"{bound:g}" for bound in own["pga_range_gal"])
    return {
        "notes": [text(f"own.{name}"), text("own.surveyed_range", least=least, most=most)],
        "range_labels": {
            side: text(f"own.extrapolated_{side}", value=bound)
            for side, bound in (("above", most), ("below", least))
        },
    }


def grade_remarks(text: Text) -> list[str]:
    """Beside each class of the damage index's legend."""
    return [text(f"grade.{grade}") for grade in ("up_to_slight", *scales.DAMAGE_INDEX_GRADES[1:])]


def _damage_index(results: Results, text: Text) -> Iterator[Layer]:
    scale, index = scales.DAMAGE_INDEX, results.fields["damage_index"]
    focus = _cells((index >= scale.bounds[0]).any("index_type")) > 0
    counts = results.summary["stations"]
    notes = [text("map.note.damage_index")]
    if counts.get("with_records") and counts.get("peaks_only"):
        notes.append(text("map.note.few_records", **counts))
    for kind in index["index_type"].to_numpy():
        yield Layer(
            name=f"damage_index_{kind}",
            title=text("map.title.damage_index", kind=text.term("building_type", kind)),
            values=_cells(index.sel(index_type=kind)),
            scale=scale,
            legend_title=text("map.legend.damage_index"),
            labels=scale.labels(),
            remarks=grade_remarks(text),
            notes=notes,
            focus=focus,
            when_empty=text(
                "map.not_yet" if index_is_to_come(results.summary) else "map.needs_waveforms"
            ),
        )
