"""The report: one self-contained, printable page."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from PIL import Image

from shakeloss.products.exposure import counts_dwellings
from shakeloss.products.marks import marks
from shakeloss.products.report.areas import headline, townships_section, villages_section
from shakeloss.products.report.assets import buildings_section, schools_section
from shakeloss.products.report.conditions import (
    condition_charts,
    conditions_headline,
    conditions_section,
)
from shakeloss.products.report.spectra import spectra_plot
from shakeloss.products.report.trust import rejected_section, trust_section
from shakeloss.products.report.types import types_section
from shakeloss.products.results import Results
from shakeloss.products.text import Language, Text, flatten

__all__ = ["write_report"]

_KEY_MAPS = (
    "intensity",
    "recovery_time",
    "buildings",
    "damage_index_school",
    "pga",
    "uncertainty",
)


def write_report(
    results: Results, maps: list[Path], path: Path, *, language: Language, timezone: str
) -> None:
    """Write the page to `path`, embedding the key maps among `maps`."""
    summary = results.summary
    text = Text(language, timezone, dwellings=counts_dwellings(summary)).about(summary)
    notices = summary.get("notices") or []
    page = _template().render(
        text=text,
        summary=summary,
        marks=marks(summary),
        headline=headline(results, text),
        severe_notices=[text.notice(notice) for notice in notices if notice.get("severe")],
        other_notices=[text.notice(notice) for notice in notices if not notice.get("severe")],
        intensity_scale=text(f"intensity_scale.{results.fields['intensity'].attrs['scale']}"),
        townships=townships_section(results, text),
        types=types_section(results, text),
        schools=schools_section(results, text),
        to_inspect=conditions_headline(results, text),
        conditions=conditions_section(results, text),
        condition_charts=condition_charts(results, path.parent),
        villages=villages_section(results, text),
        buildings=buildings_section(results, text),
        spectra=spectra_plot(results.spectra, text),
        maps=_embedded(
            maps,
            summary.get("lead_type") or "rc2",
            has_index=bool(results.fields["damage_index"].notnull().any()),
        ),
        trust=trust_section(results, text),
        rejected=rejected_section(results, text),
        settings=_listed(summary.get("settings")),
        models=_listed(summary.get("models")),
    )
    path.write_text(page, encoding="utf-8")


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__name__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def _embedded(maps: list[Path], lead: str, *, has_index: bool) -> list[dict[str, str]]:
    by_name = {path.stem: path for path in maps}
    embedded = []
    for name in (f"damage_{lead}_moderate", *_KEY_MAPS):
        if name in by_name and (has_index or not name.startswith("damage_index")):
            with Image.open(by_name[name]) as image:
                title = image.info.get("Title", name)
            content = base64.b64encode(by_name[name].read_bytes()).decode("ascii")
            embedded.append({"title": title, "base64": content})
    return embedded


def _listed(tree: Any) -> dict[str, str]:
    def shown(value: Any) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(map(shown, value)) or "—"
        return "—" if value is None else str(value)

    # Whole hashes are in summary.json.
    return {
        key: shown(value)[: 12 if key.endswith("sha256") else None]
        for key, value in flatten(tree or {}).items()
    }
