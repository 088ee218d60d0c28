import numpy as np
import pandas as pd
import pytest
from scipy import integrate, signal

from shakeloss.motion import filters, intensity
from shakeloss.motion.measures import house_period_s, measure_motion, psa_at
from shakeloss.motion.record import Channel
from shakeloss.motion.station import station_from_record, station_levels
from shakeloss.units import GAL_PER_G
from tests.synthetic import quake


def test_house_periods():
    assert [house_period_s(2), house_period_s(3)] == pytest.approx([0.1812, 0.2508], abs=5e-5)


def test_chichi_pga_and_sd_match_the_exact_solution(real_data, real_stations):
    reference = pd.read_csv(real_data / "reference/chichi-larger-horizontal.csv", index_col=0)
    ours = pd.DataFrame({s.code: s.values for s in real_stations("1999-chichi")}).T
    assert len(ours) == len(reference) == 147
    np.testing.assert_allclose(ours.loc[reference.index, reference.columns], reference, rtol=0.01)


def test_rotd50_matches_peer(real_data, real_archive):
    reference = pd.read_csv(real_data / "reference/chichi-rotd50-5pct.csv", index_col=0)
    oscillators = [psa_at(period) for period in (0.1, 0.18, 0.25, 0.3, 1, 3)]
    records = {record.station: record for record in real_archive("1999-chichi").records}
    names = ["pga_gal", "pgv_cm_s", *(each.name for each in oscillators)]
    stations = [
        station_from_record(records[code], oscillators, "rotd50") for code in reference.index
    ]
    ours = [[station.value(name) for name in names] for station in stations]
    np.testing.assert_allclose(ours, reference * [GAL_PER_G, 1, *[GAL_PER_G] * 6], rtol=0.02)


def test_rotd50_of_motion_along_one_line_is_its_peak_over_root_two():
    motion = quake(2)
    channels = [Channel("E", 0.6 * motion, 100), Channel("N", 0.8 * motion, 100)]
    values = measure_motion(channels, processed=True, component="rotd50")
    assert values["pga_gal"] == pytest.approx(200 / np.sqrt(2), rel=1e-3)
    assert np.isnan(measure_motion(channels[:1], processed=True, component="rotd50")["pga_gal"])


@pytest.mark.parametrize("step", [4, 8])
def test_a_slow_record_keeps_its_spectral_values(step):
    fine, oscillators = quake(5, rate_hz=400), [psa_at(0.06), psa_at(0.18), psa_at(0.25)]
    truth, slow = (
        measure_motion([Channel("E", fine[::n], 400 / n)], processed=True, oscillators=oscillators)
        for n in (1, step)
    )
    for each in oscillators:
        assert slow[each.name] == pytest.approx(truth[each.name], rel=0.01)


def test_pgv_of_a_raw_record_ignores_baseline_drift():
    time = np.arange(12000) / 100
    velocity = 30 * np.cos(2 * np.pi * (time - 60)) * np.exp(-(((time - 60) / 4) ** 2))
    drifting = np.gradient(velocity, time) + 0.005 * (time - 60)
    values = measure_motion([Channel("E", drifting, 100)], processed=False)
    assert values["pgv_cm_s"] == pytest.approx(30, rel=0.01)


def test_channels_at_different_rates_are_measured_alike():
    fast = quake(7, rate_hz=200)
    alone = measure_motion([Channel("E", fast, 200)], processed=True)
    mixed = measure_motion(
        [Channel("E", fast[::2], 100), Channel("N", fast / 9, 250)], processed=True
    )
    assert mixed["sd_rc2_cm"] == pytest.approx(alone["sd_rc2_cm"], rel=0.01)


@pytest.mark.parametrize(
    ("pga", "pgv", "label"),
    [
        (0.79, 0, "0"), (0.8, 0, "1"), (2.5, 0, "2"), (8, 0, "3"), (25, 0, "4"), (79.9, 99, "4"),
        (900, 14.9, "4"), (80, 15, "5-"), (80, 30, "5+"), (80, 50, "6-"), (80, 80, "6+"),
        (80, 140, "7"), (80, np.nan, ""), (30, np.nan, "4"), (np.nan, 1, ""),
    ],
)  # fmt: skip
def test_intensity_steps(pga, pgv, label):
    assert intensity.labels(intensity.level(pga, pgv), "2020") == [label]


def test_intensity_steps_before_2020():
    steps = np.array([0.8, 2.5, 8, 25, 80, 250, 400])
    assert intensity.level_pre2020(steps).tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert intensity.level_pre2020(steps - 0.01).tolist() == [0, 1, 2, 3, 4, 5, 6]


def test_intensity_matches_cwa_at_shoufeng(real_stations):
    stations = real_stations("2021-shoufeng")
    cwa = [s.source.split("/")[-1].split("-")[0].replace("a", "-") for s in stations]
    ours = intensity.labels(station_levels(stations, "2020"), "2020")
    assert len(stations) == 103
    assert sum(np.array(ours) == cwa) >= 102


def test_old_intensity_matches_cwb_at_hualien(real_data, real_stations):
    rows = map(
        str.split, (real_data / "reference/hualien-2018-Index.log").read_text().splitlines()[1:]
    )
    cwb = {f"records.zip/{row[7]}.txt": float(row[1]) for row in rows}
    stations = [s for s in real_stations("2018-hualien") if s.source in cwb]
    assert len(stations) == 30
    assert station_levels(stations, "pre2020").tolist() == [cwb[s.source] for s in stations]


@pytest.mark.parametrize(("count", "rate"), [(1, 100.0), (2, 20.0), (3, 100.0), (4, 200.0)])
def test_filters_and_integral_agree_with_scipy(count, rate):
    def filtered(rows, corner_hz, kind):
        return signal.sosfilt(signal.butter(4, corner_hz, kind, fs=rate, output="sos"), rows)

    def integrated(rows):
        return integrate.cumulative_trapezoid(rows, dx=1 / rate, initial=0)

    rows, room = np.array([quake(seed) + 1 for seed in range(count)], float), round(20 * rate)
    smooth = filtered(rows, 10, "lowpass") if rate > 20 else rows
    steady = filtered(integrated(rows), 0.075, "highpass")
    peaks = [np.linalg.norm(each, axis=0).max() for each in (smooth, steady)]
    assert filters.vector_peaks(rows, rate, 10) == pytest.approx(peaks, rel=1e-8)

    both = np.pad(rows, ((0, 0), (room, room)))
    for _ in range(2):
        both = filtered(both, 0.075, "highpass")[:, ::-1]
    expected = integrated(both)[:, room:-room]
    np.testing.assert_allclose(filters.drift_free_velocity(rows, rate), expected, atol=1e-6)
    np.testing.assert_allclose(filters.integrate(rows, rate), integrated(rows), atol=1e-9)
