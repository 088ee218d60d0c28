"""grid.xml, uncertainty.xml and stationlist.json, as USGS ShakeMap writes them."""

import json
import math
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from shakeloss.field.projection import unwrap_longitude
from shakeloss.products.csv_text import csv_pieces
from shakeloss.products.exports.edition import Edition
from shakeloss.products.exports.filling import CompleteGrid, complete_grid
from shakeloss.products.exports.markup import element
from shakeloss.products.exports.mercalli import mercalli
from shakeloss.products.exports.shapes import wrapped
from shakeloss.units import GAL_PER_G, Floats

_NAMESPACE = "http://earthquake.usgs.gov/eqcenter/shakemap"
_PERCENT_G = 100 / GAL_PER_G
# Our field: its name in the grids and in the station list, its unit there, and the factor to it.
_AMPLITUDES = {
    "pga_gal": ("PGA", "pga", "%g", _PERCENT_G),
    "pgv_cm_s": ("PGV", "pgv", "cm/s", 1.0),
    "psa_0.3s_gal": ("PSA03", "sa(0.3)", "%g", _PERCENT_G),
    "psa_1s_gal": ("PSA10", "sa(1.0)", "%g", _PERCENT_G),
    "psa_3s_gal": ("PSA30", "sa(3.0)", "%g", _PERCENT_G),
}
_GRID_UNITS = {"%g": "pctg", "cm/s": "cms"}
_TO_BLANKS = bytes.maketrans(b",", b" ")
_METHOD = (
    " Amplitudes are of the larger horizontal component. MMI is from PGV by Worden et al. (2012);"
    " it is not CWA intensity. Where FILLED is 1, as at sea, nothing was mapped: the values are the"
    " nearest mapped cell's, scaled for distance by the ground-motion model, with its deviation. "
)

# A column's name, unit and values.
_Column = tuple[str, str, Floats]


def write(edition: Edition, folder: Path) -> None:
    grid = complete_grid(edition)
    intensity, deviation = mercalli("pgv_cm_s", grid.median["pgv_cm_s"], grid.ln_sigma["pgv_cm_s"])
    medians: list[_Column] = [("MMI", "intensity", intensity)]
    sigmas: list[_Column] = [("STDMMI", "intensity", deviation)]
    for field, (name, _, units, factor) in _AMPLITUDES.items():
        medians.append((name, _GRID_UNITS[units], factor * grid.median[field]))
        sigmas.append((f"STD{name}", f"ln({_GRID_UNITS[units]})", grid.ln_sigma[field]))
    medians += [("SVEL", "ms", grid.vs30), ("FILLED", "", grid.filled.astype(float))]
    _write_grid(edition, medians, folder / "grid.xml")
    _write_grid(edition, sigmas, folder / "uncertainty.xml")

    about = edition.identity | {"eventid": edition.summary["event"]["id"]}
    features = _station_features(edition, grid)
    collection = {"type": "FeatureCollection", "metadata": about, "features": features}
    (folder / "stationlist.json").write_text(json.dumps(collection, allow_nan=False) + "\n")


def _write_grid(edition: Edition, columns: list[_Column], path: Path) -> None:
    grid = edition.grid
    longitude, latitude = np.meshgrid(_degrees(wrapped(grid.longitude)), _degrees(grid.latitude))
    columns = [("LON", "dd", longitude), ("LAT", "dd", latitude), *columns]
    root = _header(edition)
    for index, (name, units, _) in enumerate(columns, start=1):
        element(root, "grid_field", index=index, name=name, units=units)
    element(root, "grid_data", "\n")
    ElementTree.indent(root, "")
    # ASCII, because some readers open it in their machine's own encoding.
    opening, tag, closing = (
        ElementTree.tostring(root, "us-ascii").decode().partition("</grid_data>")
    )

    from_north = {name: values.reshape(grid.shape)[::-1].ravel() for name, _, values in columns}
    rows = islice(csv_pieces(pd.DataFrame(from_north, copy=False)), 1, None)
    with path.open("wb") as stream:
        stream.write(f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{opening}'.encode())
        # A table's text has an apostrophe before a minus sign.
        stream.writelines(piece.translate(_TO_BLANKS, b"'") for piece in rows)
        stream.write(f"{tag}{closing}\n".encode())


def _degrees(axis: Floats) -> np.ndarray:
    return np.array([f"{each:.5f}" for each in axis], object)


def _header(edition: Edition) -> ElementTree.Element:
    summary, event, grid = edition.summary, edition.summary["event"], edition.grid
    status = "REVIEWED" if summary.get("review") else "RELEASED"
    root = element(
        None,
        "shakemap_grid",
        xmlns=_NAMESPACE,
        event_id=event["id"],
        shakemap_id=event["id"],
        shakemap_version=summary["version"],
        code_version=summary["software"],
        process_timestamp=summary["created"],
        shakemap_originator="shakeloss",
        map_status="CANCELLED" if summary.get("status") == "withdrawn" else status,
        shakemap_event_type="SCENARIO" if summary["scenario"] else "ACTUAL",
    )
    root.append(ElementTree.Comment(_METHOD))
    element(
        root,
        "event",
        event_id=event["id"],
        magnitude=event["moment_magnitude"],
        depth=event["depth_km"],
        lat=event["latitude"],
        lon=event["longitude"],
        event_timestamp=f"{event['time'][:19]}Z",
        event_network="shakeloss",
        event_description=edition.titled(event["description"] or "Earthquake"),
    )
    # The west edge is a true longitude; across the antimeridian the east one runs on past 180.
    longitude = grid.longitude + (wrapped(grid.longitude[0]) - grid.longitude[0])
    element(
        root,
        "grid_specification",
        lon_min=f"{longitude[0]:.6f}",
        lat_min=f"{grid.latitude[0]:.6f}",
        lon_max=f"{longitude[-1]:.6f}",
        lat_max=f"{grid.latitude[-1]:.6f}",
        nominal_lon_spacing=f"{longitude[1] - longitude[0]:.10f}",
        nominal_lat_spacing=f"{grid.latitude[1] - grid.latitude[0]:.10f}",
        nlon=len(longitude),
        nlat=len(grid.latitude),
    )
    return root


def _station_features(edition: Edition, grid: CompleteGrid) -> list[dict[str, Any]]:
    """Only what was measured and used, because OpenQuake ignores flags."""
    features = []
    for row in edition.table("stations").query("status == 'used'").to_dict("records"):
        estimated = row["estimated"].split()
        peaks = {name: row[name] for name in _AMPLITUDES if name not in estimated and row[name] > 0}
        if not (bases := [name for name in ("pgv_cm_s", "pga_gal") if name in peaks]):
            continue
        intensity, deviation = mercalli(bases[0], np.array(peaks[bases[0]]))
        amplitudes = [
            {"name": name, "value": float(f"{factor * peaks[field]:.5g}"), "units": units}
            | {"flag": "0", "ln_sigma": 0.0}
            for field, (_, name, units, factor) in _AMPLITUDES.items()
            if field in peaks
        ]
        value_of = {each["name"]: each["value"] for each in amplitudes}
        properties = {
            "code": row["station"],
            "name": row["station"],
            "network": "",
            "source": "shakeloss",
            "station_type": "seismic",
            "distance": row["distance_km"],
            "vs30": _vs30(edition, grid, row),
            "intensity": round(float(intensity), 2),
            "intensity_stddev": float(deviation),
            "intensity_flag": "",
            "pga": value_of.get("pga"),
            "pgv": value_of.get("pgv"),
            # One channel stands for the larger horizontal.
            "channels": [{"name": "H1", "amplitudes": amplitudes}],
        }
        position = [float(wrapped(row["longitude"])), row["latitude"]]
        geometry = {"type": "Point", "coordinates": position}
        features.append(
            {
                "type": "Feature",
                "id": row["station"],
                "geometry": geometry,
                "properties": properties,
            }
        )
    return features


def _vs30(edition: Edition, grid: CompleteGrid, station: dict[Any, Any]) -> float:
    """Its own, or the nearest cell's: OpenQuake drops a station that has none."""
    if math.isfinite(station["vs30_m_s"]):
        return station["vs30_m_s"]
    axes = edition.grid
    longitude = unwrap_longitude(station["longitude"], axes.longitude.mean())
    row = np.abs(axes.latitude - station["latitude"]).argmin()
    column = np.abs(axes.longitude - longitude).argmin()
    return round(float(grid.vs30.reshape(axes.shape)[row, column]), 1)
