"""The folder of studies lies among the events' folders, which others scan."""

import shakeloss
from shakeloss.service.retention import remove_expired
from shakeloss.settings import with_overrides
from tests.pictures import without_pictures
from tests.service.desk import Desk, write_archive
from tests.studies.samples import frameless_study, publish


def test_the_service_neither_lists_nor_removes_studies(tmp_path):
    desk = Desk(tmp_path)
    # Named so that the folder of studies looks as much like an event's as it can.
    folders = [publish(frameless_study(id=n, charts=[]), desk.out)[0] for n in ("latest", "v0001")]
    (config := tmp_path / "config.toml").write_text("[field]\ncell_km = 20")
    write_archive(tmp_path / "archive", id="_slopes")
    try:
        with without_pictures():
            event = shakeloss.replay(tmp_path / "archive", desk.out, config=config)
        desk.adoption.scan()
        assert desk.adoption.problems == {}
        assert [row["id"] for row in desk.store.database.rows("SELECT id FROM events")] == [
            "_slopes"
        ]
        brief = {"service.retention_days": 1e-9, "trigger.max_age_hours": 1e-9}
        remove_expired(desk.store, desk.inputs, with_overrides(desk.settings, brief))
        desk.inputs.remove("_slopes")
    finally:
        desk.close()
    assert not event.exists()
    assert all((folder / "summary.json").is_file() for folder in folders)
