"""Diagnoses in a thread of their own, so that a slow one never holds up an event's figures."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from shakeloss.formats.archive import Archive
from shakeloss.formats.instrumented import Instrumented
from shakeloss.products.building_checks import awaited, check_building
from shakeloss.products.conditions import Condition

_PATIENCE_S = 3.0
_EVENTS_REMEMBERED = 16


@dataclass
class _Run:
    keys: list[Hashable]
    found: dict[Hashable, Condition]
    finished: threading.Event = field(default_factory=threading.Event)
    is_late: bool = False


class Diagnoses:
    """`revise` is given an event's id when diagnoses that a version lacked are ready."""

    def __init__(self, revise: Callable[[str], None]) -> None:
        self._revise, self._lock = revise, threading.Lock()
        self._runs: dict[str, _Run] = {}

    def of(self, archive: Archive) -> list[Condition]:
        """Those that are not ready in a few seconds are awaited. None is worked out twice."""
        event = archive.event
        wanted: dict[Hashable, Instrumented] = {
            (each.digest, event, archive.neighbours): each for each in archive.instrumented
        }
        with self._lock:
            run = self._runs.pop(event.id, None)
            if not run or run.keys != list(wanted):
                known = {k: run.found[k] for k in wanted if k in run.found} if run else {}
                run = _Run(list(wanted), known)
                threading.Thread(
                    target=self._work, args=(run, archive), name="diagnoses", daemon=True
                ).start()
            self._runs[event.id] = run
            finished = [name for name, each in self._runs.items() if each.finished.is_set()]
            for name in finished[:-_EVENTS_REMEMBERED]:
                del self._runs[name]
        run.finished.wait(_PATIENCE_S)
        with self._lock:
            run.is_late = len(run.found) < len(wanted)
            return [run.found.get(key) or awaited(each) for key, each in wanted.items()]

    def _work(self, run: _Run, archive: Archive) -> None:
        event_id = archive.event.id
        for key, each in zip(run.keys, archive.instrumented, strict=True):
            with self._lock:
                if self._runs.get(event_id) is not run:
                    return
            condition = run.found.get(key) or check_building(each, archive)
            with self._lock:
                run.found[key] = condition
        with self._lock:
            run.finished.set()
            is_late = run.is_late
        if is_late:
            self._revise(event_id)
