"""The folder of studies lies among the events' folders, which others scan."""

import shutil
from dataclasses import replace

import pytest

from shakeloss.feeds.folder import WatchedFolder
from shakeloss.formats.sources import walk
from shakeloss.products.publishing import folder_name
from shakeloss.service.retention import remove_expired
from shakeloss.settings import with_overrides
from tests.service.desk import ORIGIN, Desk, write_archive
from tests.studies.samples import frameless_study, publish


def test_the_service_neither_lists_nor_expires_studies(tmp_path):
    desk = Desk(tmp_path)
    # Named so that the folder of studies looks as much like an event's as it can.
    folders = [publish(frameless_study(id=n, charts=[]), desk.out)[0] for n in ("latest", "v0001")]
    try:
        desk.adoption.scan()
        assert desk.adoption.problems == {}
        assert not desk.store.database.rows("SELECT id FROM events")
        desk.store.add(replace(ORIGIN, id="_slopes"), "folder", window_open=False)
        desk.store.update("_slopes", published_revision=desk.store.get("_slopes").revision)
        (event := desk.out / folder_name("_slopes")).mkdir(exist_ok=True)
        brief = {"service.retention_days": 1e-12, "trigger.max_age_hours": 1e-12}
        remove_expired(desk.store, desk.inputs, with_overrides(desk.settings, brief))
    finally:
        desk.close()
    assert not event.exists()
    assert all((folder / "summary.json").is_file() for folder in folders)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("own_file", ["streams.csv", "landslide.nc"])
def test_a_study_in_an_archive_is_not_read_as_its_inventory(tmp_path, zipped, own_file):
    archive = write_archive(tmp_path / "archive")
    expected = [source.data for source in walk(archive)]
    folder, _ = publish(frameless_study(charts=[]), archive)
    (shutil.copytree(folder, archive / "copied") / own_file).touch()
    if zipped:
        archive = type(archive)(shutil.make_archive(tmp_path / "packed", "zip", archive))
    assert sorted(source.data for source in walk(archive)) == sorted(expected)


def test_a_study_in_the_watched_folder_is_no_drop(tmp_path):
    write_archive(tmp_path / "quake")
    publish(frameless_study(charts=[]), tmp_path)
    assert [drop.name for drop in WatchedFolder(tmp_path, settle_s=0).poll()] == ["quake"]
