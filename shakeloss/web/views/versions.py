"""Finds a published version, and reads its files when they are first needed."""

import csv
import json
import logging
import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

import fastapi
import pandas as pd
import xarray as xr
from fastapi import HTTPException
from starlette.concurrency import run_in_threadpool
from starlette.convertors import StringConvertor, register_url_convertor

from shakeloss.products.csv_file import CsvFile, stamp
from shakeloss.service.store import EventStore
from shakeloss.web.published import file_inside, version_folders
from shakeloss.web.views.field_file import read_layers
from shakeloss.web.views.memory import Memory
from shakeloss.web.views.ranking import Ranking, TableName, file_of

T = TypeVar("T")

VERSION_PATH = "/api/v1/events/{id:path}/versions/{version:version_number}"
VersionNumber = Annotated[str, fastapi.Path(description="A number, or `latest`")]
FAILURES: dict[int | str, dict[str, Any]] = {
    404: {"description": "No such event, version or file"},
    500: {"description": "A file of the version is damaged"},
    503: {"description": "Too many different replies are being made"},
}

_MOST_BYTES = 192 * 2**20
_MOST_NAMES_BYTES = 2**20
# Parsed JSON is this many times larger than its text.
_JSON_GROWTH = 6
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError, csv.Error)

_log = logging.getLogger(__name__)


class _VersionNumber(StringConvertor):
    regex = "latest|[0-9]{1,9}"


register_url_convertor("version_number", _VersionNumber())


class PublishedVersion:
    """Its methods read files, so call them off the event loop. Never change what they give.

    They raise HTTPException: 404 for a missing file, and 500 for a damaged one.
    `key` differs from that of an earlier, removed version of the same id and number.
    """

    def __init__(self, event_id: str, folder: Path, memory: Memory) -> None:
        self.event_id, self.folder, self.number = event_id, folder, int(folder.name[1:])
        self._stamp, self._memory = stamp(folder.lstat()), memory
        self.key: Hashable = (str(folder), self._stamp)
        self._checked: dict[str, Path] = {}

    def is_still_there(self) -> bool:
        try:
            return stamp(os.lstat(self.folder)) == self._stamp
        except OSError:
            return False

    def has(self, name: str) -> bool:
        if not os.path.lexists(self.folder / name):
            return False
        # Once only: each of the check's system calls waits its turn with the event's threads.
        if name not in self._checked and (path := file_inside(self.folder, name)):
            self._checked[name] = path
        return name in self._checked

    def file(self, name: str) -> Path:
        if self.has(name):
            return self._checked[name]
        raise HTTPException(404, f"Version {self.number} has no {name}.")

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """Blames the file for what goes wrong with its contents."""
        try:
            yield
        except _DAMAGE as error:
            facts = {"event": self.event_id, "version": self.number, "file": name}
            _log.warning("published file is damaged", extra=facts | {"cause": repr(error)})
            raise self.damaged(name) from error

    def damaged(self, name: str) -> HTTPException:
        return HTTPException(
            500,
            f"{name} of version {self.number} is damaged; "
            "choose another version, or restore the file from a backup.",
        )

    def load(
        self, name: str, part: Hashable, read: Callable[[Path], T], size: Callable[[T], int]
    ) -> T:
        """What `read` makes of a file, kept under the name `part` while there is room."""
        with self.reading(name):
            path = self.file(name)
            key = (self.key, name, stamp(path.stat()), part)
            return self._memory.get(key, lambda: read(path), size)

    def summary(self) -> dict[str, Any]:
        def read(path: Path) -> tuple[dict[str, Any], int]:
            data = path.read_bytes()
            summary = json.loads(data)
            if not all(isinstance(summary[key], dict) for key in ("event", "stations", "totals")):
                raise ValueError("it is not a summary")
            return summary, _JSON_GROWTH * len(data)

        return self.load("summary.json", "whole", read, lambda each: each[1])[0]

    def fields(self) -> xr.Dataset:
        """The medians that maps show, and `pga_gal_ln_sigma`."""
        return self.load("fields.nc", "layers", read_layers, lambda fields: fields.nbytes)

    def table(self, name: TableName) -> Ranking:
        """Rows by rank or by key, from a file of any length."""
        file = file_of(name)
        return self.load(
            file, name, lambda _: Ranking(name, self._csv(file)), lambda table: table.nbytes
        )

    def frame(self, name: str) -> pd.DataFrame:
        """The whole of a short file, such as `stations.csv` or `spectra.csv`, in its own order."""

        def read(_: Path) -> pd.DataFrame:
            file = self._csv(name)
            return pd.concat(file.pieces(file.columns))

        return self.load(name, "frame", read, lambda frame: frame.memory_usage(deep=True).sum())

    def _csv(self, name: str) -> CsvFile:
        return self.load(name, "lines", CsvFile, lambda file: file.nbytes)


class PublishedVersions:
    def __init__(self, store: EventStore, out: Path) -> None:
        self._store, self._out = store, out
        self._memory, self._known = Memory(_MOST_BYTES), Memory(_MOST_NAMES_BYTES)

    async def open(self, id: str, version: VersionNumber) -> PublishedVersion:
        """A number under the event's own id needs the store only once: neither can move."""
        known = self._known.peek((id, version))
        if known and known.is_still_there():
            return known
        found = await run_in_threadpool(self._find, id, version)
        if version != "latest" and found.event_id == id:
            self._known.keep((id, version), found, len(id))
        return found

    def all_of(self, id: str) -> list[PublishedVersion]:
        """Oldest first. It asks the store, so call it off the event loop."""
        event_id, folders = self._folders(id, follow_merge=True)
        return [self._version(event_id, folder) for folder in folders]

    def _find(self, id: str, version: str) -> PublishedVersion:
        # A numbered version never changes, not even when its event is merged into another.
        event_id, folders = self._folders(id, follow_merge=version == "latest")
        if version != "latest":
            folders = [folder for folder in folders if int(folder.name[1:]) == int(version)]
        if not folders:
            raise HTTPException(404, "No such version has been published.")
        return self._version(event_id, folders[-1])

    def _folders(self, id: str, *, follow_merge: bool) -> tuple[str, list[Path]]:
        event = (not follow_merge and self._store.get(id)) or self._store.find(id)
        if not event:
            raise HTTPException(404, "No such event.")
        return event.id, version_folders(self._out, event.id)

    def _version(self, event_id: str, folder: Path) -> PublishedVersion:
        try:
            return PublishedVersion(event_id, folder, self._memory)
        except FileNotFoundError:
            raise HTTPException(404, "The event has just been removed.") from None
