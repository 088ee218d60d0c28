"""What `fit fragility` and `fit downtime` take and print alike."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

Method = Annotated[
    Literal["grouped", "cumulative", "cumulative-weighted", "likelihood", "bayesian"],
    Option(help="The estimator."),
]
Cov = Annotated[
    float, Option(metavar="0.05|0.2", help="The Bayesian prior's coefficient of variation.")
]
Confidence = Annotated[float, Option(metavar="LEVEL", help="The intervals' confidence level.")]
ModelFile = Annotated[
    Path | None, Option(metavar="FILE.toml", help="Write a model file for replay and serve.")
]
Plot = Annotated[
    Path | None, Option(metavar="FILE.png", help="Draw the data and every method's curves.")
]
AsJson = Annotated[bool, Option("--json", help="Print the curves as JSON.")]


def prior_words(curve: Mapping[str, Any]) -> str:
    return "  the prior decides" * curve["prior_decides"]


def interval_words(low: float | None, high: float | None) -> str:
    if low is None:
        return "unbounded"
    return f"over {low:.3f}" if high is None else f"{low:.3f} to {high:.3f}"
