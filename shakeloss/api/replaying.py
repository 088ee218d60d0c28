"""Replay of one archive."""

import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from shakeloss import pipeline
from shakeloss.api import AnyPath, listed, paths_of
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
    arguments = locals()
    whole = recipe_of(archive, **{name: arguments[name] for name in _RECIPE_DEFAULTS})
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


# The signature of `replay` is the one list of these options.
_RECIPE_DEFAULTS = {
    name: default
    for name, default in (replay.__kwdefaults__ or {}).items()
    if name not in ("keep_inputs", "progress", "on_event")
}


def recipe_of(archive: AnyPath, **options: Any) -> Recipe:
    """`options` are those of `replay`, from `config` to `language`."""
    if unknown := sorted(options.keys() - _RECIPE_DEFAULTS.keys()):
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    given = SimpleNamespace(**_RECIPE_DEFAULTS | options)
    overrides = {
        "language": given.language,
        "unit": given.unit,
        "field.vs30_grid": given.vs30,
        "field.method": given.method,
        "damage.fragility": given.fragility,
        "boundaries.file": given.boundaries,
        "exposure.rc2_share": given.rc2_share,
        "exposure.rc3_share": given.rc3_share,
    }
    settings = load_settings(Path(given.config) if given.config else None, overrides)
    added = {
        "damage.models": (*settings.damage.models, *listed(given.models)),
        "baselines": (*settings.baselines, *listed(given.baselines)),
    }
    settings = with_overrides(settings, added)
    codes = listed(given.exclude)
    settings = settings.model_copy(
        update={
            "inventory": (*settings.inventory, *paths_of(given.inventory)),
            "exclude": (*settings.exclude, *codes),
        }
    )
    trace = TraceOptions(given.fault, given.dip, given.dip_direction)
    rupture = Path(given.rupture) if given.rupture else None
    return Recipe(Path(archive), settings, rupture, codes, given.event, trace)
