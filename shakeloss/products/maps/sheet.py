"""The page of a map: heading, frame, legend, locator and notes."""

import math
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw

from shakeloss.field.projection import unwrap_longitude
from shakeloss.products.maps import style
from shakeloss.products.maps.layers import Layer
from shakeloss.products.maps.legend import LEGEND_WIDTH, draw_scale, draw_symbols
from shakeloss.products.maps.linework import Linework
from shakeloss.products.maps.overlay import draw_overlay
from shakeloss.products.maps.paint import Painter
from shakeloss.products.maps.style import font, shortened, size_to_fit, wrapped, write
from shakeloss.products.maps.view import MAP_SIZE, View
from shakeloss.products.marks import marks
from shakeloss.products.results import Results
from shakeloss.products.text import Text

MAP_CORNER = (92, 196)
PAGE_WIDTH = 1400

_MARGIN = 30
_TEXT_WIDTH = PAGE_WIDTH - 2 * _MARGIN
_MASTHEAD_HEIGHT = 52
_MAP_BOTTOM = MAP_CORNER[1] + MAP_SIZE[1]
_LEGEND_LEFT = PAGE_WIDTH - _MARGIN - LEGEND_WIDTH
_LOCATOR_SIZE = (253, 330)
_NOTES_TOP = _MAP_BOTTOM + 48
_NOTE_SIZE, _NOTE_LEADING = 21, 30
_GRATICULE_DEGREES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60)
_SAID_ELSEWHERE = ("scenario", "model_only", "outside_taiwan")


class Page:
    """The heading, frame, colour scale and notes that go round the pictures of one view."""

    def __init__(self, results: Results, view: View, text: Text) -> None:
        self.view = view
        self._results = results
        self._text = text
        self._blank = Image.new("RGBA", (PAGE_WIDTH, _NOTES_TOP), style.PAPER)
        self._draw_heading()
        self._draw_frame()

    def compose(self, layer: Layer, picture: Image.Image) -> tuple[Image.Image, int]:
        """The page, and the row at which its colour scale ends."""
        notes = self._notes(layer)
        height = _NOTES_TOP + _NOTE_LEADING * (max(len(notes), 3) + 1) + 24
        page = Image.new("RGBA", (PAGE_WIDTH, height), style.PAPER)
        page.paste(self._blank)
        write(
            page, (_MARGIN, 92), layer.title, size_to_fit(layer.title, 38, _TEXT_WIDTH), bold=True
        )
        page.paste(picture, MAP_CORNER)
        for row, (line, colour) in enumerate(notes):
            write(page, (_MARGIN, _NOTES_TOP + 12 + _NOTE_LEADING * row), line, _NOTE_SIZE, colour)
        summary = self._results.summary
        edition = f"{shortened(summary['event']['id'], 18, 400)} · {self._text.edition(summary)}"
        write(page, (_MARGIN, height - 28), edition, 18, style.MUTED)
        return page, draw_scale(page, _LEGEND_LEFT, MAP_CORNER[1], layer, self._text)

    def _notes(self, layer: Layer) -> list[tuple[str, str]]:
        """A map travels without its report, so it carries its own warnings."""
        summary, text = self._results.summary, self._text
        notes = [(note, style.INK) for note in layer.notes]
        codes = {notice.get("code") for notice in summary.get("notices") or []}
        if self._results.areas.empty or "outside_taiwan" in codes:
            notes.append((text("map.note.abroad"), style.MODEL_ONLY))
        for notice in summary.get("notices") or []:
            if notice.get("severe") and notice.get("code") not in _SAID_ELSEWHERE:
                notes.append((text.notice(notice), style.MODEL_ONLY))
        return [
            (line, colour)
            for note, colour in notes
            for line in wrapped(note[:400], _NOTE_SIZE, _TEXT_WIDTH)
        ]

    def _draw_heading(self) -> None:
        summary, text, page = self._results.summary, self._text, self._blank
        keys = marks(summary)
        # Three bands leave no room for their meanings.
        parts = ("", "_meaning") if len(keys) < 3 else ("",)
        bands = [
            (" · ".join(text(f"mark.{key}{part}") for part in parts), style.MARKS[key], 28)
            for key in keys
        ] or [(f"shakeloss · {text('mark.estimate')}", style.MASTHEAD, 21)]
        draw_masthead(page, bands)
        event = summary["event"]
        write(page, (_MARGIN, 138), shortened(text.event_name(event), 25, _TEXT_WIDTH), 25)
        write(page, (_MARGIN, 170), text.event_facts(event), 21, style.MUTED)
        edition = text("event.version", version=summary["version"])
        write(page, (PAGE_WIDTH - _MARGIN, 170), edition, 21, style.MUTED, anchor="rm")

    def _draw_frame(self) -> None:
        page, (left, top) = self._blank, MAP_CORNER
        draw = ImageDraw.Draw(page)
        draw.rectangle((left - 1, top - 1, left + MAP_SIZE[0], _MAP_BOTTOM), outline=style.INK)
        west, south, east, north = self.view.bounds
        for longitude in _ticks(west, east):
            x = left + self.view.pixels(longitude, south)[0, 0]
            draw.line([(x, _MAP_BOTTOM), (x, _MAP_BOTTOM + 7)], style.INK)
            words = _degrees(float(unwrap_longitude(longitude, 0)), "E", "W")
            write(page, (x, _MAP_BOTTOM + 21), words, 18, style.MUTED, anchor="mm")
        for latitude in _ticks(south, north):
            y = top + self.view.pixels(west, latitude)[0, 1]
            draw.line([(left - 8, y), (left - 1, y)], style.INK)
            words = _degrees(latitude, "N", "S")
            size = 18 if len(words) < 8 else 16
            write(page, (left - 12, y), words, size, style.MUTED, anchor="rm")


class Sheet(Page):
    """Holds what the maps of one view share, and draws each layer on it."""

    def __init__(self, results: Results, view: View, whole: View, text: Text) -> None:
        super().__init__(results, view, text)
        in_taiwan, is_closer = results.has_taiwans_areas, view != whole
        linework = Linework(view, in_taiwan=in_taiwan, results=results)
        land = linework.land_mask()
        self._painter = Painter(view, results.fields, land, at_sea=not in_taiwan)
        self._overlay = draw_overlay(results, view, linework, text, name_townships=is_closer)
        self._symbols = draw_symbols(results, text, has_sea=not land.all())
        self._locator = _Locator(results, view, whole) if is_closer else None

    def draw(self, layer: Layer) -> Image.Image:
        picture = self._painter.paint(layer)
        picture.alpha_composite(self._overlay)
        if np.isnan(layer.values).all():
            _draw_message(picture, layer.when_empty or self._text("map.key.no_estimate"))
        page, top = self.compose(layer, picture)
        page.paste(self._symbols, (_LEGEND_LEFT, top))
        if self._locator:
            room = _MAP_BOTTOM - top - self._symbols.height - 12
            locator = self._locator.draw(layer)
            locator.thumbnail((LEGEND_WIDTH, room))
            page.paste(locator, (_LEGEND_LEFT, _MAP_BOTTOM + 1 - locator.height))
        return page.convert("RGB")


class _Locator:
    """The whole field in small, with the view boxed: a closer view then hides nothing."""

    def __init__(self, results: Results, view: View, whole: View) -> None:
        small, in_taiwan = replace(whole, size=_LOCATOR_SIZE), results.has_taiwans_areas
        linework = Linework(small, in_taiwan=in_taiwan)
        self._painter = Painter(small, results.fields, linework.land_mask(), at_sea=not in_taiwan)
        self._overlay = linework.outline()
        west, south, east, north = view.bounds
        draw = ImageDraw.Draw(self._overlay)
        corners = small.pixels([west, east], [north, south]).ravel().tolist()
        draw.rectangle(corners, outline=style.INK, width=2)
        draw.rectangle((0, 0, small.size[0] - 1, small.size[1] - 1), outline=style.MUTED)

    def draw(self, layer: Layer) -> Image.Image:
        return Image.alpha_composite(self._painter.paint(layer, hatched=False), self._overlay)


def draw_masthead(page: Image.Image, bands: list[tuple[str, str, int]]) -> None:
    """Side by side: each band's words, colour and size of letters."""
    width = page.width / len(bands)
    for index, (words, colour, size) in enumerate(bands):
        left = index * width
        ImageDraw.Draw(page).rectangle((left, 0, left + width, _MASTHEAD_HEIGHT), colour)
        fitting = size_to_fit(words, size, width - 2 * _MARGIN)
        write(page, (left + _MARGIN, 25), words, fitting, style.PAPER, bold=size > 21)


def _draw_message(picture: Image.Image, words: str) -> None:
    lines = wrapped(words, 30, 640)
    x, y = picture.width / 2, picture.height / 2 - 22 * (len(lines) - 1)
    half_width = max(font(30).getlength(line) for line in lines) / 2 + 30
    box = (x - half_width, y - 48, x + half_width, y + 44 * len(lines) + 4)
    ImageDraw.Draw(picture).rectangle(box, style.PAPER, style.INK, 2)
    for row, line in enumerate(lines):
        write(picture, (x, y + 44 * row), line, 30, anchor="mm")


def _ticks(low: float, high: float) -> list[float]:
    step = next((step for step in _GRATICULE_DEGREES if (high - low) / step <= 6), 90)
    return [round(i * step, 3) for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _degrees(angle: float, positive: str, negative: str) -> str:
    side = "" if abs(angle) in (0, 180) else positive if angle > 0 else negative
    return f"{abs(angle):g}°{side}"
