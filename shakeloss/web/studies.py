"""The routes of landslide and debris-flow studies."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.responses import FileResponse, JSONResponse

from shakeloss.web.published import file_inside, published_file
from shakeloss.web.studies_features import EVERYWHERE, feature_at, features_within
from shakeloss.web.studies_models import StudyEdition, StudyList, StudyPoint, StudyRows, StudyShapes
from shakeloss.web.studies_reading import layer_picture, values_at
from shakeloss.web.studies_shelf import StudyShelf, StudyVersion
from shakeloss.web.studies_tables import table_page
from shakeloss.web.views.replies import Replies
from shakeloss.web.views.selection import search_words
from shakeloss.web.views.versions import FAILURES, VersionNumber

_VERSION = "/api/v1/studies/{id:path}/versions/{version:version_number}"
_Layer = Annotated[str, Query(max_length=100, description="Colour the assets as on its map")]
_Coordinate = Annotated[
    float,
    Query(allow_inf_nan=False, description="Degrees if the study is located, else the grid's own"),
]


def study_routes(shelf: StudyShelf) -> APIRouter:
    router = APIRouter(tags=["studies"])
    # Workers and memory of their own, so that studies never hold up an earthquake's pages.
    replies = Replies()
    failures = FAILURES | {404: {"description": "No such study, version or file"}}

    async def opened(id: str, version: str) -> StudyVersion:
        number = None if version == "latest" else int(version.removeprefix("v"))
        return await replies.work(lambda: shelf.open(id, number))

    @router.get("/api/v1/studies", response_model=StudyList)
    async def list_studies() -> Response:
        """Every study in the output folder, and those that cannot be opened."""
        return JSONResponse(await replies.work(shelf.listing))

    @router.get(_VERSION + "/tables/{name}", response_model=StudyRows, responses=failures)
    async def get_study_table(
        request: Request,
        id: str,
        version: VersionNumber,
        name: str,
        q: Annotated[str, Query(max_length=100, description="Words in its columns of text")] = "",
        sort: Annotated[str, Query(max_length=100, description="A column")] = "",
        descending: bool = False,
        limit: Annotated[int, Query(ge=0, le=1000)] = 50,
        offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    ) -> Response:
        """In the published order, unless it is sorted otherwise."""
        found, words = await opened(id, version), search_words(q)
        part = slice(offset, offset + limit)
        asked = (found.key, "table", name, words, sort, descending, limit, offset)
        return await replies.send(
            request,
            asked,
            lambda: table_page(found, name, words, sort, descending, part),
            slow=True,
        )

    @router.get(
        _VERSION + "/layers/{name}.png",
        response_class=Response,
        responses=failures | {200: {"content": {"image/png": {}}}},
    )
    async def get_study_layer(
        request: Request, id: str, version: VersionNumber, name: str
    ) -> Response:
        """The cells, to be stretched over `place.bounds`. Missing ones are grey."""
        found = await opened(id, version)
        asked = (found.key, "layer", name)
        return await replies.send(
            request, asked, lambda: layer_picture(found, name), media_type="image/png"
        )

    @router.get(_VERSION + "/features", response_model=StudyShapes, responses=failures)
    async def get_study_features(
        request: Request,
        id: str,
        version: VersionNumber,
        west: _Coordinate = -EVERYWHERE,
        south: _Coordinate = -EVERYWHERE,
        east: _Coordinate = EVERYWHERE,
        north: _Coordinate = EVERYWHERE,
        layer: _Layer = "",
    ) -> Response:
        """The worst of the assets whose bounds meet a box, as many as a map can show."""
        found, box = await opened(id, version), (west, south, east, north)
        asked = (found.key, "features", box, layer)
        return await replies.send(
            request, asked, lambda: features_within(found, box, layer), slow=True
        )

    @router.get(_VERSION + "/features/{row}", response_model=dict[str, Any], responses=failures)
    async def get_study_feature(
        request: Request,
        id: str,
        version: VersionNumber,
        row: Annotated[int, Path(ge=0)],
        layer: _Layer = "",
    ) -> Response:
        """One asset, as GeoJSON."""
        found = await opened(id, version)
        asked = (found.key, "feature", row, layer)
        return await replies.send(request, asked, lambda: feature_at(found, row, layer), slow=True)

    @router.get(_VERSION + "/point", response_model=StudyPoint, responses=failures)
    async def get_study_point(
        request: Request, id: str, version: VersionNumber, x: _Coordinate, y: _Coordinate
    ) -> Response:
        """The value of every layer in the cell that holds a point."""
        found = await opened(id, version)
        return await replies.send(request, (found.key, x, y), lambda: values_at(found, x, y))

    @router.get(_VERSION, response_model=StudyEdition, responses=failures)
    async def get_study(request: Request, id: str, version: VersionNumber) -> Response:
        """One version's summary and files, and the numbers of all the versions."""
        found = await opened(id, version)
        numbers = await replies.work(lambda: shelf.numbers(id))

        def make() -> dict[str, Any]:
            content = {"summary": found.summary(), "files": found.files()}
            return {"number": found.number, "versions": numbers, **content}

        return await replies.send(request, (found.key, "summary", tuple(numbers)), make)

    @router.get(
        "/studies/{id:path}/{version:version_name}/{file:path}",
        response_class=FileResponse,
        responses={404: failures[404]},
    )
    async def study_file(
        id: str,
        version: Annotated[str, Path(max_length=10, description="`latest`, or such as `v0001`")],
        file: Annotated[str, Path(description="Such as `report.html`")],
    ) -> FileResponse:
        """One file of a published version."""
        found = await opened(id, version)
        if not (path := await replies.work(lambda: file_inside(found.folder, file))):
            raise HTTPException(404, "No such file.")
        return published_file(path)

    return router
