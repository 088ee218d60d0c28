"""The process that replays one upload. It reports in lines of JSON."""

import json
import os
import signal
import sys
import traceback
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from shakeloss.errors import InputError
from shakeloss.event import DRILL_SUFFIX
from shakeloss.products.publishing import folder_name
from shakeloss.progress import Stages
from shakeloss.replays import ARCHIVE, Recipe, publish_replay, replay_each
from shakeloss.settings import restored_settings


def _say(**news: Any) -> None:
    print(json.dumps(news), flush=True)


def _give_way() -> None:
    """To the daemon, when processor or memory runs short."""
    os.nice(10)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    # An exit, unlike the signal's default, clears away what is half written.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _replay(order: dict[str, Any]) -> None:
    recipe = Recipe(Path(order["archive"]), restored_settings(order["settings"], Path()))
    for outcome in replay_each(recipe, partial(_publish, Path(order["out"]), order["drill"])):
        if isinstance(outcome, InputError):
            _say(error=str(outcome))
        else:
            _say(**outcome)
    _say(finished=True)


def _publish(out: Path, drill: bool, recipe: Recipe) -> dict[str, Any]:
    stage = Stages(lambda name, share: _say(stage=name))
    with stage("read"):
        archive = recipe.gather()
    event = archive.event
    if drill and not event.scenario:
        event = replace(event, id=event.id + DRILL_SUFFIX, scenario=True)
    # It must never become the latest version of an earthquake that the daemon is following.
    while (out / folder_name(event.id) / ARCHIVE).exists():
        event = replace(event, id=f"{event.id}-replay")
    # Taken now, so that an event which opens meanwhile is given another name.
    (home := out / folder_name(event.id)).mkdir(parents=True, exist_ok=True)
    try:
        folder = publish_replay(recipe, replace(archive, event=event), out, stage, keep_inputs=True)
    finally:
        with suppress(OSError):
            home.rmdir()
    return {"event": event.id, "version": int(folder.name[1:])}


if __name__ == "__main__":
    _give_way()
    try:
        _replay(json.loads(sys.argv[1]))
    except InputError as error:
        _say(error=str(error))
    except Exception:
        _say(traceback=traceback.format_exc())
