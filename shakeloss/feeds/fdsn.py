"""A data centre's FDSN web services: event, station and dataselect."""

import io
import re
import warnings
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta

import pymseed

from shakeloss.errors import InputError
from shakeloss.feeds.bulletin import Bulletin
from shakeloss.feeds.catalogue import Absentees, newest
from shakeloss.feeds.fdsn_quakeml import read_catalogue
from shakeloss.feeds.health import FeedError
from shakeloss.feeds.http import Fetcher, Reply, StatusError
from shakeloss.feeds.replies import summarise
from shakeloss.formats.miniseed import Codes, is_miniseed
from shakeloss.formats.sources import LARGEST_FILE_BYTES, Source
from shakeloss.formats.stationxml import read_stationxml

Region = tuple[float, float, float, float]

CHANNELS_PER_REQUEST = 150

_LARGEST_BATCH_BYTES = 128 * 2**20
_UNKNOWN_PARAMETER = (400, 422, 501)
_TOO_LARGE = (413, 414)


class _Service:
    """`warning` says what the last call had to leave out."""

    def __init__(self, url: str, service: str, timeout_s: float) -> None:
        self.warning = ""
        self._url = f"{url.rstrip('/').removesuffix('/fdsnws')}/fdsnws/{service}/1/query"
        self._fetcher = Fetcher(timeout_s=timeout_s)

    def close(self) -> None:
        self._fetcher.close()


class FdsnEvents(_Service):
    """Each poll asks for the whole period and every magnitude.

    With `updatedafter`, a revision could be lost to a clock error or to a failure to save it.
    """

    def __init__(self, url: str, *, timeout_s: float, region: Region, max_age_s: float) -> None:
        super().__init__(url, "event", timeout_s)
        self._boxes = boxes(region)
        self._max_age = timedelta(seconds=max_age_s)
        self._lists_deleted = True
        self._absentees = Absentees(self._ask_after)

    def poll(self, watched_ids: Collection[str] = ()) -> list[Bulletin]:
        self.warning = ""
        start = _stamp(datetime.now(UTC) - self._max_age)
        listed, problems = [], []
        for box in self._boxes:
            if body := self._query({"starttime": start, **box}).body:
                found, skipped = read_catalogue(body)
                listed += found
                problems += skipped
        followed, unanswered = self._absentees.follow(watched_ids, listed)
        self.warning = summarise(problems + unanswered)
        return newest(listed + followed)

    def _query(self, params: dict[str, str], expect: Collection[int] = ()) -> Reply:
        if self._lists_deleted:
            try:
                extended = {**params, "includedeleted": "true"}
                return self._fetcher.fetch(self._url, extended, expect=expect)
            except StatusError as error:
                if error.status not in _UNKNOWN_PARAMETER:
                    raise
        reply = self._fetcher.fetch(self._url, params, expect=expect)
        # Only success without the parameter shows that it was the cause.
        self._lists_deleted = False
        return reply

    def _ask_after(self, name: str) -> Bulletin | None:
        reply = self._query({"eventid": name}, expect=(404, 409))
        if reply.status == 409:
            return Bulletin((name,), None)
        found, problems = read_catalogue(reply.body) if reply.body else ([], [])
        if problems:
            raise FeedError(problems[0])
        # A lone event under another id is the one it was merged into.
        merged = found[0] if len(found) == 1 else None
        return next((each for each in found if name in each.ids), merged)


class FdsnPeriods(_Service):
    def __init__(self, url: str, *, timeout_s: float) -> None:
        super().__init__(url, "event", timeout_s)

    def fetch(
        self, start: datetime, end: datetime, params: dict[str, str]
    ) -> tuple[list[Bulletin], list[str]]:
        """One reply's bulletins, and its events that could not be read."""
        asked = {"starttime": _stamp(start), "endtime": _stamp(end), **params}
        body = self._fetcher.fetch(self._url, asked, largest_bytes=_LARGEST_BATCH_BYTES).body
        return read_catalogue(body) if body else ([], [])


class FdsnStations(_Service):
    def __init__(
        self, url: str, *, timeout_s: float, region: Region, network: str, channel: str
    ) -> None:
        super().__init__(url, "station", timeout_s)
        self._boxes = boxes(region)
        self._selection = {"network": network, "channel": channel, "level": "channel"}

    def fetch(self, during: tuple[datetime, datetime] | None = None) -> bytes | None:
        """StationXML of the channels that are open then, or now. None if there are none."""
        now = datetime.now(UTC)
        start, end = during or (now, now + timedelta(days=1))
        period = {"starttime": _stamp(start), "endtime": _stamp(end)}
        documents = []
        for box in self._boxes:
            params = {**self._selection, **period, **box}
            body = self._fetcher.fetch(self._url, params, largest_bytes=_LARGEST_BATCH_BYTES).body
            try:
                if body and read_stationxml(Source("reply", body)):
                    documents.append(body)
            except InputError:
                raise FeedError("the reply is not StationXML, or was cut short") from None
        return _joined(documents) if len(documents) > 1 else next(iter(documents), None)


class FdsnWaveforms(_Service):
    def __init__(self, url: str, *, timeout_s: float) -> None:
        super().__init__(url, "dataselect", timeout_s)

    def fetch(self, channels: Sequence[Codes], start: datetime, end: datetime) -> bytes:
        """Whole miniSEED records, or b"" if the centre has none yet. A failed batch fails all."""
        period = f"{_stamp(start)} {_stamp(end + timedelta(microseconds=999_999))}"
        lines, problems = [], []
        for codes in dict.fromkeys(channels):
            words = [codes[0], codes[1], codes[2].strip() or "--", codes[3]]
            if all(re.fullmatch(r"[\w*?-]+", word, re.ASCII) for word in words):
                lines.append(f"{' '.join(words)} {period}\n")
            else:
                problems.append(f"skipped {'.'.join(codes)}: not a SEED name")
        self.warning = summarise(problems)
        records, size = bytearray(), CHANNELS_PER_REQUEST
        while batch := lines[:size]:
            reply = self._fetcher.fetch(
                self._url,
                body="".join(batch).encode(),
                headers={"Content-Type": "text/plain"},
                expect=_TOO_LARGE if len(batch) > 1 else (),
                largest_bytes=_LARGEST_BATCH_BYTES,
            )
            if reply.status in _TOO_LARGE:
                size = (len(batch) + 1) // 2
                continue
            _check_records(reply.body)
            records += reply.body
            if len(records) > LARGEST_FILE_BYTES:
                raise FeedError(f"the records are larger than {LARGEST_FILE_BYTES >> 20} MB")
            del lines[:size]
        return bytes(records)


def _check_records(body: bytes) -> None:
    """A centre that fails in mid-reply has already sent 200, and just stops or appends text."""
    if body and not is_miniseed(body):
        raise FeedError("the reply is not miniSEED")
    data, offset = memoryview(body), 0
    while offset < len(body):
        try:
            length = pymseed.MS3Record.parse(data[offset:], unpack_data=False).reclen
        except (pymseed.PymseedError, ValueError):
            length = 0
        if not 0 < length <= len(body) - offset:
            raise FeedError("the miniSEED is damaged or was cut short")
        offset += length


def _joined(documents: Sequence[bytes]) -> bytes:
    from obspy import read_inventory

    joined = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            first, *others = (read_inventory(io.BytesIO(each), "STATIONXML") for each in documents)
            first.networks += [network for other in others for network in other]
            first.write(joined, format="STATIONXML")
    except Exception:  # ObsPy raises anything, down to a bare Exception.
        raise FeedError("the StationXML of the two sides of 180° cannot be joined") from None
    return joined.getvalue()


def boxes(region: Region) -> list[dict[str, str]]:
    """Two for a region across 180°, which some centres would answer with no data."""
    west, south, east, north = region
    if east - west >= 360:
        west, east = -180.0, 180.0
    else:
        west, east = (west + 180) % 360 - 180, 180 - (180 - east) % 360
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    names = ("minlongitude", "maxlongitude", "minlatitude", "maxlatitude")
    return [
        {name: f"{value:.4f}" for name, value in zip(names, (*span, south, north), strict=True)}
        for span in spans
    ]


def _stamp(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}"
