"""A replay's recipe, and the copy of it that lets the console work on the event afterwards."""

import hashlib
import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shakeloss import pipeline
from shakeloss.errors import InputError
from shakeloss.formats.archive import Archive, read_archive
from shakeloss.formats.event_choice import SeveralEvents
from shakeloss.formats.event_lists import MOST_AT_ONCE
from shakeloss.formats.exposure.gathering import read_exposure
from shakeloss.formats.gis_layers import with_side_files
from shakeloss.formats.rupture_files import NO_OPTIONS, TraceOptions, read_rupture
from shakeloss.formats.shapefiles import parts_of, read_whole
from shakeloss.formats.sources import Source, files_under, read_source
from shakeloss.formats.vs30_grid import open_vs30_grid
from shakeloss.products.publishing import folder_name
from shakeloss.progress import Stages
from shakeloss.settings import Settings, restored_settings

FORMAT_VERSION = 1
# Hidden, so that an output folder inside an archive is never read as part of it.
KEPT = ".replayed"
ARCHIVE = "archive"
DOWNLOADS = ".downloads"

_RECIPE = "recipe.json"
_SCRATCH, _ABANDONED_S = ".keeping-", 86_400.0

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Recipe:
    """The archive's reinstatements overrule the configuration, but not `never_reinstated`."""

    archive: Path
    settings: Settings
    rupture: Path | None = None
    never_reinstated: tuple[str, ...] = ()
    event: str | None = None
    trace: TraceOptions = NO_OPTIONS

    def gather(self) -> Archive:
        own = self.settings.own_files()
        archive = read_archive(
            self.archive,
            with_rupture=self.rupture is None,
            event_id=self.event,
            trace=self.trace,
            unit=self.settings.unit,
            baselines=own.baselines,
        )
        unitless = [r for r in archive.records if r.defect.startswith("no unit") and not r.channels]
        if unitless and len(unitless) == len(archive.records) and not archive.peaks:
            raise InputError(f"{self.archive}: {unitless[0].defect.partition(': ')[2]}")
        hashes = dict(archive.inputs)

        def is_new(source: Source) -> bool:
            digest, name = hashlib.sha256(source.data).hexdigest(), Path(source.name).name
            if digest in hashes.values():
                return False
            hashes[f"{name} ({digest[:8]})" if name in hashes else name] = digest
            return True

        if self.rupture:
            for part in parts_of(source := read_whole(self.rupture)):
                is_new(part)
            archive = replace(archive, rupture=read_rupture(source, archive.event, self.trace))
        if grid := self.settings.field.vs30_grid:
            is_new(read_source(grid))
            epicentre = np.array([[archive.event.longitude], [archive.event.latitude]])
            # One look-up shows at once whether the grid can be read.
            open_vs30_grid(grid)(*epicentre)
        # A file that also lies in the archive must not double the counts.
        assumptions = self.settings.exposure.assumptions()
        exposure = read_exposure(self.settings.inventory, assumptions, hashes.values())
        inventory = exposure.added_to(self.archive, archive.inventory, hashes.values())
        for source, _ in exposure.used:
            is_new(source)
        archive = replace(archive, inventory=inventory)
        unwanted = {code.upper() for code in self.never_reinstated}
        kinds = {c: kinds for c, kinds in archive.reinstated.items() if c.upper() not in unwanted}
        archive = replace(archive.with_inputs(hashes), reinstated=kinds)
        return own.added_to(archive)


def replay_each(
    recipe: Recipe, publish: Callable[[Recipe], Outcome]
) -> Iterator[Outcome | InputError]:
    """What `publish` gives for the archive's event, or for each that it lists, oldest first.

    Of several, a bad one gives its error and stops no other.
    """
    try:
        yield publish(recipe)
        return
    except SeveralEvents as several:
        if not can_take_each(recipe, several):
            raise
        ids, problems = several.ids, several.problems
    yield from map(InputError, problems)
    for event_id in ids:
        try:
            yield publish(replace(recipe, event=event_id))
        except InputError as error:
            yield error


def can_take_each(recipe: Recipe, several: SeveralEvents) -> bool:
    """One rupture cannot be every event's."""
    return not (recipe.rupture or recipe.trace) and len(several.ids) <= MOST_AT_ONCE


def publish_replay(
    recipe: Recipe, archive: Archive, out: Path, stage: Stages, *, keep_inputs: bool
) -> Path:
    """`archive` is what the recipe gathered."""
    settings, home = recipe.settings, out / folder_name(archive.event.id)
    results = pipeline.assess(archive, pipeline.measure_stations(archive, stage), settings, stage)
    keep = keep_inputs and needs_keeping(home, results.summary)
    with keeping_inputs(recipe, out, results.summary) if keep else nullcontext():
        folder = pipeline.publish(results, out, settings, stage)
    ring(out)
    return folder


def ring(out: Path) -> None:
    """A daemon that serves the folder watches its time, and not each of its events."""
    with suppress(OSError):
        os.utime(out)


def needs_keeping(home: Path, summary: Mapping[str, Any]) -> bool:
    # The daemon keeps the inputs of its own events.
    return not ((home / ARCHIVE).exists() or is_kept(home, summary))


@contextmanager
def keeping_inputs(recipe: Recipe, out: Path, summary: Mapping[str, Any]) -> Iterator[None]:
    """Copies them first, and puts the copy in place once the block has published the version."""
    home = out / folder_name(summary["event"]["id"])
    try:
        out.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(out)
        with tempfile.TemporaryDirectory(dir=out, prefix=_SCRATCH) as scratch:
            draft = Path(scratch) / "new"
            is_download = recipe.archive.resolve().is_relative_to(out.resolve() / DOWNLOADS)
            _copy(recipe, draft, _digest(summary), link_archive=is_download)
            yield
            if (home / KEPT).exists():
                (home / KEPT).rename(Path(scratch) / "old")
            draft.rename(home / KEPT)
    except OSError as error:
        raise InputError(
            f"{home}: the inputs cannot be kept there ({error.strerror}); "
            "check the free space, or replay with --no-keep-inputs"
        ) from error


def is_kept(home: Path, summary: Mapping[str, Any]) -> bool:
    """Whether the event's folder holds the very inputs that this summary was made from."""
    try:
        return _stored(home)["digest"] == _digest(summary)
    except InputError:
        return False


def kept_recipe(home: Path) -> Recipe:
    folder, stored = home / KEPT, _stored(home)
    rupture = folder / stored["rupture"] if stored["rupture"] else None
    settings = restored_settings(stored["settings"], folder)
    unwanted, trace = tuple(stored.get("never_reinstated", ())), stored.get("trace", {})
    return Recipe(
        folder / ARCHIVE, settings, rupture, unwanted, stored.get("event"), TraceOptions(**trace)
    )


def _clear_abandoned(out: Path) -> None:
    """A replay that is killed leaves its copy behind."""
    for scratch in out.glob(f"{_SCRATCH}*"):
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(scratch)


def _stored(home: Path) -> dict[str, Any]:
    path = home / KEPT / _RECIPE
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: was written by a later shakeloss; upgrade this one")
        return stored | {key: stored[key] for key in ("digest", "rupture", "settings")}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is missing or damaged; replay the event again") from error


def _digest(summary: Mapping[str, Any]) -> str:
    made_from = [summary.get(key) for key in ("inputs", "settings", "rupture")]
    return hashlib.sha256(json.dumps(made_from, sort_keys=True).encode()).hexdigest()


def _copy(recipe: Recipe, folder: Path, digest: str, *, link_archive: bool) -> None:
    def copy(path: Path, name: Path, link: bool = False) -> None:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if link:
            with suppress(OSError):  # Not every file system has hard links.
                return os.link(path, folder / name)
        shutil.copyfile(path, folder / name)

    top = recipe.archive if recipe.archive.is_dir() else recipe.archive.parent
    for path in files_under(recipe.archive):
        if path.is_file() and os.access(path, os.R_OK):
            # event.json is small, and the file that people correct in place.
            link = link_archive and path.name != "event.json"
            copy(path, ARCHIVE / path.relative_to(top), link)
    places: dict[Path, str] = {}

    def given(path: Path) -> str:
        if path not in places:
            own = Path("given", str(len(places) + 1))
            name = path.resolve().name if path.is_dir() else path.name
            for part in files_under(path) if path.is_dir() else with_side_files(path):
                copy(part, own / (name / part.relative_to(path) if path.is_dir() else part.name))
            places[path] = (own / name).as_posix()
        return places[path]

    stored = {
        "format_version": FORMAT_VERSION,
        "digest": digest,
        "rupture": recipe.rupture and given(recipe.rupture),
        "never_reinstated": recipe.never_reinstated,
        "event": recipe.event,
        "trace": vars(recipe.trace),
        "settings": recipe.settings.published(given),
    }
    (folder / _RECIPE).write_text(json.dumps(stored, indent=1), encoding="utf-8")
