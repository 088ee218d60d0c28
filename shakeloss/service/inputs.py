"""Each event's archive: the files that it is computed from, which `replay` reads too."""

import hashlib
import shutil
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from shakeloss.products.publishing import folder_name, write_whole
from shakeloss.replays import ARCHIVE, KEPT
from shakeloss.service.decisions import Action
from shakeloss.service.store import EventStore

RUPTURE = "rupture.json"


class EventInputs:
    def __init__(self, store: EventStore, out: Path) -> None:
        self._store, self._out = store, out
        self._filling: Counter[str] = Counter()

    def folder(self, event_id: str) -> Path:
        return self._out / folder_name(event_id) / ARCHIVE

    def deposit(self, event_id: str, files: Mapping[str, bytes]) -> None:
        """Save files under their relative names, and revise the event if any is new.

        The store learns of them last, so after a crash the same call completes the job.
        """
        marks = {}
        with self.filling(event_id):
            for name, data in files.items():
                key, digest = f"input:{event_id}:{name}", hashlib.sha256(data).hexdigest()
                if self._store.mark(key) != digest:
                    write_whole(self.folder(event_id) / name, data)
                    marks[key] = digest
            if marks:
                with self._store.database.transaction():
                    for key, digest in marks.items():
                        self._store.set_mark(key, digest)
                    self._store.update(event_id, revise=True)

    @contextmanager
    def filling(self, event_id: str) -> Iterator[None]:
        """No version is computed from half a delivery."""
        with self._store.database.transaction():
            self._filling[event_id] += 1
        try:
            yield
        finally:
            self._filling[event_id] -= 1

    def is_filling(self, event_id: str) -> bool:
        return self._filling[event_id] > 0

    def new_stream_files(self, event_id: str, by_station: Mapping[str, bytes]) -> dict[str, bytes]:
        """Named by content: late data adds files, as the buffer may have lost the start."""
        return {
            f"stream/{folder_name(code)}-{hashlib.sha256(data).hexdigest()[:8]}.mseed": data
            for code, data in by_station.items()
        }

    def pass_on(self, from_id: str, into_id: str) -> None:
        """Give a merged event's data to the event that it became part of."""
        source, files, own = self.folder(from_id), {}, {"event.json"}
        if self._store.actions.decisions(into_id).rupture:
            own.add(RUPTURE)
        for path in source.rglob("[!.]*"):
            name = path.relative_to(source).as_posix()
            if path.is_file() and not (self.folder(into_id) / name).exists() and name not in own:
                files[name] = path.read_bytes()
        self.deposit(into_id, files)

    def apply_rupture(self, event_id: str, action: Action) -> None:
        """Once only, so that a new rupture replaces the operator's. One sent again does not."""
        key, path = f"input:{event_id}:operator's rupture", self.folder(event_id) / RUPTURE
        with self._store.database.transaction():
            if self._store.mark(key) == str(action.number):
                return
            if action.payload:
                write_whole(path, action.payload.encode())
            else:
                path.unlink(missing_ok=True)
            self._store.set_mark(key, str(action.number))

    def lend_stream(self, from_id: str, into_id: str) -> None:
        paths = self.folder(from_id).glob("stream/*.mseed")
        self.deposit(into_id, {f"stream/{path.name}": path.read_bytes() for path in paths})

    def remove(self, event_id: str) -> None:
        """Everything of an event: its archive, its versions and its place in the store."""
        home = self.folder(event_id).parent
        if home.exists():
            # Out of sight first, so that no half-deleted version is ever served.
            home.rename(self._out / f".removed-{time.time_ns()}")
        self._store.remove(event_id)
        for leftover in self._out.glob(".removed-*"):
            shutil.rmtree(leftover)


def saved_inputs(out: Path, event_id: str) -> Path | None:
    """The archive of the daemon's own event, or the one that `replay` kept."""
    home = out / folder_name(event_id)
    return next((path for path in (home / ARCHIVE, home / KEPT / ARCHIVE) if path.is_dir()), None)
