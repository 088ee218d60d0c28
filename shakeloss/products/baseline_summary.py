"""A baseline's modes as plain data. docs/health.md describes the keys."""

from collections.abc import Sequence
from typing import Any

from shakeloss.formats.baseline_file import StoredBaseline
from shakeloss.products.diagnosis_summary import FORMAT_VERSION, building_facts, figure


def baseline_summary(stored: StoredBaseline, warnings: Sequence[str] = ()) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "building": building_facts(stored.building),
        "events": list(stored.events.values()),
        "directions": [_direction(name, stored) for name in stored.directions],
        "warnings": list(dict.fromkeys(warnings)),
        "written": [],
    }


def _direction(name: str, stored: StoredBaseline) -> dict[str, Any]:
    baseline, has_masses = stored.directions[name], bool(stored.building.masses_kg)
    return {
        "direction": name,
        "events": baseline.events if stored.events else 0,
        "floors": list(baseline.floors),
        "modes": [
            {
                "mode": number,
                "frequency_hz": figure(baseline.frequency_hz[index]),
                "frequency_error_hz": figure(baseline.frequency_error_hz[index]),
                "damping": figure(baseline.damping[index]),
                "shape": list(map(figure, baseline.shapes[:, index])),
                "strain_energy": list(map(figure, baseline.strain_energy[index])),
            }
            for index, number in enumerate(baseline.mode_numbers)
        ],
        "stiffness_n_m": list(map(figure, baseline.stiffness_n_m)) if has_masses else None,
        "scatter": figure(baseline.common_drift),
        "locatable_storeys": list(baseline.locatable_storeys),
    }
