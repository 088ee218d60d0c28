import tomllib
from functools import cache

import pytest

from shakeloss.formats.baseline_file import StoredBaseline
from shakeloss.formats.building_file import building_from
from shakeloss.formats.building_records import motions_from_files
from shakeloss.formats.sources import Source
from shakeloss.health.baseline import build_baseline
from shakeloss.health.modes import identify
from shakeloss.products.diagnosis_summary import diagnosis_summary
from tests.health.real_buildings import CASES, transfer_peaks_hz


@pytest.fixture(scope="module")
def healthy(real_data):
    @cache
    def read(name):
        text, records, only = CASES[name]
        building = building_from(tomllib.loads(text), Source(name, b""))
        motions = motions_from_files(building, [real_data / records], only=only)
        baselines = {k: build_baseline([identify(m)], building.masses) for k, m in motions.items()}
        return StoredBaseline(building, baselines), motions

    return read


@pytest.mark.parametrize(
    ("name", "direction", "top_hz", "count"),
    [
        ("berkeley", "ns", 8, 2),
        ("berkeley", "ew", 8, 2),
        ("flexible", "x", 45, 3),
        ("stiff", "x", 45, 3),
    ],
)
def test_the_modes_are_the_peaks_of_the_transfer_functions(healthy, name, direction, top_hz, count):
    stored, motions = healthy(name)
    peaks, baseline = transfer_peaks_hz(motions[direction]), stored.directions[direction]
    assert baseline.mode_numbers == tuple(range(1, count + 1))
    assert baseline.frequency_hz == pytest.approx(peaks[peaks < top_hz], rel=0.03)


@pytest.mark.parametrize("name", ["flexible", "stiff"])
def test_another_run_of_the_same_model_raises_no_alarm(healthy, real_data, name):
    """Weeks later, and from the roof alone, since that run's loggers share no clock."""
    stored, _ = healthy(name)
    later = motions_from_files(stored.building, [real_data / CASES[name][1]], only="*Bonus*")
    found = diagnosis_summary(stored, later)
    assert (found["softened"], found["storeys"]) == (False, [])
    changes = [mode["change"] for mode in found["directions"][0]["modes"]]
    assert changes[:2] == pytest.approx([0, 0], abs=0.03)


def test_the_flexible_model_does_not_pass_for_the_stiff_one(healthy):
    found = diagnosis_summary(healthy("stiff")[0], healthy("flexible")[1])
    assert found["softened"]
    assert "inspected" in found["headline"]


def test_a_towers_own_record_raises_no_alarm(healthy):
    found = diagnosis_summary(*healthy("berkeley"))
    assert (found["softened"], found["storeys"]) == (False, [])
