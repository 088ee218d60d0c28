"""Publishes a study as one version, beside the earthquakes of an output folder."""

import json
import os
import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version as installed
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.sources import STUDIES_FOLDER
from shakeloss.parallel import thread_map
from shakeloss.products.files import write_summary
from shakeloss.products.publishing import folder_name, new_version
from shakeloss.products.studies import features, marks, relief
from shakeloss.products.studies.cells import Cells
from shakeloss.products.studies.data_files import write_doubt, write_grid, write_table
from shakeloss.products.studies.overlays import Overlays
from shakeloss.products.studies.page import Pages
from shakeloss.products.studies.place import Place
from shakeloss.products.studies.report import write_report
from shakeloss.products.studies.sheet import Sheet
from shakeloss.products.studies.study import GridLayer, Study
from shakeloss.products.studies.summary import (
    FORMAT_VERSION,
    RELIEF,
    classes_file,
    doubt_file,
    summarise,
)
from shakeloss.products.text import Language, Text
from shakeloss.progress import Stages

_SAFE_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*")
_KINDS = {"landslide": "a landslide study", "debris": "a debris-flow study"}


def studies_folder(out: Path) -> Path:
    """No event's folder starts with an underscore."""
    return out / STUDIES_FOLDER


def publish_study(
    study: Study, out: Path, *, language: Language, timezone: str, stages: Stages
) -> Path:
    """Returns the new version's folder, which appears whole or not at all."""
    _check_parts(study)
    study, text = _without_folders(study), Text(language, timezone)
    place = Place(study.frame) if study.frame else None
    own_id = partial(require_own_id, out, study.id, study.kind, made_up=marks.is_made_up(study))
    own_id()
    with new_version(studies_folder(out), study.id, marks.is_made_up(study)) as version:
        # Again, now that no other writer can come between.
        own_id()
        created = datetime.now(UTC).isoformat(timespec="seconds")
        edition = {
            "format_version": FORMAT_VERSION,
            "version": version.number,
            "created": created,
            "software": f"shakeloss {installed('shakeloss')}",
            "language": language,
        }
        pages = Pages(study, text, version.number, created)
        with stages("maps"):
            jobs = _jobs(pages, place, edition, version.draft)
            for done, _ in enumerate(thread_map(lambda job: job(), jobs), 1):
                stages.advance(done, len(jobs))
        with stages("report"):
            summary = summarise(study, place, edition)
            write_report(pages, summary, version.draft)
        write_summary(summary | {"timings_s": stages.timings_s}, version.draft)
        for name, path in study.files.items():
            if (version.draft / name).exists():
                raise ValueError(f"the study has two files called {name}")
            shutil.move(path, _room_for(version.draft / name))
    return version.folder


def require_own_id(out: Path, study_id: str, kind: str, *, made_up: bool) -> None:
    """Or `latest` would pass from one thing to another. May be asked before the work is done."""
    home = studies_folder(out) / folder_name(study_id)
    try:
        earlier = json.loads((home / "latest" / "summary.json").read_bytes())
        earlier_kind, was_made_up = _KINDS[earlier["kind"]], earlier["scenario"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    if earlier_kind != _KINDS[kind]:
        clash = f"holds {earlier_kind}, and {_KINDS[kind]} cannot share its id"
    elif was_made_up and not made_up:
        clash = "holds an example or a drill, and a real study cannot share its id"
    elif made_up and not was_made_up:
        clash = "holds a real study, and an example or a drill cannot share its id"
    else:
        return
    raise InputError(f"{home}: {clash}; change the id or the output folder")


def _jobs(
    pages: Pages, place: Place | None, edition: Mapping[str, Any], draft: Path
) -> list[Callable[[], None]]:
    """Each writes files of its own, so they may run side by side."""
    study, stamp = pages.study, marks.stamp(marks.marks_of(pages.study))
    jobs: list[Callable[[], None]] = []
    assets = None
    if study.features:
        tables = {table.name: table for table in study.tables}
        assets = features.Assets(study.features, tables[study.features.table])
        jobs.append(partial(assets.write, draft / features.FILE, place, stamp))
    if place:
        jobs += _grid_jobs(pages, place, assets, edition, draft)
    for table in study.tables:
        jobs.append(partial(write_table, table, stamp, _room_for(draft / f"{table.name}.csv")))
    for chart in study.charts:
        path = _room_for(draft / "charts" / f"{chart.name}.png")
        jobs.append(partial(pages.write_chart, chart, path))
    return jobs


def _grid_jobs(
    pages: Pages,
    place: Place,
    assets: features.Assets | None,
    edition: Mapping[str, Any],
    draft: Path,
) -> list[Callable[[], None]]:
    study, overlays, shadows = pages.study, Overlays(place), None
    jobs: list[Callable[[], None]] = []
    if study.relief_m is not None:
        shadows, known = (
            relief.shadow(study.relief_m, place.cell_size_m()),
            ~np.isnan(study.relief_m),
        )
        jobs.append(partial(overlays.write_relief, shadows, known, _room_for(draft / RELIEF)))
    is_shown = any(layer.with_features for layer in study.layers)
    sheet = Sheet(place, shadows, assets if is_shown else None, pages)

    def write(layer: GridLayer) -> None:
        cells, name = Cells.of(layer), layer.name
        write_grid(study, layer, place.frame, edition, _room_for(draft / "grids" / f"{name}.tif"))
        if layer.is_hatched:
            write_doubt(study, layer, place.frame, _room_for(draft / doubt_file(layer)))
        if layer.colouring:
            features.write_classes(layer.colouring, _room_for(draft / classes_file(layer)))
        sheet.write(layer, cells, _room_for(draft / "maps" / f"{name}.png"))
        metadata = pages.metadata(layer.title, layer.marks, layer.notes)
        overlays.write(cells, _room_for(draft / "overlays" / f"{name}.png"), metadata)

    return [*jobs, *(partial(write, layer) for layer in study.layers)]


def _room_for(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _without_folders(study: Study) -> Study:
    """A notice names an input as the user did, but the machine's folders are not for publishing."""
    folders = {f"{path.parent}{os.sep}" for path in study.inputs if path.is_absolute()} - {"//"}

    def bare(said: str) -> str:
        for folder in sorted(folders, key=len, reverse=True):
            said = said.replace(folder, "")
        return said

    notices = [replace(n, english=bare(n.english), chinese=bare(n.chinese)) for n in study.notices]
    return replace(study, notices=notices)


def _check_parts(study: Study) -> None:
    """These are faults of the program that made the study, and not of its user."""
    for names in (
        ["relief", *(layer.name for layer in study.layers)],
        [chart.name for chart in study.charts],
        [table.name for table in study.tables],
        list(study.files),
    ):
        if len(set(names)) < len(names) or not all(map(_SAFE_NAME.fullmatch, names)):
            raise ValueError(f"the names {names} must differ, and be fit for files")
    grids = [grid for layer in study.layers for grid in (layer.values, layer.doubtful)]
    for grid in (*grids, study.relief_m):
        if grid is not None and (study.frame is None or grid.shape != study.frame.shape):
            raise ValueError(f"a grid of {grid.shape} cells does not fit the study's frame")
