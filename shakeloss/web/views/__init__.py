"""What the console shows of a published version, as routes under /api/v1."""

from fastapi import APIRouter

from shakeloss.products.text import Language
from shakeloss.web.views.boundaries import boundary_routes
from shakeloss.web.views.conditions import condition_routes
from shakeloss.web.views.history import history_routes
from shakeloss.web.views.layers import layer_routes
from shakeloss.web.views.markers import marker_routes
from shakeloss.web.views.own_boundaries import own_boundary_routes
from shakeloss.web.views.point import point_routes
from shakeloss.web.views.replies import Replies
from shakeloss.web.views.tables import table_routes
from shakeloss.web.views.versions import PublishedVersions


def view_routes(versions: PublishedVersions, replies: Replies, language: Language) -> APIRouter:
    router = APIRouter()
    router.include_router(table_routes(versions, replies))
    router.include_router(marker_routes(versions, replies))
    router.include_router(own_boundary_routes(versions, replies))
    router.include_router(condition_routes(versions, replies))
    router.include_router(point_routes(versions, replies))
    router.include_router(layer_routes(versions, replies, language))
    router.include_router(history_routes(versions, replies))
    router.include_router(boundary_routes(replies))
    return router
