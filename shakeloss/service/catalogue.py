"""Decides which notices and triggers are one earthquake, and whose origin it takes."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from shakeloss.event import DRILL_SUFFIX, Event
from shakeloss.feeds.bulletin import Bulletin
from shakeloss.field.projection import separation_km
from shakeloss.products.publishing import folder_name
from shakeloss.service.store import EventStore, Report, StoredEvent
from shakeloss.settings import Settings

_log = logging.getLogger(__name__)

FOLDER, CWA, HEADERS, USGS, TRIGGER = "folder", "cwa", "headers", "usgs", "trigger"
OPERATOR = "operator"
# An origin from an operator outranks the local agency's, and any outranks our own estimate.
_RANKS = {OPERATOR: -10, FOLDER: 0, CWA: 10, HEADERS: 20, USGS: 40, TRIGGER: 90}
_FDSN_RANK = 30
# An operator who only says that the event is real gives way to any agency's origin.
_VOUCHING_RANK = 80
# Added to the rank of a name that its agency has replaced.
_FORMER_NAME = 1

_SAME_EVENT_S, _SAME_EVENT_KM = 16.0, 100.0
# One agency's two ids are two earthquakes, unless it has only restated the origin.
_RESTATED_S, _RESTATED_KM = 2.5, 30.0
_FARTHEST_TRIGGER_KM = 400.0
_SEARCH_S = 300.0
_CLOCK_SKEW_S = 3600.0


class Catalogue:
    """Every change is one transaction, and applying one twice changes nothing."""

    def __init__(
        self, store: EventStore, settings: Settings, on_merge: Callable[[str, str], None]
    ) -> None:
        self.store, self._settings, self._on_merge = store, settings, on_merge

    def accept_bulletin(
        self, source: str, bulletin: Bulletin, *, wanted: bool = False
    ) -> str | None:
        """Its event's id, or None if it is of no interest. A `wanted` one is never filtered."""
        if self._settings.service.drill or (bulletin.event and bulletin.event.scenario):
            # Under names of its own, so that it can never revise a real event.
            names = (f"{name.removesuffix(DRILL_SUFFIX)}{DRILL_SUFFIX}" for name in bulletin.ids)
            bulletin = replace(bulletin, ids=tuple(dict.fromkeys(names)))
        with self.store.database.transaction():
            known = [r for name in bulletin.ids if (r := self.store.report(source, name))]
            updated = bulletin.updated.timestamp() if bulletin.updated else time.time()
            if bulletin.event is None:
                self._delete(known, bulletin, updated)
                return None
            origin = replace(
                bulletin.event, scenario=bulletin.event.scenario or self._settings.service.drill
            )
            if known and bulletin.updated and updated < max(report.updated for report in known):
                return None
            held = {report.name for report in known}
            if held == set(bulletin.ids) and all(
                r.origin == origin and not r.deleted for r in known
            ):
                return known[0].event_id

            report = Report(
                source, bulletin.ids[0], "", origin, _RANKS.get(source, _FDSN_RANK), updated=updated
            )
            event_id = known[0].event_id if known else self._match(report)
            if event_id is None:
                if not (wanted or self._of_interest(origin)):
                    return None
                event_id = self._open(report, origin.id if source == FOLDER else "")
            for other_id in {each.event_id for each in known} - {event_id}:
                event_id = self._merge(event_id, other_id)
            self._reopen_if_new(event_id, source)
            for name in bulletin.ids:
                rank = report.rank + _FORMER_NAME * (name != report.name)
                self.store.save_report(replace(report, name=name, event_id=event_id, rank=rank))
            if twin := self._match(replace(report, event_id=event_id)):
                event_id = self._merge(event_id, twin)
            self.settle(event_id)
            return event_id

    def accept_trigger(self, guess: Event) -> str:
        report = Report(TRIGGER, guess.id, "", guess, _RANKS[TRIGGER], updated=time.time())
        with self.store.database.transaction():
            event_id = self._match(report) or self._open(report, "")
            self._reopen_if_new(event_id, TRIGGER)
            self.store.save_report(replace(report, event_id=event_id))
            self.settle(event_id)
        return event_id

    def accept_correction(self, origin: Event) -> None:
        """An operator's origin, which also vouches for the event."""
        self._hear_operator(origin, _RANKS[OPERATOR])

    def vouch(self, origin: Event) -> None:
        """For an event that every source has deleted."""
        self._hear_operator(origin, _VOUCHING_RANK)

    def _hear_operator(self, origin: Event, rank: int) -> None:
        report = Report(OPERATOR, origin.id, origin.id, origin, rank, False, time.time())
        with self.store.database.transaction():
            self.store.save_report(report)
            self.settle(origin.id)

    def improve_estimate(self, located: Event) -> None:
        """Unless an agency has spoken meanwhile."""
        with self.store.database.transaction():
            if (event := self.store.get(located.id)) and event.origin_source == TRIGGER:
                self.store.update(located.id, origin=located)

    def first_guess(self, event_id: str) -> Event:
        report = next(r for r in self.store.reports(event_id) if r.source == TRIGGER)
        return replace(report.origin, id=event_id)

    def recent_ids(self, source: str) -> list[str]:
        """A source's names for the events that it might still delete."""
        events = self.store.between(
            time.time() - 3600 * self._settings.trigger.max_age_hours, math.inf
        )
        reports = (report for event in events for report in self.store.reports(event.id))
        return [
            report.name.removesuffix(DRILL_SUFFIX)
            for report in reports
            if report.source == source and _is_current(report)
        ]

    def _of_interest(self, origin: Event) -> bool:
        rules = self._settings.trigger
        west, south, east, north = rules.region
        inside = (
            origin.longitude - west
        ) % 360 <= east - west and south <= origin.latitude <= north
        recent = (
            -_CLOCK_SKEW_S <= time.time() - origin.time.timestamp() <= 3600 * rules.max_age_hours
        )
        return inside and recent and origin.magnitude >= rules.min_magnitude

    def _open(self, report: Report, own_id: str) -> str:
        origin = report.origin
        base = own_id or f"{origin.time:%Y%m%dT%H%M%S}Z" + (DRILL_SUFFIX if origin.scenario else "")
        names = (base if number == 1 else f"{base}-{number}" for number in count(1))
        event_id = next(
            name for name in names if not self.store.get(name) and not self._folder(name).exists()
        )
        streaming = report.source == TRIGGER or bool(self._settings.feeds.seedlink)
        self.store.add(replace(origin, id=event_id), report.source, window_open=streaming)
        self._revise_neighbours(event_id, origin)
        _log.info("event opened", extra={"event": event_id, "source": report.source})
        return event_id

    def _folder(self, event_id: str) -> Path:
        return self._settings.service.out / folder_name(event_id)

    def _delete(self, known: list[Report], bulletin: Bulletin, updated: float) -> None:
        live = [
            r for r in known if not r.deleted and not (bulletin.updated and updated < r.updated)
        ]
        for current in [report for report in live if _is_current(report)]:
            siblings = self.store.reports(current.event_id)
            live += [r for r in siblings if r.source == current.source and not _is_current(r)]
        for report in live:
            self.store.save_report(
                replace(
                    report, deleted=True, updated=updated if bulletin.updated else report.updated
                )
            )
        for event_id in {report.event_id for report in live}:
            self.settle(event_id)

    def _match(self, report: Report) -> str | None:
        """The likeliest other event that this report could be of."""
        origin_s, misfits = report.origin.time.timestamp(), {}
        own = self.store.reports(report.event_id) or [report]
        for event in self.store.between(origin_s - _SEARCH_S, origin_s + _SEARCH_S):
            if event.id == report.event_id or event.origin.scenario != report.origin.scenario:
                continue
            theirs = self.store.reports(event.id)
            # An agency that has deleted one id may give the same earthquake another.
            if any(_rule_out(a, b) for a in own for b in theirs if not (a.deleted or b.deleted)):
                continue
            # Beside an agency's origin, our own estimate says little.
            decisive = [
                other for other in theirs if other.source != TRIGGER and not other.deleted
            ] or theirs
            if (misfit := min(_misfit(report, other) for other in decisive)) <= 1:
                misfits[event.id] = misfit
        return min(misfits, key=misfits.__getitem__, default=None)

    def _merge(self, one: str, other: str) -> str:
        kept, gone = sorted(
            filter(None, map(self.store.get, (one, other))), key=lambda e: e.created
        )
        for report in self.store.reports(gone.id):
            self.store.save_report(replace(report, event_id=kept.id))
        self.store.update(
            gone.id, state="merged", merged_into=kept.id, window_open=False, revise=True
        )
        self.store.update(kept.id, window_open=kept.window_open or gone.window_open, revise=True)
        self.store.actions.pass_on(gone.id, kept.id)
        if gone.state == "active":
            self._reopen(kept.id, gone.origin_source)
        self._on_merge(gone.id, kept.id)
        _log.info("events merged", extra={"event": kept.id, "merged": gone.id})
        return kept.id

    def _reopen_if_new(self, event_id: str, source: str) -> None:
        if source not in {each.source for each in self.store.reports(event_id)}:
            self._reopen(event_id, source)

    def _reopen(self, event_id: str, source: str) -> None:
        """A witness that the operator had not heard outweighs a withdrawal."""
        if self.store.actions.decisions(event_id).withdrawn:
            self.store.update(event_id, revise=True)
            self.store.actions.record(event_id, "restore", {"source": source})

    def settle(self, event_id: str) -> None:
        """An event stands while any source vouches for it, the stations' own shaking included."""
        event, best = self._event(event_id), self.store.reports(event_id)[0]
        void = best.deleted or self.store.actions.decisions(event_id).withdrawn
        state, origin = "withdrawn" if void else "active", replace(best.origin, id=event_id)
        if best.deleted or best.source == event.origin_source == TRIGGER:
            origin = event.origin
        source = event.origin_source if best.deleted else best.source
        if (state, origin, source) != (event.state, event.origin, event.origin_source):
            self.store.update(
                event_id,
                state=state,
                origin=origin,
                origin_source=source,
                revise=True,
            )
            self._revise_neighbours(event_id, event.origin, origin)
            _log.info("event revised", extra={"event": event_id, "state": state, "source": source})

    def _revise_neighbours(self, event_id: str, *origins: Event) -> None:
        """Their records are cut by this event's origin."""
        reach_s = self._settings.service.window_s
        for origin in origins:
            time_s = origin.time.timestamp()
            for other in self.store.between(time_s - reach_s, time_s + reach_s):
                if other.id != event_id and other.origin.scenario == origin.scenario:
                    self.store.update(other.id, revise=True)

    def _event(self, event_id: str) -> StoredEvent:
        if (event := self.store.get(event_id)) is None:
            raise KeyError(event_id)
        return event


def _is_current(report: Report) -> bool:
    return not report.deleted and report.rank == _RANKS.get(report.source, _FDSN_RANK)


def _apart(one: Event, other: Event) -> tuple[float, float]:
    """Seconds from the first to the second, and kilometres."""
    distance = separation_km(one.longitude, one.latitude, other.longitude, other.latitude)
    return (other.time - one.time).total_seconds(), float(distance)


def _rule_out(one: Report, other: Report) -> bool:
    # An operator's files, and records' headers, restate origins under any name.
    if one.source != other.source or one.source in (FOLDER, TRIGGER):
        return False
    seconds, kilometres = _apart(one.origin, other.origin)
    return abs(seconds) > _RESTATED_S or kilometres > _RESTATED_KM


def _misfit(one: Report, other: Report) -> float:
    """At most 1 if they can be the same earthquake."""
    notice, guess = sorted((one, other), key=lambda report: report.source == TRIGGER)
    seconds, kilometres = _apart(notice.origin, guess.origin)
    if guess.source != TRIGGER:
        return max(abs(seconds) / _SAME_EVENT_S, kilometres / _SAME_EVENT_KM)
    # Generously, how far an earthquake of this size can trigger: 80 km at 4.5, 250 km at 6.
    reach_km = min(max(10 ** (0.33 * notice.origin.magnitude + 0.42), 60), _FARTHEST_TRIGGER_KM)
    if notice.source == TRIGGER or kilometres > reach_km:
        return math.inf
    # The first station starts to shake between the P wave and a little after the S wave.
    path_km = math.hypot(kilometres, notice.origin.depth_km)
    earliest, latest = path_km / 9 - 10, path_km / 3 + 10
    return abs(2 * seconds - earliest - latest) / (latest - earliest)
