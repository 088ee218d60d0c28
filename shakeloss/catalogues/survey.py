"""Which events an archive holds. Known beforehand, archives of one event can go in order."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from shakeloss.catalogues.fingerprints import content_digest
from shakeloss.catalogues.ledger import page_path, read_page, write_page
from shakeloss.errors import InputError
from shakeloss.formats.contents import read_contents
from shakeloss.formats.event_choice import SeveralEvents, take_event
from shakeloss.formats.event_files import is_event_json, read_event_json
from shakeloss.formats.sources import read_source
from shakeloss.replays import Recipe, can_take_each
from shakeloss.resources import program_digest


@dataclass(frozen=True)
class Survey:
    """`listed` events must each be asked for by id. `problems` are its unreadable entries."""

    content: str
    ids: list[str]
    listed: bool
    problems: list[str]


def survey(out: Path, recipe: Recipe) -> Survey:
    if recipe.archive.resolve() == out.resolve():
        raise InputError(f"{recipe.archive}: is the output folder; leave it out of the archives")
    content = content_digest(recipe.archive, out)
    if (stated := _stated_id(recipe.archive)) and recipe.event in (None, stated):
        return Survey(content, [stated], False, [])
    asked = recipe.event, bool(recipe.rupture or recipe.trace)
    place = page_path(out, "surveys", content, asked, program_digest())
    with suppress(TypeError):
        return Survey(**read_page(place))
    try:
        event = take_event(recipe.archive, read_contents([recipe.archive]), recipe.event)
        found = Survey(content, [event.id], False, [])
    except SeveralEvents as several:
        if not can_take_each(recipe, several):
            raise
        found = Survey(content, list(several.ids), True, list(several.problems))
    write_page(place, vars(found))
    return found


def _stated_id(archive: Path) -> str | None:
    """event.json outranks every other file, so the records need not be read."""
    with suppress(ValueError, RecursionError):
        source = read_source(archive / "event.json")
        if is_event_json(document := json.loads(source.data)):
            return read_event_json(source, document).id
    return None
