"""What a station delivers: a waveform record, or peaks alone."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from shakeloss.units import Floats

LONGEST_RECORD_S = 3600.0
FASTEST_RATE_HZ = 2000.0
VS30_RANGE_M_S = (50.0, 4000.0)


@dataclass(frozen=True)
class Site:
    """Where a station stands. Whatever is unknown is NaN."""

    longitude: float = math.nan
    latitude: float = math.nan
    vs30: float = math.nan

    @property
    def located(self) -> bool:
        return math.isfinite(self.longitude) and math.isfinite(self.latitude)


@dataclass(frozen=True, eq=False)
class Channel:
    """One component of acceleration. Samples that were never received are NaN.

    `codes` are the network, station and location that its file gives, if any.
    """

    name: str
    acceleration_gal: Floats
    sample_rate_hz: float
    vertical: bool = False
    start: datetime | None = None
    codes: tuple[str, ...] = ()
    azimuth_degrees: float | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """One instrument's channels.

    `processed` records were corrected by their publisher and are not filtered again.
    `defect` is a reason to reject the station that the reader already knows, as "kind: detail".
    """

    station: str
    channels: tuple[Channel, ...]
    site: Site = field(default_factory=Site)
    processed: bool = False
    source: str = ""
    defect: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Peaks:
    """A station known only by its peaks, on the larger horizontal component.

    The vector peaks are the filtered three-component ones that CWA intensity is defined on.
    """

    station: str
    site: Site
    pga_gal: float
    pgv_cm_s: float = math.nan
    vertical_pga_gal: float = math.nan
    vector_pga_gal: float = math.nan
    vector_pgv_cm_s: float = math.nan
    source: str = ""
    defect: str = ""
