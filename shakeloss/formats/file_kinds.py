"""Recognises a file by its content, and hands it to its reader."""

import re
from contextlib import suppress

from shakeloss.errors import InputError
from shakeloss.formats import (
    cwa_ascii,
    cwa_peaks,
    event_files,
    event_lists,
    finite_fault,
    inventory_files,
    miniseed,
    peer_at2,
    quakeml,
    rupture_json,
    station_list,
    station_tables,
    stationxml,
)
from shakeloss.formats.baseline_file import is_baseline
from shakeloss.formats.baselines import given_baseline
from shakeloss.formats.cwa_report import reports_in
from shakeloss.formats.exposure.gathering import kind_of_json, kind_of_table
from shakeloss.formats.findings import Contents
from shakeloss.formats.gis_layers import is_gis_file
from shakeloss.formats.peak_table import read_peak_table
from shakeloss.formats.records import cwa_channels, poles_zeros, recognition
from shakeloss.formats.records.series import NotAcceleration
from shakeloss.formats.rupture_files import has_only_lines
from shakeloss.formats.sources import Source
from shakeloss.formats.table import header_of, read_table, tables_in
from shakeloss.formats.text import head, read_json
from shakeloss.formats.workbook import is_workbook, sheets_of
from shakeloss.motion.record import Record
from shakeloss.notices import first_few

COMPONENT_NAME = re.compile(
    r"(\.(sac|(ew|ns|ud)[12]?|v[012]c?|acc\.asc)|(?<!_[vd])\.smc)$", re.IGNORECASE
)
_TABLE_NAME = re.compile(r"\.[ct]sv$", re.IGNORECASE)
_FOREIGN_TEXT = "has no known header, and is not UTF-8, UTF-16 or Big5; save it as UTF-8"
_NO_HEADER = "has no known header; for peaks, give station, longitude, latitude and pga_gal"
_ROW_OF_NUMBERS = re.compile(r"""^[^,;\t\n]*([,;\t] *"?-?[\d.]+"?){3}""", re.MULTILINE)


class Unused(Exception):
    """A file that is left out while the event goes on."""

    def __init__(self, cause: str = "", *, loss: bool = False, sound: bool = False) -> None:
        self.cause, self.loss, self.sound = cause, loss, sound


def read_into(contents: Contents, source: Source) -> None:
    if source.fault:
        raise Unused(source.fault, loss=not re.search(r"\.(doc|ppt)x$", source.name))
    if not source.data:
        raise Unused("is empty; fetch it again", loss=source.name.lower().endswith(".zip"))
    if is_workbook(source):
        _read_workbook_into(contents, source)
    elif miniseed.is_miniseed(source.data):
        try:
            contents.traces += miniseed.read_miniseed(source)
        except InputError as error:
            contents.whole_records.append(unreadable(source, str(error)))
    else:
        _read_by_start_into(contents, source, head(source))


def _read_by_start_into(contents: Contents, source: Source, start: str) -> None:
    if start.lstrip().startswith("{") and is_baseline(source):
        # A damaged one is an error: passed over, it would let its sensors into the map.
        contents.baselines.append(given_baseline(source))
    elif peer_at2.is_at2(start):
        contents.at2_components.append(peer_at2.read_component(source))
    elif cwa_ascii.is_cwa_ascii(start):
        record, event = cwa_ascii.read_cwa_ascii(source)
        contents.whole_records.append(record)
        contents.header_events += [(source.name, event)] if event else []
    elif cwa_peaks.is_cwa_peaks(start):
        contents.peaks += cwa_peaks.read_cwa_peaks(source)
        try:
            event = cwa_peaks.read_cwa_peaks_event(source)
            contents.header_events += [(source.name, event)] if event else []
        except InputError as error:
            contents.remarks.append(str(error))
    elif recognition.is_record(source, start) or COMPONENT_NAME.search(source.name):
        _read_series_into(contents, source, start)
    elif poles_zeros.is_poles_zeros(start):
        try:
            contents.sensors += poles_zeros.read_poles_zeros(source)
        except InputError as error:
            raise Unused(_cause(source, error)) from error
    elif is_gis_file(source) and not start.lstrip().startswith("{"):
        named = source.stem.lower() == "rupture"
        (contents.ruptures if named else contents.fault_maps).append(source)
    elif start.lstrip().startswith("<"):
        _read_xml_into(contents, source, start)
    elif start.lstrip().startswith("{") or source.name.lower().endswith("json"):
        _read_json_into(contents, source, start)
    elif station_tables.is_station_log(start):
        entries, remarks = station_tables.read_station_log(source)
        contents.station_entries += entries
        contents.remarks += remarks
    else:
        _read_table_into(contents, source, start)


def _read_series_into(contents: Contents, source: Source, start: str) -> None:
    try:
        found = recognition.read_series(source, start)
    except NotAcceleration as other:
        raise Unused(str(other), sound=True) from other
    if not found:
        raise Unused
    contents.series += found
    contents.header_events += [(source.name, found[0].event)] if found[0].event else []


def _read_xml_into(contents: Contents, source: Source, start: str) -> None:
    """A damaged one stops nothing: its stations are rejected, or another file names the event."""
    try:
        if stationxml.is_stationxml(start):
            contents.sensors += stationxml.read_stationxml(source)
        elif quakeml.is_quakeml(start):
            contents.add_listed(*event_lists.read_quakeml_list(source))
        else:
            raise Unused
    except InputError as error:
        raise Unused(_cause(source, error)) from error


def _read_json_into(contents: Contents, source: Source, start: str) -> None:
    try:
        document, stem = read_json(source), source.stem.lower()
    except InputError as error:
        raise Unused(_cause(source, error)) from error
    if reports_in(document) is not None:
        try:
            contents.add_listed(*event_lists.read_report_list(source, document))
        except InputError as error:
            raise Unused(_cause(source, error)) from error
    elif station_list.is_station_list(document):
        peaks, remarks = station_list.read_station_list(source, document)
        contents.peaks += peaks
        contents.remarks += remarks
    elif finite_fault.is_finite_fault(document):
        contents.slip_models.append(source)
    elif event_files.is_event_json(document) or stem == "event":
        contents.stated_events.append((source.name, event_files.read_event_json(source, document)))
        contents.neighbours += event_files.read_neighbours(source, document)
        contents.excluded, contents.reinstated = event_files.read_overrulings(source, document)
        if unknown := event_files.unknown_event_keys(document):
            contents.remarks.append(f"{source.name}: unknown keys {first_few(unknown)}")
    elif inventory_files.is_inventory_json(document, start):
        _read_inventory_into(contents, source)
    elif stem == "rupture" or rupture_json.has_shakemap_metadata(document):
        contents.ruptures.append(source)
    elif kind := kind_of_json(document):
        raise _unimported(contents, source, kind)
    elif rupture_json.is_rupture_json(document):
        # Only its shape says that it is a rupture, and outlines with heights have that shape too.
        try:
            rupture_json.read_rupture_json(source, document)
        except InputError as error:
            raise Unused(_cause(source, error)) from error
        contents.ruptures.append(source)
    elif has_only_lines(document):
        contents.fault_maps.append(source)
    else:
        raise Unused


def _read_workbook_into(contents: Contents, source: Source) -> None:
    """Each sheet counts as a file. One of notes is passed over, but not one of numbers."""
    try:
        sheets, tables = sheets_of(source), tables_in(source, ("unit",))
    except InputError as error:
        raise Unused(_cause(source, error), loss=True) from error
    used = set()
    for table in tables:
        with suppress(Unused):
            _read_table_into(contents, table, head(table))
            used.add(table.data)
    lost = [s.title for s in sheets if s.data not in used and _ROW_OF_NUMBERS.search(head(s))]
    if not used and (kind := kind_of_table(source)):
        raise _unimported(contents, source, kind)
    if not used:
        is_bare = tables and all(len(sheet.rows) == 1 for sheet in sheets)
        raise Unused("has no rows" if is_bare else _NO_HEADER, loss=bool(lost))
    contents.remarks += [f"{source.name}: the sheet {title} has no known header" for title in lost]


def _read_table_into(contents: Contents, source: Source, start: str) -> None:
    columns = header_of(source, ("unit",))
    has_peaks = any(name.startswith("pga") for name in columns)
    if "station" not in columns and inventory_files.is_inventory(columns, start):
        _read_inventory_into(contents, source)
    elif columns >= set(cwa_channels.COLUMNS):
        sensors, entries, remarks = cwa_channels.read_channel_table(source)
        contents.sensors += sensors
        contents.station_entries += entries
        contents.remarks += remarks
    elif has_peaks or "station" in columns:
        table = read_table(source, ("unit",))
        if not len(table):
            raise Unused("has no rows")
        if has_peaks:
            contents.peaks += read_peak_table(table)
        else:
            contents.station_entries += station_tables.read_station_table(table)
        contents.remarks += table.remarks
    elif kind := kind_of_table(source):
        raise _unimported(contents, source, kind)
    elif _TABLE_NAME.search(source.name):
        cause = _FOREIGN_TEXT if "\ufffd" in start[:-1] else _NO_HEADER
        raise Unused(cause, loss=bool(_ROW_OF_NUMBERS.search(start)))
    else:
        _read_series_into(contents, source, start)


def _read_inventory_into(contents: Contents, source: Source) -> None:
    inventory = inventory_files.read_inventory(source)
    if inventory.shares_dwellings_with(contents.inventory):
        raise Unused("another file already gives the dwellings of its villages; remove one")
    contents.inventory += inventory


def _unimported(contents: Contents, source: Source, kind: str) -> Unused:
    cause = f"holds {kind} as published; give it with --inventory, or import it first"
    contents.unimported.append(str(source.error(cause)))
    return Unused(cause)


def _cause(source: Source, error: InputError) -> str:
    return str(error).removeprefix(str(source.error(""))).strip()


def unreadable(source: Source, message: str) -> Record:
    return Record(source.stem, (), source=source.name, defect=f"unreadable: {message}")
