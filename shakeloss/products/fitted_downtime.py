"""Fitted downtime curves as plain data, as a model file, and as a plot."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from shakeloss.calibration.counts import Counts
from shakeloss.calibration.downtime_fit import StageFit
from shakeloss.calibration.fitted import Fit
from shakeloss.damage.downtime import WHOLE_CLOSURE
from shakeloss.formats.measure_names import NamedMeasure
from shakeloss.formats.model_toml import FORMAT_VERSION, read_downtime_toml
from shakeloss.formats.sources import Source
from shakeloss.products.fitted_fragility import fragility_summary, provenance, toml_lines

_PGA_G = NamedMeasure("pga", "g")
# The share of all days closed that the expected closure may leave out without a word.
_NOTABLE_SHARE = 0.05
_NOTABLE_REPAIRS = 0.5


def stage_summary(stage: StageFit, unit: str, marks: str) -> dict[str, Any]:
    """By class, as for a damage state. A mean that does not follow from the data is None."""
    if not stage.fit:
        return {}
    summary, durations = fragility_summary(stage.fit, _PGA_G, marks), stage.durations
    for name, mean in stage.class_means(list(summary)).items():
        days = stage.thresholds[name]
        summary[name] |= {
            "threshold_days": days,
            "mean_days": mean if math.isfinite(mean) else None,
            "unit": unit,
            "buildings": len(durations),
            "reached": int(durations.known_over(days).sum()),
            "undecided": int(durations.undecided(days).sum()),
        }
    return summary


def stage_doubts(stage: StageFit) -> Iterator[str]:
    for name, days in stage.thresholds.items():
        if name in stage.refused:
            yield f"{name} (over {days:g} days) has no curve: {stage.refused[name]}"
    if not stage.fit:
        return
    yield from stage.fit.warnings
    durations, (first, *_) = stage.durations, stage.fit.curves
    *_, (last, mean) = stage.class_means(list(stage.fit.curves)).items()
    if math.isnan(mean):
        yield f"{last} has no mean, because no repair has ended; survey them again later"
    elif (beyond := durations.beyond_follow_up) >= _NOTABLE_REPAIRS:
        yield (
            f"the mean of {last} is extrapolated, and may be far too low: about {beyond:.0f} "
            f"repairs will outlast the longest that was seen, {durations.days.max():.4g} days"
        )
    if (share := durations.share_of_days_up_to(stage.thresholds[first])) > _NOTABLE_SHARE:
        yield (
            f"expected days count up to {stage.thresholds[first]:g} days as none, which leaves out "
            f"{share:.0%} of this survey's days; give a lower first threshold, such as 0"
        )


def lasting_doubts(stage: StageFit) -> Iterator[str]:
    """For those who read the maps, and never saw the warnings."""
    durations, first = stage.durations, next(iter(stage.thresholds.values()))
    if durations.beyond_follow_up >= _NOTABLE_REPAIRS:
        yield "Long repairs were unfinished, so the days may be far too low"
    if durations.share_of_days_up_to(first) > _NOTABLE_SHARE:
        yield f"Up to {first:g} days count as none"
    if durations.repaired.all():
        yield "No undamaged building was surveyed"


def stage_credit(stage: StageFit, origin: str, cov: float) -> str:
    """The fit's own counts are discounted for unfinished repairs, so buildings are counted anew."""
    assert stage.fit
    pga = stage.durations.pga_gal
    return provenance(replace(stage.fit, counts=Counts.of([""], pga, 1, pga * 0)), origin, cov)


def why_not_written(stage: StageFit) -> str:
    """Empty if the stage has what expected days need."""
    if not stage.usable:
        return f"its first class has no curve: {stage.refused[next(iter(stage.thresholds))]}"
    if any(map(math.isnan, stage.class_means(stage.usable).values())):
        return "no repair has ended, so there is no mean; survey them again later"
    return ""


def model_file(stages: Mapping[str, StageFit], unit: str, source: str, path: Path) -> bytes:
    """Raises InputError rather than give a file that `replay` would refuse."""
    pga = stages[WHOLE_CLOSURE].durations.pga_gal
    lines = [f"format_version = {FORMAT_VERSION}", "", "[downtime]"]
    lines += toml_lines(
        {
            "unit": unit,
            "source": source,
            "pga_range_gal": [math.floor(pga.min()), math.ceil(pga.max())],
        }
    )
    for name, stage in stages.items():
        if not stage.fit or why_not_written(stage):
            continue
        curves = [stage.fit.curves[each] for each in stage.usable]
        thresholds = [stage.thresholds[each] for each in stage.usable]
        means = stage.class_means(stage.usable).values()
        lines += ["", f"[downtime.stage.{name}]"]
        lines += toml_lines(
            {
                "threshold_days": thresholds,
                "mean_days": [round(mean, 4) for mean in means],
                "lambda": [round(each.ln_median, 5) for each in curves],
                "zeta": [round(each.dispersion, 5) for each in curves],
            }
        )
        lines += [
            "# {:g}% over {:g} days: lambda {:.3f} to {:.3f}, zeta {:.3f} to {:.3f}".format(
                100 * stage.fit.confidence,
                days,
                *each.ln_median_interval,
                *each.dispersion_interval,
            )
            for days, each in zip(thresholds, curves, strict=True)
        ]
    data = "\n".join([*lines, ""]).encode()
    read_downtime_toml(Source(f"{path}: is not written, as replay would refuse it", data))
    return data


def stage_png(
    name: str,
    stage: StageFit,
    others: Sequence[Fit],
    built_in: Mapping[str, tuple[float, float]],
    *,
    unit: str,
    note: str,
    marks: str,
) -> bytes:
    from shakeloss.products.fit_plot import comparison_png

    assert stage.fit
    classes = ", ".join(f"{each} over {days:g}" for each, days in stage.thresholds.items())
    if stage.durations.undecided(max(stage.thresholds.values())).any():
        note += " The pooled shares allow for unfinished repairs."
    title = f"{name}: {classes} {unit}"
    return comparison_png(
        stage.fit, others, built_in, title=title, axis=_PGA_G.name, note=note, marks=marks
    )


def stacked(pngs: Sequence[bytes]) -> bytes:
    from PIL import Image

    pictures, top = [Image.open(io.BytesIO(each)) for each in pngs], 0
    page = Image.new("RGB", (pictures[0].width, sum(each.height for each in pictures)))
    for each in pictures:
        page.paste(each, (0, top))
        top += each.height
    page.save(image := io.BytesIO(), "PNG")
    return image.getvalue()
