"""miniSEED 2 and 3: raw counts, which become records once StationXML describes their sensors."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pymseed

from shakeloss.formats.miniseed_traces import Codes, Trace, is_miniseed, read_miniseed
from shakeloss.formats.records.calibration import FROM_VELOCITY, setting_doubt
from shakeloss.formats.records.responses import (
    GIVE_UNIT,
    Responses,
    acceleration_gal,
    are_counts,
    response_problem,
    sensor_problem,
)
from shakeloss.formats.records.unit_names import gal_per
from shakeloss.formats.stationxml import OwnDetails, Sensor
from shakeloss.motion.record import FASTEST_RATE_HZ, LONGEST_RECORD_S, Channel, Record, Site
from shakeloss.units import Floats

__all__ = [
    "Codes",
    "Trace",
    "assemble",
    "is_miniseed",
    "is_seismic",
    "miniseed_bytes",
    "read_miniseed",
]


def is_seismic(channel_code: str) -> bool:
    """By its instrument letter. Clock, mass-position and other housekeeping channels are not."""
    return channel_code[1:2] in tuple("NLHGP")


def miniseed_bytes(traces: Iterable[Trace], whole_numbers: bool) -> bytes:
    """Steim-1 compresses counts of any size; other numbers are stored as they are."""
    kind, encoding = ("i", "STEIM1") if whole_numbers else ("f", "FLOAT32")
    short = True
    with pymseed.MS3TraceList() as packed:
        for trace in traces:
            short &= all(len(c) <= most for c, most in zip(trace.codes, (2, 5, 2, 3), strict=True))
            packed.add_data(
                pymseed.nslc2sourceid(*trace.codes),
                np.ascontiguousarray(trace.counts, f"{kind}4"),
                kind,
                trace.rate_hz,
                starttime_seconds=trace.start_s,
            )
        # Version 2 is what most tools read, but it has no room for long codes.
        version = 2 if short else 3
        return b"".join(
            packed.generate(encoding=pymseed.DataEncoding[encoding], format_version=version)
        )


def assemble(traces: Iterable[Trace], sensors: Iterable[Sensor] | Responses) -> list[Record]:
    """A record per instrument. A station's best instrument takes its bare code."""
    described = sensors if isinstance(sensors, Responses) else Responses(sensors)
    stations: dict[tuple[str, str], dict[tuple[str, str], list[Trace]]] = {}
    for trace in traces:
        network, station, location, channel = trace.codes
        instruments = stations.setdefault((network, station), {})
        instruments.setdefault((location, channel[:2]), []).append(trace)

    networks = Counter(station for _, station in stations)
    records = []
    for network, station in list(stations):
        # Unless the caller keeps them, a station's counts are freed as its record is made.
        instruments = stations.pop((network, station))
        name = station if networks[station] == 1 else f"{network}.{station}"
        seismic = {key: runs for key, runs in instruments.items() if is_seismic(key[1])}
        candidates = [
            (*_record(name, runs, described), ".".join([name, *key]))
            for key, runs in (seismic or instruments).items()
        ]
        candidates.sort(key=lambda each: (bool(each[0].defect), each[1], -_rate_hz(each[0])))
        best, best_is_velocity, _ = candidates[0]
        records.append(best)
        for record, is_velocity, full_name in candidates[1:]:
            spare = "duplicate: a velocity sensor beside an accelerometer"
            defect = record.defect or (spare if is_velocity and not best_is_velocity else "")
            records.append(replace(record, station=full_name, defect=defect))
    return records


def _rate_hz(record: Record) -> float:
    return record.channels[0].sample_rate_hz if record.channels else 0.0


def _record(name: str, traces: Sequence[Trace], described: Responses) -> tuple[Record, bool]:
    """The record, and whether its sensor measures velocity."""
    record, velocity = Record(name, (), source=traces[0].source), False
    for codes in sorted({trace.codes for trace in traces}):
        runs = sorted((t for t in traces if t.codes == codes), key=lambda trace: trace.start_s)
        if problem := _timing_problem(runs):
            return replace(record, channels=(), defect=problem), velocity
        start = datetime.fromtimestamp(runs[0].start_s, UTC)
        counts, sensors, doubt = _joined(runs), described.sensors(codes, start), ""
        if not sensors:
            sensors, doubt = _in_given_unit(codes, counts, described)
        if cause := response_problem(sensors):
            defect = f"no response: {'.'.join(codes)} on {start:%Y-%m-%d} is in counts; {cause}"
            if not sensors and not are_counts(counts):
                defect += f"; if it is acceleration already, {GIVE_UNIT}"
            return replace(record, channels=(), defect=defect), velocity

        sensor, rate, velocity = sensors[0], runs[0].rate_hz, sensors[0].velocity
        steep = sensor.dip_degrees is not None and abs(sensor.dip_degrees) > 45
        channel = Channel(
            codes[3],
            acceleration_gal(counts, rate, sensor),
            rate,
            steep or codes[3].endswith("Z"),
            start,
            # Our own archives invent their codes.
            sensor.details.codes if sensor.details else codes[:3],
            sensor.azimuth_degrees,
        )
        record = replace(
            record,
            channels=(*record.channels, channel),
            site=sensor.site,
            defect=record.defect or doubt or sensor_problem(sensor, channel, counts),
            notes=(FROM_VELOCITY,) if velocity else (),
        )
    return _with_own_details(record, sensor.details), velocity


def _in_given_unit(codes: Codes, samples: Floats, described: Responses) -> tuple[list[Sensor], str]:
    """A stand-in sensor for samples that the user says are acceleration, and any doubt of that."""
    listed = described.listed_unit(codes[1])
    unit = listed or described.unit
    if math.isnan(scale := gal_per(unit)) or (not listed and are_counts(samples)):
        return [], ""
    doubt = "" if listed else setting_doubt(codes[3], False, unit)
    return [Sensor(codes, None, None, Site(), 0.0, None, unit, scale, False)], doubt


def _timing_problem(runs: Sequence[Trace]) -> str:
    rate, name = runs[0].rate_hz, runs[0].codes[3]
    if rate > FASTEST_RATE_HZ or any(not math.isclose(r.rate_hz, rate, rel_tol=1e-4) for r in runs):
        return f"unreadable: channel {name} changes its rate or exceeds {FASTEST_RATE_HZ:g} Hz"
    if (
        max(run.start_s + len(run.counts) / rate for run in runs) - runs[0].start_s
        > LONGEST_RECORD_S
    ):
        return f"wrong time: channel {name} spans over {LONGEST_RECORD_S:g} s; cut it to the event"
    return ""


def _joined(runs: Sequence[Trace]) -> np.ndarray:
    if len(runs) == 1 and np.isfinite(runs[0].counts).all():
        return runs[0].counts
    starts = [round((run.start_s - runs[0].start_s) * runs[0].rate_hz) for run in runs]
    counts = np.full(max(s + len(r.counts) for s, r in zip(starts, runs, strict=True)), np.nan)
    disputed = np.zeros(len(counts), bool)
    for start, run in zip(starts, runs, strict=True):
        span = slice(start, start + len(run.counts))
        # Where overlapping runs differ there is no telling which is right, so it is a gap.
        disputed[span] |= np.isfinite(counts[span]) & (counts[span] != run.counts)
        counts[span] = run.counts
    return np.where(disputed | np.isinf(counts), np.nan, counts)


def _with_own_details(record: Record, own: OwnDetails | None) -> Record:
    if not own:
        return record
    order = {code: index for index, code in enumerate(own.channels)}
    channels = tuple(
        replace(c, name=own.channels.get(c.name, c.name), start=c.start if own.timed else None)
        for c in sorted(record.channels, key=lambda c: order.get(c.name, len(order)))
    )
    return replace(
        record,
        station=own.station,
        channels=channels,
        processed=own.processed,
        defect=own.defect,
        notes=own.notes,
    )
