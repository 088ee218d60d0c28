"""The standard job: a simulated Chi-Chi at 700 stations of three components, 90 s at 200 Hz."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.peers import KEPT
from shakeloss.formats.archive import Archive, read_archive
from shakeloss.formats.archive_writer import write_archive
from shakeloss.inventory.boundaries import taiwan_areas
from shakeloss.motion.record import Channel, Site
from shakeloss.resources import DATA
from shakeloss.scenario.stochastic import simulate_records

REAL_DATA = Path(
    os.environ.get("SHAKELOSS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
)
REAL_ARCHIVES = REAL_DATA / "archives"
STATIONS, RECORD_S, RATE_HZ = 700, 90, 200.0


def sites(count: int = STATIONS) -> dict[str, Site]:
    villages = taiwan_areas("village")
    # By area and by population alike: the towns have more stations, but the mountains have some.
    weights = np.sqrt([shape.area for shape in villages["geometry"]]) * (
        villages["longitude"] > 120
    )
    chosen = villages.sample(count, weights=weights / weights.sum(), replace=True, random_state=0)
    jitter = np.random.default_rng(0).normal(0, 0.005, (count, 2))
    places = chosen[["longitude", "latitude"]].to_numpy() + jitter
    return {f"S{n}": Site(*place) for n, place in enumerate(places)}


def network(count: int = STATIONS) -> Archive:
    """Each record is as long as its shaking."""
    demo = read_archive(DATA / "demo")
    records = simulate_records(demo.event, demo.rupture, sites(count), sample_rate_hz=RATE_HZ)
    return replace(demo, records=tuple(records))


def archive(count: int = STATIONS, record_s: int = RECORD_S) -> Path:
    """A folder of miniSEED files with StationXML, which is kept for the next run."""
    folder = KEPT / f"workload-{count}-stations-{record_s}-s"
    if not folder.exists():
        whole, samples = network(count), round(record_s * RATE_HZ)
        records = tuple(
            replace(record, channels=tuple(_of_length(each, samples) for each in record.channels))
            for record in whole.records
        )
        (draft := folder.with_suffix(f".{os.getpid()}")).mkdir(parents=True)
        write_archive(replace(whole, records=records), draft)
        draft.rename(folder)
    return folder


def _of_length(channel: Channel, samples: int) -> Channel:
    """Cut, or continued with a recorder's noise."""
    kept = channel.acceleration_gal[:samples]
    noise = np.random.default_rng(len(kept)).normal(0, 0.01, samples - len(kept))
    return replace(channel, acceleration_gal=np.concatenate([kept, noise]))
