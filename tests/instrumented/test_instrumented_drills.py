"""A building keeps its floors apart, and stays off the map, in a played or scaled archive."""

import pytest

import shakeloss
from shakeloss.formats.archive import read_archive
from shakeloss.formats.baselines import read_baselines
from shakeloss.formats.event_files import event_json
from shakeloss.playback import Playback
from shakeloss.products.building_checks import check_buildings
from tests.instrumented.schools import floors, write_baseline, write_records
from tests.instrumented.test_instrumented_replay import DRILL, HERE, write_ground

GROUND = [f"G{n}" for n in range(5)]


def with_school(top, is_inside):
    archive = write_ground(top / "archive")
    write_records(archive, "SCH", HERE, DRILL, floors({2: 0.25}))
    return archive, write_baseline(archive if is_inside else top, "SCH", HERE)


def assert_diagnosed(archive):
    (found,) = check_buildings(archive)
    assert (found["status"], found["storeys"]) == ("damaged", [2])
    assert sorted(each.station for each in archive.records) == GROUND


@pytest.mark.parametrize("is_inside", [True, False])
def test_a_played_school_is_diagnosed(tmp_path, is_inside):
    archive, baseline = with_school(tmp_path, is_inside)
    (received := tmp_path / "received").mkdir()
    span_s = DRILL.time.timestamp() - 10, DRILL.time.timestamp() + 60
    with Playback(read_archive(archive), keep_times=True) as player:
        packets = (packet for each in player._digitisers for packet in each.packets(*span_s, 0))
        (received / "stream.mseed").write_bytes(b"".join(each.payload for each in packets))
        (received / "drill.xml").write_bytes(player.stationxml)
    (received / "event.json").write_text(event_json(DRILL, ()))
    assert_diagnosed(read_archive(received, baselines=read_baselines([baseline])))
    if is_inside:
        unaware = read_archive(received).records
        assert sorted(each.station for each in unaware if not each.defect) == GROUND


def test_a_scaled_archive_keeps_its_school_and_its_baseline(tmp_path):
    archive, _ = with_school(tmp_path, True)
    assert_diagnosed(read_archive(shakeloss.scale(archive, tmp_path / "drill", pga_gal=300)))
