"""A study's assets, read from a file of any length. Only an index of it is held in memory."""

import json
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from fastapi import HTTPException

from shakeloss.products.csv_file import ROWS_AT_ONCE
from shakeloss.products.maps.scales import NO_CLASS
from shakeloss.products.maps.style import NO_ESTIMATE
from shakeloss.web.studies_shelf import StudyVersion

EVERYWHERE = 1e15
MOST_FEATURES = 3000

_MOST_BYTES = 4 * 2**20
_ENTRY = np.dtype([("start", "i8"), ("length", "i4"), ("class", "i2"), ("bounds", "f8", 4)])


def features_within(version: StudyVersion, box: tuple[float, ...], layer: str) -> dict[str, Any]:
    """The worst class first, and within it the table's order."""
    name, index = _indexed(version)
    classes, colours = _colouring(version, index, layer)
    bounds = index["bounds"]
    rows = np.flatnonzero(((bounds[:, :2] <= box[2:]) & (bounds[:, 2:] >= box[:2])).all(axis=1))
    ranked = rows[np.argsort(-classes[rows], kind="stable")][:MOST_FEATURES]
    worst = index[ranked]
    worst = worst[np.cumsum(worst["length"]) - worst["length"] < _MOST_BYTES]
    features = _read(version, name, worst)
    for feature, row in zip(features, ranked, strict=False):
        feature["properties"]["colour"] = colours[classes[row]]
    return {"type": "FeatureCollection", "matching": len(rows), "features": features}


def feature_at(version: StudyVersion, row: int, layer: str) -> dict[str, Any]:
    name, index = _indexed(version)
    if row >= len(index):
        raise HTTPException(404, "The study has no such asset.")
    classes, colours = _colouring(version, index, layer)
    feature = _read(version, name, index[row : row + 1])[0]
    feature["properties"]["colour"] = colours[classes[row]]
    return feature


def _colouring(
    version: StudyVersion, index: np.ndarray, layer: str
) -> tuple[np.ndarray, dict[int, str]]:
    """Each asset's class on a layer, and each class's colour."""
    own = version.layer(layer).get("colouring") if layer else None
    colours = dict(enumerate((own or version.summary()["features"])["colours"]))
    classes = _classes(version, own, len(index)) if own else index["class"]
    return classes, colours | {NO_CLASS: NO_ESTIMATE}


def _classes(version: StudyVersion, colouring: dict[str, Any], count: int) -> np.ndarray:
    def read(path: Path) -> np.ndarray:
        classes = np.array(json.loads(path.read_bytes()))
        known = np.isin(classes, [NO_CLASS, *range(len(colouring["colours"]))])
        if classes.shape != (count,) or not known.all():
            raise ValueError("it has not a class for each asset")
        return classes.astype(np.int16)

    return version.load(colouring["file"], "classes", read, lambda each: each.nbytes)


def _read(version: StudyVersion, name: str, entries: np.ndarray) -> list[dict[str, Any]]:
    features = []
    with version.reading(name), version.file(name).open("rb") as stream:
        for start, _, _, bounds in entries.tolist():
            stream.seek(start)
            feature = json.loads(stream.readline().rstrip(b",\n"))
            features.append(feature | ({"bbox": bounds.tolist()} if feature["geometry"] else {}))
    return features


def _indexed(version: StudyVersion) -> tuple[str, np.ndarray]:
    summary = version.summary()
    if not (shown := summary["features"]):
        raise HTTPException(404, "The study has no assets.")

    def read(path: Path) -> np.ndarray:
        index = _index(path, shown["colours"])
        if len(index) != {each["name"]: each["rows"] for each in summary["tables"]}[shown["table"]]:
            raise ValueError("it has not the rows that the summary counts")
        return index

    return shown["file"], version.load(shown["file"], "index", read, lambda each: each.nbytes)


def _index(path: Path, colours: list[str]) -> np.ndarray:
    """`Assets.write` gives each feature a line, which ends with its geometry."""
    classes, pieces = {colour: n for n, colour in enumerate(colours)}, [np.zeros(0, _ENTRY)]
    with path.open("rb") as stream:
        start = len(stream.readline())
        while lines := [line for line in islice(stream, ROWS_AT_ONCE) if line != b"]}\n"]:
            piece = np.zeros(len(lines), _ENTRY)
            piece["length"] = list(map(len, lines))
            piece["start"] = start + np.cumsum(piece["length"]) - piece["length"]
            start += int(piece["length"].sum())
            parts = [line.rstrip(b",\n").rpartition(b',"geometry":') for line in lines]
            facts = (json.loads(head + b"}")["properties"] for head, _, _ in parts)
            piece["class"] = [classes.get(each["colour"], NO_CLASS) for each in facts]
            shapes = np.array([tail[:-1] for _, _, tail in parts], object)
            piece["bounds"] = shapely.bounds(shapely.from_geojson(shapes, on_invalid="ignore"))
            pieces.append(piece)
    return np.concatenate(pieces)
