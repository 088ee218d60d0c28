"""The runs of counts in a miniSEED file, whole or damaged."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymseed

from shakeloss.formats.sources import Source

_RECORD_START = re.compile(rb"[\d \0]{6}[DRQM][ \0].{16}[\0-\x17].{23}|MS\x03", re.DOTALL)

# libmseed reserves a megabyte for each run of samples. With thousands of short runs a second, that
# scatters the heap, and the daemon's memory would creep up for days.
pymseed.set_prealloc_block_size(4096)

Codes = tuple[str, str, str, str]


@dataclass(frozen=True, eq=False)
class Trace:
    """An unbroken run of counts of one channel: network, station, location, channel."""

    codes: Codes
    start_s: float
    rate_hz: float
    counts: np.ndarray
    source: str

    def within(self, start_s: float, end_s: float) -> "Trace | None":
        first, last = (max(round((t - self.start_s) * self.rate_hz), 0) for t in (start_s, end_s))
        part = replace(
            self, start_s=self.start_s + first / self.rate_hz, counts=self.counts[first:last]
        )
        return part if len(part.counts) else None


def is_miniseed(data: bytes) -> bool:
    return bool(_RECORD_START.match(data))


def read_miniseed(source: Source) -> list[Trace]:
    """Damaged records are skipped. They become gaps, which the quality checks judge."""
    if traces := _whole_file(source):
        return traces
    runs: dict[Codes, list[list[Trace]]] = {}
    for piece in _sound_pieces(source):
        own = runs.setdefault(piece.codes, [])
        if own and _follows(own[-1][-1], piece):
            own[-1].append(piece)
        else:
            own.append([piece])
    if not runs:
        raise source.error("the miniSEED holds no readable samples; fetch it again")
    return [
        replace(run[0], counts=np.concatenate([piece.counts for piece in run]))
        for own in runs.values()
        for run in own
    ]


def _whole_file(source: Source) -> list[Trace]:
    """All in one call, but only if libmseed has no complaint and every byte is in a record."""
    pymseed.clear_error_messages()
    try:
        record_bytes = pymseed.MS3Record.parse(source.data).reclen
        with pymseed.MS3TraceList(buffer=source.data, unpack_data=True, record_list=True) as found:
            if pymseed.get_error_messages():
                return []
            runs = [(each.sourceid, run) for each in found for run in each]
            if sum(len(run.recordlist or ()) for _, run in runs) * record_bytes != len(source.data):
                return []
            if not all(
                run.numsamples and run.sampletype != "t" and run.samprate > 0 for _, run in runs
            ):
                return []
            # libmseed sorts by code, but of two equal instruments the file's first is preferred.
            if len({name[:-1] for name, _ in runs}) > 1:
                runs.sort(key=lambda pair: _address_of(pair[1]))
            return [
                Trace(
                    pymseed.sourceid2nslc(name),
                    run.starttime_seconds,
                    run.samprate,
                    run.take_np_datasamples(),
                    source.name,
                )
                for name, run in runs
            ]
    except (pymseed.PymseedError, ValueError):
        return []


def _address_of(run: Any) -> int:
    """Its first record is a view of the file's bytes."""
    return np.frombuffer(run.recordlist[0].record.record_mv, np.uint8).ctypes.data


def _sound_pieces(source: Source) -> Iterator[Trace]:
    """One record at a time.

    Given a whole file, libmseed stops at the first damaged record, and only warns of one whose
    samples fail their check sum.
    """
    data, offset = memoryview(source.data), 0
    while found := _RECORD_START.search(data, offset):
        offset = found.start() + 1
        pymseed.clear_error_messages()
        try:
            record = pymseed.MS3Record.parse(data[found.start() :], unpack_data=True)
            corrupt = any("integrity" in message for message in pymseed.get_error_messages())
            codes = pymseed.sourceid2nslc(record.sourceid)
        except (pymseed.PymseedError, ValueError):
            continue
        if record.numsamples and record.sampletype != "t" and record.samprate > 0 and not corrupt:
            offset = max(offset, found.start() + record.reclen)
            samples = record.np_datasamples.copy()
            yield Trace(codes, record.starttime_seconds, record.samprate, samples, source.name)


def _follows(before: Trace, after: Trace) -> bool:
    """Within half a sample, since clocks jitter."""
    slip = (after.start_s - before.start_s) * before.rate_hz - len(before.counts)
    return abs(slip) <= 0.5 and math.isclose(before.rate_hz, after.rate_hz, rel_tol=1e-4)
