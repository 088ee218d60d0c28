"""The printed maps of a study."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from shakeloss.products.maps import style
from shakeloss.products.maps.labels import Box, NamePlacer
from shakeloss.products.maps.legend import LEGEND_WIDTH
from shakeloss.products.maps.paint import texture
from shakeloss.products.maps.png import save_png
from shakeloss.products.maps.sheet import MAP_CORNER, PAGE_WIDTH
from shakeloss.products.maps.style import length, shortened, write
from shakeloss.products.studies import bearings, marks, relief
from shakeloss.products.studies.cells import CLEAR, FIRST_CLASS, MISSING, WEAVE, Cells
from shakeloss.products.studies.features import Assets
from shakeloss.products.studies.legend import draw_keys
from shakeloss.products.studies.page import MARGIN, Pages
from shakeloss.products.studies.place import Place
from shakeloss.products.studies.study import GridLayer, Mark
from shakeloss.products.studies.surroundings import Surroundings
from shakeloss.products.studies.window import Window
from shakeloss.products.studies.words import Words, words
from shakeloss.units import Integers

_LEGEND_LEFT = PAGE_WIDTH - MARGIN - LEGEND_WIDTH
_STAMP_SIZE, _STAMP_PITCH = 22, 44
_GAP = 16


class Sheet:
    """Holds what a study's maps share, and draws each layer on it from any thread."""

    def __init__(
        self, place: Place, shadows: Integers | None, assets: Assets | None, pages: Pages
    ) -> None:
        self._pages, self._assets = pages, assets
        self._window = window = Window(place)
        self._shades = None if shadows is None else relief.shades(shadows, window.grid_size)
        self._weave = texture("no_estimate", window.grid_size)
        around = Surroundings(window, pages.text)
        self._levels, self._locator = around.levels, around.locator()
        self._facts = bearings.facts(place, around.address(), pages)
        self._lines = around.lines()
        placer = NamePlacer(
            self._lines, window.size, assets.centres(window) if assets else np.zeros((0, 2))
        )
        placer.taken += self._stamp_boxes(marks.every_mark(pages.study))
        around.name_areas(placer)
        wanted = {layer.colouring for layer in pages.study.layers if layer.with_features}
        self._features = {by: assets.coloured(by).draw(window) for by in wanted} if assets else {}

    def write(self, layer: GridLayer, cells: Cells, path: Path) -> None:
        pages, window, (left, top) = self._pages, self._window, MAP_CORNER
        assets = self._assets and self._assets.coloured(layer.colouring)
        assets = assets if layer.with_features else None
        tints = relief.shaded_palette(cells.palette)
        keys = self._laid_out(draw_keys(layer, assets, self._levels, pages))
        ends = [y + key.height + _GAP for key, (_, y) in keys]
        bottom = max(top + window.size[1] + bearings.HEIGHT, *ends)
        notes = self._notes(layer, assets, cells)
        page = pages.blank(layer.title, layer.marks, notes, bottom)
        facts = shortened(self._facts, 21, PAGE_WIDTH - 2 * MARGIN)
        write(page, (MARGIN, 170), facts, 21, style.MUTED)
        page.paste(self._picture(layer, cells, tints), (left, top))
        bearings.draw_bearings(page, MAP_CORNER, window, pages)
        for key, corner in keys:
            page.paste(key, corner)
        shown = [marks.COLOURS[mark] for mark in marks.marks_of(pages.study, layer.marks)]
        colours = (*layer.scale.colours, *(assets.features.scale.colours if assets else ()), *shown)
        used = np.vstack([tints[CLEAR], *tints[FIRST_CLASS:]])
        shades = () if self._shades is None else tuple(f"#{bytes(tint).hex()}" for tint in used)
        metadata = pages.metadata(layer.title, layer.marks, notes)
        save_png(page.convert("RGB"), path, colours, metadata, shades)

    def _laid_out(self, keys: list[Image.Image]) -> list[tuple[Image.Image, tuple[int, int]]]:
        """The keys and the locator: in a row under a wide map, and else in a column beside it."""
        (left, top), (width, height), locator = MAP_CORNER, self._window.size, self._locator
        if self._window.is_wide:
            row = top + height + bearings.HEIGHT + _GAP
            placed = [(key, (left + n * (LEGEND_WIDTH + 60), row)) for n, key in enumerate(keys)]
            return placed + ([(locator, (left + width - locator.width, row))] if locator else [])
        placed, row = [], top
        for key in keys:
            placed.append((key, (_LEGEND_LEFT, row)))
            row += key.height + _GAP
        if locator:
            placed.append((locator, (_LEGEND_LEFT, max(row, top + height + 1 - locator.height))))
        return placed

    def _picture(self, layer: GridLayer, cells: Cells, tints: Integers) -> Image.Image:
        window = self._window
        indices = cells.resized((window.grid_size[1], window.grid_size[0])).hatched()
        indices[(indices == MISSING) & self._weave] = WEAVE
        flat = indices.astype(np.uint16) * relief.SHADES
        if self._shades is not None:
            flat += self._shades
        picture = Image.new("RGBA", window.size, style.NO_ESTIMATE_WEAVE)
        picture.paste(Image.fromarray(tints.reshape(-1, 3).take(flat, axis=0)), window.corner)
        picture.alpha_composite(self._lines)
        # Inside the frame too, so that a cropped copy keeps them; hollow, so that they hide little.
        shown = marks.marks_of(self._pages.study, layer.marks)
        for mark, box in zip(shown, self._stamp_boxes(shown), strict=True):
            colour, label = marks.COLOURS[mark], self._pages.say(marks.label(mark))
            ImageDraw.Draw(picture).rounded_rectangle(box, 6, outline=colour, width=3)
            at = (box[0] + 11, box[1] + 18)
            write(picture, at, label, _STAMP_SIZE, colour, bold=True, halo=True)
        if self._features and layer.with_features:
            picture.alpha_composite(self._features[layer.colouring])
        return picture

    def _stamp_boxes(self, shown: Sequence[Mark]) -> list[Box]:
        widths = [length(self._pages.say(marks.label(mark)), _STAMP_SIZE) for mark in shown]
        return [
            (10, 10 + _STAMP_PITCH * row, 32 + width, 47 + _STAMP_PITCH * row)
            for row, width in enumerate(widths)
        ]

    def _notes(self, layer: GridLayer, assets: Assets | None, cells: Cells) -> list[Words]:
        notes = list(layer.notes)
        if cells.indices.max() == MISSING:
            notes.insert(0, words("study.map.all_missing"))
        elif self._window.merges_cells:
            notes.append(words(f"study.map.worst_{layer.worst}"))
        if assets and (count := assets.count_beyond(self._window)):
            notes.append(words("study.map.beyond", title=assets.features.title, count=f"{count:,}"))
        return notes
