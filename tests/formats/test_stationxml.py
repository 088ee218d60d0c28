import pytest
from obspy import UTCDateTime, read_inventory

from shakeloss.errors import InputError
from shakeloss.formats.stationxml import read_stationxml
from tests.formats.samples import counts, miniseed, sensor, source, stationxml

DATA = miniseed(counts(100))


@pytest.mark.parametrize(
    ("unit", "scale", "velocity"),
    [
        ("M/S**2", 100, False),
        ("m/s/s", 100, False),
        ("nm/s**2", 1e-7, False),
        ("cm/sec^2", 1, False),
        ("gal", 1, False),
        ("g", 980.665, False),
        ("nm/s", 1e-7, True),
    ],
)
def test_units(unit, scale, velocity):
    (found,) = read_stationxml(source(stationxml(sensor(unit=unit, gain=4))))
    assert (found.scale, found.velocity) == (pytest.approx(scale / 4), velocity)


@pytest.mark.parametrize(
    "sensors",
    [
        [sensor(unit="M")],
        [sensor(unit="")],
        [sensor(gain=0)],
        [sensor(output="V")],
        [sensor(end_date=UTCDateTime(2020, 1, 1))],
        [sensor(), sensor(gain=2e4)],
    ],
    ids=["displacement", "no unit", "no gain", "volts", "expired", "two gains"],
)
def test_a_doubtful_response_is_never_guessed(archive_of, sensors):
    (record,) = archive_of({"a": DATA, "s": stationxml(*sensors)}).records
    assert record.defect.startswith("no response") and not record.channels


def test_the_epoch_of_the_record_and_its_dip(archive_of):
    change = UTCDateTime(2020, 1, 1)
    epochs = stationxml(
        sensor(gain=1, end_date=change), sensor(gain=100, start_date=change, dip=-90)
    )
    (channel,) = archive_of({"a": DATA, "s": epochs}).records[0].channels
    assert channel.acceleration_gal.tolist() == counts(100).tolist()
    assert channel.vertical


def test_a_damaged_file_costs_only_its_own_stations(archive_of):
    archive = archive_of(
        {
            "a": DATA,
            "a.xml": stationxml(sensor())[:-200],
            "b": miniseed(counts(100), "XX.BBB..HNE"),
            "b.xml": stationxml(sensor("XX.BBB..HNE")),
        }
    )
    assert [record.defect[:11] for record in archive.records] == ["no response", ""]
    assert "a.xml (the StationXML cannot be read" in archive.notices[0].english


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
def test_an_editor_may_change_the_encoding(encoding):
    xml = stationxml(sensor())
    edited = xml.decode().replace("<Source>", "<Source>氣象署").encode(encoding)
    assert repr(read_stationxml(source(edited))) == repr(read_stationxml(source(xml)))


def test_entities_are_refused():
    declared = b'<!DOCTYPE a [<!ENTITY a "b">]><FDSNStationXML'
    with pytest.raises(InputError, match="cannot be read"):
        read_stationxml(source(stationxml(sensor()).replace(b"<FDSNStationXML", declared)))


def test_real_epochs_equal_obspy(real_data):
    path = real_data / "archives/2019-ridgecrest/CI.CCC.xml"
    channels = [each for network in read_inventory(path) for site in network for each in site]
    found = read_stationxml(source(path.read_bytes()))
    for ours, theirs in zip(found, channels, strict=True):
        assert (ours.codes[3], ours.start) == (theirs.code, theirs.start_date)
        assert (ours.site.longitude, ours.dip_degrees) == (theirs.longitude, theirs.dip)
        if ours.unit == "M/S**2":
            assert ours.scale == 100 / theirs.response.instrument_sensitivity.value
    assert any(each.unit == "M/S**2" for each in found)
