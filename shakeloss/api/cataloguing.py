"""Replay of many archives, or of a data centre's events."""

import logging
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from shakeloss.api import AnyPath, paths_of
from shakeloss.api.fdsn_options import event_query, record_query
from shakeloss.api.replaying import recipe_of
from shakeloss.catalogues.downloads import downloaded
from shakeloss.catalogues.fingerprints import named_files, setup_digest
from shakeloss.catalogues.job import Order
from shakeloss.catalogues.ledger import digest_of, writing
from shakeloss.catalogues.rows import COLUMNS, Row
from shakeloss.catalogues.run import Entry, Run
from shakeloss.catalogues.table import as_they_stand, frame_of, require_no_other_table, write_table
from shakeloss.cluster import open_cluster
from shakeloss.errors import InputError
from shakeloss.feeds.fdsn_history import EventQuery, RecordQuery, list_events
from shakeloss.feeds.health import FeedError
from shakeloss.products.publishing import require_writable
from shakeloss.progress import Progress, Stages
from shakeloss.replays import DOWNLOADS
from shakeloss.resources import program_digest

_log = logging.getLogger(__name__)


def replay_catalogue(
    archives: Iterable[AnyPath] | AnyPath,
    out: AnyPath,
    *,
    fdsn: str | None = None,
    fdsn_data: str | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    region: str | Sequence[float] | None = None,
    min_magnitude: float | None = None,
    max_magnitude: float | None = None,
    radius_km: float | None = None,
    network: str | None = None,
    channel: str | None = None,
    scheduler: str | None = None,
    force: bool = False,
    keep_inputs: bool = True,
    progress: Progress | None = None,
    on_event: Callable[[dict[str, Any], int, int], None] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Replay the archives, or with none the events of the `fdsn` centre, into `out`.

    What is unchanged since an earlier run is skipped, unless `force`. Returns this run's rows of
    `out/catalogue.csv`, in the order given. A bad event is a row whose status is "failed"; only
    what stops every event raises InputError. `options` are those of `replay`, from `config` to
    `language`. `on_event` is given each row, its archive's number and the count of archives.
    """
    paths = paths_of(archives)
    recipe, out = recipe_of("", **options), Path(out)
    settings = recipe.settings
    # The daemon's secrets must not travel to the workers.
    recipe = replace(recipe, settings=settings.without_daemon())
    chosen = start, end, region, min_magnitude, max_magnitude
    if bool(paths) == (fdsn is not None):
        raise InputError("give archives, or --fdsn with --start and --end, but not both")
    if fdsn is None and any(
        x is not None for x in (*chosen, fdsn_data, radius_km, network, channel)
    ):
        raise InputError("a period, region, magnitude or choice of stations needs --fdsn; add it")
    if fdsn is not None:
        if recipe.event or recipe.rupture or recipe.trace:
            raise InputError("--event and a rupture are for one event; leave them out with --fdsn")
        events = event_query(settings, fdsn, *chosen)
        records = record_query(settings, fdsn_data or fdsn, radius_km, network, channel)
    require_writable(out)
    require_no_other_table(out)
    # The work is done by a new process, which runs the source as it is now.
    program_digest.cache_clear()
    order = Order(out, uuid.uuid4().hex, setup_digest(recipe, out), force, keep_inputs)
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)

    def tell(row: Row, number: int) -> None:
        if on_event:
            on_event({name: row.get(name) for name in COLUMNS}, number, count)

    with open_cluster(scheduler, out, [*paths, *named_files(recipe)]) as cluster:
        run, count = Run(order, recipe, cluster, tell), len(paths)
        try:
            if paths:
                run.take([Entry(path) for path in paths], Stages(progress))
            else:
                count, entries = _from_centre(out, events, records)
                # A few at a time, so that results come while the rest is still to be fetched.
                while some := list(islice(entries, 4 * cluster.width() - 3)):
                    run.take(some, Stages())
        finally:
            write_table(out, order.run)
    return frame_of(as_they_stand(out, run.rows))


def _from_centre(out: Path, query: EventQuery, records: RecordQuery) -> tuple[int, Iterator[Entry]]:
    try:
        events, problems = list_events(query)
    except FeedError as error:
        raise InputError(f"--fdsn: the events could not be listed: {error}") from None
    if not events and not problems:
        _log.warning("no event matches; check the period, the region and the magnitudes")
    unread = [Entry(out / DOWNLOADS / f"unread-{digest_of(each)[:8]}", each) for each in problems]
    return len(unread) + len(events), chain(unread, downloaded(out, records, events))
