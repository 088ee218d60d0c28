"""The routes, put together. docs/http.md lists them; they are a public contract."""

from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from shakeloss.errors import InputError
from shakeloss.products.text import Language
from shakeloss.service.status import Status
from shakeloss.service.store import EventStore
from shakeloss.web.access import Gate
from shakeloss.web.assets import asset_routes
from shakeloss.web.events import event_routes
from shakeloss.web.health import health_routes
from shakeloss.web.metrics import metrics_routes
from shakeloss.web.network import network_routes
from shakeloss.web.pages import page_routes
from shakeloss.web.published import file_routes
from shakeloss.web.situation import situation_routes
from shakeloss.web.studies import study_routes
from shakeloss.web.studies_shelf import StudyShelf
from shakeloss.web.views import view_routes
from shakeloss.web.views.attenuation import attenuation_routes
from shakeloss.web.views.buildings import building_routes
from shakeloss.web.views.replies import Replies
from shakeloss.web.views.stations import station_routes
from shakeloss.web.views.versions import PublishedVersions


def create_app(
    store: EventStore,
    out: Path,
    status: Callable[[], Status],
    *,
    language: Language,
    timezone: str,
    token: str | None,
    private: bool,
    read_token: str | None = None,
    operator_routes: Iterable[APIRouter] = (),
) -> FastAPI:
    if private and not token:
        raise InputError("service.private needs a token; set service.token")
    app = FastAPI(
        title="shakeloss",
        summary="Damage and recovery-time estimates after an earthquake",
        version=version("shakeloss"),
        # FastAPI's documentation pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    readers = list(filter(None, [token, read_token])) if private else []
    app.add_middleware(Gate, operator=token, readers=readers)
    app.add_exception_handler(RequestValidationError, _refuse_malformed)
    # Routes are tried in turn, and most of a page's requests are for these.
    app.include_router(asset_routes())
    app.include_router(situation_routes(store, status, language, timezone))
    versions, replies = PublishedVersions(store, out), Replies()
    app.include_router(view_routes(versions, replies, language))
    app.include_router(station_routes(versions, replies, out))
    app.include_router(building_routes(versions, replies))
    app.include_router(attenuation_routes(versions, replies))
    app.include_router(network_routes(status))
    for router in operator_routes:
        app.include_router(router)
    app.include_router(health_routes(status))
    app.include_router(metrics_routes(store, status))
    app.include_router(event_routes(store, out))
    studies = StudyShelf(out)
    app.include_router(study_routes(studies))
    # Before the pages, whose event ids may hold slashes and so would match a file's path.
    app.include_router(file_routes(store, out))
    app.include_router(page_routes(store, out, studies, status, language, timezone))
    return app


async def _refuse_malformed(request: Request, error: Exception) -> JSONResponse:
    """FastAPI's own reply repeats the input, and fails on one that JSON cannot hold."""
    faults = error.errors() if isinstance(error, RequestValidationError) else []
    detail = [
        {key: fault[key] for key in ("type", "loc", "msg")}
        | ({"input": fault["input"]} if fault["loc"][0] == "query" else {})
        for fault in faults[:20]
    ]
    return JSONResponse({"detail": detail}, 422)
