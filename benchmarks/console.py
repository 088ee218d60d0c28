"""The console's speed with Chi-Chi: python -m benchmarks.console [--short].

The daemon runs in its own process, and so does the peer: a plain file server that holds the very
replies that the page received. Readers repeat the requests that Chromium made, then look around.
"""

import gzip
import hashlib
import json
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import httpx
import numpy as np
from playwright.sync_api import Browser, sync_playwright
from starlette.responses import FileResponse, Response

from benchmarks.workload import REAL_DATA
from shakeloss.api.drills import demo_inventory
from shakeloss.inventory.boundaries import taiwan_areas
from shakeloss.web import WebServer

EVENT, READERS, POLL_S, PAUSE_S, STEPS_PER_VISIT = "1999-chichi", 50, 2.0, 3.0, 10
LOADS, LENGTH_S = (1, 6) if "--short" in sys.argv else (5, 45)
PAGE, SITUATION = f"/?event={EVENT}&tab=villages", "/api/v1/situation"
VERSION = f"/api/v1/events/{EVENT}/versions/1"
NOTE_WHEN_READY = """new MutationObserver(() => {
  if (document.body?.dataset.ready === "event") window.readyAt ??= performance.now();
}).observe(document, { subtree: true, attributeFilter: ["data-ready"] })"""


@contextmanager
def server(*arguments: object) -> Iterator[tuple[str, int]]:
    """The address and process id."""
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process.stdout.readline().decode().strip(), process.pid
        finally:
            process.kill()


@contextmanager
def daemon(out: Path) -> Iterator[tuple[str, int]]:
    with server("shakeloss", "serve", "--out", out, "--port", 0) as (url, pid):
        while not (get(url, "/readyz").is_success and get(url, SITUATION).json()["events"]):
            time.sleep(0.5)
        yield url, pid


def get(url: str, target: str) -> httpx.Response:
    return httpx.get(url + target, timeout=60, trust_env=False)


def file_name(target: str) -> str:
    return hashlib.sha256(re.sub(r"/versions/\d+", "/versions/1", target).encode()).hexdigest()


def save_replies(url: str, targets: list[str], folder: Path) -> None:
    """Each also stands in for the same path with any other query."""
    folder.mkdir()
    index = {}
    for target in targets:
        reply = get(url, target).raise_for_status()
        headers = {k: v for k, v in reply.headers.items() if k[8:] in ("type", "encoding")}
        body = gzip.compress(reply.content, 4) if "content-encoding" in headers else reply.content
        for name in map(file_name, (target, target.partition("?")[0])):
            if name not in index:
                (folder / name).write_bytes(body)
                index[name] = headers
    (folder / "index.json").write_text(json.dumps(index))


def run_peer(folder: Path) -> None:
    index = json.loads((folder / "index.json").read_text())

    async def app(scope, receive, send) -> None:
        path = scope["raw_path"].decode()
        names = map(file_name, (f"{path}?{scope['query_string'].decode()}", path))
        name = next((name for name in names if name in index), None)
        reply = FileResponse(folder / name, headers=index[name]) if name else Response(None, 404)
        await reply(scope, receive, send)

    peer = WebServer(app, "127.0.0.1", 0)
    peer.start()
    print(f"http://127.0.0.1:{peer.port}", flush=True)
    threading.Event().wait()


def open_page(browser: Browser, url: str) -> tuple[float, list[str]]:
    """Seconds until it is usable, with nothing in the browser's cache, and what it asked for."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.add_init_script(NOTE_WHEN_READY)
        page.goto(url + PAGE)
        page.wait_for_selector("body[data-ready=event]")
        seconds = page.evaluate("window.readyAt") / 1000
        if "7,701" not in page.inner_text("body"):
            raise RuntimeError("the page does not list the villages")
        return seconds, [each.removeprefix(url) for each in asked if each.startswith(url)]


def steps(layers: list[str], random_: random.Random) -> list[str]:
    """One of each thing that a reader does. Few of these points and words are asked for twice."""
    village = taiwan_areas("village").iloc[random_.randrange(7701)]
    x, y = village["longitude"], village["latitude"]
    word = village[random_.choice(["name_zh", "name_en", "township_zh"])]
    # The page puts its boxes on a grid of this step, at the zoom where villages appear.
    box = np.round(np.array([x - 0.2, y - 0.15, x + 0.2, y + 0.15]) * 8) / 8
    return [
        f"{VERSION}/layers/{random_.choice(layers)}.png",
        f"{VERSION}/point?longitude={x}&latitude={y}",
        f"{VERSION}/tables/villages?{urlencode({'q': word})}",
        f"{VERSION}/tables/{random_.choice(['townships', 'villages', 'schools'])}"
        f"?offset={50 * random_.randrange(4)}",
        f"/api/v1/boundaries/village?bbox={','.join(map(str, box))}",
    ]


def read(url: str, load: list[str], looks: list[str], pause_s: float, until: float) -> list[float]:
    """One reader's waits. It follows new versions, and sends no ETag."""
    connection, waits = HTTPConnection(urlsplit(url).netloc, timeout=60), []
    version, next_poll, random_ = 1, 0.0, random.Random(looks[1])

    def ask(target: str) -> bytes:
        began = time.perf_counter()
        target = target.replace("/versions/1", f"/versions/{version}")
        connection.request("GET", target, headers={"Accept-Encoding": "gzip"})
        body = (reply := connection.getresponse()).read()
        waits.append(time.perf_counter() - began)
        if reply.status != 200:
            raise RuntimeError(f"{target}: {reply.status}")
        return body

    def wait(seconds: float) -> None:
        nonlocal version, next_poll
        end = time.monotonic() + seconds
        while next_poll <= end:
            time.sleep(max(next_poll - time.monotonic(), 0))
            newest = json.loads(gzip.decompress(ask(SITUATION)))["events"][0]["version"]
            if newest != version:
                version, is_open = newest, next_poll > 0
                for target in load * is_open:
                    if target.startswith(VERSION):
                        ask(target)
            next_poll = time.monotonic() + POLL_S
        time.sleep(max(end - time.monotonic(), 0))

    for number, look in enumerate(cycle(looks)):
        wait(random_.uniform(0, 2 * pause_s))
        if time.monotonic() > until:
            break
        for target in load if number % STEPS_PER_VISIT == 0 else [look]:
            ask(target)
    connection.close()
    return waits


def keep_computing(url: str, token: str, until: float) -> int:
    """Excludes and reinstates a station in turn. Gives the number of versions published."""
    client = httpx.Client(base_url=url, timeout=60, trust_env=False)
    path, first = f"/api/v1/events/{EVENT}", None
    while True:
        event = client.get(path).json()
        first = first or event["version"]
        if event["failure"]:
            raise RuntimeError(event["failure"])
        if time.monotonic() > until:
            return event["version"] - first
        if not event["updating"]:
            done = [each["kind"] for each in client.get(f"{path}/actions").json()["actions"]]
            kind = "reinstate" if done[-1:] == ["exclude"] else "exclude"
            reply = client.post(
                f"{path}/actions",
                json={"kind": kind, "station": "TCU129"},
                headers={"Authorization": f"Bearer {token}"},
            )
            if reply.is_error:
                raise RuntimeError(reply.text)
        time.sleep(0.25)


def crowd(
    url: str, computer: tuple[str, str], load: list[str], looks: list[list[str]], pause_s: float
) -> tuple[float, str]:
    until = time.monotonic() + LENGTH_S
    with ThreadPoolExecutor(READERS + 1) as pool:
        versions = pool.submit(keep_computing, *computer, until)
        readers = [pool.submit(read, url, load, own, pause_s, until) for own in looks]
        waits = 1000 * np.concatenate([reader.result() for reader in readers])
    median, p95, p99 = np.percentile(waits, [50, 95, 99])
    return p95, (
        f"median {median:.0f} ms, 95th {p95:.0f} ms, 99th {p99:.0f} ms; "
        f"{len(waits)} requests, {versions.result()} versions published"
    )


def main(scratch: Path, browser: Browser) -> None:
    out, cold = scratch / "out", []
    inventory = [part for path in demo_inventory() for part in ("--inventory", path)]
    replay = ["replay", REAL_DATA / "archives" / EVENT, "--out", out, *inventory]
    subprocess.run([sys.executable, "-m", "shakeloss", *replay], check=True, capture_output=True)
    for _ in range(LOADS):
        with daemon(out) as (url, _):
            seconds, load = open_page(browser, url)
            cold.append(seconds)

    with daemon(out) as (url, pid):
        layers = [layer["name"] for layer in get(url, VERSION).json()["layers"]]
        looks = [
            [step for _ in range(40) for step in steps(layers, random_)]
            for random_ in map(random.Random, range(READERS))
        ]
        others = [f"{VERSION}/layers/{name}.png" for name in layers]
        others += [f"{VERSION}/tables/{name}" for name in ("townships", "villages", "schools")]
        save_replies(url, [*load, *looks[0][:5], *others], scratch / "peer")
        with server("benchmarks.console", "--peer", scratch / "peer") as (peer, _):
            warm, plain = (
                np.median([open_page(browser, each)[0] for _ in range(LOADS)])
                for each in (url, peer)
            )
            print(
                f"Page of {len(load)} requests usable: {np.median(cold):.2f} s from a new daemon "
                f"(at most {max(cold):.2f} s), {warm:.2f} s later on, {plain:.2f} s from the peer; "
                f"ratios {np.median(cold) / plain:.1f} and {warm / plain:.1f}"
            )
            computer = url, (out / ".service" / "token").read_text().strip()
            for name, pause_s in (("with pauses", PAUSE_S), ("with none", 0.0)):
                (ours, words), (theirs, peer_words) = (
                    crowd(each, computer, load, looks, pause_s) for each in (url, peer)
                )
                print(f"{READERS} readers {name}: {words}")
                print(f"  The peer: {peer_words}; ratio of 95ths {ours / theirs:.1f}")
        peak_kb = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
        print(f"Peak memory: {int(peak_kb) // 1024} MB")


if __name__ == "__main__":
    if "--peer" in sys.argv:
        run_peer(Path(sys.argv[-1]))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        main(Path(folder), playwright.chromium.launch(executable_path="/usr/bin/chromium"))
