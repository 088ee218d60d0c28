"""The shaking that a replayed event, or a PGA that is given, puts on the slopes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Transformer

from shakeloss.errors import InputError
from shakeloss.products.exports.edition import Edition, reading
from shakeloss.products.marks import marks
from shakeloss.products.survey_shaking import mapped_field, read_event
from shakeloss.slopes.landslide.assessment import Load
from shakeloss.slopes.landslide.rain import Rain
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Quake:
    load: Load
    in_the_rain: bool = False  # otherwise the two are joined only as a what-if
    edition: Edition | None = None

    @property
    def marks(self) -> list[str]:
        return marks(self.edition.summary) if self.edition else []

    @property
    def load_marks(self) -> list[str]:
        """All that a shaken figure must carry."""
        return ["extension", *([] if self.in_the_rain else ["what-if"]), *self.marks]

    @property
    def pga_range_gal(self) -> tuple[float, float]:
        return float(np.nanmin(self.load.pga_gal)), float(np.nanmax(self.load.pga_gal))

    @property
    def event_id(self) -> str | None:
        return self.edition.identity["event_id"] if self.edition else None

    def published(self) -> dict[str, Any]:
        least, most = self.pga_range_gal
        return {
            "extension": True,
            "event_id": self.event_id,
            "event_version": self.edition.identity["version"] if self.edition else None,
            "event_marks": self.marks,
            "what_if": not self.in_the_rain,
            "hour": self.load.hour,
            "pga_share": self.load.share,
            "least_pga_gal": least,
            "most_pga_gal": most,
        }


def read_quake_edition(path: Path) -> Edition:
    """An event's folder, a version's, or the fields.nc in it."""
    return read_event(path.parent if path.name == "fields.nc" and path.is_file() else path)


def given_quake(pga_gal: float, cells: int, share: float, rain: Rain) -> Quake:
    return Quake(Load(np.full(cells, pga_gal), np.zeros(cells), share, len(rain.amounts_mm)))


def replayed_quake(
    edition: Edition, longitude: Floats, latitude: Floats, share: float, rain: Rain
) -> Quake:
    pga, sigma = np.empty((2, len(longitude)))
    with reading(edition.folder / "fields.nc"), np.errstate(divide="ignore", invalid="ignore"):
        for first in range(0, len(pga), _CELLS_AT_ONCE):
            some = slice(first, first + _CELLS_AT_ONCE)
            pga[some] = mapped_field(edition, "pga_gal", longitude[some], latitude[some])
            sigma[some] = mapped_field(edition, "pga_gal_ln_sigma", longitude[some], latitude[some])
    pga[~(pga > 0) | np.isnan(sigma)] = np.nan
    if np.isnan(pga).all():
        raise InputError(
            f"{edition.folder}: its map does not cover the slopes, at {longitude.mean():.3f}, "
            f"{latitude.mean():.3f}; check their position, or choose another event"
        )
    with reading(edition.folder / "summary.json"):
        since = datetime.fromisoformat(edition.summary["event"]["time"]) - rain.start
    hours, hour = len(rain.amounts_mm), since / timedelta(hours=1)
    within = 0 <= hour <= hours
    return Quake(Load(pga, sigma, share, round(hour) if within else hours), within, edition)


def cell_positions(frame: Frame) -> tuple[Floats, Floats]:
    """The longitude and latitude of every cell of a frame that has a CRS."""
    x, y = (each.ravel() for each in np.meshgrid(*frame.centres()))
    return Transformer.from_crs(frame.crs, "EPSG:4326", always_xy=True).transform(x, y)
