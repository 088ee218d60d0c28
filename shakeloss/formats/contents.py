"""Reads every file of an archive once, and decides what a bad one costs."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from shakeloss.errors import InputError
from shakeloss.formats.file_kinds import COMPONENT_NAME, Unused, read_into, unreadable
from shakeloss.formats.findings import Contents
from shakeloss.formats.records import recognition
from shakeloss.formats.shapefiles import parts_of, with_shapefiles_whole
from shakeloss.formats.sources import Source, walk

_RECORD_NAME = re.compile(r"\.(at2|mseed|miniseed|ms|dat|(cva|smt|mns)\.txt)$", re.IGNORECASE)
_ESSENTIAL_NAME = re.compile(r"(^|/)(event|rupture)\.(geo)?json$", re.IGNORECASE)
_READ_AHEAD_BYTES = 2 * 2**20


def read_contents(paths: Iterable[Path]) -> Contents:
    return contents_of(source for path in paths for source in walk(path))


def contents_of(sources: Iterable[Source]) -> Contents:
    contents, seen, column_files = Contents(), set(), set()
    for source, digest in _with_digests(with_shapefiles_whole(sources)):
        # A copy of a file must not double the counts. A record's name may be all that tells
        # its station, so there it counts too.
        named = _RECORD_NAME.search(source.name) or digest in column_files
        identity = (digest, source.stem if named else "")
        if source.data and identity in seen:
            continue
        seen.add(identity)
        try:
            read_into(contents, source)
            contents.hashes[source.name] = digest
            if (last := contents.series[-1:]) and last[0].source == source.name and last[0].plain:
                column_files.add(digest)
            for side in parts_of(source)[1:]:
                contents.hashes[side.name] = hashlib.sha256(side.data).hexdigest()
        except Unused as unused:
            _set_aside(contents, source, unused)
    delivered = (contents.whole_records, contents.at2_components, contents.traces, contents.peaks)
    if (
        contents.losses
        and not any((*delivered, contents.series))
        and not any(x.peaks for x in contents.listed)
    ):
        raise InputError(contents.losses[0])
    return contents


def _with_digests(sources: Iterator[Source]) -> Iterator[tuple[Source, str]]:
    """A thread reads, unpacks and hashes the next few files while these are parsed."""

    def next_few() -> list[tuple[Source, str]]:
        few, size = [], 0
        for source in sources:
            few.append((source, hashlib.sha256(source.data).hexdigest()))
            if (size := size + len(source.data)) >= _READ_AHEAD_BYTES:
                break
        return few

    with ThreadPoolExecutor(1) as reader:
        few = next_few()
        while few:
            coming = reader.submit(next_few)
            yield from few
            few = coming.result()


def _set_aside(contents: Contents, source: Source, unused: Unused) -> None:
    message = f"{source.name}: {unused.cause or 'is not in a known format'}"
    if _ESSENTIAL_NAME.search(source.name):
        raise InputError(message)
    if COMPONENT_NAME.search(source.name) and not unused.sound:
        contents.series.append(recognition.lost(source, message))
        return
    if _RECORD_NAME.search(source.name) and not unused.sound:
        # It stands for a station, so it is listed among the rejected.
        contents.whole_records.append(unreadable(source, message))
        return
    contents.add_unread(source, unused.cause)
    if unused.loss:
        contents.losses.append(message)
