import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest

import shakeloss
from shakeloss import pipeline, replays
from shakeloss.catalogues import fingerprints, job, survey
from shakeloss.products import publishing
from tests.catalogues.samples import archive, table, versions
from tests.feeds.web_samples import quake, quakeml


def run(*archives, **options):
    rows = shakeloss.replay_catalogue(archives, "out", config="small.toml", **options)
    return list(zip(rows["status"], rows["version"].fillna(0), strict=True))


def test_the_command_skips_goes_on_and_still_prints_every_folder(here, command):
    archive(here / "a", description="=1+1", scenario=True), archive(here / "b")
    (here / "empty").mkdir()
    lines = ["out/a/v0001", "out/b/v0001"]
    code, printed, said = command("a empty nowhere b")
    assert (code, printed) == (2, lines) and "2 published, 0 skipped, 2 failed" in said
    code, printed, said = command("a b")
    assert (code, printed) == (0, lines) and "0 published, 2 skipped, 0 failed" in said

    a, b, empty = table(here / "out")
    summary = json.loads((here / "out/a/v0001/summary.json").read_bytes())
    assert (a["description"], a["scenario"], b["scenario"]) == ("'=1+1", "SCENARIO", "")
    assert (a["version"], a["stations_used"], a["latest"], a["houses"]) == ("1", "4", "true", "")
    for column, truth in {
        "max_pga_gal": summary["totals"]["max_pga_gal"],
        "loo_rmse_ln_pga": summary["validation"]["pga_gal"]["loo_rmse_ln"],
    }.items():
        assert float(a[column]) == pytest.approx(truth, rel=1e-4)
    assert (empty["status"], empty["version"]) == ("failed", "") and "event.json" in empty["reason"]

    assert command("a")[1] == ["out/a/v0002"]
    assert command("b empty --force")[1] == ["out/b/v0002"]
    assert [row["latest"] for row in table(here / "out")] == ["false", "true", ""]
    # Whoever published in between, `latest` is what the command asked for.
    assert command("a b")[1] == ["out/a/v0003", "out/b/v0002"]
    code, printed, said = command("a b --event a")
    assert (code, printed) == (2, ["out/a/v0003"]) and "b: has no event a" in said


def test_only_a_change_of_content_or_settings_or_a_lost_version_replays(here, source, monkeypatch):
    monkeypatch.setattr(fingerprints, "SETTLED_AFTER_S", -1)
    peaks = archive(here / "a") / "peaks.csv"
    (schools := here / "schools.csv").write_text("kind,name,longitude,latitude\nschool,A,10,45")
    assert run("a", inventory=schools) == [("published", 1)]
    with patch.object(fingerprints, "_bytes_digest", side_effect=AssertionError):
        assert run("a", inventory=schools) == [("skipped", 1)]
    before = peaks.stat()
    peaks.write_text(peaks.read_text().replace("200", "300"))
    os.utime(peaks, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run("a", inventory=schools) == [("published", 2)]
    shutil.move("a", "moved")
    assert run("moved", inventory=schools) == [("skipped", 2)]
    assert [row["archive"] for row in table(here / "out")] == ["moved"]
    schools.write_text(schools.read_text().replace("A", "B"))
    assert run("moved", inventory=schools) == [("published", 3)]
    assert run("moved") == [("published", 4)]
    assert run("moved", inventory=schools) == [("published", 5)]
    (source / "pipeline.py").write_text("new, under the same version number")
    assert run("moved", inventory=schools) == [("published", 6)]
    (source / "__pycache__").mkdir()
    (source / "__pycache__/pipeline.pyc").touch()
    assert run("moved", inventory=schools) == [("skipped", 6)]
    shutil.rmtree("out/a")
    run("nowhere")
    assert table(here / "out")[0]["status"] == "deleted"
    assert run("moved", inventory=schools) == [("published", 1)]


def test_a_row_never_describes_another_version_of_the_same_number(here):
    archive(here / "a")
    run("a")
    shutil.rmtree("out/a")
    run(archive(here / "b", 400, id="a"))
    rows = [(row["archive"][-1], row["status"], row["latest"]) for row in table(here / "out")]
    assert sorted(rows) == [("a", "deleted", "false"), ("b", "published", "true")]


def test_a_users_own_table_is_not_overwritten(here, command):
    (here / "out").mkdir()
    (here / "out/catalogue.csv").write_text("mine")
    code, _, said = command("a b")
    assert (code, (here / "out/catalogue.csv").read_text()) == (2, "mine") and "move it" in said


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    ("module", "step"),
    [
        (pipeline.files, "write_summary"),
        (publishing, "point_latest_at"),
        (replays, "_copy"),
        (job, "write_exports"),
    ],
)
def test_a_run_cut_short_at_any_step_ends_with_one_whole_version(here, module, step):
    archive(here / "a")
    (here / "small.toml").write_text("exports = ['csv']\n[field]\ncell_km = 20\n")
    with patch.object(module, step, side_effect=Killed), pytest.raises(Killed):
        run("a")
    assert run("a") + run("a") == [("published", 1), ("skipped", 1)]
    assert versions(here / "out") == ["a/v0001"]
    for path in ("latest/summary.json", "exports/latest/areas.csv", ".replayed/archive/peaks.csv"):
        assert (here / "out/a" / path).exists()


def test_archives_of_one_event_go_in_order_and_the_table_says_so(here, command):
    archive(here / "a", id="same"), archive(here / "b", 400, id="same")
    assert "b has the event id of a, and supersedes it" in command("a b")[2]
    assert run("a", "b") == [("skipped", 1), ("skipped", 2)]
    rows = table(here / "out")
    assert [row["latest"] for row in rows] == ["false", "true"]
    assert all("2 archives have this event id" in row["reason"] for row in rows)
    assert run("b", "a") == [("skipped", 2), ("published", 3)]


def test_two_runs_at_once_publish_each_event_once_and_share_the_table(here):
    archive(here / "a"), archive(here / "b")
    with ThreadPoolExecutor() as pool:
        both = [pool.submit(run, "a"), pool.submit(run, "a", "b")]
    assert sorted(each.result()[0] for each in both) == [("published", 1), ("skipped", 1)]
    assert [row["folder"] for row in table(here / "out")] == versions(here / "out")
    assert versions(here / "out") == ["a/v0001", "b/v0001"]


def test_a_list_gives_a_row_for_each_event_and_is_parsed_once(here):
    place = quake(magnitude=4.5, latitude=45)
    later = place.replace("01-02", "01-03").replace("event/a", "event/b")
    (here / "list.xml").write_bytes(quakeml(place, later, quake("smi:c", latitude="")))
    assert run("list.xml") == [("failed", 0), ("published", 1), ("published", 1)]
    with patch.object(survey, "read_contents", side_effect=AssertionError):
        assert run("list.xml") == [("failed", 0), ("skipped", 1), ("skipped", 1)]
    assert len(rows := table(here / "out")) == 3
    assert run("list.xml", event=rows[0]["event"]) == [("skipped", 1)]
    assert table(here / "out") == rows

    def interrupt(*told):
        raise Killed

    with pytest.raises(Killed):
        run("list.xml", on_event=interrupt)
    assert table(here / "out") == rows


def test_any_exception_is_one_failed_row_and_is_tried_again(here):
    archive(here / "a")
    with patch.object(pipeline, "assess", side_effect=ZeroDivisionError("oh")):
        assert run("a") == [("failed", 0)]
    assert table(here / "out")[0]["reason"] == "unexpected ZeroDivisionError: oh"
    assert run("a") == [("published", 1)]


def test_an_input_that_changes_under_a_job_is_not_published(here):
    gather = replays.Recipe.gather

    def change_then_gather(recipe):
        archive(here / "a", 999)
        return gather(recipe)

    archive(here / "a")
    with patch.object(replays.Recipe, "gather", change_then_gather):
        assert run("a") == [("failed", 0)]


def test_an_output_folder_inside_the_archive_is_no_input(here):
    archive(here, id="a")
    assert run(".") + run(".") == [("published", 1), ("skipped", 1)]


def test_a_damaged_ledger_costs_a_replay_and_a_later_one_is_refused(here):
    archive(here / "a")
    run("a")
    (claims,) = here.glob("out/.catalogue/claims/*.json")
    claims.write_text('{"format_version": 1, "pa')
    assert run("a") == [("published", 2)]
    claims.write_text('{"format_version": 2, "page": {}}')
    assert run("a") == [("failed", 0)] and "upgrade" in table(here / "out")[0]["reason"]


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("", "give archives"),
        ("a b --start 2020-01-01", "needs --fdsn"),
        ("a b --inventory absent.csv", "absent.csv"),
        ("a b --scheduler tcp://me:secret@127.0.0.1:1", "scheduler's address"),
        ("--fdsn http://127.0.0.1:1", "--start"),
        ("--fdsn http://127.0.0.1:1 --start 2021-01-01 --end 2020-01-01", "not before"),
        ("--fdsn http://127.0.0.1:1 --start May --end 2020-01-01", "May"),
        ("--fdsn http://me:secret@127.0.0.1:1 --start 2020-01-01 --end 2021-01-01", "password"),
        ("--fdsn http://127.0.0.1:1 --start 2020-01-01 --end 2021-01-01 --region 1,2", "west"),
    ],
)
def test_bad_options_are_one_line(here, command, words, named):
    code, printed, said = command(words)
    assert (code, printed, len(said.splitlines())) == (2, [], 1)
    assert named in said and "secret" not in said
