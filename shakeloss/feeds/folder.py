"""A folder into which people and programs drop archives. It is only ever read."""

import hashlib
import json
import math
import os
import re
import stat
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from shakeloss.feeds.health import FeedError
from shakeloss.feeds.replies import summarise
from shakeloss.feeds.zips import zip_fault
from shakeloss.formats.sources import MOST_FILES, STUDIES_FOLDER

# An entry is overdue when it has stayed incomplete for this many settling times.
PATIENCE = 12

_TEMPORARY = re.compile(
    r".*(\.(part|partial|filepart|tmp|temp|crdownload|download)|~)|~.*"
    r"|\.(?!_).+\.[a-z0-9]{6}",  # rsync's .NAME.XXXXXX, but not macOS's ._NAME
    re.IGNORECASE | re.DOTALL,
)
_CLUTTER = ("__MACOSX", "Thumbs.db", "desktop.ini", "lost+found", STUDIES_FOLDER)


@dataclass(frozen=True)
class Drop:
    """`paths` is one subfolder, one zip, or under the name "" the loose files."""

    name: str
    paths: tuple[Path, ...]
    signature: str


@dataclass(frozen=True, order=True)
class _File:
    """`name` is relative to the watched folder."""

    name: str
    size: int
    modified_ns: int


@dataclass
class _Entry:
    """What is known of one top-level name. `fault` is why it is not ready."""

    files: tuple[_File, ...]
    loose: bool
    changed_at: float
    waiting_since: float | None
    fault: str = ""


class WatchedFolder:
    """Time is judged by our own clock, since a copy can keep old mtimes and a share can drift."""

    def __init__(self, path: Path, *, settle_s: float) -> None:
        self.warning = ""
        self._path = Path(path)
        self._settle_s = settle_s
        self._patience_s = PATIENCE * settle_s
        self._entries: dict[str, _Entry] = {}
        self._zip_faults: dict[_File, str] = {}
        self._loose_removed_at = -math.inf
        self._loose_held_since: float | None = None

    def poll(self) -> list[Drop]:
        """Every drop that is complete, whether or not it was returned before."""
        self.warning = ""
        try:
            names = sorted(child.name for child in self._path.iterdir())
        except OSError as error:
            self._entries = {}
            raise FeedError(f"the watched folder cannot be read: {error.strerror}") from None
        before = self._entries
        self._entries = {name: entry for name in names if (entry := self._look(name))}
        now = time.monotonic()
        if any(e.loose and not e.fault and n not in self._entries for n, e in before.items()):
            self._loose_removed_at = now
        present = {file for entry in self._entries.values() for file in entry.files}
        self._zip_faults = {f: fault for f, fault in self._zip_faults.items() if f in present}
        self.warning = summarise(
            [
                f"{_printable(name)} is incomplete: {_printable(entry.fault)}"
                for name, entry in self._entries.items()
                if self._overdue(entry, now)
            ]
        )
        ready = [name for name, each in self._entries.items() if not each.loose and not each.fault]
        return self._loose_drop(now) + [self._drop(_printable(name), [name]) for name in ready]

    def close(self) -> None:
        """Nothing is held open."""

    def _look(self, name: str) -> _Entry | None:
        path, fault, loose = self._path / name, "", False
        if _is_clutter(name):
            return None
        try:
            loose = not path.is_dir() and path.suffix.lower() != ".zip"
            files = tuple(sorted(self._files(path, set())))
        except OSError as error:
            files, fault = (), f"it cannot be read ({error.strerror})"
        if not files and not fault:
            return None
        now = time.monotonic()
        entry = self._entries.get(name) or _Entry(files, loose, now, now)
        if files != entry.files:
            entry.files, entry.loose, entry.changed_at = files, loose, now
        entry.fault = fault or self._fault(entry, now)
        if not entry.fault:
            entry.waiting_since = None
        elif entry.waiting_since is None:
            entry.waiting_since = now
        return entry

    def _files(self, path: Path, visited: set[tuple[int, int]]) -> Iterator[_File]:
        found = path.stat()
        if stat.S_ISREG(found.st_mode):
            yield _File(path.relative_to(self._path).as_posix(), found.st_size, found.st_mtime_ns)
        elif stat.S_ISDIR(found.st_mode) and (found.st_dev, found.st_ino) not in visited:
            visited.add((found.st_dev, found.st_ino))
            for child in sorted(path.iterdir()):
                if not _is_clutter(child.name):
                    yield from self._files(child, visited)

    def _fault(self, entry: _Entry, now: float) -> str:
        if len(entry.files) > MOST_FILES:
            return f"it holds over {MOST_FILES} files"
        for file in entry.files:
            if any(map(_TEMPORARY.fullmatch, file.name.split("/"))):
                return f"{file.name} has a temporary name"
        if now - entry.changed_at < self._settle_s:
            return "it keeps changing"
        for file in entry.files:
            if fault := self._zip_fault(file):
                return f"{file.name} {fault}"
        return ""

    def _zip_fault(self, file: _File) -> str:
        if file not in self._zip_faults:
            try:
                with (self._path / file.name).open("rb") as stream:
                    zipped = file.name.lower().endswith(".zip") or stream.read(4) == b"PK\x03\x04"
                    self._zip_faults[file] = zip_fault(stream) if zipped else ""
            except OSError as error:  # Not remembered: curing it changes neither size nor mtime.
                return f"cannot be read ({error.strerror})"
        return self._zip_faults[file]

    def _overdue(self, entry: _Entry, now: float) -> bool:
        return entry.waiting_since is not None and now - entry.waiting_since > self._patience_s

    def _loose_drop(self, now: float) -> list[Drop]:
        """Loose files wait for one another, but not for an overdue one or an endless stream."""
        loose = {name: entry for name, entry in self._entries.items() if entry.loose}
        arriving = any(each.fault and not self._overdue(each, now) for each in loose.values())
        if not arriving and now - self._loose_removed_at >= self._settle_s:
            self._loose_held_since = None
        else:
            if self._loose_held_since is None:
                self._loose_held_since = now
            if now - self._loose_held_since <= 2 * self._patience_s:
                return []
        ready = [name for name, entry in loose.items() if not entry.fault]
        return [self._drop("", ready)] if ready else []

    def _drop(self, name: str, members: list[str]) -> Drop:
        files = (file for member in members for file in self._entries[member].files)
        listing = json.dumps([(file.name, file.size, file.modified_ns) for file in files])
        signature = hashlib.sha256(listing.encode()).hexdigest()
        return Drop(name, tuple(self._path / member for member in members), signature)


def _is_clutter(name: str) -> bool:
    return name in _CLUTTER or (name.startswith(".") and not _TEMPORARY.fullmatch(name))


def _printable(name: str) -> str:
    """A name that is not UTF-8 could be neither logged nor stored."""
    return os.fsencode(name).decode(errors="backslashreplace")
