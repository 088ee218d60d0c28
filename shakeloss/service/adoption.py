"""Lists the events that `replay` has put in the output folder beside the daemon's own."""

import json
import logging
import os
import threading
import time
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

from shakeloss.event import Event
from shakeloss.products.publishing import folder_name
from shakeloss.products.summary import FORMAT_VERSION
from shakeloss.replays import KEPT, is_kept
from shakeloss.service.decisions import REPLAY
from shakeloss.service.store import EventStore

_log = logging.getLogger(__name__)

# What the list of events reads of a summary.
_NEEDED = ("version", "created", "model_only", "stations", "totals", "worst_townships")
# A folder changed this lately could change again without its time showing it.
_SETTLED_AFTER_NS = 2 * 10**9
_LOOKS_PER_SCAN = 50
_SEEN = "seen"


class Adoption:
    """`problems` says, by folder, why an event is not listed.

    A replay moves the time of the output folder and of its event's, so a scan with no news costs
    the same for any number of events. A few are looked into each time, for changes made by hand.
    """

    def __init__(self, store: EventStore, out: Path) -> None:
        self._store, self._out = store, out
        self._seen = self._remembered()
        self._out_time: int | None = None
        self._times: dict[str, int | None] = {}
        self._round: list[str] = []
        self._lock = threading.Lock()
        self.problems: dict[str, str] = {}

    @property
    def has_found_any(self) -> bool:
        return bool(self._seen)

    def scan(self) -> None:
        with self._lock:
            out_time = _settled_time(self._out)
            if out_time is None or out_time != self._out_time:
                self._look_at_all()
                self._out_time = out_time
            self._round = self._round or list(self._times)
            some, self._round = self._round[-_LOOKS_PER_SCAN:], self._round[:-_LOOKS_PER_SCAN]
            self._look_into(name for name in some if name in self._times)

    def _remembered(self) -> dict[str, str]:
        """So that a restart reads only the summaries that have changed."""
        rows = self._store.database.rows(
            "SELECT id, value FROM events JOIN marks ON key = 'input:' || id || ? WHERE replayed",
            f":{_SEEN}",
        )
        return {folder_name(row["id"]): row["value"] for row in rows}

    def _look_at_all(self) -> None:
        rows = self._store.database.rows("SELECT id, replayed FROM events")
        own = {folder_name(row["id"]) for row in rows if not row["replayed"]}
        with os.scandir(self._out) as entries:
            folders = {each.name: each for each in entries if each.name[0] != "."}
        times = {name: _settled_time(each) for name, each in folders.items() if name not in own}
        self._seen = {name: stamp for name, stamp in self._seen.items() if name in times}
        self.problems = {name: cause for name, cause in self.problems.items() if name in times}
        self._look_into(n for n, at in times.items() if at is None or at != self._times.get(n))
        self._times = times
        for row in rows:
            if (
                row["replayed"]
                and row["id"] not in folders
                and folder_name(row["id"]) not in folders
            ):
                self._store.remove(row["id"])

    def _look_into(self, names: Iterable[str]) -> None:
        # A copy, since other threads read it.
        problems = dict(self.problems)
        for name in names:
            if (stamp := _stamp(f"{self._out}/{name}")) == self._seen.get(name, ""):
                continue
            problems.pop(name, None)
            if not stamp:
                del self._seen[name]
                continue
            if cause := self._read(self._out / name, stamp):
                problems[name] = cause
            self._seen[name] = stamp
        self.problems = problems

    def _read(self, home: Path, stamp: str) -> str:
        try:
            summary = json.loads((home / "latest" / "summary.json").read_bytes())
            if summary["format_version"] > FORMAT_VERSION:
                return "was written by a later shakeloss; upgrade this one"
            origin = Event.restored(summary["event"])
            datetime.fromisoformat(summary["created"])
            if missing := [key for key in _NEEDED if key not in summary]:
                raise KeyError(missing[0])
        except (OSError, ValueError, KeyError, TypeError):
            return "its latest summary.json is damaged; replay it again"
        if folder_name(origin.id) != home.name:
            return f"holds the event {origin.id}; name it {folder_name(origin.id)}"
        kept = is_kept(home, summary)
        with self._store.database.transaction():
            self._adopt(origin, summary, kept)
            self._store.set_mark(f"input:{origin.id}:{_SEEN}", stamp)
        return ""

    def _adopt(self, origin: Event, summary: dict[str, Any], kept: bool) -> None:
        store, key = self._store, f"input:{origin.id}:{REPLAY}"
        mark = f"{summary['version']} {summary['created']}"
        # Only the daemon writes actions, and only the store that it wrote them in can go on.
        acted_on = bool(summary.get("actions"))
        with store.database.transaction():
            known = store.get(origin.id)
            if known and (acted_on or not known.replayed):
                return
            if not known:
                store.add(origin, REPLAY, window_open=False)
            store.update(origin.id, replayed=True, editable=kept and not acted_on)
            if known and store.mark(key) == mark:
                return
            revision = known.revision + 1 if known else 1
            store.update(
                origin.id,
                revise=bool(known),
                origin=origin,
                origin_source=REPLAY,
                state="withdrawn" if summary.get("status") == "withdrawn" else "active",
                published_revision=revision,
                version=summary["version"],
                figures=summary,
                failure="",
                created=datetime.fromisoformat(summary["created"]).timestamp(),
            )
            store.set_mark(key, mark)
            store.actions.record(origin.id, REPLAY, {})
            store.actions.mark_published(origin.id, revision, summary["version"])
        _log.info("replay found", extra={"event": origin.id, "version": summary["version"]})


def _settled_time(folder: Path | os.DirEntry[str]) -> int | None:
    try:
        changed = folder.stat().st_ctime_ns
    except OSError:
        return None
    return changed if abs(time.time_ns() - changed) > _SETTLED_AFTER_NS else None


def _stamp(home: str) -> str:
    """Changes when a version is published, and when its inputs have been kept. Empty for none."""
    try:
        summary = Path(f"{home}/latest/summary.json").stat()
        kept = Path(f"{home}/{KEPT}")
        return f"{summary.st_ino} {summary.st_mtime_ns} {kept.exists() and kept.stat().st_mtime_ns}"
    except OSError:
        return ""
