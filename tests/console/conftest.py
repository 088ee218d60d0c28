"""One real daemon for all the browser tests. sample_event.py says what its events hold."""

import json
import shutil
from itertools import count

import pytest

import shakeloss
from tests.browser import chromium, watched_page
from tests.console.sample_event import BOUNDS, EPICENTRE, MARKUP, write_sample
from tests.pictures import without_pictures
from tests.prerequisites import lacking
from tests.service.rig import recent
from tests.service.served import Served

_HOUR_S = 3600


class Console(Served):
    """No test may change `event_id`. Open it by its id: `/` shows the event added last."""

    token = "the-operators-token-in-tests"
    event_id = "sample"

    def __init__(self, folder, faults):
        self._archives, self._numbers = folder / "archives", count(1)
        lines = ["[field]", "cell_km = 2", f"bounds = {BOUNDS}"]
        lines += ["[service]", f'token = "{self.token}"']
        if faults:
            lines.append(f"faults = {json.dumps(str(faults))}")
        super().__init__(folder, "\n".join(lines))

    def new_archive(self, event_id=None):
        """The folder of an event that is older and weaker than the first, and named as its id."""
        number = next(self._numbers)
        return self._archive(event_id or f"own-{number}", (1 + number) * _HOUR_S, 6.4)

    def new_event(self, event_id=None):
        """The id of an event for one test to change. Its first version has no maps or report."""
        with without_pictures():
            return self._adopted(self._replay(self.new_archive(event_id)))

    def __enter__(self):
        # The daemon warms up meanwhile.
        self._replay(self._archive(self.event_id, _HOUR_S, 6.8))
        super().__enter__()
        self._adopted(self.event_id)
        return self

    def _archive(self, event_id, seconds_ago, magnitude):
        event = recent(
            seconds_ago, id=event_id, magnitude=magnitude, description=MARKUP, **EPICENTRE
        )
        return write_sample(self._archives / event_id, event)

    def _replay(self, archive):
        version = shakeloss.replay(archive, self.out, config=self.config)
        return json.loads((version / "summary.json").read_bytes())["event"]["id"]

    def _adopted(self, event_id):
        self.until(lambda: any(e["id"] == event_id and e["version"] for e in self.events()))
        return event_id


@pytest.fixture(scope="package")
def browser():
    """Playwright keeps an event loop running in this thread, which no other test must meet."""
    if not (executable := shutil.which("chromium") or shutil.which("chromium-browser")):
        lacking("no chromium on PATH; install Debian's package chromium")
    with chromium(executable) as browser:
        yield browser


@pytest.fixture(scope="package")
def console(browser, tmp_path_factory, real_data_folder):
    """Without the real data it has no faults, so a test of them asks for `real_data` too."""
    faults = next(real_data_folder.glob("taiwan/faults/*.shp"), None)
    daemon = Console(tmp_path_factory.mktemp("console"), faults)
    try:
        yield daemon.__enter__()
    finally:
        daemon.kill()


@pytest.fixture
def page(browser, console):
    """`page.goto("/?event=...")` goes to the console."""
    with watched_page(browser, console.url) as page:
        yield page
