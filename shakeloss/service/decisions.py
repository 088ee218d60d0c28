"""The record of what operators did, and what it adds up to for an event."""

import json
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from shakeloss.service.database import Database

REPLAY = "replay"
RUPTURE_KINDS = ("rupture", "trace", "fault", "remove_rupture")

# A review is of these parts of a summary.
_REVIEWED = ("status", "event", "rupture", "stations", "totals", "worst_townships", "worst_schools")
# Another processor may round differently.
_SAME_NUMBER = 1e-3


@dataclass(frozen=True)
class Action:
    """`payload` is too long to show: a rupture, or the figures that were reviewed."""

    number: int
    time: float
    operator: str
    note: str
    kind: str
    details: dict[str, Any]
    payload: str
    revision: int
    version: int | None

    @property
    def subject(self) -> tuple[str, str]:
        """Of two actions on one subject, the later stands."""
        if "station" in self.details:
            return "station", self.details["station"]
        return "rupture" if self.kind in RUPTURE_KINDS else self.kind, ""

    def published(self) -> dict[str, Any]:
        shown = {key: getattr(self, key) for key in ("operator", "note", "kind", "details")}
        moment = datetime.fromtimestamp(self.time, UTC)
        return {"number": self.number, "time": f"{moment:%Y-%m-%dT%H:%M:%SZ}", **shown}


@dataclass
class Decisions:
    """`reinstated` gives the kinds of rejection that are overruled for a station."""

    actions: list[Action] = field(default_factory=list)
    excluded: set[str] = field(default_factory=set)
    reinstated: dict[str, tuple[str, ...]] = field(default_factory=dict)
    rupture: Action | None = None
    review: Action | None = None
    withdrawn: bool = False

    def apply(self, action: Action) -> None:
        self.actions.append(action)
        self.review = action if action.kind == "review" else None
        station = action.details.get("station", "")
        if action.kind == "exclude":
            self.excluded.add(station)
            self.reinstated.pop(station, None)
        elif action.kind == "reinstate":
            self.excluded.discard(station)
            waived = (*self.reinstated.get(station, ()), action.details.get("overrules"))
            self.reinstated[station] = tuple(sorted({"excluded", *filter(None, waived)}))
        elif action.kind in RUPTURE_KINDS:
            self.rupture = action
        elif action.kind in ("withdraw", "restore"):
            self.withdrawn = action.kind == "withdraw"


class ActionLog:
    def __init__(self, database: Database) -> None:
        self._database = database

    def record(
        self,
        event_id: str,
        kind: str,
        details: Mapping[str, Any],
        *,
        operator: str = "",
        note: str = "",
        payload: str = "",
    ) -> Action:
        """It takes effect from the event's present revision, so raise that first."""
        with self._database.transaction():
            self._database.rows(
                "INSERT INTO actions (event_id, time, operator, note, kind, details, payload, "
                "revision) SELECT id, ?, ?, ?, ?, ?, ?, revision FROM events WHERE id = ?",
                *(time.time(), operator, note, kind, json.dumps(details), payload, event_id),
            )
            return self.of(event_id)[-1]

    def of(self, event_id: str) -> list[Action]:
        rows = self._database.rows(
            "SELECT * FROM actions WHERE event_id = ? ORDER BY number", event_id
        )
        return [_action(dict(row)) for row in rows]

    def decisions(self, event_id: str, up_to_revision: float = math.inf) -> Decisions:
        """A new replay starts afresh, since it knows nothing of what went before."""
        decisions = Decisions()
        for action in self.of(event_id):
            if action.kind == REPLAY:
                decisions = Decisions()
            elif action.revision <= up_to_revision:
                decisions.apply(action)
        return decisions

    def mark_published(self, event_id: str, revision: int, version: int) -> None:
        self._database.rows(
            "UPDATE actions SET version = ? "
            "WHERE event_id = ? AND revision <= ? AND version IS NULL",
            *(version, event_id, revision),
        )

    def credit_replay(self, event_id: str, version: int, operator: str, file: str) -> None:
        self._database.rows(
            "UPDATE actions SET operator = ?, details = ? "
            "WHERE event_id = ? AND kind = ? AND version = ?",
            *(operator, json.dumps({"file": file}), event_id, REPLAY, version),
        )

    def pass_on(self, from_id: str, into_id: str) -> None:
        """What was decided of stations, origin and rupture holds for the merged event too."""
        latest = {each.subject: each.number for each in self.of(into_id)}
        for each in self.of(from_id):
            overruled = latest.get(each.subject, 0) > each.number
            if each.kind not in ("review", "withdraw", "restore") and not overruled:
                signed = {"operator": each.operator, "note": each.note, "payload": each.payload}
                self.record(into_id, each.kind, each.details, **signed)


def reviewed_part(summary: Mapping[str, Any]) -> str:
    # Only when present, so that reviews from before there were diagnoses still hold.
    health = [summary["health"]] if "health" in summary else []
    return json.dumps([*(summary.get(key) for key in _REVIEWED), *health])


def still_reviewed(review: Action, summary: Mapping[str, Any]) -> bool:
    return _agree(json.loads(review.payload), json.loads(reviewed_part(summary)))


def _agree(seen: Any, now: Any) -> bool:
    if isinstance(seen, dict) and isinstance(now, dict):
        return all(_agree(value, now.get(key)) for key, value in seen.items())
    if isinstance(seen, Sequence) and isinstance(now, list):
        return len(seen) == len(now) and all(map(_agree, seen, now))
    if isinstance(seen, float) and isinstance(now, float):
        return math.isclose(seen, now, rel_tol=_SAME_NUMBER, abs_tol=1e-9)
    return bool(seen == now)


def _action(columns: dict[str, Any]) -> Action:
    del columns["event_id"]
    return Action(**columns | {"details": json.loads(columns["details"])})
