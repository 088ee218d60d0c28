"""catalogue.csv: the latest outcome of every archive that any run has taken into the folder."""

import io
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from shakeloss.catalogues.ledger import page_path, read_page, turn_in, write_page
from shakeloss.catalogues.rows import COLUMNS, DELETED, FAILED, Row
from shakeloss.formats.export_names import CATALOGUE_LEDGER, CATALOGUE_TABLE
from shakeloss.products.files import write_csv
from shakeloss.products.publishing import write_whole

_COUNTS = ("version", "stations_used", "stations_rejected", "schools", "buildings")
_SWITCHES = ("latest", "model_only")


def record(out: Path, run: str, archive: Path, wanted: str | None, rows: Sequence[Row]) -> None:
    """In place of what was known of that archive."""
    # Within the output folder, it keeps its place when that is moved.
    whole, top = archive.resolve(), out.resolve()
    place = str(whole.relative_to(top) if whole.is_relative_to(top) else whole)
    write_page(page_path(out, "rows", place, wanted), {"run": run, "place": place, "rows": rows})


def write_table(out: Path, run: str) -> None:
    with turn_in(out / CATALOGUE_LEDGER):
        rows = as_they_stand(out, _recorded(out, run))
        rows.sort(key=lambda row: [row.get(key) or "~" for key in ("time", "folder", "archive")])
        text = io.StringIO()
        write_csv(_as_cells(frame_of(rows)), text)
        write_whole(out / CATALOGUE_TABLE, text.getvalue().encode("utf-8", "replace"))


def as_they_stand(out: Path, rows: Iterable[Row]) -> list[Row]:
    """With what has become of each version since, and a word on events of several archives."""
    rows = [dict(row) for row in rows]
    archives = Counter(row["event"] for row in rows if row.get("folder"))
    for row in (row for row in rows if row.get("folder")):
        version = out / row["folder"]
        latest = Path(os.path.realpath(version.with_name("latest"))).name
        row["latest"] = latest == version.name
        if not (version / "summary.json").exists():
            row |= {"status": DELETED, "reason": "its version has been deleted", "latest": False}
        elif (count := archives[row["event"]]) > 1:
            shared = f"{count} archives have this event id, and the latest version is {latest}"
            row["reason"] = "; ".join(filter(None, (row["reason"], shared)))
    return rows


def frame_of(rows: Sequence[Row]) -> pd.DataFrame:
    kinds = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_SWITCHES, "boolean")
    return pd.DataFrame(list(rows), columns=list(COLUMNS)).astype(kinds)


def _recorded(out: Path, run: str) -> list[Row]:
    """An archive that has gone keeps its row only for a version that no other accounts for."""
    present: list[Row] = []
    gone: list[Row] = []
    for path in sorted((out / CATALOGUE_LEDGER / "rows").glob("*.json")):
        if page := read_page(path):
            is_there = page["run"] == run or os.path.lexists(out / page["place"])
            # A download that failed has left nothing, but is still owed.
            is_owed = not Path(page["place"]).is_absolute() and page["rows"][0].get("event")
            for row in page["rows"]:
                (present if is_there or (is_owed and row["status"] == FAILED) else gone).append(row)
    covered = {row.get("folder") for row in present} | {None}
    return present + list({r["folder"]: r for r in gone if r.get("folder") not in covered}.values())


def _as_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Missing is an empty cell, in columns of every type."""
    cells = {}
    for name, column in table.items():
        if column.dtype.kind != "f":
            spelt = (str(each).lower() if name in _SWITCHES else str(each) for each in column.array)
            column = pd.Series(list(spelt), dtype=object).where(column.notna(), "")
        cells[name] = column
    return pd.DataFrame(cells)
