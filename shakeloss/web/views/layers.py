"""A version as a whole, and the pictures of its map layers."""

from typing import Annotated, Any, Literal, get_args

import fastapi
import numpy as np
import pandas as pd
from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from shakeloss.field.grid import Bounds
from shakeloss.products.maps.layers import Layer, map_layers
from shakeloss.products.maps.view import closer_view, overview
from shakeloss.products.results import Results
from shakeloss.products.text import Language, Text
from shakeloss.web.published import export_files, file_inside
from shakeloss.web.views.overlay import outer_edges, overlay_png
from shakeloss.web.views.ranking import TableName
from shakeloss.web.views.replies import Replies
from shakeloss.web.views.versions import (
    FAILURES,
    VERSION_PATH,
    PublishedVersion,
    PublishedVersions,
    VersionNumber,
)

Group = Literal["intensity", "shaking", "uncertainty", "damage", "recovery", "index"]

# By how a layer's name starts. The rest are shaking.
_GROUPS: dict[str, Group] = {
    "intensity": "intensity",
    "uncertainty": "uncertainty",
    "damage_index": "index",
    "damage": "damage",
    "recovery": "recovery",
}
_NO_STATIONS = ["station", "status", "estimated", "intensity", "intensity_pre2020"]


class LegendClass(BaseModel):
    colour: str
    label: str
    remark: str | None


class MapLayer(BaseModel):
    name: str
    group: Group
    title: str
    legend_title: str
    classes: list[LegendClass] = Field(description="Lowest first")
    notes: list[str]
    hatching: dict[str, str] = Field(description="Words for `above` and `below` own curves' range")
    empty: str | None = Field(description="Why it has no values, if it has none")


class VersionView(BaseModel):
    number: int
    summary: dict[str, Any] = Field(description="summary.json, without `inputs`")
    bounds: Bounds = Field(description="West, south, east and north of the grid's outer edges")
    focus: Bounds = Field(description="The same for the affected area")
    counts: dict[TableName, int | None] = Field(description="Null for an unreadable table")
    layers: list[MapLayer]
    files: list[str]


def layer_routes(versions: PublishedVersions, replies: Replies, default: Language) -> APIRouter:
    router = APIRouter(tags=["versions"], responses=FAILURES)

    @router.get(
        VERSION_PATH + "/layers/{name}.png",
        response_class=Response,
        responses={200: {"content": {"image/png": {}}}},
    )
    async def get_layer(
        request: Request,
        id: str,
        version: VersionNumber,
        name: Annotated[str, fastapi.Path(max_length=100)],
    ) -> Response:
        """In Web Mercator, to be stretched over the version's `bounds`."""
        found = await versions.open(id, version)
        key = (found.key, "layer", name)
        return await replies.send(
            request, key, lambda: _picture(found, name), media_type="image/png"
        )

    @router.get(VERSION_PATH, response_model=VersionView)
    async def get_version(
        request: Request,
        id: str,
        version: VersionNumber,
        language: Annotated[Language, Query(description="Of the layers' words")] = default,
    ) -> Response:
        """The summary, and what there is to show."""
        found = await versions.open(id, version)
        # They appear after their version.
        exports = export_files(found.folder)
        key, text = (found.key, "version", language, exports), Text(language, "UTC")
        return await replies.send(request, key, lambda: _view(found, text, exports))

    return router


def _view(version: PublishedVersion, text: Text, exports: tuple[str, ...]) -> VersionView:
    results = _results(version)
    with version.reading("fields.nc"):
        layers = map_layers(results, text)
        focus = _focus(results, layers)
    names = (str(path.relative_to(version.folder)) for path in version.folder.rglob("*"))
    return VersionView(
        number=version.number,
        summary={key: value for key, value in results.summary.items() if key != "inputs"},
        bounds=outer_edges(results.fields),
        focus=focus,
        counts={name: _count(version, name) for name in get_args(TableName)},
        layers=[_described(layer, text) for layer in layers],
        files=[*sorted(name for name in names if file_inside(version.folder, name)), *exports],
    )


def _picture(version: PublishedVersion, name: str) -> bytes:
    results = _results(version)
    # Listing the layers holds the interpreter far longer than drawing one does.
    layers = version.load(
        "fields.nc",
        "pictured",
        lambda _: map_layers(results, Text("en", "UTC")),
        lambda each: sum(map(_bytes_held, each)),
    )
    with version.reading("fields.nc"):
        for layer in layers:
            if layer.name == name:
                own = results.summary.get("boundaries")
                in_taiwan = bool(results.summary.get("worst_villages")) and not own
                return overlay_png(layer, outer_edges(results.fields), in_taiwan=in_taiwan)
    raise HTTPException(404, "This version has no such layer.")


def _bytes_held(layer: Layer) -> int:
    return sum(each.nbytes for each in vars(layer).values() if isinstance(each, np.ndarray))


def _results(version: PublishedVersion) -> Results:
    """As much as the layers need. Stations only add a note, so the map can do without them."""
    summary, fields, nothing = version.summary(), version.fields(), pd.DataFrame()
    try:
        stations = version.frame("stations.csv")
    except HTTPException:
        stations = pd.DataFrame(columns=[*_NO_STATIONS, *(set(fields) - {"intensity"})])
    return Results(summary, fields, stations, nothing, nothing, nothing, nothing)


def _focus(results: Results, layers: list[Layer]) -> Bounds:
    """Where the printed maps zoom in; without any damage, round the strongest shaking."""
    pga = results.fields["pga_gal"].to_numpy()
    candidates = (layer.focus for layer in layers if _group(layer) in ("damage", "recovery"))
    strongest = pga >= np.nanmax(pga) / 2
    cells = next((each for each in candidates if each is not None and each.any()), strongest)
    view = closer_view(results, cells, overview(results))
    return view.west, view.south, view.east, view.north


def _count(version: PublishedVersion, name: TableName) -> int | None:
    try:
        if name in ("schools", "buildings"):
            # The page must not wait for a long inventory to be read.
            version.file(f"{name}.csv")
            return (version.summary()["totals"].get(name) or {}).get("count", 0)
        return len(version.table(name))
    except HTTPException:
        return None


def _group(layer: Layer) -> Group:
    return next((_GROUPS[start] for start in _GROUPS if layer.name.startswith(start)), "shaking")


def _described(layer: Layer, text: Text) -> MapLayer:
    remarks: list[Any] = layer.remarks or [None] * len(layer.labels)
    is_empty = np.isnan(layer.values).all()
    return MapLayer(
        name=layer.name,
        group=_group(layer),
        title=layer.title,
        legend_title=layer.legend_title,
        classes=[
            LegendClass(colour=colour, label=label, remark=remark)
            for colour, label, remark in zip(
                layer.scale.colours, layer.labels, remarks, strict=True
            )
        ],
        notes=layer.notes,
        hatching=layer.range_labels,
        empty=(layer.when_empty or text("map.key.no_estimate")) if is_empty else None,
    )
