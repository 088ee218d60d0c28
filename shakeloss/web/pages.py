"""The pages that people open: the console, and the page that an alert links to."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from shakeloss.products.columns import HOUSE_CHANCE, LEAD_CHANCE
from shakeloss.products.maps.scales import INTENSITY_COLOURS
from shakeloss.products.report.areas import LITTLE_DAMAGE
from shakeloss.products.report.cells import intensity_badge, ranged, span
from shakeloss.products.text import Language, Text, percent, rounded
from shakeloss.service.status import Status
from shakeloss.service.store import EventStore
from shakeloss.web.assets import console_phrases, first_modules
from shakeloss.web.events import brief, published_summary
from shakeloss.web.health import health_of
from shakeloss.web.published import version_folders
from shakeloss.web.studies_shelf import StudyShelf

_EVENTS_LISTED = 50
# A report is current if it agrees with the newest figures in these.
_SUBSTANCE = ("status", "event", "totals", "worst_townships", "worst_schools", "notices")
# Reports are long, so one reloads itself only while its successor is certain to come.
_PRELIMINARY_REPORT = {"Refresh": "10"}


def page_routes(
    store: EventStore,
    out: Path,
    studies: StudyShelf,
    status: Callable[[], Status],
    language: Language,
    timezone: str,
) -> APIRouter:
    router, templates = APIRouter(tags=["pages"]), _templates(language, timezone)

    def render(name: str, request: Request, code: int = 200, **values: Any) -> HTMLResponse:
        template = templates.get_template(name)
        page = template.render(now=datetime.now(UTC), root=_root(request), **values)
        return HTMLResponse(page, code)

    @router.get("/", response_class=HTMLResponse)
    def home(request: Request) -> HTMLResponse:
        """The console. Without scripts, a list of the newest events, and of the studies."""
        events = [brief(store, event) for event in store.newest(_EVENTS_LISTED)]
        health = health_of(status())
        return render(
            "console.html", request, 200, events=events, health=health, **studies.listing()
        )

    @router.get("/events/{id:path}", response_class=HTMLResponse)
    def event_page(id: str, request: Request) -> Response:
        """The latest report; or the figures alone, while they are newer than any report.

        A browser is sent on to the console, unless it asks with `?plain`.
        """
        if "text/html" in request.headers.get("accept", "") and "plain" not in request.query_params:
            return RedirectResponse(f"{_root(request)}?{urlencode({'event': id})}")
        stored = store.find(id)
        if stored is None:
            return render("missing.html", request, 404)
        event, figures = brief(store, stored), stored.figures or {}
        folders = version_folders(out, stored.id)
        report = folders[-1] / "report.html" if folders else None
        has_report = report is not None and report.is_file()
        if report and has_report and event.headline and not event.failure:
            summary = published_summary(report.parent)
            if all(summary.get(key) == figures.get(key) for key in _SUBSTANCE):
                preliminary = event.status == "preliminary"
                return FileResponse(report, headers=_PRELIMINARY_REPORT if preliminary else None)
        return render("event.html", request, event=event, figures=figures, has_report=has_report)

    return router


def _root(request: Request) -> str:
    """Relative links keep working behind a proxy that adds a prefix."""
    return "./" + "../" * (request.scope["raw_path"].count(b"/") - 1)


def _is_damaged(row: dict[str, Any]) -> bool:
    lead = row.get(LEAD_CHANCE)
    return ((row[HOUSE_CHANCE] if lead is None else lead) or 0) >= LITTLE_DAMAGE


def _templates(language: Language, timezone: str) -> Environment:
    text, phrases = Text(language, timezone), console_phrases(language)
    environment = Environment(
        loader=PackageLoader("shakeloss.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        text=text,
        say=lambda key, **values: phrases[key].format(**values),
        term=lambda group, name: phrases.get(f"{group}.{name}", name),
        in_path=lambda name: quote(name, safe=""),
        modules=first_modules(),
        intensity_colours=INTENSITY_COLOURS,
        badge=lambda label: intensity_badge({"intensity": label}, text),
        ranged=ranged,
        span=span,
        percent=percent,
        rounded=rounded,
    )
    environment.tests["damaged"] = _is_damaged
    return environment
