"""A real `shakeloss serve` process."""

import json
import subprocess
import sys
import time

import httpx

PRODUCTS = {"summary.json", "fields.nc", "report.html", "maps"} | {
    f"{name}.csv" for name in ("stations", "areas", "schools", "buildings", "spectra")
}
# A small grid around the synthetic epicentre, for tests that do not look at the rest of Taiwan.
NEARBY = "[field]\ncell_km = 6\nbounds = [120.5, 23.5, 121.1, 24.1]\n"


def streaming(port, window_s=120):
    return (
        f'[service]\nstations = ["stations.xml"]\nwindow_s = {window_s}\n'
        f'[[feeds.seedlink]]\naddress = "127.0.0.1:{port}"\n'
    )


class Served:
    def __init__(self, folder, configuration=None, options=None):
        self.config, self.out = folder / "shakeloss.toml", folder / "out"
        if configuration is not None:
            unasked = "" if "exports =" in configuration else "exports = []\n"
            self.config.write_text(unasked + configuration)
        self.command = [sys.executable, "-m", "shakeloss", "serve"]
        self.command += ["--config", self.config] if options is None else options
        self.command += ["--port", "0", "--out", self.out]
        self._log = folder / "log"
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, stdout=subprocess.PIPE, stderr=log, text=True
            )

    def __enter__(self):
        self.url = self.process.stdout.readline().strip()
        assert self.url, self._log.read_text()
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def get(self, path):
        return httpx.get(self.url + path, timeout=60, trust_env=False, follow_redirects=True)

    def events(self):
        return self.get("/api/v1/events").json()["events"][::-1]

    def log(self):
        return [json.loads(line) for line in self._log.read_text().splitlines()]

    def until(self, condition, patience_s=600):
        deadline = time.monotonic() + patience_s
        while not (found := condition()):
            assert self.process.poll() is None and time.monotonic() < deadline, (
                self._log.read_text()[-3000:]
            )
            time.sleep(0.1)
        return found

    def until_finished(self, count):
        def finished():
            return (
                len(self.events()) >= count and "events_unfinished 0" in self.get("/metrics").text
            )

        self.until(finished)
        return self.events()

    def assert_versions_whole(self):
        for folder in self.out.glob("[!.]*/v*"):
            assert {path.name for path in folder.iterdir()} == PRODUCTS
            assert len(list(folder.glob("maps/*.png"))) == 19
            assert json.loads((folder / "summary.json").read_text())["version"] == int(
                folder.name[1:]
            )
        assert all(link.resolve().is_dir() for link in self.out.glob("[!.]*/latest"))
