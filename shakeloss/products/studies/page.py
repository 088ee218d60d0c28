"""What goes round a study's map or chart, which travels without its report."""

import io
from collections.abc import Sequence
from pathlib import Path

from PIL import Image

from shakeloss.products.maps import style
from shakeloss.products.maps.png import png_text
from shakeloss.products.maps.sheet import PAGE_WIDTH, draw_masthead
from shakeloss.products.maps.style import shortened, size_to_fit, wrapped, write
from shakeloss.products.studies import marks
from shakeloss.products.studies.plain import plain
from shakeloss.products.studies.study import Chart, Mark, Study
from shakeloss.products.studies.words import Words, words
from shakeloss.products.text import Text

MARGIN = 30

_TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN
_NOTE_SIZE, _NOTE_LEADING = 21, 30


class Pages:
    """The masthead, heading, notes and edition of one version's pictures."""

    def __init__(self, study: Study, text: Text, version: int, created: str) -> None:
        self.study, self.text = study, text
        self._version = text("event.version", version=version)
        self._edition = text.edition({"version": version, "created": created})

    def say(self, said: Words | str, **values: object) -> str:
        """Words, or the key of a phrase of study.*.toml, in the version's language."""
        said = said if isinstance(said, Words) else words(f"study.{said}", **values)
        return plain(said.spoken(self.text.language))

    def blank(
        self, title: Words, own: Sequence[Mark], notes: Sequence[Words], bottom: int
    ) -> Image.Image:
        """A page that is empty from its heading down to `bottom`, where the notes begin."""
        said = [(self.say(note), style.INK) for note in notes]
        said += [(warning, style.MODEL_ONLY) for warning in self._warnings()]
        lines = [(s, ink) for note, ink in said for s in wrapped(note, _NOTE_SIZE, _TEXT_WIDTH)]
        height = bottom + _NOTE_LEADING * (len(lines) + 1) + 34
        page = Image.new("RGBA", (PAGE_WIDTH, height), style.PAPER)
        draw_masthead(page, self._bands(marks.marks_of(self.study, own)))
        size = max(size_to_fit(self.say(title), 38, _TEXT_WIDTH - 10), 24)
        write(page, (MARGIN, 92), shortened(self.say(title), size, _TEXT_WIDTH), size, bold=True)
        write(page, (MARGIN, 138), shortened(self.say(self.study.title), 25, _TEXT_WIDTH - 150), 25)
        write(page, (PAGE_WIDTH - MARGIN, 138), self._version, 21, style.MUTED, anchor="rm")
        for row, (line, ink) in enumerate(lines):
            write(page, (MARGIN, bottom + 12 + _NOTE_LEADING * row), line, _NOTE_SIZE, ink)
        edition = f"{shortened(plain(self.study.id), 18, 400)} · {self._edition}"
        write(page, (MARGIN, height - 28), edition, 18, style.MUTED)
        return page

    def metadata(self, title: Words, own: Sequence[Mark], notes: Sequence[Words]) -> dict[str, str]:
        stamps = [self.say(marks.label(mark)) for mark in marks.marks_of(self.study, own)]
        metadata = {
            "Title": " · ".join([*stamps, self.say(title)]),
            "Description": f"{plain(self.study.id)} · {self._edition}",
            "Disclaimer": " ".join([*map(self.say, notes), *self._warnings()]),
            "Software": "shakeloss",
        }
        return metadata | ({"Warning": " · ".join(stamps)} if stamps else {})

    def write_chart(self, chart: Chart, path: Path) -> None:
        with Image.open(io.BytesIO(chart.png)) as drawn:
            picture = drawn.convert("RGBA")
        if picture.width > PAGE_WIDTH:
            picture.thumbnail((PAGE_WIDTH, picture.height), Image.Resampling.LANCZOS)
        top = 164
        page = self.blank(chart.title, chart.marks, chart.notes, top + picture.height + 12)
        page.alpha_composite(picture, ((PAGE_WIDTH - picture.width) // 2, top))
        info = png_text(self.metadata(chart.title, chart.marks, chart.notes))
        page.convert("RGB").save(path, "PNG", pnginfo=info, compress_level=3, dpi=(180, 180))

    def _warnings(self) -> list[str]:
        return [self.say(Words(n.english, n.chinese)) for n in self.study.notices if n.severe]

    def _bands(self, shown: Sequence[Mark]) -> list[tuple[str, str, int]]:
        # Three bands leave no room for their meanings.
        parts = (marks.label, marks.meaning) if len(shown) < 3 else (marks.label,)
        return [
            (" · ".join(self.say(part(mark)) for part in parts), marks.COLOURS[mark], 28)
            for mark in shown
        ] or [(f"shakeloss · {self.say('estimate')}", style.MASTHEAD, 21)]
