"""catalogue.csv: the latest outcome of every archive that any run has taken into the folder."""

import io
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from shakeloss.catalogues.ledger import page_path, read_page, turn_in, write_page
from shakeloss.catalogues.rows import COLUMNS, DELETED, FAILED, Row, mark_at
from shakeloss.errors import InputError
from shakeloss.formats.export_names import CATALOGUE_LEDGER, CATALOGUE_TABLE
from shakeloss.products.files import write_csv
from shakeloss.products.publishing import write_whole

_COUNTS = ("version", "stations_used", "stations_rejected", "schools", "buildings")
_SWITCHES = ("latest", "model_only")


def require_no_other_table(out: Path) -> None:
    path = out / CATALOGUE_TABLE
    if (out / CATALOGUE_LEDGER).is_dir() or not path.exists():
        return
    with suppress(OSError), path.open("rb") as stream:
        if b",status,reason,version,latest," in stream.read(4096):
            return
    raise InputError(f"{path}: is not shakeloss's, and would be replaced; move it or change --out")


def record(out: Path, run: str, archive: Path, rows: Sequence[Row], *, whole: bool) -> None:
    """In place of what was known of that archive, or unless `whole`, of those events in it."""
    # Within the output folder, it keeps its place when that is moved.
    full, top = archive.resolve(), out.resolve()
    place = str(full.relative_to(top) if full.is_relative_to(top) else full)
    path = page_path(out, "rows", place)
    with turn_in(out / CATALOGUE_LEDGER):
        earlier = [] if whole else read_page(path).get("rows", [])
        taken = set(map(_subject, rows))
        rows = [*rows, *(row for row in earlier if _subject(row) not in taken)]
        write_page(path, {"run": run, "place": place, "rows": rows})


def _subject(row: Row) -> str:
    return row.get("event") or row["reason"]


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
    for row in rows:
        if row.get("folder") and mark_at(out / row["folder"]) != row["mark"]:
            row |= {"status": DELETED, "reason": "its version has been deleted", "latest": False}
    standing = [row for row in rows if row.get("folder") and row["status"] != DELETED]
    archives = Counter(row["event"] for row in standing)
    for row in standing:
        version = out / row["folder"]
        latest = Path(os.path.realpath(version.with_name("latest"))).name
        row["latest"] = latest == version.name
        if (count := archives[row["event"]]) > 1:
            shared = f"{count} archives have this event id, and the latest version is {latest}"
            row["reason"] = "; ".join(filter(None, (row["reason"], shared)))
    return rows


def frame_of(rows: Sequence[Row]) -> pd.DataFrame:
    kinds = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_SWITCHES, "boolean")
    return pd.DataFrame(list(rows), columns=list(COLUMNS)).astype(kinds)


def _recorded(out: Path, run: str) -> list[Row]:
    """An archive that has gone keeps its row only for a version that no other accounts for."""
    present: list[Row] = []
    owed: dict[str, Row] = {}
    gone: list[Row] = []
    pages = (out / CATALOGUE_LEDGER / "rows").glob("*.json")
    for path in sorted(pages, key=lambda each: (each.stat().st_mtime_ns, each)):
        if page := read_page(path):
            is_there = page["run"] == run or os.path.lexists(out / page["place"])
            (present if is_there else gone).extend(page["rows"])
            if not is_there and not Path(page["place"]).is_absolute():
                failed = (row for row in page["rows"] if row["status"] == FAILED)
                owed |= {row["event"]: row for row in failed if row.get("event")}
    # A download that failed has left nothing, but is owed until another try takes its place.
    tried = {row.get("event") for row in present}
    present += [row for event, row in owed.items() if event not in tried]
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
