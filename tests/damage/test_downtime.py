import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import shakeloss
from shakeloss.damage.downtime import (
    CLASSES,
    MODELS,
    STAGES,
    floor_units,
    stage_model,
    survey_position,
)
from shakeloss.resources import DATA
from shakeloss.units import GAL_PER_G

SURVEY = pd.read_csv(DATA / "downtime_survey_buildings.csv", comment="#", index_col=0)


def test_curves_pass_within_two_points_of_the_printed_ones():
    printed = pd.read_csv(DATA / "downtime_report.csv", comment="#", index_col=[0, 1]).iloc[:, -3:]
    pga = np.array([0.188, 0.287, 0.388]) * GAL_PER_G
    for (stage, duration), points in printed.iterrows():
        ours = 100 * stage_model("report", stage).exceedance(pga)[CLASSES.index(duration)]
        assert ours == pytest.approx(points.to_numpy(), abs=2, nan_ok=True)


def test_expected_duration_weighs_each_class_by_its_threshold():
    p = norm.cdf((np.log(0.3) - np.array([-1.3545, -0.4062, 1.1237])) / [0.5832, 0.9118, 1.4038])
    expected = 5.93 * (p[0] - p[1]) + 70.63 * (p[1] - p[2]) + 234.42 * p[2]
    assert stage_model("report", "quake_to_use").expected_days(0.3 * GAL_PER_G) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("stage", ["quake_to_tender", "finish_to_use"])
def test_a_degenerate_curve_gives_no_value(stage):
    model = stage_model("report", stage)
    assert np.isnan(model.exceedance(300.0)).tolist() == [False, False, True]
    assert np.isnan(model.expected_days(300.0))
    assert 0 < model.least_expected_days(300.0) < model.thresholds_days[1]


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("model", MODELS)
def test_no_closure_without_shaking_and_more_with_more(model, stage):
    curves, pga = stage_model(model, stage), np.geomspace(1, 3000, 200)
    days = curves.expected_days(pga) if curves.complete else curves.least_expected_days(pga)
    assert days[0] < 0.01
    assert (np.diff(days) >= 0).all()


def test_floor_area_scales_from_one_unit():
    assert floor_units([120, 500, 1250, np.nan]).tolist() == [1, 1, 2.5, 1]
    assert SURVEY.quake_to_use_days[122] / floor_units(1500) == pytest.approx(564.67, abs=0.005)


def test_the_surveyed_span():
    assert survey_position(np.array([139.0, 140, 438, 439])).tolist() == [-1, 0, 0, 1]
    assert survey_position(np.round(SURVEY.pga_gal.to_numpy())).tolist() == [0] * 263
    assert (SURVEY.pga_gal > 315).sum() == 6


def test_survey_model_has_its_check_values():
    curves = stage_model("survey", "quake_to_use").curves
    assert curves.ln_medians == pytest.approx([-1.329, -1.025, 2.068], abs=1e-3)
    assert curves.dispersions == pytest.approx([0.768, 1.198, 3.034], abs=1e-3)


def test_survey_model_reproduces_the_survey_where_the_report_falls_short():
    survey, report = (stage_model(model, "quake_to_use") for model in ("survey", "report"))
    assert survey.expected_days(SURVEY.pga_gal).mean() == pytest.approx(
        SURVEY.quake_to_use_days.mean(), rel=0.02
    )
    class_5_upper = SURVEY[SURVEY.intensity == "5+"]
    assert (class_5_upper.quake_to_use_days > 70.63).mean() == pytest.approx(0.32, abs=0.005)
    assert report.exceedance(0.188 * GAL_PER_G)[1] == pytest.approx(0.08, abs=0.005)
    assert (SURVEY.quake_to_use_days == 0).sum() == 160
    assert ((SURVEY.quake_to_use_days > 0) & (SURVEY.quake_to_tender_days == 0)).sum() == 37


def test_the_shipped_survey_model_is_what_the_command_fits():
    shipped = pd.read_csv(DATA / "downtime_survey.csv", comment="#", index_col=[0, 1])
    with pytest.warns(UserWarning, match="."):
        stages = shakeloss.fit_downtime(DATA / "downtime_survey_buildings.csv")
    fitted = {(stage, name): each for stage in stages for name, each in stages[stage].items()}
    assert set(shipped.index) - set(fitted) == {("finish_to_use", "long")}
    # Without that curve, this class takes in the longer repairs too.
    shipped.loc[("finish_to_use", "medium"), "mean_days"] = SURVEY.finish_to_use_days[
        lambda days: days > 2.55
    ].mean()
    for key, each in fitted.items():
        assert [each[name] for name in shipped] == pytest.approx(
            shipped.loc[key].tolist(), abs=2e-4
        )
