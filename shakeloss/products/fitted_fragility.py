"""Fitted damage curves as plain data, and as a model file."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.calibration.fitted import Fit
from shakeloss.calibration.kept_curves import KeptCurve, unfitted_worst
from shakeloss.damage.fragility import STATES
from shakeloss.errors import InputError
from shakeloss.formats.measure_names import NamedMeasure
from shakeloss.formats.model_toml import FORMAT_VERSION, read_model_toml
from shakeloss.formats.sources import Source
from shakeloss.formats.text import one_line

_BAND_POINTS = 9
_LONGEST_SOURCE, _LONGEST_ORIGIN = 300, 110


def fragility_summary(fit: Fit, measure: NamedMeasure, marks: str) -> dict[str, Any]:
    """Only states are keys at the top. A limit that does not exist is None."""
    shaking, summary = np.geomspace(*fit.counts.span, _BAND_POINTS), {}
    for state, curve in fit.curves.items():
        row, (low, high) = fit.counts.states.index(state), curve.band(shaking)
        summary[state] = {
            "lambda": curve.ln_median,
            "zeta": curve.dispersion,
            "lambda_interval": _numbers(curve.ln_median_interval),
            "zeta_interval": _numbers(curve.dispersion_interval),
            "confidence": fit.confidence,
            "method": fit.method,
            "measure": measure.name,
            "valid_range": list(fit.counts.span),
            "buildings": int(fit.counts.buildings[row].sum()),
            "reached": int(fit.counts.reached[row].sum()),
            "overdispersion": curve.overdispersion,
            "prior_decides": curve.prior_decides,
            "marks": marks,
            "curve": {
                "shaking": _numbers(shaking),
                "probability": _numbers(curve.chance(shaking)),
                "lower": _numbers(low),
                "upper": _numbers(high),
            },
        }
    return summary


def provenance(fit: Fit, origin: str, cov: float) -> str:
    """What the curves rest on. The maps print it, so doubts about them belong in it."""
    method = f"{fit.method}, prior cov {cov:.0%}" if fit.method == "bayesian" else fit.method
    curves, origin = fit.curves.values(), one_line(origin)
    origin = origin if len(origin) <= _LONGEST_ORIGIN else origin[: _LONGEST_ORIGIN - 1] + "…"
    return (
        f"Fitted to {fit.counts.buildings.max(0).sum():,.0f} buildings in {origin} ({method}"
        + ", one zeta" * fit.no_crossing
        + "; the prior decides" * any(each.prior_decides for each in curves)
        + "; the rise may be chance" * any(each.may_be_level for each in curves)
        + ")"
    )


def source_line(credit: str, marks: str, doubts: Iterable[str]) -> str:
    """A model file's `source`. If it is too long, the credit is cut and not the doubts."""
    start, end = f"{marks} shaking. " * bool(marks), "".join(f". {each}" for each in doubts)
    room = _LONGEST_SOURCE - len(start) - len(end)
    if len(credit) > room:
        _, bracket, method = credit.rpartition(" (")
        credit = credit[: room - len(bracket + method) - 1] + "…" + bracket + method
    return start + credit + end


def toml_lines(values: Mapping[str, object]) -> list[str]:
    """These values are spelt alike in JSON and TOML, but for the delete character."""
    return [
        f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "")
        for key, value in values.items()
    ]


def model_file(
    fit: Fit,
    kept: Mapping[str, KeptCurve],
    measure: NamedMeasure,
    name: str,
    source: str,
    path: Path,
) -> bytes:
    """Raises InputError rather than give a file that `replay` would refuse."""
    if lacking := [state for state in STATES if state not in {*fit.curves, *kept}]:
        why = fit.refused.get(lacking[0], "the table has no such column; add it")
        if unfitted_worst(fit) and name == measure.house:
            why += ", or give --keep-shipped"
        raise InputError(
            f"{path}: is not written, as it needs all four states. {lacking[0]}: {why}"
        )
    if measure.lacks_period:
        example = measure.name.replace("_", "_0.3s_", 1)
        raise InputError(
            f"{path}: is not written, as the period of {measure.name} is unknown; name it, as in "
            f"--measure {example}"
        )
    curves = [kept.get(state) or fit.curves[state] for state in STATES]
    if sorted(medians := [round(each.ln_median, 5) for each in curves]) != medians:
        raise InputError(
            f"{path}: is not written, as a worse state has a lower median than a milder one; "
            "add --no-crossing"
        )
    entry: dict[str, Any] = {"name": one_line(name), "source": source}
    entry["measure"] = f"sd_{measure.house}" if measure.house else measure.kind
    if measure.oscillator and not measure.house:
        entry |= {"period_s": measure.oscillator.period_s, "damping": measure.oscillator.damping}
    entry |= {
        "unit": measure.unit,
        "lambda": medians,
        "zeta": [round(each.dispersion, 5) for each in curves],
        "valid_range": [float(f"{each:.7g}") for each in fit.counts.span],
    }
    lines = [f"format_version = {FORMAT_VERSION}", "", "[[building_type]]", *toml_lines(entry)]
    lines += ["", f"# {fit.confidence * 100:g}% intervals"] + [
        "# {}: lambda {:.3f} to {:.3f}, zeta {:.3f} to {:.3f}".format(
            state, *each.ln_median_interval, *each.dispersion_interval
        )
        for state, each in fit.curves.items()
    ]
    lines += [f"# {state}: none, as it is not fitted" for state in kept]
    data = "\n".join([*lines, ""]).encode()
    read_model_toml(Source(f"{path}: is not written, as replay would refuse it", data))
    return data


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [float(each) if math.isfinite(each) else None for each in values]
