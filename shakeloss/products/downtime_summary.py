"""What a version says of its downtime models when one of them is the user's."""

from collections.abc import Iterator
from typing import Any

from shakeloss.damage.downtime import MODELS, STAGES, UNITS, Downtimes
from shakeloss.notices import Notice, notice


def describe_downtimes(downtimes: Downtimes) -> dict[str, Any]:
    if not downtimes.own:
        return {}
    models = {}
    for model in MODELS:
        own = downtimes.replacement(model)
        models[model] = {
            "file": own.file if own else "",
            "source": own.source if own else "",
            "unit": UNITS[model],
            "pga_range_gal": downtimes.surveyed_pga_gal(model),
            "closed_over_days": downtimes.closed_over_days(model),
            "stages": list(own.stages if own else STAGES),
        }
    return {"downtime_models": models}


def about_own_downtimes(downtimes: Downtimes) -> Iterator[Notice]:
    for own in downtimes.own:
        if absent := [stage for stage in STAGES if stage not in own.stages]:
            yield notice("unfitted_stages", file=own.file, stages=", ".join(absent))


def downtime_credits(downtimes: Downtimes) -> str:
    """For the files that have no summary beside them. Empty for the built-in models alone."""
    credits = []
    for model in MODELS if downtimes.own else ():
        own, (least, most) = downtimes.replacement(model), downtimes.surveyed_pga_gal(model)
        source = f"{own.source} ({own.file})" if own else "built in"
        credits.append(f"{model}: {source}, surveyed at {least:g} to {most:g} gal.")
    return " ".join(credits)
