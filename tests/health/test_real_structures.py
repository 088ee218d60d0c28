import tomllib
from dataclasses import replace
from functools import cache

import pytest

import shakeloss
from shakeloss.formats.baseline_file import StoredBaseline
from shakeloss.formats.building_file import building_from
from shakeloss.formats.building_records import motions_from_files
from shakeloss.formats.sources import Source
from shakeloss.health.baseline import build_baseline
from shakeloss.health.modes import identify
from shakeloss.health.reference import with_final_frequencies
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
        baselines = {k: with_final_frequencies(b, [motions[k]]) for k, b in baselines.items()}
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


@pytest.mark.parametrize(
    ("name", "reason"),
    # Two modes of a tower cannot rule out a loss in its top storey.
    [("berkeley", "insensitive"), ("flexible", "within_scatter"), ("stiff", "within_scatter")],
)
def test_a_baselines_own_record_shows_no_change(healthy, name, reason):
    for each in diagnosis_summary(*healthy(name))["directions"]:
        assert (each["reason_code"], each["softened"]) == (reason, False)
        assert all(abs(mode["change"]) < 1e-6 for mode in each["modes"])


def test_the_stored_baseline_keeps_the_frequencies_at_the_records_end(real_data, tmp_path):
    text, records, _ = CASES["berkeley"]
    (tmp_path / "b.toml").write_text(text)
    made = shakeloss.health_baseline(tmp_path / "b.toml", real_data / records, tmp_path / "b.json")
    found = shakeloss.health_check(tmp_path / "b.json", real_data / records)
    for whole, end in zip(made["directions"], found["directions"], strict=True):
        first = end["modes"][0]
        assert first["after_hz"] == first["before_hz"] > 1.02 * whole["modes"][0]["frequency_hz"]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("stretch", [1.03, 1.08])
def test_a_real_record_made_softer_never_reads_as_healthy(healthy, name, stretch):
    stored, motions = healthy(name)
    slower = {k: replace(m, step_s=m.step_s * stretch) for k, m in motions.items()}
    for each in diagnosis_summary(stored, slower)["directions"]:
        assert each["verdict"] != "no significant change"
        assert each["modes"][0]["change"] == pytest.approx(1 / stretch - 1, abs=0.005)
        assert each["softened"] or stretch < 1.05
