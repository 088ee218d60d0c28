"""The daemon under 700 stations, three components, 200 Hz: python -m benchmarks.live [--short].

The server runs in this process and the daemon in its own, on one Linux machine. The first part is
at true speed, through a Chi-Chi-sized earthquake. The second streams ten buffer lengths flat out.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain
from pathlib import Path

import httpx
import numpy as np
import pymseed

from benchmarks.workload import RATE_HZ, network
from shakeloss.api.drills import demo_inventory
from shakeloss.formats.archive import Archive
from shakeloss.formats.archive_writer import own_sensors
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.playback import SeedLinkServer
from shakeloss.playback.digitiser import COUNTS_PER_GAL, Digitiser
from shakeloss.playback.ring import Packet

QUIET_S, AFTER_S, BUFFER_S = 20, 165, 300
INGEST_S = 20


class Daemon:
    def __init__(self, folder: Path, port: int) -> None:
        (config := folder / "live.toml").write_text(
            f"inventory = {json.dumps([str(path) for path in demo_inventory()])}\n"
            '[service]\nstations = ["stations.xml"]\nout = "out"\nport = 0\n'
            f"buffer_s = {BUFFER_S}\n"
            f'[[feeds.seedlink]]\naddress = "127.0.0.1:{port}"\ntimeout_s = 120\n'
        )
        self._log = folder / "log"
        command = [sys.executable, "-m", "shakeloss", "serve", "--config", config]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        self._url = self.process.stdout.readline().strip()

    def metric(self, pattern: str) -> float:
        text = httpx.get(f"{self._url}/metrics", timeout=60, trust_env=False).text
        return sum(map(float, re.findall(rf"^{pattern} (\S+)$", text, re.MULTILINE)))

    def memory_mb(self, kind: str) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"{kind}:\s+(\d+)", status)[1]) // 1024

    def times_of(self, message: str, **fields: str) -> np.ndarray:
        lines = map(json.loads, self._log.read_text().splitlines())
        wanted = ({"message": message} | fields).items()
        return np.array(
            [datetime.fromisoformat(x["time"]).timestamp() for x in lines if wanted <= x.items()]
        )


def digitised(archive: Archive, sensors: list, shift_s: int) -> list[Packet]:
    origin_s = int(archive.event.time.timestamp())
    channels = zip((c for r in archive.records for c in r.channels), sensors, strict=True)
    return sorted(
        packet
        for seed, (channel, sensor) in enumerate(channels)
        for packet in Digitiser(sensor.codes, channel, processed=False, seed=seed).packets(
            origin_s - QUIET_S, origin_s + AFTER_S, shift_s
        )
    )


def at_true_speed(server: SeedLinkServer, packets: Iterable[Packet]) -> None:
    offset_s = None
    for packet in packets:
        offset_s = offset_s or time.monotonic() - packet.end_s
        if (early_s := packet.end_s + offset_s - time.monotonic()) > 0.02:
            time.sleep(early_s)
        server.publish(packet)


def ingest(server: SeedLinkServer, daemon: Daemon, sensors: list, start_s: int) -> None:
    began, cpu_s = time.monotonic(), daemon.metric("process_cpu_seconds_total")
    at_true_speed(server, chain.from_iterable(noise(sensors, start_s, INGEST_S)))
    share = (daemon.metric("process_cpu_seconds_total") - cpu_s) / (time.monotonic() - began)
    print(f"The whole daemon at {len(sensors)} packets a second: {share:.0%} of a core")


def earthquake(server: SeedLinkServer, daemon: Daemon, packets: list[Packet]) -> None:
    at_true_speed(server, packets)
    time.sleep(3)
    while daemon.metric("shakeloss_events_unfinished"):
        time.sleep(1)
    opened, (closed, *_) = daemon.times_of("event opened"), daemon.times_of("window closed")
    figures = daemon.times_of("figures ready", status="preliminary")
    maps, full = (
        daemon.times_of("version published"),
        daemon.times_of("figures ready", status="full"),
    )
    print(f"Events: {len(opened)}")
    print(
        f"Since trigger: figures {figures[0] - opened[0]:.1f} s, maps {maps[0] - opened[0]:.1f} s"
    )
    gaps = np.diff(figures)
    print(f"Figures refresh every {np.median(gaps):.1f} s, at most {gaps.max():.1f} s")
    print(f"From the close: figures {full[0] - closed:.0f} s, maps {maps[-1] - closed:.0f} s")
    accepted = daemon.metric('shakeloss_packets_total{outcome="accepted"}')
    print(f"Packets accepted: {accepted:.0f} of {len(packets)}")
    print(f"Peak memory: {daemon.memory_mb('VmHWM')} MB")


def noise(sensors: list, start_s: int, length_s: int) -> Iterator[list[Packet]]:
    """A second at a time. One packet per channel is made, and then only its time is rewritten."""
    counts = np.random.default_rng(0).integers(-20, 20, int(RATE_HZ), dtype=np.int32)
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
    record.formatversion, record.samprate = 2, RATE_HZ

    def made(codes: tuple, second: int) -> bytes:
        record.sourceid, record.starttime = pymseed.nslc2sourceid(*codes), second * 10**9
        return next(record.generate(counts, "i"))

    templates = [(sensor.codes, made(sensor.codes, start_s)) for sensor in sensors]
    for second in range(start_s, start_s + length_s):
        stamp = made(sensors[0].codes, second)[20:30]
        yield [
            Packet(second + 1 + n / len(templates), second, codes, old[:20] + stamp + old[30:])
            for n, (codes, old) in enumerate(templates)
        ]


def endurance(server: SeedLinkServer, daemon: Daemon, sensors: list, start_s: int) -> None:
    sent, memory = daemon.metric("shakeloss_packets_total{.*}"), []
    for second, packets in enumerate(noise(sensors, start_s, 10 * BUFFER_S), start=1):
        for packet in packets:
            server.publish(packet)
        sent += len(packets)
        while second % 20 == 0 and daemon.metric("shakeloss_packets_total{.*}") < sent - 50_000:
            time.sleep(0.1)
        if second % BUFFER_S == 0:
            memory.append(daemon.memory_mb("VmRSS"))
    print(f"Memory after each of ten buffer lengths: {memory} MB")


if __name__ == "__main__":
    archive = network()
    sensors = [
        each
        for own in own_sensors(archive.records, gal_per_count=1 / COUNTS_PER_GAL)
        for each in own
    ]
    packets = digitised(archive, sensors, int(time.time() - archive.event.time.timestamp()))
    with tempfile.TemporaryDirectory() as scratch, SeedLinkServer() as server:
        (Path(scratch) / "stations.xml").write_bytes(stationxml_bytes(sensors))
        daemon = Daemon(Path(scratch), server.port)
        try:
            server.streaming.wait(60)
            earthquake(server, daemon, packets)
            end_s = int(packets[-1].end_s)
            ingest(server, daemon, sensors, end_s)
            if "--short" not in sys.argv:
                endurance(server, daemon, sensors, end_s + INGEST_S)
        finally:
            daemon.process.kill()
