"""A run over many archives. Outcomes are told in the order given, wherever they are computed."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from shakeloss.catalogues.job import Job, Order, run_job
from shakeloss.catalogues.rows import Row, failed_row
from shakeloss.catalogues.survey import Survey, survey
from shakeloss.catalogues.table import record, write_table
from shakeloss.child_process import Failure
from shakeloss.cluster import Cluster
from shakeloss.progress import Stages
from shakeloss.replays import Recipe

_TABLE_EVERY_S = 30.0


@dataclass(frozen=True)
class Entry:
    """An archive, or with a `fault` the place of one that could not be had."""

    archive: Path
    fault: str = ""
    known: Row = field(default_factory=dict)


@dataclass(eq=False)
class _Step:
    """One row. `number` counts the entries from 1, and `row` is None until the job is done."""

    number: int
    entry: Entry
    job: Job | None = None
    row: Row | None = None
    ends_entry: bool = False


class Run:
    """`tell` is given each row with its entry's number. `rows` are those told so far."""

    def __init__(
        self, order: Order, recipe: Recipe, cluster: Cluster, tell: Callable[[Row, int], None]
    ) -> None:
        self._order, self._recipe, self._cluster, self._tell = order, recipe, cluster, tell
        self._entries = 0
        self._versions: dict[str, int] = {}
        self._of_entry: tuple[int, list[Row]] = 0, []
        self._table_due = time.monotonic() + _TABLE_EVERY_S
        self.rows: list[Row] = []

    def take(self, entries: Sequence[Entry], stage: Stages) -> None:
        """Archives of one event must come in one call."""
        with stage("check"):
            surveys = self._surveyed(entries, stage)
        steps: list[_Step] = []
        for entry in entries:
            self._entries += 1
            steps += self._steps(entry, surveys.get(entry.archive, Failure(entry.fault)))
        for step in {step.number: step for step in steps}.values():
            step.ends_entry = True
        last = {step.job.event_id: step for step in steps if step.job}
        for batch in _without_repeats(steps):
            for step in batch:
                if job := step.job:
                    after, is_last = self._versions.get(job.event_id, 0), last[job.event_id] is step
                    step.job = replace(job, after_version=after, is_last=is_last)
            for step in self._finished_in_order(batch):
                self._report(step)

    def _surveyed(self, entries: Sequence[Entry], stage: Stages) -> dict[Path, Survey | Failure]:
        paths = dict.fromkeys(entry.archive for entry in entries if not entry.fault)
        recipes = (replace(self._recipe, archive=path) for path in paths)
        surveys = {}
        for recipe, found in self._cluster.map(partial(survey, self._order.out), recipes):
            surveys[recipe.archive] = found
            stage.advance(len(surveys), len(paths))
        return surveys

    def _steps(self, entry: Entry, found: Survey | Failure) -> Iterator[_Step]:
        if isinstance(found, Failure):
            yield _Step(self._entries, entry, row=failed_row(found.reason, **entry.known))
            return
        for problem in found.problems:
            yield _Step(self._entries, entry, row=failed_row(problem))
        for event_id in found.ids:
            wanted = event_id if found.listed else self._recipe.event
            recipe = replace(self._recipe, archive=entry.archive, event=wanted)
            yield _Step(self._entries, entry, Job(self._order, recipe, event_id, found.content))

    def _finished_in_order(self, steps: Sequence[_Step]) -> Iterator[_Step]:
        by_event = {step.job.event_id: step for step in steps if step.job}
        outcomes = self._cluster.map(run_job, (step.job for step in steps if step.job))
        for step in steps:
            while step.row is None:
                job, outcome = next(outcomes)
                done = by_event[job.event_id]
                if isinstance(outcome, Failure):
                    outcome = failed_row(
                        outcome.reason, **done.entry.known | {"event": job.event_id}
                    )
                else:
                    self._versions[job.event_id] = outcome["version"]
                done.row = outcome
            yield step

    def _report(self, step: _Step) -> None:
        out, run, archive = self._order.out, self._order.run, step.entry.archive
        row = {**(step.row or {}), "archive": str(archive)}
        number, earlier = self._of_entry
        self._of_entry = step.number, [*(earlier if number == step.number else ()), row]
        whole = step.ends_entry and not self._recipe.event
        record(out, run, archive, self._of_entry[1], whole=whole)
        self.rows.append(row)
        self._tell(row, step.number)
        if (started := time.monotonic()) >= self._table_due:
            write_table(out, run)
            # However long the table grows, it takes a small share of the time.
            took_s = time.monotonic() - started
            self._table_due = started + max(_TABLE_EVERY_S, 50 * took_s)


def _without_repeats(steps: Iterable[_Step]) -> Iterator[list[_Step]]:
    """Consecutive batches, cut wherever an event comes again."""
    batch: list[_Step] = []
    events: set[str] = set()
    for step in steps:
        if step.job and step.job.event_id in events:
            yield batch
            batch, events = [], set()
        batch.append(step)
        events |= {step.job.event_id} if step.job else set()
    yield batch
