"""A small earthquake in memory, so that the first real one finds every kernel and font loaded."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from shakeloss import pipeline
from shakeloss.event import Event
from shakeloss.field.location import locate
from shakeloss.formats.archive import Archive
from shakeloss.motion.record import Site
from shakeloss.products.files import write_numbers
from shakeloss.products.maps import draw_maps
from shakeloss.progress import Stages
from shakeloss.scenario.plane import plane_from_magnitude
from shakeloss.scenario.stochastic import simulate_records
from shakeloss.service.live.ring import Ring
from shakeloss.service.live.trigger import HISTORY_S, onset_seconds
from shakeloss.settings import Settings, with_overrides


def warm_streaming() -> None:
    ring = Ring(("", "", "", ""), 0.0, 100.0, HISTORY_S)
    ring.write(0.0, np.zeros(200, np.int32))
    onset_seconds(ring.levels_between(0, HISTORY_S), 1.0)


def warm_pipeline(settings: Settings) -> None:
    """This also proves the configured Vs30 grid and language."""
    event = Event("warm-up", datetime.now(UTC), 121.0, 23.8, 8.0, 6.5, scenario=True)
    rupture = plane_from_magnitude(event)
    sites = {f"W{n}": Site(120.95 + 0.04 * n, 23.8) for n in range(4)}
    archive = Archive(event, rupture, tuple(simulate_records(event, rupture, sites)))
    coarse = with_overrides(settings, {"field.cell_km": 20})
    stations = pipeline.measure_stations(archive, Stages())
    locate(event, stations)
    results = pipeline.assess(archive, stations, coarse, Stages())
    with tempfile.TemporaryDirectory() as scratch:
        write_numbers(results, Path(scratch))
        draw_maps(results, Path(scratch), language=settings.language, timezone=settings.timezone)
