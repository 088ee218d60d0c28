"""A published version, read back from its files so that every export agrees with them."""

import csv
import json
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shakeloss.damage.downtime import WHOLE_CLOSURE
from shakeloss.errors import InputError
from shakeloss.field.grid import Bounds, Grid
from shakeloss.products.csv_file import ROWS_AT_ONCE, CsvFile, is_text
from shakeloss.products.exports.quantities import Quantity, quantities
from shakeloss.products.exports.tracing import Contours, contour_lines
from shakeloss.products.marks import marks
from shakeloss.products.summary import FORMAT_VERSION

_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error)
_NOT_EXPORTED = ("_low", "_high", "downtime_probability", "ductility")
_PIECES_AT_ONCE = 5


@dataclass(frozen=True, eq=False)
class Edition:
    """`fields` has medians and deviations, and of the stages of recovery only the whole closure."""

    folder: Path
    summary: dict[str, Any]
    fields: xr.Dataset
    quantities: list[Quantity]

    @property
    def marks(self) -> str:
        """Such as `SCENARIO, MODEL ONLY`. Empty for the plain assessment of a real earthquake."""
        return ", ".join(key.upper().replace("_", " ") for key in marks(self.summary))

    @property
    def identity(self) -> dict[str, Any]:
        """What every file, row and feature carries."""
        event_id, version = self.summary["event"]["id"], self.summary["version"]
        return {"event_id": event_id, "version": version, "marks": self.marks}

    def titled(self, words: str) -> str:
        title = f"{words} ({self.summary['event']['id']}, version {self.summary['version']})"
        return f"{self.marks}: {title}" if self.marks else title

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.fields["longitude"].to_numpy(), self.fields["latitude"].to_numpy())

    @property
    def edges(self) -> Bounds:
        return self.grid.outer_edges()

    @cached_property
    def contours(self) -> Contours:
        return contour_lines(self.fields, self.quantities)

    def table(self, name: str) -> pd.DataFrame:
        return pd.concat(self.parts(name), ignore_index=True)

    def parts(self, name: str) -> Iterator[pd.DataFrame]:
        """A table of any length, in parts whose columns have the same types."""
        with reading(path := self.folder / f"{name}.csv"):
            file = CsvFile(path)
            pieces, types = file.pieces(file.columns), {}
            if len(file) > _PIECES_AT_ONCE * ROWS_AT_ONCE:
                types = _types(file)
            while some := list(islice(pieces, _PIECES_AT_ONCE)):
                part = pd.concat(some, ignore_index=True).astype(types)
                # A column's type must not depend on its values happening to be whole, or absent.
                numbers = part.select_dtypes("integer") if len(part) else part
                names = [name for name in numbers if not is_text(name) and name != "rank"]
                yield part.astype(dict.fromkeys(names, np.float64))


def _types(file: CsvFile) -> dict[Hashable, Any]:
    """As if it were read whole: a column that is empty in one part may have words in another."""
    pieces = file.pieces([name for name in file.columns if not is_text(name)])
    return pd.concat([piece.iloc[:1].copy() for piece in pieces]).dtypes.to_dict()


def read_edition(folder: Path) -> Edition:
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: is not a version; give a folder such as out/EVENT/latest")
    # `latest` may move on while this is being read.
    folder = folder.resolve() if folder.is_symlink() or folder.name in ("", "..") else folder
    with reading(path := folder / "summary.json"):
        summary = json.loads(path.read_bytes())
        if summary.get("kind") in ("landslide", "debris"):
            raise InputError(
                f"{folder}: is a landslide or debris-flow study, not an earthquake; give a "
                "replayed event (a study already holds its own GeoTIFF, GeoJSON and CSV files)"
            )
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: was written by a later shakeloss; upgrade this one")
        for key in ("version", "created", "software", "event", "settings"):
            if not summary[key]:
                raise KeyError(key)
    with (
        reading(path := folder / "fields.nc"),
        xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False) as stored,
    ):
        wanted = [name for name in stored.data_vars if not str(name).endswith(_NOT_EXPORTED)]
        fields = stored[wanted].sel(stage=[WHOLE_CLOSURE]).load()
        return Edition(folder, summary, fields, quantities(fields))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blames the file for what goes wrong with its contents."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path}: is missing or damaged; restore it, or replay the event again"
        ) from error
