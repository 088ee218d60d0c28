"""Joins the series of all files into a record per instrument, and names each station's best."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np

from shakeloss.formats.records.calibration import FROM_VELOCITY, in_gal
from shakeloss.formats.records.responses import Responses
from shakeloss.formats.records.series import Series
from shakeloss.formats.records.vertical import with_vertical
from shakeloss.motion.record import LONGEST_RECORD_S, Channel, Record


def assemble(series: Sequence[Series], responses: Responses) -> list[Record]:
    """A station's best instrument takes its bare code, as with miniSEED."""
    stations: dict[str, dict[str, list[Series]]] = {}
    for each in series:
        if each.station:
            networks = stations.setdefault(each.station, {})
            networks.setdefault(each.network, []).append(in_gal(each, responses))
    # What is left of a station that has lost a file might miss the larger horizontal.
    records, losses = [], {}
    for each in (each for each in series if not each.station):
        if station := owner_of(each.source, stations):
            losses[station] = each.defect
        else:
            records.append(
                Record(PurePosixPath(each.source).stem, (), source=each.source, defect=each.defect)
            )
    for station, networks in stations.items():
        for network, own in networks.items():
            # A format that names no network, or plain columns, may hold a copy of the same
            # record. It keeps the bare code, by which a replay finds duplicates.
            code = (
                f"{network}.{station}" if network and len(networks.keys() - {""}) > 1 else station
            )
            for plain in (False, True):
                if alike := [each for each in own if each.plain == plain]:
                    records += _named(code, list(_instruments(alike)), losses.get(station, ""))
    return records


def owner_of(file_name: str, stations: Iterable[str]) -> str:
    """The station whose code is in a file's name. K-NET's names go on with ten digits of time."""
    name = PurePosixPath(file_name).name
    named = (
        code
        for code in stations
        if code in name and re.search(rf"(?<!\d){re.escape(code)}(\d{{10}})?(?![^\W_])", name)
    )
    return max(named, key=len, default="")


def _instruments(series: Sequence[Series]) -> Iterator[list[Series]]:
    groups: dict[tuple[str, str], list[Series]] = {}
    for each in series:
        groups.setdefault((each.instrument, each.volume), []).append(each)
    for group in groups.values():
        starts = [each.start.timestamp() for each in group if each.start]
        if len({each.name for each in group}) == len(group) or len(starts) < len(group):
            yield group
            continue
        # The same channels again, long after, are another earthquake's.
        ordered = sorted(zip(starts, group, strict=True), key=lambda pair: pair[0])
        run = [ordered[0][1]]
        for (before, _), (start, each) in pairwise(ordered):
            if start - before > LONGEST_RECORD_S:
                yield run
                run = []
            run.append(each)
        yield run


def _named(code: str, instruments: list[list[Series]], loss: str) -> Iterator[Record]:
    def rank(pair: tuple[Record, Series]) -> tuple[bool, bool, bool, bool, int, float]:
        record, first = pair
        horizontals = min(sum(not channel.vertical for channel in record.channels), 2)
        velocity = FROM_VELOCITY in record.notes
        faults = (bool(first.housing), bool(record.defect), velocity)
        return (*faults, horizontals < 2, not record.processed, -first.rate_hz)

    pairs = sorted(((_record(code, own, loss), own[0]) for own in instruments), key=rank)
    (best, chosen), taken = pairs[0], {code}
    yield best
    for record, first in pairs[1:]:
        spare = ""
        if first.instrument == chosen.instrument and first.volume != chosen.volume:
            spare = f"duplicate: {code} is taken from {best.source}"
        elif FROM_VELOCITY in record.notes and FROM_VELOCITY not in best.notes:
            spare = "duplicate: a velocity sensor beside an accelerometer"
        parts = [first.instrument, first.volume if first.volume != chosen.volume else ""]
        name = ".".join([code, *filter(None, parts)])
        if name in taken and first.start:
            name += f".{first.start:%Y%m%dT%H%M}"
        taken.add(name)
        yield replace(record, station=name, defect=record.defect or spare)


def _record(code: str, series: Sequence[Series], loss: str) -> Record:
    first = series[0]
    site = next((each.site for each in series if each.site.located), first.site)
    unread = next((each.defect for each in series if not len(each.samples)), "")
    record = Record(code, (), site, first.processed, first.source, unread)
    if unread:
        return record
    by_name: dict[str, list[Series]] = {}
    for each in series:
        by_name.setdefault(each.name, []).append(each)
    joined = [whole for pieces in by_name.values() if (whole := _joined(pieces))]
    if len(joined) < len(by_name):
        doubled = "duplicate: two different files hold the same component"
        return replace(record, defect=first.housing or doubled)
    joined = with_vertical(joined)
    defects = (
        loss,
        *(each.housing for each in series),
        *(each.defect for each in (*series, *joined)),
    )
    return replace(
        record,
        channels=tuple(map(_channel, joined)),
        defect=next(filter(None, defects), ""),
        notes=tuple(dict.fromkeys(note for each in joined for note in each.notes)),
    )


def _channel(s: Series) -> Channel:
    codes = (s.network, s.station, s.location_code or ("" if s.plain else s.instrument))
    vertical = bool(s.vertical)
    return Channel(s.name, s.samples, s.rate_hz, vertical, s.start, codes, s.azimuth_degrees)


def _joined(pieces: Sequence[Series]) -> Series | None:
    """One channel from its copies and its consecutive parts. None if they conflict."""
    first, *others = {(each.start, each.samples.tobytes()): each for each in pieces}.values()
    if not others:
        return first
    timed = [(each.start, each) for each in (first, *others) if each.start]
    if len(timed) <= len(others) or any(each.rate_hz != first.rate_hz for each in others):
        return None
    start = min(time for time, _ in timed)
    places = [
        (round((t - start).total_seconds() * first.rate_hz), each.samples) for t, each in timed
    ]
    length = max(at + len(part) for at, part in places)
    if length > LONGEST_RECORD_S * first.rate_hz:
        return None
    samples = np.full(length, np.nan, np.float32)
    for at, part in places:
        held = samples[at : at + len(part)]
        if (np.isfinite(held) & (held != part)).any():
            return None
        held[:] = part
    return replace(first, samples=samples, start=start)
