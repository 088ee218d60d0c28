"""A storm, hour by hour."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from shakeloss.units import Booleans, Floats


@dataclass(frozen=True, eq=False)
class Rain:
    """`amounts_mm[i]` fell in the hour that began `i` hours after `start`, and is never NaN."""

    start: datetime  # aware
    amounts_mm: Floats
    filled: Booleans  # hours that the gauge missed, whose amounts are therefore estimates
    station: str = ""

    def time_at(self, hour: int) -> datetime:
        return self.start + timedelta(hours=hour)
