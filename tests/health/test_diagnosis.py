from dataclasses import replace

import numpy as np
import pytest

from shakeloss.errors import InputError
from shakeloss.health.baseline import build_baseline, typed_modes
from shakeloss.health.diagnosis import Reason, Verdict, diagnose
from shakeloss.health.modes import identify
from shakeloss.health.reference import with_final_frequencies
from tests.health.shear_building import (
    ShearBuilding,
    ground_motion,
    random_building,
    recorded,
    shake,
    yielding_response,
)

BUILDING = random_building(5, np.random.default_rng(1))
HZ, SHAPES = BUILDING.modes()


def event(building, seed, **options):
    rng = np.random.default_rng(seed)
    return shake(building, ground_motion(rng), 0.01, noise=0.05, rng=rng, **options)


def exact(building, floors=None, scale=1.0):
    hz, shapes = building.modes()
    rows = np.array(floors or range(1, len(hz) + 1)) - 1
    return typed_modes(hz * scale, shapes[rows].T.tolist(), floors)


def after(losses, building=BUILDING):
    return building.damaged(losses).modes()[0]


@pytest.fixture(scope="module")
def baseline():
    return build_baseline([identify(event(BUILDING, n)) for n in range(3)], BUILDING.masses_kg)


def test_the_ncree_frame_has_lost_15_percent_in_storey_1():
    modes = typed_modes([1.07, 3.26, 5.13], [[0.41, 0.79, 1], [-1, -0.5, 0.84]])
    frame = build_baseline([modes], [6000] * 3)
    assert frame.shapes[:, 2] == pytest.approx([0.87, -1, 0.44], abs=0.01)
    found = diagnose(frame, [1.03, 3.16, 5.08])
    assert (found.verdict, found.storeys) == (Verdict.DAMAGED, (1,))
    assert found.loss[0] == pytest.approx(0.15, abs=0.02)
    assert found.storey_match.argmax() == 0


def test_the_baseline_recovers_the_stiffnesses(baseline):
    assert baseline.mode_numbers == (1, 2, 3, 4, 5)
    assert baseline.stiffness_n_m == pytest.approx(BUILDING.stiffness_n_m, rel=0.02)


def test_a_missed_mode_leaves_a_gap_and_torsion_is_passed_over():
    modes = replace(exact(BUILDING).only(np.array([0, 0, 1, 3])), damping=np.full(4, 0.03))
    hz = modes.frequency_hz * [1, 1.25, 1, 1]
    modes = replace(modes, frequency_hz=hz, strength=np.array([1, 0.3, 0.4, 0.1]))
    found = build_baseline([modes], BUILDING.masses_kg)
    assert found.mode_numbers == (1, 2, 4)
    assert found.frequency_hz == pytest.approx(HZ[[0, 1, 3]])


def test_scatter_between_healthy_events_widens_the_limits(baseline):
    events = [exact(BUILDING, scale=scale) for scale in (0.95, 1, 1.05)]
    wandering = build_baseline(events, BUILDING.masses_kg)
    assert diagnose(wandering, 0.93 * HZ).verdict == Verdict.NO_CHANGE
    assert diagnose(baseline, 0.93 * HZ).softened


@pytest.mark.parametrize("storey", range(1, 6))
@pytest.mark.parametrize("loss", [0.3, 0.7])
def test_a_large_loss_is_not_overstated(baseline, storey, loss):
    found = diagnose(baseline, after({storey: loss}))
    assert found.storeys == (storey,)
    assert found.loss[0] == pytest.approx(loss, abs=0.02)


def test_two_storeys_are_found_by_inversion(baseline):
    found = diagnose(baseline, after({1: 0.35, 4: 0.25}))
    assert found.storeys == (1, 4)
    assert found.loss == pytest.approx((0.35, 0.25), abs=0.03)


def test_frequencies_are_paired_across_a_missed_mode(baseline):
    found = diagnose(baseline, after({2: 0.3})[[0, 1, 3, 4]])
    assert (found.mode_numbers, found.storeys) == ((1, 2, 4, 5), (2,))


@pytest.mark.parametrize("floors", [None, [5]])
def test_records_tell_damage_from_health(baseline, floors):
    assert diagnose(baseline, event(BUILDING, 5, floors=floors)).verdict == Verdict.NO_CHANGE
    found = diagnose(
        baseline, event(BUILDING, 6, floors=floors, becomes=BUILDING.damaged({3: 0.25}))
    )
    assert found.storeys == (3,)
    assert abs(found.loss[0] - 0.25) < 2 * found.loss_error[0] < 0.08


@pytest.mark.parametrize(("loss", "storeys"), [(0, ()), (0.3, (2,))])
def test_only_the_state_after_yielding_counts(baseline, loss, storeys):
    ground = ground_motion(np.random.default_rng(7), seconds=30)
    response = yielding_response(BUILDING, ground, 0.01, 2, 3, loss)
    found = diagnose(baseline, recorded(response, ground, 0.01, 0.05))
    assert (found.storeys, found.softened) == (storeys, bool(loss))


def test_a_sensor_whose_gain_changed_is_no_damage(baseline):
    motion = event(BUILDING, 8)
    motion = replace(motion, floors={**motion.floors, 1: 1.15 * motion.floors[1]})
    assert diagnose(baseline, motion).verdict == Verdict.NO_CHANGE


def test_without_the_base_a_drop_is_seen_but_not_placed(baseline):
    found = diagnose(baseline, event(BUILDING.damaged({1: 0.6}), 9, floors=[5], base=False))
    assert (found.reason, found.softened) == (Reason.NO_BASE, True)


@pytest.mark.parametrize(
    ("hz", "reason", "softened"),
    [
        (HZ * 0.88, Reason.UNIFORM, True),
        (HZ * 1.08, Reason.ROSE, False),
        (HZ * [1, 0.8, 1, 1, 1], Reason.UNEXPLAINED, True),
        (HZ[:1] * 0.88, Reason.TOO_FEW_MODES, True),
        (HZ[:1], Reason.INSENSITIVE, False),
        (HZ[1:], Reason.NO_FIRST_MODE, False),
    ],
)
def test_it_says_why_it_cannot_tell(baseline, hz, reason, softened):
    found = diagnose(baseline, hz)
    assert (found.verdict, found.reason, found.softened) == (Verdict.CANNOT_TELL, reason, softened)


def test_a_short_record_cannot_tell(baseline):
    ground = ground_motion(np.random.default_rng(0), seconds=2)
    assert diagnose(baseline, shake(BUILDING, ground, 0.01)).reason == Reason.NO_MODES


def test_a_record_cut_off_in_strong_shaking_never_reads_as_healthy(baseline):
    rng = np.random.default_rng(3)
    ground = ground_motion(rng, seconds=240)[:6000]
    found = diagnose(baseline, shake(BUILDING, ground, 0.01, noise=0.05, rng=rng))
    assert (found.verdict, found.reason) == (Verdict.CANNOT_TELL, Reason.CUT_OFF)


@pytest.mark.parametrize("seed", range(5))
def test_sensors_that_record_only_noise_give_no_verdict(baseline, seed):
    motion = event(BUILDING.damaged({1: 0.4}), seed)
    base, roof = np.random.default_rng(seed + 100).normal(0, 0.1, (2, len(motion.base_gal)))
    for changes in (
        {"base_gal": base},
        {"floors": {5: roof}},
        {"base_gal": base, "floors": {5: roof}},
        {"base_gal": None, "floors": {5: roof}},
    ):
        assert diagnose(baseline, replace(motion, **changes)).reason == Reason.NOISE


@pytest.mark.parametrize("storeys", [1, 2, 3])
@pytest.mark.parametrize("loss", [0.5, 0.8])
def test_a_severe_loss_in_a_low_building_is_named(storeys, loss):
    low = random_building(storeys, np.random.default_rng(storeys))
    found = diagnose(build_baseline([exact(low)], low.masses_kg), after({1: loss}, low))
    assert found.storeys == (1,)
    assert found.loss[0] == pytest.approx(loss, abs=0.01)


@pytest.mark.parametrize("missed", range(5))
@pytest.mark.parametrize("storey", range(1, 6))
def test_a_near_collapse_with_a_missed_mode_names_no_wrong_storey(baseline, storey, missed):
    found = diagnose(baseline, np.delete(after({storey: 0.93}), missed))
    assert found.verdict != Verdict.NO_CHANGE
    assert found.storeys in ((), (storey,))


def test_a_stray_pole_at_a_records_end_stays_out_of_the_reference(baseline, monkeypatch):
    good = exact(BUILDING)
    shapes = good.shapes.copy()
    shapes[:, 4] += 0.8 * shapes[:, 3]
    stray = replace(good, frequency_hz=HZ * [1, 1, 1, 1, 1.04], shapes=shapes)
    monkeypatch.setattr("shakeloss.health.reference.final_modes", lambda _, modes: modes)
    found = with_final_frequencies(baseline, [good, good, stray])
    assert found.final_hz == pytest.approx(HZ, rel=0.001)
    assert found.mode_drift == baseline.mode_drift


def test_allowing_for_drift_does_not_shrink_the_loss(baseline):
    drifted = [after({1: 0.25}) * (1 + each * baseline.common_drift) for each in (-1, 0, 1)]
    losses = [diagnose(baseline, hz).loss[0] for hz in drifted]
    assert np.mean(losses) == pytest.approx(0.25, abs=0.005)


def test_storeys_with_alike_patterns_are_both_candidates():
    even = ShearBuilding(np.full(8, 1e5), np.full(8, 1e8))
    found = diagnose(build_baseline([exact(even)], even.masses_kg), after({1: 0.45}, even)[:2])
    assert (found.verdict, found.softened) == (Verdict.CANNOT_TELL, True)
    assert 1 in found.candidates
    assert len(found.candidates) > 1


def test_a_storey_between_distant_sensors_is_not_named():
    sparse = build_baseline([exact(BUILDING, [1, 5])], BUILDING.masses_kg)
    found = diagnose(sparse, after({3: 0.5}))
    assert (found.reason, found.softened) == (Reason.UNMEASURED, True)
    assert {2, 3, 4, 5} <= set(found.candidates)


def test_a_clear_drop_never_reads_as_healthy(baseline):
    rng = np.random.default_rng(0)
    for _ in range(40):
        hz = HZ * np.append(rng.uniform(0.3, 0.92), rng.uniform(0.7, 1.02, 4))
        found = diagnose(baseline, np.sort(hz)[: rng.integers(1, 6)])
        assert found.verdict != Verdict.NO_CHANGE
        assert found.softened


@pytest.mark.parametrize(
    ("events", "masses", "cause"),
    [
        ([exact(BUILDING)], [1, 1, 0, 1, 1], "positive mass"),
        ([exact(BUILDING)], [1, 1], "give every mass"),
        ([], [1], "no stable mode"),
        ([typed_modes([1, 3, 5])], [1, 1], "list fewer"),
        ([typed_modes([1], [[-1, 1]])], [1, 1], "signs"),
        ([exact(BUILDING), exact(BUILDING, scale=0.6)], [1] * 5, "same building"),
    ],
)
def test_a_baseline_that_makes_no_sense_is_refused(events, masses, cause):
    with pytest.raises(InputError, match=cause):
        build_baseline(events, masses)
