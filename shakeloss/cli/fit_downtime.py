import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

import shakeloss
from shakeloss.cli.curve_options import (
    AsJson,
    Confidence,
    Cov,
    Method,
    ModelFile,
    Plot,
    interval_words,
    prior_words,
)
from shakeloss.cli.terminal import say, saying_python_warnings


def downtime(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="A row a building, with days or dates of repair.")
    ],
    method: Method = "likelihood",
    event: Annotated[
        Path | None, Option(metavar="FOLDER", help="Take the PGA from this replayed event.")
    ] = None,
    stage: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="A stage to fit, such as quake_to_use. Repeatable. Default: all."
        ),
    ] = None,
    thresholds: Annotated[
        list[str] | None,
        Option(
            metavar="[STAGE=]DAYS,...",
            help="Up to three durations. Repeatable by stage. Default: the 2011 report's.",
        ),
    ] = None,
    unit: Annotated[
        Literal["calendar", "per-500m2"] | None,
        Option(help="How days are counted. Default: per-500m2 if the table has floor areas."),
    ] = None,
    quake_date: Annotated[
        str | None,
        Option(metavar="DATE", help="The earthquake's date, if not in the table or event."),
    ] = None,
    survey_date: Annotated[
        str | None, Option(metavar="DATE", help="When the unfinished repairs were last seen.")
    ] = None,
    no_crossing: Annotated[
        bool, Option("--no-crossing", help="Give a stage's curves one zeta, so that none cross.")
    ] = False,
    cov: Cov = 0.2,
    confidence: Confidence = 0.95,
    out: ModelFile = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit school downtime curves to a repair survey."""
    with saying_python_warnings():
        stages = shakeloss.fit_downtime(
            table,
            out,
            method=method,
            event=event,
            stages=stage or (),
            thresholds=_by_stage(thresholds or []),
            unit=unit,
            quake_date=quake_date,
            survey_date=survey_date,
            no_crossing=no_crossing,
            cov=cov,
            confidence=confidence,
            plot=plot,
        )
    print(json.dumps(stages, indent=1) if as_json else "\n".join(_lines(stages)))
    for path in filter(None, (out, plot)):
        say(f"Wrote {path}")


def _by_stage(options: list[str]) -> dict[str, list[float]]:
    """Days without a stage serve those that have none of their own."""
    from shakeloss.damage.downtime import STAGES

    given = {}
    for option in options:
        stage, _, days = option.rpartition("=")
        try:
            given[stage.strip()] = [float(each) for each in days.split(",")]
        except ValueError:
            raise shakeloss.InputError(
                f"--thresholds: {option!r} is not days; give 7,30,180 or quake_to_use=7,30,180"
            ) from None
    return dict.fromkeys(STAGES, given.pop("", [])) | given


def _lines(stages: dict[str, Any]) -> Iterator[str]:
    first = next(each for curves in stages.values() for each in curves.values())
    marks = f"{first['marks']}: " if first["marks"] else ""
    yield f"{marks}{first['method']} fit in {first['unit']}, with lambda for PGA in g"
    row = "{:8}{:>8}{:>8}{:>9}{:>11}{:>8}  {:18}{:>6}  {}"
    interval = f"{first['confidence'] * 100:g}% interval"
    for stage, curves in stages.items():
        some = next(iter(curves.values()))
        yield "\n{}: {buildings:,} buildings, at {:.3g} to {:.3g} g".format(
            stage, *some["valid_range"], **some
        )
        yield row.format(
            "class", "over", "mean", "reached", "undecided", "lambda", interval, "zeta", interval
        )
        for name, each in curves.items():
            yield row.format(
                name,
                f"{each['threshold_days']:g}",
                "unknown" if each["mean_days"] is None else f"{each['mean_days']:.1f}",
                f"{each['reached']:,}",
                f"{each['undecided']:,}",
                f"{each['lambda']:.3f}",
                interval_words(*each["lambda_interval"]),
                f"{each['zeta']:.3f}",
                interval_words(*each["zeta_interval"]),
            ) + prior_words(each)
