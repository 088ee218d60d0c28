"""maps.kmz, for Google Earth: every map with its legend, the stations and the source."""

import html
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np
import pandas as pd
import shapely

from shakeloss.products.exports.edition import Edition
from shakeloss.products.exports.markup import element
from shakeloss.products.exports.overlays import cells_png, heading_png, legend_png, png
from shakeloss.products.exports.shapes import points_of, rupture_lines, wrapped
from shakeloss.products.maps import style
from shakeloss.products.maps.layers import map_layers
from shakeloss.products.results import Results
from shakeloss.products.text import Text, is_missing

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_SYMBOLS = ("used", "rejected", "epicentre")
_LINE_WIDTHS = {"trace": 4, "outline": 1.5}
# KML orders a colour as opacity, blue, green, red.
_TRANSLUCENT, _BLACK = "b3ffffff", "ff000000"


def write(edition: Edition, folder: Path) -> None:
    summary = edition.summary
    text = Text(summary["settings"]["language"], summary["settings"]["timezone"]).about(summary)
    root = element(None, "kml", xmlns=_NAMESPACE)
    document = element(root, "Document")
    element(document, "name", edition.titled(text.event_name(summary["event"])))
    element(document, "open", 1)
    _describe(document, map(text.notice, summary["notices"]))
    _add_styles(document)
    data = element(document, "ExtendedData")
    for key, value in edition.identity.items():
        element(element(data, "Data", name=key), "value", value)

    pictures = {f"{kind}.png": png(style.symbol(kind, 32)) for kind in _SYMBOLS}
    pictures["heading.png"] = heading_png(summary, text)
    _add_to_screen(document, text.edition(summary), "heading.png", y=1, shown=True)
    stations = edition.table("stations")
    pictures |= _add_maps(document, edition, stations, text)
    _add_stations(document, stations, text)
    _add_source(document, summary, text)
    with zipfile.ZipFile(folder / "maps.kmz", "w", zipfile.ZIP_DEFLATED) as kmz:
        # Readers take the first KML file in the zip.
        kmz.writestr("doc.kml", tostring(root, "UTF-8", xml_declaration=True))
        for name, picture in pictures.items():
            kmz.writestr(f"files/{name}", picture, zipfile.ZIP_STORED)


def _add_styles(document: Element) -> None:
    for name in (*_SYMBOLS, *_LINE_WIDTHS):
        look = element(document, "Style", id=name)
        if name in _SYMBOLS:
            icon = element(look, "IconStyle")
            element(icon, "scale", 1.2 if name == "epicentre" else 0.5)
            element(element(icon, "Icon"), "href", f"files/{name}.png")
            element(element(look, "LabelStyle"), "scale", 0)
        else:
            line = element(look, "LineStyle")
            element(line, "color", _BLACK)
            element(line, "width", _LINE_WIDTHS[name])
        # The usual balloon would show the name as HTML.
        element(element(look, "BalloonStyle"), "text", "$[description]")


def _add_maps(
    document: Element, edition: Edition, stations: pd.DataFrame, text: Text
) -> dict[str, bytes]:
    nothing = pd.DataFrame()
    results = Results(edition.summary, edition.fields, stations, nothing, nothing, nothing, nothing)
    west, south, east, north = edition.edges
    turn = float(wrapped(west)) - west
    maps = element(document, "Folder")
    element(maps, "name", text("export.maps"))
    element(maps, "open", 1)
    element(element(element(maps, "Style"), "ListStyle"), "listItemType", "radioFolder")
    pictures: dict[str, bytes] = {}
    layers = (each for each in map_layers(results, text) if not np.isnan(each.values).all())
    for number, layer in enumerate(layers):
        cells, legend, shown = f"map{number}.png", f"legend{number}.png", number == 0
        pictures |= {cells: cells_png(layer), legend: legend_png(layer)}
        folder = _feature(maps, "Folder", layer.title, shown)
        _describe(folder, layer.notes)
        overlay = _feature(folder, "GroundOverlay", layer.name, shown)
        element(overlay, "color", _TRANSLUCENT)
        element(element(overlay, "Icon"), "href", f"files/{cells}")
        box = element(overlay, "LatLonBox")
        sides = {"north": north, "south": south, "east": east + turn, "west": west + turn}
        for side, degrees in sides.items():
            element(box, side, f"{degrees:.6f}")
        _add_to_screen(folder, layer.legend_title, legend, y=0.08, shown=shown)
    return pictures


def _add_stations(document: Element, stations: pd.DataFrame, text: Text) -> None:
    for status in ("used", "rejected"):
        chosen = stations[stations["status"] == status].dropna(subset=["longitude", "latitude"])
        folder = _feature(document, "Folder", text(f"map.key.{status}", count=len(chosen)))
        for row, point in zip(chosen.to_dict("records"), points_of(chosen), strict=True):
            facts = [row["reason"]] if status == "rejected" else _measured(row, text)
            _add_placemark(folder, row["station"], status, facts, point)


def _measured(station: dict[Any, Any], text: Text) -> list[str]:
    return [
        f"{text.term('field', name)} {station[name]:g} {units}"
        for name, units in (("pga_gal", "gal"), ("pgv_cm_s", "cm/s"))
        if not is_missing(station[name]) and name not in station["estimated"].split()
    ]


def _add_source(document: Element, summary: dict[str, Any], text: Text) -> None:
    event = summary["event"]
    name = text("map.key.estimated_epicentre" if event.get("estimated") else "map.key.epicentre")
    folder = _feature(document, "Folder", text("export.source"))
    (point,) = points_of(pd.DataFrame([event]))
    _add_placemark(folder, name, "epicentre", [text.event_facts(event)], point)
    for part, lines in rupture_lines(summary).items():
        facts = [summary["rupture"]["reference"] or ""]
        _add_placemark(folder, text(f"map.key.{part}"), part, facts, lines)


def _add_placemark(
    folder: Element, name: str, look: str, facts: list[str], shape: shapely.Geometry
) -> None:
    placemark = _feature(folder, "Placemark", name)
    _describe(placemark, [name, *facts])
    element(placemark, "styleUrl", f"#{look}")
    is_point = shape.geom_type == "Point"
    parent = placemark if is_point else element(placemark, "MultiGeometry")
    for part in [shape] if is_point else shapely.get_parts(shape):
        geometry = element(parent, part.geom_type)
        if not is_point:
            element(geometry, "tessellate", 1)
        element(geometry, "coordinates", " ".join(f"{x:.6f},{y:.6f}" for x, y in part.coords))


def _add_to_screen(parent: Element, name: str, picture: str, *, y: float, shown: bool) -> None:
    overlay = _feature(parent, "ScreenOverlay", name, shown)
    element(element(overlay, "Icon"), "href", f"files/{picture}")
    for tag in ("overlayXY", "screenXY"):
        element(overlay, tag, x=0, y=y, xunits="fraction", yunits="fraction")


def _feature(parent: Element, tag: str, name: str, shown: bool = True) -> Element:
    feature = element(parent, tag)
    element(feature, "name", name)
    element(feature, "visibility", int(shown))
    return feature


def _describe(feature: Element, lines: Iterable[str]) -> None:
    """A description is HTML, so its text is escaped once for that and once more for XML."""
    element(feature, "description", "<br>".join(map(html.escape, lines)))
