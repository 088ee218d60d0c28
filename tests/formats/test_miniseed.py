import numpy as np
import obspy
import pymseed
import pytest

from shakeloss.formats.archive import read_contents
from tests.formats.samples import ORIGIN, counts, miniseed, sensor, stationxml

# The usual sensor gives 10,000 counts per m/s², which is 100 per gal.
COUNTS, GAL = counts(), counts() / 100


@pytest.fixture
def records_of(archive_of):
    def read(data, *sensors):
        return archive_of({"a": data, "s": stationxml(*sensors or [sensor()])}).records

    return read


def samples(records):
    (record,) = records
    return record.channels[0].acceleration_gal


def test_counts_become_gal(records_of):
    (record,) = records_of(miniseed(COUNTS, after_s=1.25))
    assert (record.station, record.site.longitude, record.defect) == ("AAA", 121.6, "")
    assert (record.channels[0].start - ORIGIN).total_seconds() == 1.25
    np.testing.assert_allclose(record.channels[0].acceleration_gal, GAL, rtol=1e-6)


def test_version_3(records_of):
    with pymseed.MS3TraceList() as traces:
        traces.add_data(
            "FDSN:XX_AAA__H_N_E", COUNTS, "i", 100.0, starttime_seconds=ORIGIN.timestamp()
        )
        data = b"".join(traces.generate(format_version=3))
    np.testing.assert_allclose(samples(records_of(data)), GAL, rtol=1e-6)


def test_a_gap_is_missing_and_moves_nothing(records_of):
    found = samples(records_of(miniseed(COUNTS[1500:], after_s=15) + miniseed(COUNTS[:1000])))
    expected = GAL.copy()
    expected[1000:1500] = np.nan
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_an_overlap_is_kept_where_it_agrees(records_of):
    later = COUNTS[1000:].copy()
    later[:100] += 1
    found = samples(records_of(miniseed(COUNTS[:1500]) + miniseed(later, after_s=10)))
    expected = GAL.copy()
    expected[1000:1100] = np.nan
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_clock_jitter_makes_no_gaps(records_of):
    pieces = [miniseed(COUNTS[i * 500 :][:500], after_s=i * 5.003) for i in range(6)]
    np.testing.assert_allclose(samples(records_of(b"".join(pieces))), GAL, rtol=1e-6)


def test_a_cut_file_keeps_its_whole_records(records_of):
    found = samples(records_of(miniseed(COUNTS)[:3000]))
    assert 900 < len(found) < 1200
    np.testing.assert_allclose(found, GAL[: len(found)], rtol=1e-6)


@pytest.mark.parametrize(
    ("offset", "damage"),
    [(202, b"\x55"), (64, bytes(448)), (0, b"\xff" * 512), (52, b"\x63")],
    ids=["one sample", "all samples", "header", "encoding"],
)
def test_a_damaged_record_is_a_gap_and_no_more(records_of, offset, damage):
    data = bytearray(miniseed(COUNTS))
    data[1024 + offset : 1024 + offset + len(damage)] = damage
    found = samples(records_of(bytes(data)))
    kept = np.isfinite(found)
    assert len(found) == len(GAL) and 150 < (~kept).sum() < 250
    np.testing.assert_allclose(found[kept], GAL[kept], rtol=1e-6)


def test_the_unit_outranks_the_channel_code(records_of):
    phase = 2 * np.pi * np.arange(1000) / 100
    velocity = np.round(1e4 * np.sin(phase)).astype(np.int32)
    (record,) = records_of(miniseed(velocity), sensor(unit="M/S", gain=1e6))
    assert record.notes == ("from a velocity sensor",)
    # 1 cm/s at 1 Hz.
    assert record.channels[0].acceleration_gal.max() == pytest.approx(2 * np.pi, rel=0.005)


@pytest.mark.parametrize(
    ("codes", "rate_hz", "options", "reason"),
    [
        ("XX.AAA..HHE", 100, {"unit": "M/S"}, "duplicate"),
        ("XX.AAA.00.HNE", 100, {"depth": 80}, "borehole"),
        ("XX.AAA..BNE", 20, {}, ""),
    ],
)
def test_the_fastest_surface_accelerometer_takes_the_code(
    records_of, codes, rate_hz, options, reason
):
    data = miniseed(counts(seed=1), codes, rate_hz=rate_hz) + miniseed(COUNTS)
    best, other = records_of(data, sensor(codes, **options), sensor())
    assert (best.station, best.defect) == ("AAA", "")
    np.testing.assert_allclose(best.channels[0].acceleration_gal, GAL, rtol=1e-6)
    assert (other.station, other.defect.partition(":")[0]) == (codes[3:-1], reason)


def test_two_networks_may_share_a_code(records_of):
    data = miniseed(COUNTS) + miniseed(COUNTS, "YY.AAA..HNE")
    records = records_of(data, sensor(), sensor("YY.AAA..HNE"))
    assert [record.station for record in records] == ["XX.AAA", "YY.AAA"]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (miniseed(np.append(COUNTS, np.int32(2**23 - 1))), "clipped"),
        (miniseed(COUNTS) + miniseed(COUNTS, after_s=86400), "wrong time"),
        (miniseed(COUNTS) + miniseed(COUNTS, after_s=30, rate_hz=50), "unreadable"),
        (miniseed(COUNTS)[:100], "unreadable"),
    ],
    ids=["full scale", "another day", "two rates", "no whole record"],
)
def test_rejections(records_of, data, reason):
    assert records_of(data)[0].defect.startswith(reason)


def test_ridgecrest_equals_obspy(real_data, real_archive):
    folder, records = (
        real_data / "archives/2019-ridgecrest",
        real_archive("2019-ridgecrest").records,
    )
    assert [len(record.channels) for record in records] == [3] * 11
    for record in records:
        inventory = obspy.read_inventory(folder / f"CI.{record.station}.xml")
        for channel in record.channels:
            (trace,) = obspy.read(folder / f"CI.{record.station}.*.{channel.name}.mseed")
            trace.remove_sensitivity(inventory)
            np.testing.assert_allclose(channel.acceleration_gal, trace.data * 100, rtol=1e-6)
            assert obspy.UTCDateTime(channel.start) == trace.stats.starttime
            assert channel.sample_rate_hz == trace.stats.sampling_rate
            assert record.site.latitude == inventory.get_coordinates(trace.id)["latitude"]


def test_a_borehole_response_is_not_lent_to_the_surface_sensor(real_data):
    borehole, surface = read_contents([real_data / "formats/cwa_gdms_mseed"]).records()
    assert borehole.defect == "borehole: the sensor is 80 m below the surface"
    assert surface.defect.startswith("no response") and not surface.channels


def test_a_record_that_claims_the_rest_of_the_file_hides_nothing(records_of):
    data = bytearray(miniseed(COUNTS))
    # The second record's length, as a power of two.
    data[512 + 54] = 16
    found = samples(records_of(bytes(data)))
    assert len(found) == len(GAL) and 0 < np.isnan(found).sum() < 300


@pytest.mark.parametrize("locations", [("00", "10"), ("10", "00")])
def test_of_equal_instruments_the_first_in_the_file_takes_the_code(records_of, locations):
    codes = [f"XX.AAA.{location}.HNE" for location in locations]
    records = records_of(b"".join(miniseed(COUNTS, each) for each in codes), *map(sensor, codes))
    assert [record.station for record in records] == ["AAA", f"AAA.{locations[1]}.HN"]
