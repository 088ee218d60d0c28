"""One event's records of a building, as a `Motion` for each direction."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from shakeloss.errors import InputError
from shakeloss.formats import miniseed, peer_at2
from shakeloss.formats.building_sensors import fault_of, is_file, label_of, placed, series_of
from shakeloss.formats.building_table import read_motion_table, sensors_named
from shakeloss.formats.contents import contents_of
from shakeloss.formats.findings import Contents
from shakeloss.formats.records import recognition
from shakeloss.formats.records.calibration import in_gal
from shakeloss.formats.records.responses import Responses
from shakeloss.formats.records.series import Series
from shakeloss.formats.records.unit_names import motion_unit
from shakeloss.formats.sources import Source, walk
from shakeloss.formats.text import head, one_line
from shakeloss.health.alignment import LOGGER_CLOCK, NO_CLOCK, UTC_CLOCK, Reading, aligned
from shakeloss.health.layout import Building, Sensor
from shakeloss.health.motion import Motion
from shakeloss.notices import first_few

_NO_TABLE = (
    "is not a table with the columns time, base, floor_1 and so on; "
    "for other records, give a building file that lists the sensors"
)


def building_of_table(paths: Sequence[Path]) -> Building:
    """For a table whose headers name the floors. Its highest floor is taken for the roof."""
    for source in (source for path in paths for source in walk(path)):
        if sensors := sensors_named([each.name for each in read_motion_table(source)], None):
            storeys = max(1, *(sensor.floor for sensor in sensors))
            return Building(one_line(source.stem)[:100].strip() or "building", storeys=storeys)
    raise InputError(f"{_named(paths)}: {_NO_TABLE}")


def motions_from_files(
    building: Building, paths: Sequence[Path], *, only: str = "", unit: str = ""
) -> dict[str, Motion]:
    """`only` is a pattern that picks one event's files. `unit` is for samples that state none.

    Raises InputError, with the reasons, if no direction has a usable floor.
    """
    sources = (source for path in paths for source in walk(path))
    chosen = (source for source in sources if not only or is_file(source.name, only))
    return motions_from_sources(building, chosen, _named(paths), unit)


def motions_from_sources(
    building: Building, sources: Iterable[Source], name: str, unit: str = ""
) -> dict[str, Motion]:
    patterns = [sensor.column for sensor in building.sensors if sensor.column]
    columns: list[Series] = []

    def others() -> Iterator[Source]:
        for source in sources:
            if (patterns or not building.sensors) and (
                found := read_motion_table(source, patterns)
            ):
                columns.extend(found)
            elif building.sensors and _may_be_wanted(building, source):
                yield source

    return motions_from_contents(building, contents_of(others()), columns, name, unit)


def motions_from_contents(
    building: Building,
    contents: Contents,
    columns: Sequence[Series],
    name: str,
    unit: str = "",
    cut: Callable[[Series], Series] = lambda series: series,
) -> dict[str, Motion]:
    """From files that have been read. `cut` keeps the part of each series that is wanted."""
    if not building.sensors:
        building = _with_sensors_of(columns, building, name)
    responses = Responses(contents.sensors, contents.station_entries, unit)
    found = [cut(each) for each in (*columns, *_series_in(contents, responses))]
    return _motions(building, found, responses, name)


def _may_be_wanted(building: Building, source: Source) -> bool:
    """Spares the parsing of records that no sensor's pattern fits."""
    if any(not sensor.file or is_file(source.name, sensor.file) for sensor in building.sensors):
        return True
    return not recognition.is_record(source, head(source))


def _with_sensors_of(columns: Sequence[Series], building: Building, name: str) -> Building:
    if not (sensors := sensors_named([each.name for each in columns], building.storeys)):
        raise InputError(f"{name}: {_NO_TABLE}")
    if (top := max(sensor.floor for sensor in sensors)) > building.storeys:
        raise InputError(
            f"{name}: has a column for floor {top}, and {building.id} has "
            f"{building.storeys} storeys; count from 0 at the base"
        )
    return replace(building, sensors=tuple(sensors))


def _series_in(contents: Contents, responses: Responses) -> list[Series]:
    # Channel by channel, so that one without a response does not take the others with it.
    channels: dict[miniseed.Codes, list[miniseed.Trace]] = {}
    for trace in contents.traces:
        channels.setdefault(trace.codes, []).append(trace)
    found = [*contents.series]
    for (network, _, location, name), traces in channels.items():
        for series in series_of(miniseed.assemble(traces, responses)[0]):
            lost = replace(series, network=network, location_code=location, name=name)
            found.append(series if series.name else lost)
    at2 = [record for each in contents.at2_components for record in peer_at2.assemble([each])]
    return found + [s for record in (*contents.whole_records, *at2) for s in series_of(record)]


def _motions(
    building: Building, found: Sequence[Series], responses: Responses, name: str
) -> dict[str, Motion]:
    notes: list[str] = []
    readings: dict[str, list[Reading]] = {direction: [] for direction in building.directions}
    files: dict[tuple[Sensor, str], str] = {}
    for sensor, series in placed(building, found, notes):
        if (
            sensor.column
            and files.setdefault((sensor, series.name), series.source) != series.source
        ):
            raise InputError(
                f"{name}: several tables have the column {series.name}; give one event at a time"
            )
        if reading := _reading(sensor, series, responses, notes):
            readings.setdefault(sensor.direction, []).append(reading)
    motions, reasons, failed = {}, [*notes], []
    for direction, own in readings.items():
        said = list(dict.fromkeys(notes))
        shared = len(said)
        try:
            motion = aligned(own, said)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if motion:
            motions[direction] = motion
        else:
            reasons += said[shared:]
            failed += [*said[shared:], f"direction {direction} has no usable sensor above the base"]
    if not motions:
        causes = first_few(list(dict.fromkeys(reasons)), 3) or "only the base has a record"
        raise InputError(f"{name}: no sensor above the base can be used: {causes}")
    return {key: replace(each, notes=(*each.notes, *failed)) for key, each in motions.items()}


def _reading(
    sensor: Sensor, series: Series, responses: Responses, notes: list[str]
) -> Reading | None:
    label, moves = label_of(sensor, series), sensor.measures == "displacement"
    series = replace(series, unit=series.unit or sensor.unit)
    if sensor.column:
        notes += series.notes
        if not (unit := series.unit or ("" if moves else responses.unit)):
            unit = "cm" if moves else "gal"
            notes.append(f"{sensor.measures} columns that name no unit are taken as {unit}")
        scale, order = motion_unit(unit)
        wrong = "" if order == (0 if moves else 2) else f"no unit: {unit} is no {sensor.measures}"
        series = replace(series, samples=series.samples * scale, defect=series.defect or wrong)
    else:
        series = in_gal(series, responses)
    if fault := fault_of(series):
        notes.append(f"{label} is left out ({fault})")
        return None
    clock = UTC_CLOCK if series.start else NO_CLOCK if series.clock_s is None else LOGGER_CLOCK
    start_s = series.start.timestamp() if series.start else series.clock_s or 0.0
    samples = series.samples.astype(float) * (sensor.sign or 1)
    return Reading(
        label, sensor.floor, samples, series.rate_hz, clock, start_s, moves, series.processed
    )


def _named(paths: Sequence[Path]) -> str:
    return first_few([str(path) for path in paths], 2)
