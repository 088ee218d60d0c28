"""StationXML of what shakeloss knows of each sensor: position, dip and a flat response."""

import json
import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from shakeloss.formats.stationxml import OWN_SOURCE, Sensor


def stationxml_bytes(sensors: Iterable[Sensor]) -> bytes:
    """The same sensors always give the same bytes."""
    root = Element("FDSNStationXML", xmlns="http://www.fdsn.org/xml/station/1", schemaVersion="1.1")
    _add(root, Source=OWN_SOURCE, Created="1970-01-01T00:00:00Z")
    networks: dict[str, Element] = {}
    stations: dict[tuple[str, str], Element] = {}
    for sensor in sensors:
        network, station = sensor.codes[:2]
        if network not in networks:
            networks[network] = SubElement(root, "Network", code=network)
        if (network, station) not in stations:
            stations[network, station] = _station(networks[network], sensor)
        _channel(stations[network, station], sensor)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _add(parent: Element, **children: object) -> None:
    for name, value in children.items():
        if value is not None:
            SubElement(parent, name).text = str(value)


def _add_position(parent: Element, sensor: Sensor) -> None:
    """The format requires one, and 0, 0 reads back as unknown."""
    site = sensor.site
    latitude, longitude = (site.latitude, site.longitude) if site.located else (0, 0)
    _add(parent, Latitude=latitude, Longitude=longitude, Elevation=0)


def _station(network: Element, sensor: Sensor) -> Element:
    station = SubElement(network, "Station", code=sensor.codes[1])
    if sensor.details:
        _add(SubElement(station, "Comment"), Value=json.dumps(vars(sensor.details)))
    _add_position(station, sensor)
    _add(SubElement(station, "Site"), Name=sensor.codes[1])
    return station


def _channel(station: Element, sensor: Sensor) -> None:
    channel = SubElement(station, "Channel", code=sensor.codes[3], locationCode=sensor.codes[2])
    for name, time in (("startDate", sensor.start), ("endDate", sensor.end)):
        if time:
            channel.set(name, time.isoformat().replace("+00:00", "Z"))
    _add_position(channel, sensor)
    _add(channel, Depth=sensor.depth_m, Azimuth=sensor.azimuth_degrees, Dip=sensor.dip_degrees)
    if not math.isfinite(sensor.scale):
        return

    def add_units(parent: Element) -> None:
        _add(SubElement(parent, "InputUnits"), Name="CM/S" if sensor.velocity else "CM/S**2")
        _add(SubElement(parent, "OutputUnits"), Name="COUNTS")

    response = SubElement(channel, "Response")
    sensitivity = SubElement(response, "InstrumentSensitivity")
    _add(sensitivity, Value=1 / sensor.scale, Frequency=1.0)
    add_units(sensitivity)
    # ObsPy cannot remove a sensitivity that has no stage.
    stage = SubElement(response, "Stage", number="1")
    flat = SubElement(stage, "PolesZeros")
    add_units(flat)
    _add(
        flat,
        PzTransferFunctionType="LAPLACE (RADIANS/SECOND)",
        NormalizationFactor=1.0,
        NormalizationFrequency=1.0,
    )
    _add(SubElement(stage, "StageGain"), Value=1 / sensor.scale, Frequency=1.0)
