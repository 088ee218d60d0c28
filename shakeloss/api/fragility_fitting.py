"""Damage curves from a survey."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.api import AnyPath
from shakeloss.api.curve_fitting import check_cov, warn
from shakeloss.api.output_files import check_output, write_files
from shakeloss.calibration.counts import Counts, UnfittableError
from shakeloss.calibration.curve_fit import METHODS, fit_curves
from shakeloss.calibration.fitted import Fit
from shakeloss.calibration.house_prior import house_prior
from shakeloss.calibration.kept_curves import KeptCurve, kept_curves, kept_doubts
from shakeloss.calibration.posterior import Prior
from shakeloss.damage.fragility import HOUSE_MEASURES, STATES, house_curves, type_name
from shakeloss.errors import InputError
from shakeloss.formats.damage_survey import DamageSurvey, read_damage_survey
from shakeloss.formats.measure_names import EXAMPLES, NamedMeasure, named_measure
from shakeloss.formats.sources import read_source
from shakeloss.products.fitted_fragility import (
    fragility_summary,
    model_file,
    provenance,
    source_line,
)
from shakeloss.units import Floats, Integers

_DEFAULT_HOUSE = "rc2"


@dataclass(frozen=True, eq=False)
class _Shaking:
    measure: NamedMeasure
    values: Floats
    cluster: Integers | None
    origin: str
    marks: str = ""


def fit_fragility(
    table: AnyPath,
    out: AnyPath | None = None,
    *,
    method: str = "likelihood",
    event: AnyPath | None = None,
    building_type: str | None = None,
    measure: str | None = None,
    exclusive: bool = False,
    no_crossing: bool = False,
    cov: float = 0.2,
    confidence: float = 0.95,
    keep_shipped: bool = False,
    plot: AnyPath | None = None,
) -> dict[str, Any]:
    """Fit P(state or worse) = Φ((ln x − lambda) / zeta), and return the curves by state.

    The shaking is in the table, or else that of `event`, a replayed event's or version's folder.
    `out` is a model file for `building_type`, and `plot` a PNG that compares the methods.
    With `keep_shipped`, the worst states of rc2 or rc3 keep their shipped curves in `out` if they
    cannot be fitted.
    Rows and states that are left out, and doubts, are UserWarnings. Raises InputError.
    """
    name, asked = type_name(building_type or ""), named_measure(measure or "")
    if measure and not asked:
        raise InputError(f"--measure: {measure!r} is unknown; give one like {EXAMPLES}")
    check_cov(cov)
    if out and not name:
        raise InputError(f"{out}: the curves need a name; add --type rc2, rc3 or one of your own")
    check_output(out, ".toml", [table])
    check_output(plot, ".png", [table])
    source = read_source(Path(table))
    survey = read_damage_survey(source, exclusive, name)
    shaking = _from_event(survey, Path(event), asked, name) if event else _own(survey, asked, name)
    warn(*survey.table.remarks, *(f"{source.name}: {each}" for each in survey.omissions()))
    if not (kept := survey.kept).any():
        raise source.error(f"every row is left out, as {survey.left_out[0]}; correct that")
    counts = Counts.of(
        survey.states,
        shaking.values[kept],
        survey.buildings[kept],
        survey.reached[:, kept],
        None if shaking.cluster is None else shaking.cluster[kept],
    )
    used = shaking.measure
    if keep_shipped and not (out and name and name == used.house):
        raise InputError(
            "--keep-shipped: there are shipped curves only for a model file of rc2 or rc3, on "
            "that house's Sd; give --out and such a --type, or leave it out"
        )
    house = name if name in HOUSE_MEASURES else used.house or _DEFAULT_HOUSE
    prior = None
    if used.field or used.kind == "sd":
        prior = house_prior(house, cov, used.field, used.factor)
    elif method == "bayesian":
        raise source.error(f"the prior needs the period of {used.name}; name it with --measure")
    try:
        fit = fit_curves(
            counts, method, no_crossing=no_crossing, confidence=confidence, prior=prior
        )
    except UnfittableError as error:
        raise source.error(str(error)) from None
    warn(*_doubts(fit, used, name, house), *fit.warnings)

    credit, files = provenance(fit, shaking.origin, cov), {}
    if out:
        shipped = kept_curves(fit, _shipped(house, used)) if keep_shipped else {}
        marked = source_line(credit, shaking.marks, _lasting_doubts(fit, shipped))
        files[Path(out)] = model_file(fit, shipped, used, name, marked, Path(out))
        warn(*kept_doubts(shipped))
    if plot:
        files[Path(plot)] = _plot(fit, prior, shaking, name, house, credit)
    write_files(files)
    return fragility_summary(fit, used, shaking.marks)


def _own(survey: DamageSurvey, asked: NamedMeasure | None, name: str) -> _Shaking:
    """From a column of the table."""
    offered, source = survey.measures, survey.table.source
    if not offered:
        raise source.error(f"has no column of shaking; add one such as {EXAMPLES}, or give --event")
    if asked:
        alike = {c: each for c, each in offered.items() if each.kind == asked.kind}
        columns = [c for c, each in alike.items() if each.oscillator == asked.oscillator]
        columns = columns or [c for c, each in alike.items() if each.lacks_period]
    else:
        columns = [c for c in ("sd_cm", HOUSE_MEASURES.get(name)) if c in offered][:1]
        columns = columns or list(offered)
    if not columns or (len(columns) > 1 and not asked):
        listed = ", ".join(each.name for each in offered.values())
        raise source.error(f"its shaking is {listed}; choose one of them with --measure")
    column, measure = columns[0], asked or offered[columns[0]]
    values = survey.shaking(column) * (offered[column].factor / measure.factor)
    if measure.kind == "sd" and measure.lacks_period and name in HOUSE_MEASURES:
        measure = _house_sd(name, measure.unit)
    # Buildings listed singly with the same shaking have it from the same place.
    spots = values if survey.by_building else np.arange(len(values))
    places = [village or spot for village, spot in zip(survey.villages(), spots, strict=True)]
    cluster = pd.factorize(np.array(places, object))[0]
    return _Shaking(measure, values, cluster, Path(source.name).name)


def _from_event(
    survey: DamageSurvey, folder: Path, asked: NamedMeasure | None, name: str
) -> _Shaking:
    from shakeloss.products.survey_shaking import read_event, survey_shaking

    if name in HOUSE_MEASURES and (not asked or (asked.kind == "sd" and asked.lacks_period)):
        asked = _house_sd(name, asked.unit if asked else "cm")
    if not asked or not asked.field:
        raise InputError(
            f"{folder}: which of its maps to use is unknown; add --type rc2 or rc3, or a --measure "
            "such as pga_gal, sd_rc2_cm or psa_0.3s_gal"
        )
    edition = read_event(folder)
    found = survey_shaking(survey, edition, asked.field.name)
    if edition.marks:
        warn(
            f"{edition.marks}: {folder} is not the final map of recorded shaking, so the curves "
            "are not fit for use. They are labelled so"
        )
    if survey.measures:
        warn(f"the shaking is the event's, and the table's {', '.join(survey.measures)} is unused")
    warn(*found.warnings)
    origin = "{}, shaken by {event_id} v{version}".format(
        Path(survey.table.source.name).name, **edition.identity
    )
    return _Shaking(asked, found.values / asked.factor, found.cluster, origin, edition.marks)


def _house_sd(house: str, unit: str) -> NamedMeasure:
    measure = named_measure(HOUSE_MEASURES[house])
    assert measure
    return replace(measure, unit=unit)


def _is_house_sd(measure: NamedMeasure, house: str) -> bool:
    return measure.house == house or (measure.kind == "sd" and measure.lacks_period)


def _shipped(house: str, measure: NamedMeasure) -> dict[str, tuple[float, float]]:
    curves = house_curves(house, "bayesian")
    medians = (np.array(curves.ln_medians) - np.log(measure.factor)).tolist()
    return dict(zip(STATES, zip(medians, curves.dispersions, strict=True), strict=True))


def _lasting_doubts(fit: Fit, kept: Mapping[str, KeptCurve]) -> Iterator[str]:
    """For those who read the maps, and never saw the warnings."""
    if kept:
        overstated = ", which overstate this survey" * any(e.overstates for e in kept.values())
        yield f"NOT FITTED: {', '.join(kept)}, from the 1999 curves{overstated}"


def _doubts(fit: Fit, measure: NamedMeasure, name: str, house: str) -> Iterator[str]:
    yield from (f"{state} has no curve: {why}" for state, why in fit.refused.items())
    if (fit.counts.reached[0] == fit.counts.buildings[0]).all():
        yield "THE SURVEY HAS NO UNDAMAGED BUILDING. If it left them out, every curve is too high"
    if fit.method != "bayesian":
        return
    if name and name != house:
        yield f"THE PRIOR IS FOR LOW RC HOUSES, and not for {name}; use the likelihood method"
    if not _is_house_sd(measure, house):
        yield (
            f"THE PRIOR IS FOR {HOUSE_MEASURES[house]}, and was carried to {measure.name} by a "
            "ground-motion model's rough ratio; use the likelihood method"
        )


def _plot(
    fit: Fit, prior: Prior | None, shaking: _Shaking, name: str, house: str, credit: str
) -> bytes:
    from shakeloss.products.fit_plot import comparison_png

    others, measure, shipped = [], shaking.measure, None
    for method in METHODS:
        if method != fit.method and (prior or method != "bayesian"):
            with suppress(UnfittableError):
                others.append(
                    fit_curves(fit.counts, method, no_crossing=fit.no_crossing, prior=prior)
                )
    note = f"{credit}."
    if _is_house_sd(measure, house):
        shipped = _shipped(house, measure)
        note += f" The shipped curve is that of {house} houses in 1999."
    if absent := [each for each in METHODS if each not in [f.method for f in (fit, *others)]]:
        note += f" No curve by: {', '.join(absent)}."
    title = f"Fragility of {name or 'the surveyed buildings'}: each state or worse"
    return comparison_png(
        fit, others, shipped, title=title, axis=measure.name, note=note, marks=shaking.marks
    )
