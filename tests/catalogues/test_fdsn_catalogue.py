import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from shakeloss.feeds import fdsn_history
from shakeloss.feeds.fdsn_history import EventQuery, list_events
from shakeloss.feeds.health import FeedError
from tests.catalogues.samples import table
from tests.feeds.web_samples import DATASELECT, EVENT, REGION, STATION, quake, quakeml
from tests.formats import samples
from tests.http_server import HttpServer, reply, truncated
from tests.synthetic import quake as motion

START = datetime(2020, 1, 1, tzinfo=UTC)
# Moved out of Taiwan, whose villages take time.
STATIONS = samples.stationxml(*(samples.sensor(f"XX.AAA..HN{axis}") for axis in "ENZ")).replace(
    b">23.9<", b">45.1<"
)
RECORDS = b"".join(
    samples.miniseed((100 * motion(n, 80.0 - 10 * n)).astype(np.int32), f"XX.AAA..HN{axis}", -5)
    for n, axis in enumerate("ENZ")
)


@pytest.fixture
def waits(monkeypatch):
    asked = []
    monkeypatch.setattr(fdsn_history, "sleep", asked.append)
    return asked


@pytest.fixture
def server(waits):
    with HttpServer() as server:
        yield server


def entry(name, time, magnitude=5):
    text = quake(f"smi:test/{name}", magnitude, latitude=45)
    return text.replace("2024-01-02T03:04:05.5", f"{time:%Y-%m-%dT%H:%M:%S.%f}")


@pytest.mark.parametrize("manner", ["newest", "oldest", 400, 413])
def test_every_event_is_listed_past_a_servers_limit(server, manner):
    hours = np.sort(np.random.default_rng(1).uniform(0, 3 * 8760, 23))
    times = {f"e{n}": START + timedelta(hours=h) for n, h in enumerate(hours)}

    def answer(request):
        start, end = (
            datetime.fromisoformat(request.query[k] + "Z") for k in ("starttime", "endtime")
        )
        found = [entry(name, time) for name, time in times.items() if start <= time <= end]
        if isinstance(manner, int) and (len(found) > 5 or "limit" in request.query):
            return reply(status=manner)
        found = found[-5:] if manner == "newest" else found[:5]
        return reply(quakeml(*found)) if found else reply(status=204)

    server.on(EVENT, answer)
    events, problems = list_events(
        EventQuery(server.url, START, START + timedelta(1100), REGION, 4)
    )
    assert ([each.id for each in events], problems) == (list(times), [])
    assert len(server.requests) < 40


def test_waits_are_the_centres_and_refusals_and_limits_are_final(server, waits, monkeypatch):
    query = EventQuery(server.url, START, START + timedelta(1), REGION, 4)
    two = reply(quakeml(entry("a", START), entry("b", START)))
    server.on(EVENT, reply(status=429, headers={"Retry-After": 77}), reply(status=503), two)
    assert len(list_events(query)[0]) == 2 and waits[1:3] == [77, 10]
    monkeypatch.setattr(fdsn_history, "MOST_EVENTS", 1)
    with pytest.raises(FeedError, match="over 1 events"):
        list_events(query)
    server.requests.clear()
    server.on(EVENT, reply(status=403))
    with pytest.raises(FeedError, match="403"):
        list_events(query)
    assert len(server.requests) == 1


def test_downloads_are_whole_archives_fetched_and_stored_once(here, command, server):
    origin = samples.ORIGIN.astimezone(UTC)
    words = (
        f"--fdsn {server.url}/secret --fdsn-data {server.url} --start 2000-01-01 --end 2030-01-01"
    )
    listed = [entry("ev1", origin), entry("ev2", origin + timedelta(seconds=100), 4.6)]
    server.on(f"/secret{EVENT}", reply(quakeml(*listed)))
    server.on(STATION, reply(STATIONS), reply(status=204), reply(STATIONS), reply(status=204))
    server.on(DATASELECT, truncated(RECORDS))
    code, printed, said = command(words)
    assert (code, printed) == (2, []) and "cut short" in said and "no HN?,HL? records" in said
    assert not list(here.glob("out/.downloads/*/ev*"))

    server.on(DATASELECT, reply(status=500), reply(RECORDS))
    assert command(words)[1] == ["out/ev1/v0001"]
    first, second = table(here / "out")
    assert (first["stations_used"], second["status"], second["magnitude"]) == ("1", "failed", "4.6")
    stations = (here / "out/ev1/latest/stations.csv").read_text().splitlines()
    row = dict(zip(*(line.split(",") for line in stations), strict=False))
    assert float(row["pga_gal"]) == pytest.approx(80, rel=0.03)
    (download,) = here.glob("out/.downloads/*/ev1")
    assert json.loads((download / "event.json").read_text())["neighbours"][0]["id"] == "ev2"
    kept = here / "out/ev1/.replayed/archive/waveforms.mseed"
    assert kept.samefile(download / "waveforms.mseed")

    server.requests.clear()
    assert "1 skipped" in command(words)[2]
    server.on(f"/secret{EVENT}", reply(quakeml(entry("ev1", origin, 5.2))))
    assert command(words)[:2] == (0, ["out/ev1/v0002"])
    assert not server.asked(DATASELECT)
    stored = (path.read_bytes() for path in (here / "out").rglob("*") if path.is_file())
    assert "secret" not in said and not any(b"secret" in each for each in stored)


def test_a_centre_that_keeps_failing_is_left_alone(here, command, server):
    server.on(EVENT, reply(quakeml(*(entry(f"e{n}", START + timedelta(n)) for n in range(6)))))
    server.on(STATION, reply(status=401))
    words = f"--fdsn {server.url} --start 2020-01-01 --end 2021-01-01"
    code, _, said = command(words)
    assert (code, len(server.asked(STATION)), said.count("not asked for")) == (2, 3, 3)
    assert [row["event"] for row in table(here / "out")] == [f"e{n}" for n in range(6)]
    # Events that always fail must not bar the later ones for ever.
    assert "not asked for" not in command(words)[2]


def test_another_choice_of_stations_mends_the_row_and_closed_ones_are_left(here, command, server):
    closed = samples.sensor("YY.BBB..HNE")
    closed.restricted_status = "closed"
    sensors = (samples.sensor(f"XX.AAA..HN{axis}") for axis in "ENZ")
    stations = samples.stationxml(closed, *sensors).replace(b">23.9<", b">45.1<")
    server.on(EVENT, reply(quakeml(entry("ev1", samples.ORIGIN.astimezone(UTC)))))
    server.on(STATION, reply(status=204), reply(status=204), reply(stations))
    server.on(
        DATASELECT, lambda asked: reply(status=403) if b"YY" in asked.body else reply(RECORDS)
    )
    words = f"--fdsn {server.url} --start 2000-01-01 --end 2030-01-01 --radius-km"
    for radius, status in ((5, "failed"), (10, "failed"), (200, "published")):
        said = command(f"{words} {radius}")[2]
        assert [row["status"] for row in table(here / "out")] == [status]
    assert "restricted" in said


def test_records_that_are_still_arriving_are_not_stored_for_good(here, command, server):
    server.on(EVENT, reply(quakeml(entry("now", datetime.now(UTC) - timedelta(seconds=30)))))
    server.on(STATION, reply(status=204))
    code, _, said = command(
        f"--fdsn {server.url} --start 2020-01-01 --end {datetime.now(UTC).year + 1}-01-02"
    )
    assert (code, server.asked(STATION)) == (2, []) and "still be arriving" in said
