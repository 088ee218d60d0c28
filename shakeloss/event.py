"""An earthquake's origin and size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

# Ends the id of a drill, so that it never takes a real event's.
DRILL_SUFFIX = "-drill"


@dataclass(frozen=True)
class Event:
    id: str
    time: datetime
    longitude: float
    latitude: float
    depth_km: float
    magnitude: float
    magnitude_type: str = ""
    description: str = ""
    scenario: bool = False
    # Position and magnitude are guessed from the shaking.
    estimated: bool = False

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        """From JSON that this program wrote: a summary's `event`, or the store's."""
        values = {key: stored[key] for key in cls.__dataclass_fields__ if key in stored}
        values["time"] = datetime.fromisoformat(values["time"])
        return cls(**values)

    @property
    def moment_magnitude(self) -> float:
        """Mw. A CWA local magnitude is converted; any other is taken as it is.

        ML = 0.961 Mw + 0.338 to ML 5.5, and ML = 5.115 ln Mw - 3.131 from ML 6, where the local
        scale saturates. The two are blended in between.
        """
        if self.magnitude_type.lower() != "ml":
            return self.magnitude
        linear = (self.magnitude - 0.338) / 0.961
        saturating = math.exp((self.magnitude + 3.131) / 5.115)
        return linear + (saturating - linear) * min(max((self.magnitude - 5.5) / 0.5, 0), 1)
