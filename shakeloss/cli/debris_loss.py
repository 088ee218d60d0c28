import json
from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option

import shakeloss
from shakeloss.cli.terminal import say

_ROWS = {
    "depth_m": "depth: {:g} m",
    "speed_m_s": "speed: {:g} m/s",
    "clearance_m": "clearance: {:g} m",
    "width_m": "wall width: {:g} m",
    "area_m2": "area: {:,.10g} m2",
    "volume_m3": "volume: {:,.10g} m3",
    "cost_per_m3": "cost: {:,.10g} per m3",
    "force_mn": "force: {:.4g} MN",
    "displacement_m": "displacement: {:.5f} m",
    "loss_ratio": "loss ratio: {:.5f}",
    "loss": "loss: {:,.2f}",
    "deaths": "expected deaths: {:.4g}",
}


def loss(
    model: Annotated[
        str, Option(metavar="NAME", help="Such as brick. `shakeloss debris models` lists them.")
    ],
    depth: Annotated[
        list[float] | None, Option(metavar="M", help="Of the flow. Repeat it for several results.")
    ] = None,
    speed: Annotated[float | None, Option(metavar="M_PER_S", help="Of the flow.")] = None,
    published: Annotated[
        bool, Option("--published", help="brick: the paper's form, which understates the loss.")
    ] = False,
    force: Annotated[
        float | None, Option(metavar="MN", help="URML to C3H: in place of depth and speed.")
    ] = None,
    width: Annotated[
        float | None, Option(metavar="M", help="URML to C3H: of the wall struck. By default 10.")
    ] = None,
    clearance: Annotated[
        float | None, Option(metavar="M", help="bridge: the height under its deck.")
    ] = None,
    volume: Annotated[float | None, Option(metavar="M3", help="road: the deposit on it.")] = None,
    area: Annotated[
        float | None, Option(metavar="M2", help="road: the area buried, with --depth.")
    ] = None,
    cost: Annotated[
        float | None, Option(metavar="PER_M3", help="road: by default NT$100, of 2010.")
    ] = None,
    value: Annotated[
        float | None, Option(metavar="AMOUNT", help="Replacement cost; for death, people present.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Give the loss of one building, bridge, road or person."""
    found = shakeloss.debris_loss(
        model,
        depth if depth and len(depth) > 1 else depth[0] if depth else None,
        speed,
        published=published,
        force_mn=force,
        width_m=width,
        clearance_m=clearance,
        volume_m3=volume,
        area_m2=area,
        cost_per_m3=cost,
        value=value,
    )
    results = found if isinstance(found, list) else [found]
    print(json.dumps(found, indent=1) if as_json else "\n".join(_lines(results)), flush=True)
    for each in results:
        where = f"at {each['depth_m']:g} m, " if len(results) > 1 else ""
        for warning in each["warnings"]:
            say(f"warning: {where}{warning}")


def models() -> None:
    """List the loss models, and what each needs."""
    from shakeloss.slopes.debris.vulnerability import model, model_names

    also = {"bridge": "clearance", "road": "area"}
    print(f"{'model':17}{'needs':18}meaning")
    for each in map(model, model_names()):
        second = "speed" if each.needs_speed else also.get(each.element)
        print(f"{each.name:17}{f'depth, {second}' if second else 'depth':18}{each.meaning}")


def _lines(results: list[dict[str, Any]]) -> Iterator[str]:
    yield "{model}: {meaning}\nFrom {source}".format(**results[0])
    for each in results:
        yield ""
        for key, row in _ROWS.items():
            if each.get(key) is not None:
                extrapolated = key == "loss_ratio" and each["outside_range"]
                yield row.format(each[key]) + (" (outside the model's range)" * extrapolated)
        if "state_probabilities" in each:
            yield f"{'damage':10}{'chance':>8}{'or worse':>10}"
            for state, chance in each["state_probabilities"].items():
                reached = each["exceedance_probabilities"].get(state, 1)
                yield f"{state:10}{chance:8.5f}{reached:10.5f}"
