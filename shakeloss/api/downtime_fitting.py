"""Downtime curves from a repair survey."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from shakeloss.api import AnyPath
from shakeloss.api.curve_fitting import check_cov, warn
from shakeloss.api.output_files import check_output, write_files
from shakeloss.calibration.curve_fit import METHODS
from shakeloss.calibration.downtime_fit import StageFit, fit_stage
from shakeloss.calibration.downtime_prior import built_in_curves, downtime_prior
from shakeloss.damage.downtime import CLASSES, STAGES, UNITS, WHOLE_CLOSURE, stage_model
from shakeloss.errors import InputError
from shakeloss.formats.dates import readings
from shakeloss.formats.sources import read_source
from shakeloss.products import fitted_downtime
from shakeloss.products.fitted_fragility import source_line
from shakeloss.products.surveyed_repairs import SurveyedRepairs, surveyed_repairs

_MODEL_OF_UNIT = {"calendar": "survey", "per-500m2": "report"}
_LONGEST_THRESHOLD_DAYS = 3660

Thresholds = Sequence[float] | Mapping[str, Sequence[float]]


def fit_downtime(
    table: AnyPath,
    out: AnyPath | None = None,
    *,
    method: str = "likelihood",
    event: AnyPath | None = None,
    stages: Sequence[str] = (),
    thresholds: Thresholds = (),
    unit: str | None = None,
    quake_date: str | date | None = None,
    survey_date: str | date | None = None,
    no_crossing: bool = False,
    cov: float = 0.2,
    confidence: float = 0.95,
    plot: AnyPath | None = None,
) -> dict[str, Any]:
    """Fit P(a stage lasts over a threshold) = Φ((ln PGA − lambda) / zeta), with PGA in g.

    Returns the curves by stage and class. `thresholds` are up to three numbers of days, for every
    stage or by stage; by default the report's. `unit` is `calendar` or `per-500m2`, by default the
    latter if the table has floor areas. The other options are those of `fit_fragility`.
    Rows and curves that are left out, and doubts, are UserWarnings. Raises InputError.
    """
    stages = [stages] if isinstance(stages, str) else stages
    _check_options(
        method, [*stages, *(thresholds if isinstance(thresholds, Mapping) else ())], unit, cov
    )
    days = {stage: _thresholds(stage, thresholds) for stage in STAGES}
    check_output(out, ".toml", [table])
    check_output(plot, ".png", [table])
    source = read_source(Path(table))
    survey = surveyed_repairs(
        source,
        Path(event) if event else None,
        _MODEL_OF_UNIT.get(unit or ""),
        _date_option("--quake-date", quake_date),
        _date_option("--survey-date", survey_date),
    )
    warn(*survey.warnings)
    if absent := [stage for stage in stages if stage not in survey.durations]:
        raise source.error(f"has no {absent[0]}; add {absent[0]}_days, or the dates of its ends")

    def fitted(stage: str, by: str) -> StageFit:
        prior = downtime_prior(survey.model, stage, days[stage], cov, no_crossing)
        return fit_stage(
            survey.durations[stage],
            days[stage],
            by,
            no_crossing=no_crossing,
            confidence=confidence,
            prior=prior if by == "bayesian" else None,
            cluster=survey.clusters[stage],
        )

    fits = {name: fitted(name, method) for name in survey.durations if name in (stages or STAGES)}
    if not any(each.fit for each in fits.values()):
        name, last = list(fits.items())[-1]
        raise source.error(
            f"no curve can be fitted. {name}: {next(fitted_downtime.stage_doubts(last))}"
        )
    for name, each in fits.items():
        warn(*(f"{name}: {doubt}" for doubt in fitted_downtime.stage_doubts(each)))
    files = {}
    if out:
        files[Path(out)] = _model_file(fits, survey, cov, Path(out))
    if plot:
        files[Path(plot)] = _plot(fits, fitted, survey, cov)
    write_files(files)
    return {
        name: fitted_downtime.stage_summary(each, UNITS[survey.model], survey.marks)
        for name, each in fits.items()
        if each.fit
    }


def _check_options(method: str, stages: Sequence[str], unit: str | None, cov: float) -> None:
    for option, given, choices in (
        ("--method", [method], METHODS),
        ("--stage", stages, STAGES),
        ("--unit", [unit] if unit else [], _MODEL_OF_UNIT),
    ):
        if unknown := [each for each in given if each not in choices]:
            raise InputError(f"{option}: {unknown[0]!r} is unknown; give {', '.join(choices)}")
    check_cov(cov)


def _thresholds(stage: str, given: Thresholds) -> dict[str, float]:
    own = given.get(stage, ()) if isinstance(given, Mapping) else given
    days = [round(float(each), 4) for each in own] or stage_model("report", stage).thresholds_days
    if (
        len(days) > len(CLASSES)
        or not all(0 <= each <= _LONGEST_THRESHOLD_DAYS for each in days)
        or any(longer <= shorter for shorter, longer in pairwise(days))
    ):
        raise InputError(
            f"--thresholds: {stage} has {', '.join(f'{each:g}' for each in days)}; give up to "
            f"three that rise, from 0 to {_LONGEST_THRESHOLD_DAYS} days, such as 7,30,180"
        )
    return dict(zip(CLASSES, days, strict=False))


def _date_option(option: str, given: str | date | None) -> str | None:
    if given and not readings(str(given)):
        raise InputError(f"{option}: {given!r} is not a date; write it as 1999-09-21 or 88/09/21")
    return str(given) if given else None


def _model_file(
    fits: Mapping[str, StageFit], survey: SurveyedRepairs, cov: float, path: Path
) -> bytes:
    whole = fits.get(WHOLE_CLOSURE)
    why = fitted_downtime.why_not_written(whole) if whole else "it was not fitted; add it"
    if why or not whole:
        raise InputError(f"{path}: is not written, as the maps need {WHOLE_CLOSURE}, and {why}")
    if absent := [s for s in STAGES if s not in fits or fitted_downtime.why_not_written(fits[s])]:
        warn(f"{path}: has no {', '.join(absent)}; a replay with it leaves them empty")
    for name, each in fits.items():
        if name not in absent and len(each.usable) < len(each.thresholds):
            warn(
                f"{path}: {name} ends at {each.usable[-1]}, whose mean takes in all longer repairs"
            )
    credit = fitted_downtime.stage_credit(whole, survey.origin, cov)
    source = source_line(credit, survey.marks, fitted_downtime.lasting_doubts(whole))
    return fitted_downtime.model_file(fits, UNITS[survey.model], source, path)


def _plot(
    fits: Mapping[str, StageFit],
    fitted: Callable[[str, str], StageFit],
    survey: SurveyedRepairs,
    cov: float,
) -> bytes:
    """A row of panels for each stage, the whole closure first."""
    pictures = []
    for name, stage in sorted(fits.items(), key=lambda pair: pair[0] != WHOLE_CLOSURE):
        if not stage.fit:
            continue
        others = {each: fitted(name, each).fit for each in METHODS if each != stage.fit.method}
        note = f"{fitted_downtime.stage_credit(stage, survey.origin, cov)}."
        if absent := [each for each, fit in others.items() if not fit]:
            note += f" No curve by: {', '.join(absent)}."
        pictures.append(
            fitted_downtime.stage_png(
                name,
                stage,
                [fit for fit in others.values() if fit],
                built_in_curves(survey.model, name, stage.thresholds),
                unit=UNITS[survey.model],
                note=note,
                marks=survey.marks,
            )
        )
    return fitted_downtime.stacked(pictures)
