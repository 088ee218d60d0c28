import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shakeloss import InputError
from shakeloss.formats.building_events import events_in
from shakeloss.formats.building_file import building_document, building_from, read_building
from shakeloss.formats.building_records import (
    building_of_table,
    motions_from_contents,
    motions_from_files,
)
from shakeloss.formats.building_table import read_motion_table
from shakeloss.formats.contents import read_contents
from shakeloss.formats.findings import Contents
from shakeloss.formats.miniseed import Trace, miniseed_bytes
from shakeloss.formats.sources import Source
from shakeloss.formats.stationxml import Sensor as Response
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.health.layout import Building, Sensor
from shakeloss.motion.record import Channel, Record, Site

START = datetime(2024, 4, 2, 23, 58, tzinfo=UTC)
FRAME = Building("frame", storeys=2, sensors=tuple(Sensor(n, station=f"F{n}") for n in range(3)))
FILE = 'format_version = 1\nid = "b"\nstoreys = 2\n'


def shaking(floor, rate_hz=100.0, start_s=0.0, seconds=20.0):
    """A closed form, so that any clock can sample it."""
    time = start_s + np.arange(round(seconds * rate_hz)) / rate_hz
    waves = sum(np.sin(2 * np.pi * hz * time + floor * hz) for hz in (1.3, 2.9, 4.7, 8.3))
    return (20 + 10 * floor) * waves * (np.exp(-(((time - 9) / 3) ** 2)) + 1e-4)


def record(floor, samples=None, rate_hz=100.0, start_s=0.0, name="HNE"):
    samples = shaking(floor, rate_hz, start_s) if samples is None else samples
    channel = Channel(name, samples, rate_hz, start=START + timedelta(seconds=start_s))
    return Record(f"F{floor}", (channel,))


def motions_from(building, records):
    return motions_from_contents(building, Contents(whole_records=records), (), building.id)


def table(path, header, *columns):
    rows = np.column_stack([np.arange(len(columns[0])) / 100, *columns])
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, rows, "%.7g", ",", header=header, comments="", encoding="utf-8")
    return path


def test_rates_and_clocks_are_aligned_between_samples():
    records = [record(0, start_s=1.0), record(1, None, 250, 0.5033), record(2, start_s=0.004)]
    motion = motions_from(FRAME, records)["ew"]
    assert (motion.step_s, motion.notes) == (0.01, ())
    for floor, found in {0: motion.base_gal, **motion.floors}.items():
        assert found == pytest.approx(shaking(floor, start_s=1.0)[: len(found)], abs=0.2)


def with_gap(first, last):
    samples = shaking(1)
    samples[first:last] = np.nan
    return samples


@pytest.mark.parametrize(
    ("spoilt", "reason"),
    [
        (record(1, np.full(2000, 3.0)), "dead"),
        (record(1, shaking(1).clip(-40, 40)), "clipped"),
        (record(1, with_gap(850, 950)), "gap"),
        (record(1, shaking(1)[:900]), "misses part of the shaking"),
        (record(1, shaking(1), start_s=3600), "does not share a clock"),
        (Record("F1", (), defect="no response: add it"), "no response"),
        (Record("ELSE", ()), "has no record"),
        (record(1, name="045"), "along an axis"),
    ],
)
def test_a_bad_sensor_is_left_out_with_its_reason(spoilt, reason):
    motion = motions_from(FRAME, [record(0), spoilt, record(2)])["ew"]
    assert list(motion.floors) == [2]
    assert motion.floors[2] == pytest.approx(shaking(2), abs=0.01)
    assert any("floor 1" in note and reason in note for note in motion.notes)


def test_a_gap_after_the_shaking_only_shortens_the_motion():
    motion = motions_from(FRAME, [record(0), record(1, with_gap(1700, 1800)), record(2)])["ew"]
    assert {len(each) for each in (motion.base_gal, *motion.floors.values())} == {1700}


def test_with_no_floor_left_the_reasons_are_the_error():
    with pytest.raises(InputError, match=r"frame: no sensor above the base.*F2.*dead"):
        motions_from(FRAME, [record(0), record(2, np.zeros(2000))])


def test_two_events_are_not_mixed():
    later = [record(n, shaking(n), start_s=7200) for n in range(3)]
    with pytest.raises(InputError, match="different events"):
        motions_from(FRAME, [*map(record, range(3)), *later])


def test_a_floors_sensors_average_out_its_twist_unless_one_is_reversed():
    twist = 0.3 * shaking(5)
    east, west = record(2, shaking(2) + twist), record(2, twist - shaking(2), name="270")
    motion = motions_from(FRAME, [record(1), east, west])["ew"]
    assert motion.floors[2] == pytest.approx(shaking(2), abs=0.01)
    motion = motions_from(FRAME, [record(1), east, record(2, -shaking(2), name="090")])["ew"]
    assert list(motion.floors) == [1] and "do not move together" in motion.notes[-1]


def test_miniseed_is_placed_by_location_code_and_signed_by_stationxml(tmp_path):
    responses = []
    for floor, azimuths in enumerate([(30, 120), (300, 210)]):
        for name, azimuth in zip(("HN1", "HN2"), azimuths, strict=True):
            codes = ("TW", "SCH", f"{floor}0", name)
            sense = math.cos(math.radians(azimuth - 30)) + 2 * math.sin(math.radians(azimuth - 30))
            counts = np.round(shaking(floor) * sense * 1000 + 555)
            for day in range(2):
                trace = Trace(codes, START.timestamp() + 86400 * day, 100.0, counts, "")
                (tmp_path / f"day{day}").mkdir(exist_ok=True)
                (tmp_path / f"day{day}" / ".".join(codes)).write_bytes(
                    miniseed_bytes([trace], True)
                )
            response = Response(codes, None, None, Site(121, 24), -9 * floor, 0, "", 1e-3, False)
            responses.append(replace(response, azimuth_degrees=azimuth))
    (tmp_path / "stations.xml").write_bytes(stationxml_bytes(responses))
    sensors = (Sensor(0, station="SCH.00"), Sensor(1, station="TW.SCH.10"))
    school = Building("school", sensors=sensors, azimuths={"long": 30, "short": 120})
    records = read_contents([tmp_path / "day0", tmp_path / "stations.xml"]).records()
    events, reasons = events_in(school, [tmp_path], "")
    assert (len(events), reasons) == (2, [])
    for motions in (motions_from(school, records), *events.values()):
        assert motions["long"].base_gal == pytest.approx(shaking(0), abs=0.01)
        assert motions["long"].floors[1] == pytest.approx(shaking(1), abs=0.01)
        assert motions["short"].floors[1] == pytest.approx(2 * shaking(1), abs=0.02)


def test_a_table_needs_no_building_file(tmp_path):
    header = "Time (s),Base (m/s2),floor_1,Roof (g),roof disp (mm),floor_1_y_gal"
    moved = shaking(4)
    columns = shaking(0) / 100, shaking(1), shaking(2) / 980.665, moved * 10, shaking(3)
    path = table(tmp_path / "frame.csv", header, *columns)
    building = building_of_table([path])
    motions = motions_from_files(building, [path])
    assert (building.id, building.storeys, motions["y"].base_gal) == ("frame", 2, None)
    assert motions["x"].base_gal == pytest.approx(shaking(0), abs=0.01)
    assert motions["x"].floors[2] == pytest.approx(shaking(2), abs=0.01)
    assert motions["x"].displacement_cm[2] == pytest.approx(moved, abs=0.03)
    assert "name no unit are taken as gal" in motions["x"].notes[0]


def test_a_building_file_names_other_columns(tmp_path):
    sensor = '[[sensor]]\nfloor = {}\ndirection = "long"\ncolumn = "{}"\nsign = {}\n'
    text = FILE + 'unit = "m/s2"\n' + sensor.format(0, "CH 1", 1) + sensor.format(2, "CH 7", -1)
    (tmp_path / "b.toml").write_text(text, encoding="utf-16")
    building = read_building(tmp_path / "b.toml")
    path = table(tmp_path / "a.csv", "t,CH 1,CH 7", shaking(0) / 100, shaking(2) / 100)
    motion = motions_from_files(building, [path])["long"]
    assert motion.floors[2] == pytest.approx(-shaking(2), abs=0.01)
    assert building_from(building_document(building), Source("", b"")).sensors == building.sensors


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FILE + "masses_kg = [1]", "1 masses for 2 storeys"),
        (FILE + "storys = 1", "storys is not a key"),
        (FILE + "longitude = 121", "half a position"),
        (FILE + "azimuths = {x = 0, y = 45}", "right angles"),
        (FILE + '[[sensor]]\nfloor = 3\nstation = "A"', r"sensor\[1\] is on floor 3"),
        (FILE + "[[sensor]]\nfloor = 1", "cannot be found"),
        (FILE + '[[sensor]]\nfloor = 1\nfile = "a"\nunit = "cm/s"', "cannot measure acceleration"),
        (FILE.replace("= 1", "= 2"), "later shakeloss"),
        ("time,base", "not a building file"),
    ],
)
def test_a_bad_building_file_is_explained(tmp_path, text, cause):
    (tmp_path / "b.toml").write_text(text)
    with pytest.raises(InputError, match=rf"b\.toml: .*{cause}"):
        read_building(tmp_path / "b.toml")


@given(st.lists(st.lists(st.sampled_from(["0", "0.01", "1e400", "", "x", "1:2"]), max_size=4)))
def test_any_table_is_read_or_refused_in_words(rows):
    text = "\n".join(["time,base,roof", *map(",".join, rows)])
    try:
        assert [each.name for each in read_motion_table(Source("t", text.encode()))] == [
            "base",
            "roof",
        ]
    except InputError as error:
        assert str(error).startswith("t: ")


def test_berkeleys_opposed_sensors_agree_below_its_first_mode(real_data):
    places = {0: "1103.B?", 4: "1103.4W", 13: "1103.R?"}
    sensors = tuple(Sensor(floor, station=code) for floor, code in places.items())
    tower = Building("tower", storeys=13, sensors=sensors, azimuths={"ns": 351, "ew": 81})
    motions = motions_from_files(tower, [real_data / "structures" / "berkeley-2018.zip"])
    assert [list(motions[key].floors) for key in ("ns", "ew")] == [[4, 13], [13]]
    for motion in motions.values():
        base, roof = np.fft.rfft([motion.base_gal, motion.floors[13]])[:, 12:25]
        assert np.vdot(base, roof).real > 0.8 * np.linalg.norm(base) * np.linalg.norm(roof)


def test_the_shake_tables_loggers_share_a_clock_only_in_one_run(real_data):
    folders = ("Ground Floor", "1st Floor", "2nd Floor", "3rd*")
    sensors = tuple(
        Sensor(floor, "x", channel="X", file=f"Stiff*/{folder}/*", unit="m/s2")
        for floor, folder in enumerate(folders)
    )
    model = Building("model", storeys=3, sensors=sensors)
    paths = [real_data / "structures" / "three-storey-shake-table.zip"]
    shared = motions_from_files(model, paths, only="Stiff*Northridge*")["x"]
    assert (list(shared.floors), shared.step_s, shared.notes) == ([1, 2, 3], 1 / 120, ())
    assert shared.floors[3].max() == pytest.approx(2735, rel=0.01)
    apart = motions_from_files(model, paths, only="Stiff*Bonus*")["x"]
    assert (apart.base_gal, list(apart.floors)) == (None, [3])
    assert sum("does not share a clock" in note for note in apart.notes) == 3
