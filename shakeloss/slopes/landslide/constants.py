"""The model's constants, which ship with their sources."""

import tomllib
from typing import Any

from shakeloss.resources import DATA

CONSTANTS: dict[str, Any] = tomllib.loads(
    (DATA / "slopes" / "landslide.toml").read_text(encoding="utf-8")
)
LIMITS: dict[str, float] = CONSTANTS["limits"]
BOUNDS: dict[str, tuple[float, float]] = {
    name: (low, high) for name, (low, high) in CONSTANTS["bounds"].items()
}
