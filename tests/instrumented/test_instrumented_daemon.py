"""From a building's packets to its diagnosis, and to an alert."""

import heapq
import json
import threading
from dataclasses import replace
from datetime import timedelta
from unittest.mock import patch

import pytest

from shakeloss.api.replaying import recipe_of
from shakeloss.errors import InputError
from shakeloss.formats.archive import read_archive
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.motion.record import Site
from shakeloss.playback.digitiser import COUNTS_PER_GAL, Digitiser
from shakeloss.products.building_checks import check_buildings
from shakeloss.service import diagnoses
from shakeloss.service.alerts.areas import township_codes
from shakeloss.service.alerts.gist import Gist, is_news
from shakeloss.service.alerts.message import Writer
from shakeloss.service.alerts.situation import situation_in
from tests.instrumented.schools import channels, floors, write_baseline, write_records
from tests.playback.wire import until
from tests.service.desk import ORIGIN, Desk, write_archive
from tests.service.rig import Rig, packets, stationxml
from tests.service.test_alerts import quake
from tests.synthetic import record

ORIGIN_S = ORIGIN.time.timestamp()
HERE = Site(10.02, 45.03)


def ground(count):
    places = [Site(9.95 + 0.05 * (n % 3), 44.98 + 0.08 * (n // 3)) for n in range(count)]
    start = ORIGIN.time - timedelta(seconds=6)
    return [record(f"G{n}", site, 150, n, start) for n, site in enumerate(places)]


def streaming(folder, records, with_baseline=True):
    """A rig, and the packets of the ground and of a school that has lost a quarter of storey 1."""
    folder.mkdir(exist_ok=True)
    own = [
        (replace(response, scale=1 / COUNTS_PER_GAL), channel)
        for response, channel in channels("SCH", HERE, ORIGIN, floors({1: 0.25}))
    ]
    (described := folder / "stations").mkdir()
    (described / "ground.xml").write_bytes(stationxml(records))
    (described / "school.xml").write_bytes(stationxml_bytes(response for response, _ in own))
    settings = {
        "service.stations": [described],
        "service.window_s": 60,
        "feeds.seedlink": [{"address": "127.0.0.1:1"}],
        "field.cell_km": 15,
        "baselines": [write_baseline(folder, "SCH", HERE)] if with_baseline else [],
    }
    span = ORIGIN_S - 30, ORIGIN_S + 75
    school = (Digitiser(r.codes, c, processed=False, seed=1).packets(*span, 0) for r, c in own)
    return Rig(folder, **settings), list(heapq.merge(packets(records, *span), *school))


def test_a_streamed_school_is_kept_off_every_map_and_diagnosed_as_its_archive_is(tmp_path):
    rig, sent = streaming(tmp_path, ground(5))
    rig.stream(each for each in sent if each.end_s < ORIGIN_S + 25)
    early = rig.results()
    rig.stream(each for each in sent if each.end_s >= ORIGIN_S + 25)
    full = rig.results()
    assert [each.summary["status"] for each in (early, full)] == ["preliminary", "full"]
    for results in (early, full):
        stations = results.stations.set_index("station")
        assert list(stations.index[stations["status"] == "used"]) == [f"G{n}" for n in range(5)]
        assert len(stations) == 6 and stations.loc["SCH", "reason"].startswith("building: ")
        assert "some_rejected" not in [each["code"] for each in results.summary["notices"]]
    assert early.health[0]["status"] == "pending"
    (found,) = full.health
    assert (found["status"], found["storeys"]) == ("damaged", [1])
    assert found["loss"] == pytest.approx(0.25, abs=0.03)

    # Even with no configuration.
    saved = recipe_of(rig.inputs.folder(rig.events[0].id)).gather()
    assert check_buildings(saved)[0]["diagnosis"] == found["diagnosis"]
    assert len(saved.records) == 5


@pytest.mark.parametrize(("with_baseline", "events"), [(True, 0), (False, 1)])
def test_a_school_has_no_vote_in_the_trigger(tmp_path, with_baseline, events):
    rig, sent = streaming(tmp_path, ground(3), with_baseline)
    rig.stream(each for each in sent if each.end_s < ORIGIN_S + 20)
    assert len(rig.events) == events


def test_a_dropped_school_cannot_be_reinstated_and_a_slow_diagnosis_follows_by_itself(tmp_path):
    archive = write_archive(tmp_path / "drop")
    write_records(archive, "S5", HERE, ORIGIN, floors({3: 0.3}))
    desk = Desk(tmp_path, baselines=[write_baseline(tmp_path, "S5", HERE)])
    allowed, real, calls = threading.Event(), diagnoses.check_building, []

    def slow(*given):
        calls.append(allowed.wait(120))
        return real(*given)

    with (
        patch.multiple(diagnoses, check_building=slow, _PATIENCE_S=0.0),
        patch("shakeloss.pipeline._draw"),
    ):
        try:
            assert desk.drop()["health"]["counts"]["pending"] == 1
            with pytest.raises(InputError, match="building: a sensor of S5"):
                desk.ask("reinstate", station="S5")
            allowed.set()
            until(desk.store.unfinished, 60)
            summary = desk.finish()
        finally:
            allowed.set()
            desk.close()
    assert summary["health"]["buildings"][0]["storeys"] == [3]
    assert (summary["version"], calls) == (2, [True])
    assert desk.station("S5")["status"] == "rejected"
    assert "S5" not in {each.station for each in read_archive(desk.inputs.folder("test")).peaks}


def test_a_bad_baseline_stops_the_daemon_at_its_start(tmp_path):
    (tmp_path / "school.json").write_text("{}")
    with pytest.raises(InputError, match="is not a baseline"):
        Rig(tmp_path, baselines=[tmp_path / "school.json"])


def test_a_damaged_school_is_news_to_the_channels_of_its_area_and_to_no_other():
    before = quake()
    finding = {"en": "Damaged in storey 2.", "zh-TW": "第 2 層受損。"}
    school = {"id": "a", "name": "@all <School>", "status": "damaged", "finding": finding}
    # In the middle of Puli.
    health = {"buildings": [school | {"longitude": 120.968, "latitude": 23.966}]}
    after = replace(before, summary=before.summary | {"health": health})
    for areas, is_told in ((), True), (("南投縣",), True), (("花蓮縣",), False):
        codes = township_codes("duty", areas, None)
        old, new = (situation_in(codes, each) for each in (before, after))
        # As the released version stored it.
        stored = {k: v for k, v in vars(Gist.of("full", old)).items() if k != "to_inspect"}
        history = [Gist.decoded(json.dumps(stored))]
        assert is_news(Gist.of("full", new), history, "1") == is_told
        assert not is_news(Gist.of("full", new), [*history, Gist.of("full", new)], "1")
        for language, words in finding.items():
            body = (
                Writer(language, "UTC", everywhere=not areas)
                .write(after.summary, new, None, "")
                .body
            )
            assert ("＠all ＜School＞" in body and words in body) == is_told
