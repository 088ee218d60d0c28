"""Writes an archive that reads back as the same event, rupture, stations and inventory."""

from collections.abc import Sequence
from datetime import datetime
from itertools import chain
from pathlib import Path

import numpy as np
import pymseed

from shakeloss.formats.archive import Archive
from shakeloss.formats.event_files import event_json
from shakeloss.formats.inventory_files import inventory_bytes
from shakeloss.formats.peak_table import peak_table_bytes
from shakeloss.formats.rupture_json import rupture_json
from shakeloss.formats.station_tables import station_table_bytes
from shakeloss.formats.stationxml import OwnDetails, Sensor
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.motion.record import Peaks, Record, Site

# FDSN reserves this network code for synthetic and local use.
_NETWORK = "XX"


def write_archive(archive: Archive, folder: Path) -> None:
    """Records become miniSEED 2 in gal with StationXML, which any seismic tool reads."""
    (folder / "event.json").write_text(
        event_json(archive.event, archive.neighbours), encoding="utf-8"
    )
    if archive.rupture:
        (folder / "rupture.json").write_text(rupture_json(archive.rupture), encoding="utf-8")
    if len(archive.inventory.assets):
        (folder / "inventory.csv").write_bytes(inventory_bytes(archive.inventory))
    for number, each in enumerate(archive.instrumented, start=1):
        (folder / f"baseline-{number}.json").write_bytes(each.baseline.source.data)

    records = [record for record in archive.records if record.channels]
    # A record that could not be read stays in the archive, as a row with its reason.
    lost = [
        Peaks(r.station, r.site, np.nan, defect=r.defect) for r in archive.records if not r.channels
    ]
    if peaks := [*archive.peaks, *lost]:
        (folder / "peaks.csv").write_bytes(peak_table_bytes(peaks))
    if records:
        # Of two records with one name, the first is the one that a table would place.
        sites: dict[str, Site] = {}
        for record in records:
            sites.setdefault(record.station, record.site)
        (folder / "stations.csv").write_bytes(station_table_bytes(sites))
        _write_records(records, archive.event.time, folder)


def _write_records(records: Sequence[Record], origin: datetime, folder: Path) -> None:
    (folder / "records").mkdir()
    sensors = own_sensors(records, gal_per_count=1.0)
    for record, own in zip(records, sensors, strict=True):
        with pymseed.MS3TraceList() as traces:
            for channel, sensor in zip(record.channels, own, strict=True):
                traces.add_data(
                    pymseed.nslc2sourceid(*sensor.codes),
                    np.ascontiguousarray(channel.acceleration_gal, np.float32),
                    "f",
                    channel.sample_rate_hz,
                    starttime_seconds=(channel.start or origin).timestamp(),
                )
            packed = traces.generate(encoding=pymseed.DataEncoding.FLOAT32, format_version=2)
            (folder / "records" / f"{own[0].codes[1]}.mseed").write_bytes(b"".join(packed))
    (folder / "stations.xml").write_bytes(stationxml_bytes(chain.from_iterable(sensors)))


def own_sensors(records: Sequence[Record], *, gal_per_count: float) -> list[list[Sensor]]:
    """For each record, a sensor per channel: SEED codes, and the details that restore the rest."""
    return [
        _sensors(code, record, gal_per_count)
        for code, record in zip(_seed_codes(records), records, strict=True)
    ]


def _sensors(code: str, record: Record, gal_per_count: float) -> list[Sensor]:
    names: dict[str, str] = {}
    for number, channel in enumerate(record.channels, start=1):
        letter = "Z" if channel.vertical else channel.name[-1:]
        name = f"HN{letter}"
        if name in names or not (channel.vertical or letter in ("E", "N")):
            name = f"HN{number}"
        names[name] = channel.name
    timed = all(channel.start for channel in record.channels)
    # A building's baseline knows its sensors by these, and by their azimuths.
    codes = record.channels[0].codes if record.channels else ()
    details = OwnDetails(
        record.station, names, timed, record.processed, record.defect, record.notes, codes
    )
    return [
        Sensor(
            codes=(_NETWORK, code, "", name),
            start=None,
            end=None,
            site=record.site,
            depth_m=0.0,
            dip_degrees=-90.0 if channel.vertical else 0.0,
            unit="CM/S**2",
            scale=gal_per_count,
            velocity=False,
            details=details,
            azimuth_degrees=channel.azimuth_degrees,
        )
        for name, channel in zip(names, record.channels, strict=True)
    ]


def _seed_codes(records: Sequence[Record]) -> list[str]:
    """miniSEED 2 has room for five capitals or digits, so other names are given numbers."""
    names = [record.station for record in records]
    fit = all(name.isascii() and name.isalnum() and name == name.upper() for name in names)
    if fit and max(map(len, names)) <= 5 and len(set(names)) == len(names):
        return names
    return [f"{number:05d}" for number in range(1, len(names) + 1)]
