"""Debris-flow risk: from flows by return period and assets, to a published study."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from shakeloss.api import AnyPath, listed, paths_of
from shakeloss.api.debris_risk_assessing import assess
from shakeloss.errors import InputError
from shakeloss.formats.debris_example import STUDY_FILE, write_example
from shakeloss.formats.debris_study import StudyFile, study_document, study_from
from shakeloss.formats.flo2d import RUN_FILES
from shakeloss.formats.gis_layers import with_side_files
from shakeloss.products.debris.study import debris_study
from shakeloss.products.publishing import require_writable
from shakeloss.products.studies.publishing import publish_study, require_own_id
from shakeloss.progress import Progress, Stages
from shakeloss.settings import load_settings

Grids = AnyPath | Sequence[AnyPath]

EXAMPLE_INPUTS = "inputs"
_BY_FLAGS = "debris risk"


def debris_risk(
    study: AnyPath | None = None,
    out: AnyPath = "out",
    *,
    example: bool = False,
    flows: Mapping[float, Grids] | None = None,
    assets: AnyPath | Sequence[AnyPath] = (),
    name: str | None = None,
    unit: str | None = None,
    crs: str | None = None,
    assets_crs: str | None = None,
    no_data: str | None = None,
    building_model: str | None = None,
    currency: str | None = None,
    road_cost_per_m3: float | None = None,
    criterion: Sequence[float] | None = None,
    language: str | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Publishes the risk of a `study` file's streams, of one stream's `flows`, or of the example.

    `flows` maps years to a depth grid, a (depth, speed) pair, or a FLO-2D run. `criterion` is the
    acceptable and the unacceptable F at one death, and perhaps the lines' slope.
    """
    keys = {
        "assets": [str(each) for each in listed(assets)] or None,
        "name": name,
        "unit": unit,
        "crs": crs,
        "assets_crs": assets_crs,
        "no_data": no_data,
        "building_model": building_model,
        "currency": currency,
        "road_cost_per_m3": road_cost_per_m3,
        "criterion": None if criterion is None else _criterion(criterion),
    }
    keys = {key: value for key, value in keys.items() if value is not None}
    if (study is not None) + bool(flows) + example != 1:
        raise InputError(f"{_BY_FLAGS}: give one of a study file, --flow or --example")
    if keys and not flows:
        raise InputError(
            f"{study or '--example'}: {next(iter(keys))} is given too, which goes with --flow; "
            "put it in the study file"
        )
    settings = load_settings(None, {"language": language})
    require_writable(Path(out))
    stages = Stages(progress)
    with tempfile.TemporaryDirectory() as scratch:
        files = write_example(Path(scratch)) if example else []
        path = Path(scratch, STUDY_FILE) if example else None if study is None else Path(study)
        called, folder = (str(path), path.parent) if path else (_BY_FLAGS, Path())
        entries = study_from(study_document(path) if path else _one_stream(flows, keys), called)
        title = path.stem if path else entries.stream[0].name
        require_own_id(Path(out), entries.id or title, "debris", made_up=entries.example)
        found, notices = assess(entries, folder, called, stages)
        with stages("charts"):
            made = debris_study(
                found,
                id=entries.id or title,
                name=entries.name or title,
                example=entries.example,
                notices=notices,
                inputs=[*filter(None, [path]), *_inputs(entries, folder)],
                language=settings.language,
            )
        version = publish_study(
            replace(made, files={f"{EXAMPLE_INPUTS}/{each.name}": each for each in files}),
            Path(out),
            language=settings.language,
            timezone=settings.timezone,
            stages=stages,
        )
    summary = json.loads((version / "summary.json").read_bytes())
    return {
        "id": summary["id"],
        "folder": str(version),
        "example": entries.example,
        **summary["results"],
        "notices": summary["notices"],
    }


def _plain(number: Any) -> Any:
    """NumPy's numbers become Python's. Anything else is left for the study's checks to refuse."""
    return float(number) if isinstance(number, Real) else number


def _criterion(numbers: Sequence[float]) -> dict[str, float]:
    if len(numbers) not in (2, 3):
        raise InputError("--criterion: give two frequencies and perhaps a slope, as in 1e-5,1e-3")
    return dict(zip(("acceptable", "unacceptable", "slope"), map(_plain, numbers), strict=False))


def _one_stream(flows: Mapping[float, Grids] | None, keys: dict[str, Any]) -> dict[str, Any]:
    entries = []
    for years, grids in (flows or {}).items():
        paths = paths_of(grids)
        if len(paths) not in (1, 2):
            raise InputError(f"--flow {years}: give a depth grid, depth and speed, or a FLO-2D run")
        is_run = len(paths) == 1 and (paths[0].is_dir() or paths[0].suffix.lower() == ".zip")
        names = ("flo2d",) if is_run else ("depth", "speed")
        entries.append({"years": _plain(years)} | dict(zip(names, map(str, paths), strict=False)))
    stream = {"name": keys.get("name", "stream"), "flows": entries}
    return {"format_version": 1, **keys, "stream": [stream]}


def _inputs(study: StudyFile, folder: Path) -> list[Path]:
    names = list(study.assets)
    for stream in study.stream:
        names += stream.assets
        names += [each for f in stream.flows for each in (f.depth, f.speed, f.flo2d) if each]
    paths = []
    for path in (folder / each for each in dict.fromkeys(names)):
        run = path.parent if path.name.upper() in RUN_FILES else path
        within = sorted(run.iterdir()) if run.is_dir() else with_side_files(path)
        # A FLO-2D run's folder may hold gigabytes that were not read.
        read = [each for each in within if each.name.upper() in RUN_FILES]
        paths += [each for each in read or within if each.is_file()]
    return list(dict.fromkeys(paths))
