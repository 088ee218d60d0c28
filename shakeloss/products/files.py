"""Writes the numbers of a version: CSV tables, NetCDF and the summary."""

import json
from pathlib import Path
from typing import IO, Any

import pandas as pd

from shakeloss.parallel import thread_map
from shakeloss.products import outlines
from shakeloss.products.csv_text import csv_pieces
from shakeloss.products.footprints import write_footprints
from shakeloss.products.netcdf_file import netcdf_bytes
from shakeloss.products.results import Results

_TABLES = ("buildings", "areas", "schools", "spectra", "stations")


def write_numbers(results: Results, folder: Path) -> None:
    mark = "SCENARIO" if results.summary["scenario"] else ""
    list(thread_map(lambda write: write(results, folder, mark), (_write_fields, _write_tables)))


def _write_tables(results: Results, folder: Path, mark: str) -> None:
    for name in _TABLES:
        with (folder / f"{name}.csv").open("wb") as stream:
            stream.writelines(csv_pieces(getattr(results, name).assign(scenario=mark)))
    if len(results.footprints):
        write_footprints(results.footprints, folder / "footprints.geojson", mark)
    if len(results.boundaries):
        outlines.write_outlines(results.boundaries, folder / outlines.FILE)


def _write_fields(results: Results, folder: Path, mark: str) -> None:
    summary = results.summary
    fields = results.fields.assign_attrs(
        Conventions="CF-1.11",
        title=f"{mark} Shaking and damage, {summary['event']['id']}".strip(),
        source=summary["software"],
        format_version=summary["format_version"],
        event_id=summary["event"]["id"],
        event_time=summary["event"]["time"],
        version=summary["version"],
        scenario=mark,
        comment=" ".join(summary["warnings"]),
    )
    (folder / "fields.nc").write_bytes(netcdf_bytes(fields))


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    text = json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")


def write_csv(table: pd.DataFrame, stream: IO[str]) -> None:
    for piece in csv_pieces(table):
        stream.write(piece.decode())
