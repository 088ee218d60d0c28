"""A data centre's events as ordinary archives, each fetched once and kept whole."""

import shutil
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from shakeloss.catalogues.ledger import digest_of, page_path, read_page, turn_in, write_page
from shakeloss.catalogues.rows import origin_of
from shakeloss.catalogues.run import Entry
from shakeloss.errors import InputError
from shakeloss.event import Event
from shakeloss.feeds.fdsn_history import RecordQuery, fetch_records
from shakeloss.feeds.health import FeedError
from shakeloss.field.projection import separation_km
from shakeloss.field.window import BEFORE_ORIGIN_S
from shakeloss.formats.event_files import event_json
from shakeloss.products.publishing import flush, folder_name, write_whole
from shakeloss.replays import DOWNLOADS

MOST_FAILURES_IN_A_ROW = 3
# A download is kept for good, so it must not be made before the centre has the records.
ARRIVED_AFTER_S = 900.0

# event.json as the centre last gave it, so that a user's corrections stay until it revises.
_AS_LISTED = ".as-listed"


def downloaded(out: Path, query: RecordQuery, events: Sequence[Event]) -> Iterator[Entry]:
    """`events` are oldest first. Each is fetched as it is drawn."""
    # Other stations or channels make other archives. The address itself is stored nowhere.
    top = out / DOWNLOADS / digest_of(vars(query))[:8]
    failures, wait_s = 0, query.window_s + ARRIVED_AFTER_S
    for event in events:
        folder, fault = top / folder_name(event.id), ""
        with turn_in(top):
            description = event_json(event, _neighbours(event, events, query)).encode()
            if folder.is_dir():
                _describe(folder, description)
            elif (datetime.now(UTC) - event.time).total_seconds() < wait_s:
                fault = (
                    f"its records may still be arriving; run this again in {wait_s / 60:.0f} min"
                )
            elif failures >= MOST_FAILURES_IN_A_ROW:
                fault = f"not asked for, after {failures} downloads failed in a row; run this again"
            else:
                try:
                    if not _download(query, event, description, folder):
                        fault = (
                            f"the data centre has no {query.channel} records within "
                            f"{query.radius_km:g} km; try other channels or a larger radius"
                        )
                    failures = 0
                except (FeedError, InputError) as error:
                    fault = f"its records could not be fetched: {error}"
                    # Only the first counts, or a few that always fail would bar all the later.
                    page = page_path(out, "failures", top.name, event.id)
                    failures += not read_page(page)
                    write_page(page, {"event": event.id})
        yield Entry(folder, fault and f"{event.id}: {fault}", origin_of(event))


def _download(query: RecordQuery, event: Event, description: bytes, folder: Path) -> bool:
    if not (fetched := fetch_records(query, event)):
        return False
    draft = folder.with_name(".draft")
    # One found under the lock was left by a run that died.
    shutil.rmtree(draft, ignore_errors=True)
    for name, data in zip(("stations.xml", "waveforms.mseed"), fetched, strict=True):
        write_whole(draft / name, data)
    _describe(draft, description)
    flush(draft)
    draft.rename(folder)
    flush(folder.parent)
    return True


def _describe(folder: Path, description: bytes) -> None:
    listed = folder / _AS_LISTED
    if not listed.exists() or listed.read_bytes() != description:
        write_whole(folder / "event.json", description)
        write_whole(listed, description)


def _neighbours(event: Event, events: Sequence[Event], query: RecordQuery) -> list[Event]:
    """The others whose shaking the same records may hold."""
    reach = timedelta(seconds=query.window_s + BEFORE_ORIGIN_S)
    first = bisect_left(events, event.time - reach, key=lambda each: each.time)
    last = bisect_right(events, event.time + reach, key=lambda each: each.time)
    return [
        other
        for other in events[first:last]
        if other is not event
        and separation_km(other.longitude, other.latitude, event.longitude, event.latitude)
        <= 2 * query.radius_km
    ]
