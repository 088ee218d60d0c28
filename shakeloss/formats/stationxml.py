"""StationXML: each channel's position, orientation and sensitivity."""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from xml.etree.ElementTree import Element, ParseError, fromstring

from shakeloss.formats.sources import Source
from shakeloss.formats.station_tables import make_site
from shakeloss.formats.text import decode_loosely
from shakeloss.motion.record import Site
from shakeloss.units import GAL_PER_G

# Archives that shakeloss writes name this source, and keep a record's details in a comment.
OWN_SOURCE = "shakeloss archive, format 1"

STATIONXML = "StationXML"

_NS = "{http://www.fdsn.org/xml/station/1}"
_CM_PER_LENGTH = {"M": 100.0, "CM": 1.0, "MM": 0.1, "UM": 1e-4, "NM": 1e-7}


@dataclass(frozen=True)
class OwnDetails:
    """What miniSEED cannot hold of a record. `channels` maps SEED codes to the record's names.

    `codes` are the network, station and location that the record came with, if any.
    """

    station: str
    channels: dict[str, str]
    timed: bool
    processed: bool
    defect: str
    notes: tuple[str, ...]
    codes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sensor:
    """One channel during one epoch. `scale` turns counts into gal, or cm/s for velocity.

    `origin` is the kind of file that describes it, and `fault` may say why it has no scale.
    """

    codes: tuple[str, str, str, str]
    start: datetime | None
    end: datetime | None
    site: Site
    depth_m: float
    dip_degrees: float | None
    unit: str
    scale: float
    velocity: bool
    details: OwnDetails | None = None
    origin: str = STATIONXML
    fault: str = ""
    azimuth_degrees: float | None = None

    def covers(self, time: datetime) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)


def is_stationxml(start: str) -> bool:
    return start.lstrip().startswith("<") and "FDSNStationXML" in start[:2000]


def closed_channels(data: bytes) -> set[tuple[str, ...]]:
    """The codes of those that need a login, in a document that `read_stationxml` accepts."""
    closed: set[tuple[str, ...]] = set()
    for network in _root(data).findall(f"{_NS}Network"):
        for station in network.findall(f"{_NS}Station"):
            for channel in station.findall(f"{_NS}Channel"):
                stated = (each.get("restrictedStatus") for each in (channel, station, network))
                if next(filter(None, stated), "") == "closed":
                    codes = network.get("code"), station.get("code")
                    codes_here = channel.get("locationCode"), channel.get("code")
                    closed.add(tuple((each or "").strip() for each in (*codes, *codes_here)))
    return closed


def read_stationxml(source: Source) -> list[Sensor]:
    """ObsPy's reader is not used: it builds all that a file holds, at several times the cost."""
    sensors: list[Sensor] = []
    try:
        root = _root(source.data)
        own = root.findtext(f"{_NS}Source") == OWN_SOURCE
        for network in root.findall(f"{_NS}Network"):
            for station in network.findall(f"{_NS}Station"):
                details = _own_details(station) if own else None
                codes = network.attrib["code"].strip(), station.attrib["code"].strip()
                found = (_sensor(codes, each, details) for each in station.findall(f"{_NS}Channel"))
                sensors += filter(None, found)
    except (
        ParseError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise source.error("the StationXML cannot be read; fetch it again") from error
    return sensors


def _root(xml: bytes) -> Element:
    # StationXML needs no entities, and they can expand without bound.
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        raise ValueError("entities")
    try:
        root = fromstring(_without_stages(xml))
    except (ParseError, ValueError, LookupError):
        # Big5, or an editor has changed the encoding and left its declaration.
        root = fromstring(decode_loosely(xml).lstrip())
    if root.tag != f"{_NS}FDSNStationXML":
        raise ValueError(root.tag)
    return root


def _without_stages(xml: bytes) -> bytes:
    """Filters' coefficients are nine tenths of a file, and only the overall sensitivity is used."""
    *staged, rest = xml.split(b"</Stage>")
    kept = (part.rpartition(b"<Stage ") for part in staged)
    return b"".join(before if found else part + b"</Stage>" for before, found, part in kept) + rest


def _own_details(station: Element) -> OwnDetails | None:
    if (comment := station.find(f"{_NS}Comment")) is None:
        return None
    own = json.loads(_text(comment, "Value"))
    names = {str(code): str(name) for code, name in own["channels"].items()}
    return OwnDetails(
        str(own["station"]),
        names,
        bool(own["timed"]),
        bool(own["processed"]),
        str(own["defect"]),
        tuple(map(str, own["notes"])),
        tuple(map(str, codes)) if len(codes := own.get("codes", ())) == 3 else (),
    )


def _sensor(codes: tuple[str, str], channel: Element, details: OwnDetails | None) -> Sensor | None:
    """None for a channel with no position. Without its depth it might be in a borehole."""
    longitude, latitude, depth, dip = (
        _number(channel, name) for name in ("Longitude", "Latitude", "Depth", "Dip")
    )
    if longitude is None or latitude is None or depth is None:
        return None
    if abs(longitude) > 180 or abs(latitude) > 90 or abs(dip or 0) > 90:
        raise ValueError("an angle is out of range")
    sensitivity = _find(channel, "Response", "InstrumentSensitivity")
    unit, output = (_text(sensitivity, side, "Name") for side in ("InputUnits", "OutputUnits"))
    per_unit, velocity = _unit(unit)
    # A sensitivity in volts leaves out the recorder's gain.
    if output.upper() in ("V", "VOLT", "VOLTS", "MV"):
        unit, per_unit = f"{output} per {unit}", math.nan
    return Sensor(
        (*codes, channel.attrib["locationCode"].strip("- "), channel.attrib["code"].strip()),
        _time(channel.get("startDate", "")),
        _time(channel.get("endDate", "")),
        make_site(longitude, latitude),
        depth,
        dip,
        unit,
        per_unit / (_number(sensitivity, "Value") or math.nan),
        velocity,
        details,
        azimuth_degrees=_number(channel, "Azimuth"),
    )


def _find(element: Element | None, *path: str) -> Element | None:
    for name in path:
        element = None if element is None else element.find(_NS + name)
    return element


def _text(element: Element | None, *path: str) -> str:
    found = _find(element, *path)
    return "" if found is None else (found.text or "").strip()


def _number(element: Element | None, name: str) -> float | None:
    try:
        number = float(_text(element, name))
    except ValueError:
        return None
    return None if math.isnan(number) else number


def _time(text: str) -> datetime | None:
    if not text:
        return None
    try:
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        from obspy import UTCDateTime

        with suppress(ValueError, TypeError, OverflowError):
            return UTCDateTime(text).datetime.replace(tzinfo=UTC)
    return None


@lru_cache(maxsize=64)
def _unit(name: str) -> tuple[float, bool]:
    """Gal or cm/s in one of the unit, and whether it is a velocity. NaN if it is unknown."""
    name = name.upper().replace(" ", "").replace("SEC", "S")
    if name in ("GAL", "G"):
        return (1.0 if name == "GAL" else GAL_PER_G), False
    found = re.fullmatch(r"(M|CM|MM|UM|NM)/\(?S(\*\*2|\^2|2|²|/S)?\)?", name)
    return (_CM_PER_LENGTH[found[1]], not found[2]) if found else (math.nan, False)
