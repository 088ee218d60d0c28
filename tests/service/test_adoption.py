import json
import shutil
import time
from unittest.mock import patch

import pytest

import shakeloss
from shakeloss.service import adoption
from shakeloss.service.operations import Refusal
from shakeloss.service.retention import remove_expired
from shakeloss.settings import with_overrides
from tests.pictures import without_pictures
from tests.service.desk import ORIGIN, Desk, write_archive
from tests.service.rig import bulletin


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    given = tmp_path / "given"
    write_archive(given / "archive")
    (given / "config.toml").write_text("[field]\ncell_km = 20")
    (given / "schools.csv").write_text("kind,name,longitude,latitude\nschool,A,10,45")

    def replay(**options):
        options |= {"config": given / "config.toml", "inventory": given / "schools.csv"}
        folder = shakeloss.replay(given / "archive", desk.out, **options)
        desk.adoption.scan()
        return json.loads((folder / "summary.json").read_bytes())

    desk.replay = replay
    with without_pictures():
        yield desk
        desk.close()


def test_an_action_on_a_replay_keeps_its_settings_and_needs_none_of_its_files(desk):
    first = desk.replay(method="ordinary", exclude="S2")
    shutil.rmtree(desk.folder / "given")
    desk.act("exclude", station="S5")
    assert desk.station("S2")["status"] == desk.station("S5")["status"] == "rejected"
    third = desk.act("reinstate", station="S5")
    for key in ("totals", "settings", "inputs", "validation", "worst_schools"):
        assert third[key] == first[key]
    desk.adoption.scan()
    assert (desk.store.get("test").version, desk.alerted) == (3, [])


def test_a_new_replay_starts_afresh(desk):
    desk.replay()
    desk.act("exclude", station="S5")
    desk.replay(exclude="S6")
    assert desk.store.get("test").version == 3
    summary = desk.act("exclude", station="S7")
    statuses = [desk.station(code)["status"] for code in ("S5", "S6", "S7")]
    assert statuses == ["used", "rejected", "rejected"]
    assert len(summary["actions"]) == 1


def test_inputs_of_another_version_are_never_worked_on(desk):
    desk.replay()
    desk.replay(method="ordinary", keep_inputs=False)
    with pytest.raises(Refusal, match="not kept"):
        desk.ask("exclude", station="S5")


def test_feeds_and_retention_leave_a_replay_alone(desk):
    desk.replay()
    assert desk.catalogue.accept_bulletin("usgs", bulletin("us1", ORIGIN), wanted=True) != "test"
    desk.store.database.rows("UPDATE events SET updated = ?", time.time() - 1e8)
    brief = with_overrides(desk.settings, {"service.retention_days": 1})
    remove_expired(desk.store, desk.inputs, brief)
    assert (desk.out / "test" / "v0001").is_dir() and desk.store.get("test").revision == 1


def test_folders_that_are_damaged_renamed_or_gone_are_told_apart(desk):
    desk.replay()
    shutil.copytree(desk.out / "test", desk.out / "copy", symlinks=True)
    (desk.out / "cut" / "latest").mkdir(parents=True)
    (desk.out / "cut" / "latest" / "summary.json").write_text('{"format_version": 1')
    (desk.out / "notes.txt").write_text("")
    desk.adoption.scan()
    assert {name: cause[:14] for name, cause in desk.adoption.problems.items()} == {
        "copy": "holds the even",
        "cut": "its latest sum",
    }
    for name in ("test", "copy", "cut"):
        shutil.rmtree(desk.out / name)
    desk.adoption.scan()
    assert (desk.events, desk.adoption.problems) == ([], {})


def test_a_quiet_folder_is_not_searched_and_a_restart_reads_no_summary(desk, monkeypatch):
    monkeypatch.setattr(adoption, "_SETTLED_AFTER_NS", 0)
    monkeypatch.setattr(adoption, "_LOOKS_PER_SCAN", 1)
    for name in ("x", "y", "z"):
        (desk.out / name).mkdir()
    (desk.out / "catalogue.csv").write_text("event")
    desk.replay()
    with patch.object(adoption.os, "scandir", side_effect=AssertionError):
        desk.adoption.scan()
    for version in (2, 3):
        desk.replay()
        assert (desk.store.get("test").version, desk.adoption.problems) == (version, {})
    with patch.object(adoption.Adoption, "_read", side_effect=AssertionError):
        (restarted := adoption.Adoption(desk.store, desk.out)).scan()
    assert restarted.has_found_any
