"""Three-storey schools whose true state is known, with their baselines and their records."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np

from shakeloss.formats.baseline_file import StoredBaseline, baseline_bytes
from shakeloss.formats.miniseed import Trace, miniseed_bytes
from shakeloss.formats.stationxml import Sensor as Response
from shakeloss.formats.stationxml_writer import stationxml_bytes
from shakeloss.health.baseline import build_baseline, typed_modes
from shakeloss.health.layout import Building, Sensor
from shakeloss.motion.record import Channel
from tests.health.shear_building import ShearBuilding, shake
from tests.synthetic import quake

SOUND = ShearBuilding(np.full(3, 2e5), np.array([4.0e8, 3.5e8, 3.0e8]))
COUNTS_PER_GAL = 1000.0


def write_baseline(folder, code, site, name="", sensors=None):
    """Each floor is an instrument of the one station `code`: locations 00 to 03."""
    if sensors is None:
        sensors = [Sensor(n, "x", 1, f"{code}.0{n}", "HNE") for n in range(4)]
    masses = tuple(SOUND.masses_kg.tolist())
    building = Building(code, name, site.longitude, site.latitude, 3, masses, tuple(sensors))
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{code}.json"
    path.write_bytes(baseline_bytes(StoredBaseline(building, {"x": _baseline()})))
    return path


@cache
def _baseline():
    hz, shapes = SOUND.modes()
    return build_baseline([typed_modes(hz, shapes.T.tolist())], SOUND.masses_kg)


def floors(losses=(), pga_gal=150.0, seed=7):
    """Acceleration at 100 Hz from the base to the roof. `losses` maps storeys to shares."""
    motion = shake(SOUND.damaged(dict(losses)), quake(seed, pga_gal), 0.01, noise=0.02)
    return [motion.base_gal, *motion.floors.values()]


def channels(code, site, event, motions, delay_s=-6):
    """Each with its response. The baseline names only the east ones."""
    start = event.time + timedelta(seconds=delay_s)
    for floor, east in enumerate(motions):
        for name, samples in (("HNE", east), ("HNN", 0.8 * east)):
            codes = ("TW", code, f"0{floor}", name)
            response = Response(
                codes,
                None,
                None,
                replace(site, vs30=150.0),
                0,
                0,
                "CM/S**2",
                1 / COUNTS_PER_GAL,
                False,
            )
            yield response, Channel(name, samples, 100.0, False, start)


def write_records(folder, code, site, event, motions, delay_s=-6):
    pairs = list(channels(code, site, event, motions, delay_s))
    traces = [
        Trace(
            r.codes, c.start.timestamp(), 100.0, np.round(c.acceleration_gal * COUNTS_PER_GAL), ""
        )
        for r, c in pairs
    ]
    (folder / f"{code}.mseed").write_bytes(miniseed_bytes(traces, True))
    (folder / f"{code}.xml").write_bytes(stationxml_bytes(response for response, _ in pairs))
