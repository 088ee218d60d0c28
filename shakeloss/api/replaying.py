"""Replay of one archive."""

import warnings
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path

from shakeloss import pipeline
from shakeloss.api import AnyPath
from shakeloss.errors import InputError
from shakeloss.formats.rupture_files import TraceOptions
from shakeloss.products.publishing import require_writable
from shakeloss.progress import Progress, Stages
from shakeloss.replays import Recipe, publish_replay, replay_each
from shakeloss.settings import load_settings, with_overrides


def replay(
    archive: AnyPath,
    out: AnyPath,
    *,
    config: AnyPath | None = None,
    event: str | None = None,
    rupture: AnyPath | None = None,
    fault: str | None = None,
    dip: float | None = None,
    dip_direction: str | None = None,
    inventory: Iterable[AnyPath] | AnyPath = (),
    rc2_share: float | None = None,
    rc3_share: float | None = None,
    exclude: Iterable[str] = (),
    unit: str | None = None,
    vs30: AnyPath | None = None,
    method: str | None = None,
    fragility: str | None = None,
    models: Iterable[AnyPath] | AnyPath = (),
    boundaries: AnyPath | None = None,
    baselines: Iterable[AnyPath] | AnyPath = (),
    language: str | None = None,
    keep_inputs: bool = True,
    progress: Progress | None = None,
    on_event: Callable[[Path | InputError], None] | None = None,
) -> Path:
    """Assess an archive, publish the event's next version under `out`, and return its folder.

    `inventory`, `models`, `baselines` and `exclude` add to the configuration's lists; other options
    replace its values. `progress` is called with a stage's name and the share of it that is done.
    `keep_inputs` copies the inputs beside the versions, for the console's waveforms and actions.
    Raises InputError for bad input, and then publishes nothing.

    A file of several events publishes each, unless `event` names one, and the newest folder is
    returned. `on_event` is given each folder, or the error of an event that was passed over;
    without it, that error is a UserWarning. `fault`, `dip` and `dip_direction` are for a trace.
    """
    whole = recipe_of(
        archive,
        config=config,
        event=event,
        rupture=rupture,
        fault=fault,
        dip=dip,
        dip_direction=dip_direction,
        inventory=inventory,
        rc2_share=rc2_share,
        rc3_share=rc3_share,
        exclude=exclude,
        unit=unit,
        vs30=vs30,
        method=method,
        fragility=fragility,
        models=models,
        boundaries=boundaries,
        baselines=baselines,
        language=language,
    )
    require_writable(Path(out))

    def publish(recipe: Recipe) -> Path:
        stage = Stages(progress)
        with stage("read"):
            inputs = recipe.gather()
        version = publish_replay(recipe, inputs, Path(out), stage, keep_inputs=keep_inputs)
        pipeline.export(version, recipe.settings, stage)
        return version

    newest = None
    for outcome in replay_each(whole, publish):
        if isinstance(outcome, Path):
            newest = outcome
        if on_event:
            on_event(outcome)
        elif isinstance(outcome, InputError):
            warnings.warn(f"not published: {outcome}", stacklevel=2)
    if newest is None:
        raise InputError(f"{archive}: none of its events could be published; mend their faults")
    return newest


def recipe_of(
    archive: AnyPath,
    *,
    config: AnyPath | None = None,
    event: str | None = None,
    rupture: AnyPath | None = None,
    fault: str | None = None,
    dip: float | None = None,
    dip_direction: str | None = None,
    inventory: Iterable[AnyPath] | AnyPath = (),
    rc2_share: float | None = None,
    rc3_share: float | None = None,
    exclude: Iterable[str] = (),
    unit: str | None = None,
    vs30: AnyPath | None = None,
    method: str | None = None,
    fragility: str | None = None,
    models: Iterable[AnyPath] | AnyPath = (),
    boundaries: AnyPath | None = None,
    baselines: Iterable[AnyPath] | AnyPath = (),
    language: str | None = None,
) -> Recipe:
    overrides = {
        "language": language,
        "unit": unit,
        "field.vs30_grid": vs30,
        "field.method": method,
        "damage.fragility": fragility,
        "boundaries.file": boundaries,
        "exposure.rc2_share": rc2_share,
        "exposure.rc3_share": rc3_share,
    }
    settings = load_settings(Path(config) if config else None, overrides)
    curves = [models] if isinstance(models, str | PathLike) else models
    settings = with_overrides(settings, {"damage.models": (*settings.damage.models, *curves)})
    stored = [baselines] if isinstance(baselines, str | PathLike) else baselines
    settings = with_overrides(settings, {"baselines": (*settings.baselines, *stored)})
    files = [inventory] if isinstance(inventory, str | PathLike) else inventory
    codes = [exclude] if isinstance(exclude, str) else list(exclude)
    settings = settings.model_copy(
        update={
            "inventory": (*settings.inventory, *map(Path, files)),
            "exclude": (*settings.exclude, *codes),
        }
    )
    trace = TraceOptions(fault, dip, dip_direction)
    given = Path(rupture) if rupture else None
    return Recipe(Path(archive), settings, given, tuple(codes), event, trace)
