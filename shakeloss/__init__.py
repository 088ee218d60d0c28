"""Damage and recovery-time maps from strong-motion records.

The names exported here are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from shakeloss.errors import InputError

if TYPE_CHECKING:
    from shakeloss.api.baselining import health_baseline
    from shakeloss.api.bilinear_fitting import fit_bilinear
    from shakeloss.api.cataloguing import replay_catalogue
    from shakeloss.api.debris_loss import debris_loss
    from shakeloss.api.debris_risk import debris_risk
    from shakeloss.api.diagnosing import health_check
    from shakeloss.api.downtime_fitting import fit_downtime
    from shakeloss.api.drills import demo, scale, simulate
    from shakeloss.api.exporting import export
    from shakeloss.api.fragility_fitting import fit_fragility
    from shakeloss.api.importing import import_inventory
    from shakeloss.api.landslide import landslide
    from shakeloss.api.measuring import damage_spectrum, measure
    from shakeloss.api.playing import playback
    from shakeloss.api.replaying import replay
    from shakeloss.api.serving import init, serve

__all__ = [
    "InputError",
    "damage_spectrum",
    "debris_loss",
    "debris_risk",
    "demo",
    "export",
    "fit_bilinear",
    "fit_downtime",
    "fit_fragility",
    "health_baseline",
    "health_check",
    "import_inventory",
    "init",
    "landslide",
    "measure",
    "playback",
    "replay",
    "replay_catalogue",
    "scale",
    "serve",
    "simulate",
]

# Imported on first use: the scientific libraries take seconds to load.
_MODULE_OF = {
    "damage_spectrum": "measuring",
    "debris_loss": "debris_loss",
    "debris_risk": "debris_risk",
    "demo": "drills",
    "export": "exporting",
    "fit_bilinear": "bilinear_fitting",
    "fit_downtime": "downtime_fitting",
    "fit_fragility": "fragility_fitting",
    "health_baseline": "baselining",
    "health_check": "diagnosing",
    "import_inventory": "importing",
    "init": "serving",
    "landslide": "landslide",
    "measure": "measuring",
    "playback": "playing",
    "replay": "replaying",
    "replay_catalogue": "cataloguing",
    "scale": "drills",
    "serve": "serving",
    "simulate": "drills",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'shakeloss' has no attribute {name!r}")
    return getattr(import_module(f"shakeloss.api.{_MODULE_OF[name]}"), name)
