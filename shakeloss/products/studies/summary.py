"""summary.json: all that a program or the console needs to show a study."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shakeloss.products.studies import features, marks
from shakeloss.products.studies.place import Place
from shakeloss.products.studies.plain import plain
from shakeloss.products.studies.study import Chart, Colouring, Features, GridLayer, Study, Table
from shakeloss.products.studies.words import words

FORMAT_VERSION = 1
RELIEF = "overlays/relief.png"


def summarise(study: Study, place: Place | None, edition: Mapping[str, Any]) -> dict[str, Any]:
    return plain(
        {
            **edition,
            "kind": study.kind,
            "id": study.id,
            "scenario": marks.is_made_up(study),
            "title": study.title,
            "marks": marks.published(marks.marks_of(study)),
            "notices": [notice.published() for notice in study.notices],
            "headlines": [{"label": label, "value": value} for label, value in study.headlines],
            "basis": list(study.basis),
            "place": _place(study, place) if place else None,
            "layers": [_layer(study, layer) for layer in study.layers],
            "features": _features(study.features) if study.features else None,
            "charts": [_chart(study, chart) for chart in study.charts],
            "tables": [_table(table) for table in study.tables],
            "files": list(study.files),
            "results": study.results,
            "settings": study.settings,
            "inputs": [{"name": path.absolute(), "sha256": _sha256(path)} for path in study.inputs],
        }
    )


def doubt_file(layer: GridLayer) -> str:
    return f"grids/hatched/{layer.name}.tif"


def classes_file(layer: GridLayer) -> str:
    return f"overlays/{layer.name}.assets.json"


def _place(study: Study, place: Place) -> dict[str, Any]:
    return {
        "located": place.located,
        "bounds": place.bounds,
        "crs": place.crs_name,
        "relief": None if study.relief_m is None else RELIEF,
    }


def _layer(study: Study, layer: GridLayer) -> dict[str, Any]:
    by = layer.colouring
    return {
        "name": layer.name,
        "title": layer.title,
        "unit": layer.unit,
        "shown_as": layer.shown_as,
        "legend_title": layer.legend_title,
        "bounds": layer.scale.bounds,
        "colours": layer.scale.colours,
        "labels": list(layer.labels),
        "worst": layer.worst,
        "codes": list(layer.codes),
        "clear_below": layer.clear_below,
        "notes": list(layer.notes),
        "marks": marks.published(marks.marks_of(study, layer.marks)),
        "doubt": (layer.doubt or words("study.map.doubt")) if layer.is_hatched else None,
        "doubt_grid": doubt_file(layer) if layer.is_hatched else None,
        "grid": f"grids/{layer.name}.tif",
        "map": f"maps/{layer.name}.png",
        "overlay": f"overlays/{layer.name}.png",
        "colouring": _legend(by) | {"file": classes_file(layer)} if by else None,
    }


def _features(shown: Features) -> dict[str, Any]:
    return _legend(shown) | {"file": features.FILE, "table": shown.table, "column": shown.column}


def _legend(shown: Features | Colouring) -> dict[str, Any]:
    return {
        "title": shown.title,
        "bounds": shown.scale.bounds,
        "colours": shown.scale.colours,
        "labels": list(shown.labels),
    }


def _chart(study: Study, chart: Chart) -> dict[str, Any]:
    return {
        "name": chart.name,
        "title": chart.title,
        "notes": list(chart.notes),
        "marks": marks.published(marks.marks_of(study, chart.marks)),
        "file": f"charts/{chart.name}.png",
    }


def _table(table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "title": table.title,
        "notes": list(table.notes),
        "file": f"{table.name}.csv",
        "rows": len(table.rows),
        "columns": [
            {"key": each.key, "label": each.label, "shown_as": each.shown_as, "terms": each.terms}
            for each in table.columns
        ],
    }


def _sha256(path: Path) -> str | None:
    """A folder's covers its files' names and contents. A pipe, read once already, has none."""
    if path.is_dir():
        files = sorted(each for each in path.iterdir() if each.is_file())
        listing = "".join(f"{_sha256(each)}  {plain(each)}\n" for each in files)
        return hashlib.sha256(listing.encode()).hexdigest()
    if not path.is_file():
        return None
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
