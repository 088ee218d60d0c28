"""Measures and spectra of records, with no event and no coordinates."""

import warnings
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shakeloss.api import AnyPath, paths_of
from shakeloss.damage.index import Structures
from shakeloss.errors import InputError
from shakeloss.formats.contents import read_contents
from shakeloss.formats.findings import Contents
from shakeloss.formats.records.unit_names import CHOICES, is_sample_unit
from shakeloss.formats.station_tables import StationDirectory
from shakeloss.inventory.assets import NUMBER_RANGES
from shakeloss.motion.measures import HOUSES, STANDARD_DAMPING, Component, psa_at, sd_at
from shakeloss.motion.record import FASTEST_RATE_HZ, Channel, Site
from shakeloss.motion.station import Station, station_from_peaks, station_from_record
from shakeloss.notices import first_few
from shakeloss.parallel import thread_map
from shakeloss.products.station_table import measure_table

_PERIOD_RANGE_S = (0.01, 20.0)


def measure(
    paths: Iterable[AnyPath] | AnyPath,
    *,
    periods: Iterable[float] = (),
    damping: float = STANDARD_DAMPING,
    component: Component = "larger",
    unit: str | None = None,
) -> pd.DataFrame:
    """A row per station in the given files, folders or zips.

    Each period adds Sd and PSA at `damping`. Stations that fail a quality check have the status
    `rejected` and a reason. Files that are not recognised raise a UserWarning. `unit` is that
    of the records which state none.
    """
    given = paths_of(paths)
    periods = [float(period) for period in periods]
    _require("period", periods, *_PERIOD_RANGE_S)
    _require("damping, as a fraction,", damping, 0, 0.99)
    if component not in ("larger", "rotd50"):
        raise InputError(f"the component cannot be {component}; choose larger or rotd50")
    if unit is not None and not is_sample_unit(unit):
        raise InputError(f"the unit cannot be {unit[:40]}; give {CHOICES}")
    wanted = list(
        {
            each.name: each for t in periods for each in (sd_at(t, damping), psa_at(t, damping))
        }.values()
    )

    contents = read_contents(given)
    reports = dict.fromkeys(entry.file for entry in contents.listed if entry.peaks)
    contents.unread += [f"{name} (CWA's reports are for `replay`)" for name in reports]
    stations = list(
        thread_map(
            lambda record: station_from_record(record, [*HOUSES, *wanted], component),
            contents.records(unit),
        )
    )
    stations += [
        station_from_peaks(peaks).noted("peaks as the table gives them") for peaks in contents.peaks
    ]
    if not any(station.values for station in stations):
        where = first_few([str(path) for path in given], 3)
        if stations:
            raise InputError(
                f"{where}: nothing could be measured; {stations[0].code}: {stations[0].reason}"
            )
        passed_over = f" (not used: {first_few(contents.unread, 3)})" if contents.unread else ""
        raise InputError(
            f"{where}: holds no record in a known format{passed_over}; give acceleration as "
            "miniSEED, SAC, PEER AT2, CWA text, K-NET, ESM, CSMIP, COSMOS, SMC or plain columns"
        )
    if contents.unread:
        warnings.warn(f"files not used: {first_few(contents.unread)}", stacklevel=2)
    for remark in contents.remarks:
        warnings.warn(remark, stacklevel=2)
    stations.sort(key=lambda station: station.code)
    sites = _sites(stations, contents)
    return measure_table(stations, wanted).assign(
        longitude=[site.longitude for site in sites], latitude=[site.latitude for site in sites]
    )


def _sites(stations: list[Station], contents: Contents) -> list[Site]:
    """From the tables as they stood when the first record began, or else as they stand today."""
    first = min((s.span[0] for s in stations if s.span), default=datetime.now(UTC))
    tables = StationDirectory(contents.station_entries, f"{first:%Y%m%d}")
    return [
        each.site if tables.disagrees_on(each.code) else tables.complete(each.code, each.site)
        for each in stations
    ]


def damage_spectrum(
    acceleration_gal: ArrayLike,
    step_s: float,
    period_s: ArrayLike,
    *,
    yield_gal: ArrayLike,
    hardening: ArrayLike,
    ductility_capacity: ArrayLike,
    damping: ArrayLike = 0.04,
) -> pd.DataFrame:
    """Ductility, hysteretic energy and damage index of bilinear oscillators under one component.

    The parameters are numbers or equally long lists; the result has a row per oscillator.
    """
    samples = np.asarray(acceleration_gal, float)
    if samples.ndim != 1 or len(samples) < 2 or not np.isfinite(samples).all():
        raise InputError("acceleration_gal must be one row of finite numbers")
    _require("step_s", step_s, 1 / FASTEST_RATE_HZ, 0.05)
    structures = Structures.of(
        period_s=period_s,
        damping=damping,
        yield_gal=yield_gal,
        hardening=hardening,
        ductility_capacity=ductility_capacity,
    )
    for name, values in vars(structures).items():
        _require(name, values, *NUMBER_RANGES[name])
    ductility, energy = structures.respond([Channel("H", samples, 1 / step_s)])
    first, second = structures.both_indices(ductility, energy)
    return pd.DataFrame(
        {
            "period_s": structures.period_s,
            "ductility": ductility,
            "hysteretic_energy_cm2_s2": energy,
            "di1": first,
            "di2": second,
            "damage_index": np.maximum(first, second),
        }
    )


def _require(name: str, values: ArrayLike, least: float, most: float) -> None:
    for value in np.atleast_1d(values):
        if not least <= value <= most:
            raise InputError(f"{name} cannot be {value:g}; give {least:g} to {most:g}")
