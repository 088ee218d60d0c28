"""The maps of one version."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PIL import Image

from shakeloss.parallel import thread_map
from shakeloss.products.maps.buildings import draw_buildings, has_building_map
from shakeloss.products.maps.layers import Layer, map_layers
from shakeloss.products.maps.png import save_png
from shakeloss.products.maps.sheet import Sheet
from shakeloss.products.maps.view import View, closer_view, overview
from shakeloss.products.marks import marks
from shakeloss.products.results import Results
from shakeloss.products.text import Language, Text

__all__ = ["draw_maps"]


def draw_maps(
    results: Results,
    folder: Path,
    *,
    language: Language,
    timezone: str,
    on_map: Callable[[int, int], None] | None = None,
) -> list[Path]:
    """Write every map into `folder` as a PNG, calling `on_map(done, total)` after each.

    Shaking is shown over the whole grid. Damage and recovery are shown closer, on all the cells
    that matter, beside a small map of the whole. Safe to call from any thread.
    """
    text = Text(language, timezone).about(results.summary)
    layers = map_layers(results, text)
    folder.mkdir(parents=True, exist_ok=True)
    count = len(layers) + has_building_map(results)

    def save(layer: Layer, page: Image.Image) -> Path:
        path = folder / f"{layer.name}.png"
        save_png(page, path, layer.scale.colours, _metadata(results, layer, text))
        return path

    def draw(job: tuple[Sheet, Layer]) -> Path:
        sheet, layer = job
        return save(layer, sheet.draw(layer))

    def drawn() -> Iterator[Path]:
        # Sheets are made here, under the interpreter lock, while the threads colour and compress.
        yield from thread_map(draw, _on_sheets(results, layers, text))
        if has_building_map(results):
            yield save(*draw_buildings(results, text))

    paths: list[Path] = []
    for path in drawn():
        paths.append(path)
        if on_map:
            on_map(len(paths), count)
    return paths


def _on_sheets(results: Results, layers: list[Layer], text: Text) -> Iterator[tuple[Sheet, Layer]]:
    whole = overview(results)
    views: dict[int, View] = {}
    sheets: dict[View, Sheet] = {}
    for layer in layers:
        # Layers of one kind share their focus, and a view is slow to project.
        if id(layer.focus) not in views:
            views[id(layer.focus)] = closer_view(results, layer.focus, whole)
        if (view := views[id(layer.focus)]) not in sheets:
            sheets[view] = Sheet(results, view, whole, text)
        yield sheets[view], layer


def _metadata(results: Results, layer: Layer, text: Text) -> dict[str, str]:
    summary = results.summary
    stamps = [text(f"mark.{key}") for key in marks(summary)]
    event = summary["event"]
    metadata = {
        "Title": " · ".join([*stamps, layer.title]),
        "Description": f"{event['id']} · {text.event_facts(event)} · {text.edition(summary)}",
        "Disclaimer": " ".join(layer.notes),
        "Software": "shakeloss",
    }
    if stamps:
        metadata["Warning"] = " · ".join(stamps)
    return metadata
