from dataclasses import replace

import numpy as np

from shakeloss.field.estimation import with_estimates
from shakeloss.field.places import Terrain
from shakeloss.field.screening import screen
from tests.synthetic import EVENT, peak_stations


def estimated(name, pgv_cm_s):
    (station,) = peak_stations([(30, 0)], [200])
    given = [replace(station, values={**station.values, "pgv_cm_s": pgv}) for pgv in pgv_cm_s]
    return np.array([each.value(name) for each in with_estimates(given, Terrain(EVENT))])


def test_a_slow_pulse_raises_long_periods_and_not_short_ones():
    assert np.diff(estimated("psa_3s_gal", [10, 20, 40, 80])).min() > 0
    assert np.diff(estimated("sd_rc2_cm", [10, 20, 40, 80])).max() < 0


def test_an_absurd_pgv_moves_sd_less_than_twofold():
    usual, *absurd = estimated("sd_rc2_cm", [20, 0.7, 390])
    assert np.abs(np.log(np.array(absurd) / usual)).max() < np.log(2)


def test_pgv_tells_the_sd_of_hualiens_pulses_better_than_pga_alone(real_archive, real_stations):
    terrain = Terrain(real_archive("2018-hualien").event)
    measured = [each for each in screen(real_stations("2018-hualien"), terrain)[0] if each.used]

    def error(*peaks):
        bare = [replace(s, kind="peaks", values={n: s.value(n) for n in peaks}) for s in measured]
        pairs = zip(with_estimates(bare, terrain), measured, strict=True)
        ratios = [guess.value("sd_rc2_cm") / truth.value("sd_rc2_cm") for guess, truth in pairs]
        return np.sqrt(np.mean(np.log(ratios) ** 2))

    assert error("pga_gal", "pgv_cm_s") < 0.3 < error("pga_gal")
