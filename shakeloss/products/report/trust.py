"""The report's sections on accuracy and on rejected stations."""

import math
from collections import defaultdict
from typing import Any

import pandas as pd

from shakeloss.products.report.cells import Cell, Columns, Section, Table, table, whole, words
from shakeloss.products.results import Results
from shakeloss.products.text import MISSING, Text, is_missing

_MOST_REASONS = 150


def trust_section(results: Results, text: Text) -> Section:
    summary, heading = results.summary, text("report.heading.trust")
    opening = text("report.trust.stations", **summary["stations"])
    if pending := summary["stations"].get("pending"):
        opening += text("report.sentence_gap") + text("report.trust.pending", count=pending)
    rows = pd.DataFrame([{"field": name, **row} for name, row in summary["validation"].items()])

    def has(column: str) -> bool:
        return column in rows and bool(rows[column].notna().any())

    if not has("loo_rmse_ln"):
        return Section(heading, [opening, text("report.trust.too_few")])
    is_estimated = bool(rows["estimated_stations"].any())
    columns: Columns = {
        "field": lambda row: Cell(
            text.term("field", row["field"]),
            flags=("estimated",) if row["estimated_stations"] else (),
            is_name=True,
        ),
        "stations": lambda row: Cell(whole(row["stations"])),
    }
    if is_estimated:
        columns["estimated"] = lambda row: Cell(whole(row["estimated_stations"]))
    columns["error"] = lambda row: _error(row["loo_rmse_ln"])
    if has("loo_rmse_ln_unsplit"):
        columns["unsplit"] = lambda row: _error(row["loo_rmse_ln_unsplit"])
    if has("loo_rmse_ln_interpolated_vs30"):
        columns["interpolated_vs30"] = lambda row: _error(row["loo_rmse_ln_interpolated_vs30"])
    columns["bias"] = lambda row: _figure(row["loo_bias_ln"], "{:+z.2f}")
    columns["coverage"] = lambda row: _figure(row["coverage_90"], "{:.0%}")

    content: list[str | Table] = [opening, text("report.trust.method"), table(rows, columns)]
    if has("loo_rmse_ln_unsplit"):
        content.append(text("report.trust.split"))
    if is_estimated:
        content.append(text("report.trust.estimated"))
    return Section(heading, content)


def rejected_section(results: Results, text: Text) -> Section:
    """Stations with the same reason share a row: there can be hundreds."""
    heading = text("report.heading.rejected")
    rejected = results.stations[results.stations["status"] == "rejected"]
    if rejected.empty:
        return Section(heading, [text("report.trust.none_rejected")])
    reasons, remarks = [words(reason) for reason in rejected["reason"]], []
    if len(set(reasons)) > _MOST_REASONS:
        reasons = [reason.partition(":")[0] for reason in reasons]
        remarks = [text("report.trust.by_kind")]
    stations_by_reason = defaultdict(list)
    for reason, station in zip(reasons, rejected["station"], strict=True):
        stations_by_reason[reason].append(words(station))
    rows = []
    for reason, stations in sorted(stations_by_reason.items()):
        kind, _, detail = reason.partition(":")
        detail = text.sentence(detail.strip())
        rows.append(
            [
                Cell(text.term("rejection", kind), detail=detail, is_name=True),
                Cell(text("report.separator").join(stations), is_name=True),
            ]
        )
    return Section(heading, [Table(["reason", "stations"], rows), *remarks])


def _figure(value: Any, form: str) -> Cell:
    return Cell(MISSING if is_missing(value) else form.format(value))


def _error(rmse_ln: Any) -> Cell:
    if is_missing(rmse_ln):
        return Cell(MISSING)
    return Cell(f"{rmse_ln:.2f}", detail=f"×{math.exp(rmse_ln):.1f}")
