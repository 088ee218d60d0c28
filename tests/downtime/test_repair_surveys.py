import json
import re
import warnings
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import shakeloss
from shakeloss.cli.fit import fit
from shakeloss.errors import InputError
from shakeloss.formats.dates import readings
from shakeloss.formats.model_toml import read_downtime_toml
from shakeloss.formats.sources import Source
from shakeloss.products.surveyed_repairs import surveyed_repairs
from tests.downtime.surveys import repairs

QUAKE = date(1999, 9, 21)
DATED = "pga_gal,tender_date,start_date,finish_date,use_date,status\n"
STEPS = "quake_to_tender,tender_to_start,start_to_finish,finish_to_use"
FORMS = {
    "iso": date.isoformat,
    "slashes": lambda d: f"{d.year - 1911}/{d:%m/%d}",
    "points": lambda d: f"{d.year - 1911}.{d.month}.{d.day}",
    "digits": lambda d: f"{d.year - 1911:03}{d:%m%d}",
    "no zero": lambda d: f"{d.year - 1911}{d:%m%d}",
    "words": lambda d: f"民國{d.year - 1911}年{d.month}月{d.day}日",
    "serial": lambda d: str((d - date(1899, 12, 30)).days),
    "common": lambda d: f"{d:%y/%m/%d}",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d.year} 0:00",
    "named": lambda d: f"{d:%d-%b-%y}",
}


def read(text, model=None, quake="1999-09-21", survey=None):
    return surveyed_repairs(Source("s.csv", text.encode()), None, model, quake, survey)


def seen(survey, stage):
    each = survey.durations[stage]
    return [f"{d:g}{'+' * r}" for d, r in zip(each.days, each.running.tolist(), strict=True)]


def fitted(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        stages = shakeloss.fit_downtime(*arguments, **options)
    return stages, "\n".join(str(each.message) for each in caught)


@pytest.fixture
def table(tmp_path):
    rows = zip(*repairs(np.random.default_rng(1), 200), strict=True)
    path = tmp_path / "repairs.csv"
    path.write_text("pga_gal,quake_to_use_days\n" + "".join(f"{x:.1f},{d:.0f}\n" for x, d in rows))
    return path


def test_the_reports_survey_gives_its_check_values(real_data):
    stages, said = fitted(real_data.parent / "tables" / "school-downtime-survey.csv")
    curves = [[each["lambda"], each["zeta"]] for each in stages["quake_to_use"].values()]
    published = [[-1.329, 0.768], [-1.025, 1.198], [2.068, 3.034]]
    np.testing.assert_allclose(curves, published, atol=1e-3)
    assert stages["tender_to_use"]["short"]["buildings"] == 263 - 37
    assert "as given: line 32 (31), line 33 (32), line 34 (33), line 93 (92)\n" in said


@pytest.mark.parametrize("quake", [QUAKE, date(2010, 3, 4), date(2024, 4, 3)])
@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_write_dates_gives_the_same_days(form, quake):
    days = np.random.default_rng(2).integers(1, 900, 30).tolist()
    rows = (f"200,{FORMS[form](quake + timedelta(each))}\n" for each in days)
    survey = read("pga_gal,啟用日期\n" + "".join(rows), quake=quake.isoformat())
    assert survey.durations["quake_to_use"].days.tolist() == days


@pytest.mark.parametrize(
    "cell", ["88/09/21", "88.9.21", "0880921", "民國88年9月21日", "８８／９／２１"]
)
def test_the_earthquakes_date_may_be_of_the_republic_too(cell):
    assert readings(cell)[0] == QUAKE
    assert seen(read("pga_gal,use_date\n200,89/03/21", quake=cell), "quake_to_use") == ["182"]


def test_a_workbooks_dates_are_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["PGA (g)", "地震日期", "啟用日期"])
    book.active.append([0.3, "113/4/3", datetime.fromisoformat("2024-05-03")])
    book.save(path := tmp_path / "s.xlsx")
    survey = surveyed_repairs(Source("s.xlsx", path.read_bytes()), None, None, None, None)
    assert seen(survey, "quake_to_use") == ["30"]
    assert survey.durations["quake_to_use"].pga_gal == pytest.approx([294.2], abs=0.01)


def test_no_cell_breaks_the_reader_of_dates():
    random, pieces = np.random.default_rng(3), [*"0123456789" * 3, *"/.-年月日 :", "民國", "sep"]
    cells = ("".join(random.choice(pieces, random.integers(1, 11))) for _ in range(1500))
    years = {day.year for cell in cells for day in readings(cell)}
    assert len(years) > 20 and min(years) >= 1950 and max(years) < 2100


def test_dates_give_each_stage_with_what_is_unfinished():
    survey = read(
        DATED + "150,,,,,no repair\n"
        "200,88/10/01,88/10/11,88/10/31,88/11/01,\n"
        "250,免招標,88/10/01,88/10/06,88/10/06,\n"
        "300,88/10/21,88/11/20,未完工,,\n"
        "350,,,,,尚未招標\n"
        "160,,,,,\n",
        survey="88/12/30",
    )
    assert seen(survey, "quake_to_use") == ["0", "41", "15", "100+", "100+", "0"]
    assert seen(survey, "quake_to_tender") == ["0", "10", "30", "100+", "0"]
    assert seen(survey, "start_to_finish") == ["0", "20", "5", "40+", "-1+", "0"]
    assert seen(survey, "finish_to_use") == ["0", "1", "0", "-1+", "-1+", "0"]
    assert seen(survey, "tender_to_use") == ["0", "31", "70+", "-1+", "0"]
    assert "count as needing no repair" in survey.warnings[0] and "line 7" in survey.warnings[0]


def test_days_give_the_same():
    survey = read(
        f"pga_gal,{STEPS},quake_to_use,status\n150,,,,,,no repair\n200,10,10,20,1,,\n"
        "250,0,0,5,0,15,\n300,30,30,40,,,unfinished\n300,30,30,>40,,100+,\n350,,,,,,unfinished\n"
        "400,,,,,,\n",
        survey="88/12/30",
    )
    assert seen(survey, "quake_to_use") == ["0", "41", "15", "100+", "100+", "100+"]
    assert seen(survey, "start_to_finish") == ["0", "20", "5", "40+", "40+", "-1+"]
    assert seen(survey, "quake_to_tender") == ["0", "10", "30", "30", "100+"]
    assert seen(survey, "tender_to_use") == ["0", "31", "70+", "70+", "-1+"]
    assert re.search("have no quake_to_use, and are left out .*: line 8$", survey.warnings[-1])


def test_days_are_per_500_m2_with_a_minimum_of_one_unit():
    text = "pga_gal,quake_to_use_days,樓地板面積(m²)\n200,1694,1500\n300,40,120\n150,0,\n"
    assert seen(read(text), "quake_to_use") == ["564.667", "40", "0"]
    assert seen(read(text, "survey"), "quake_to_use") == ["1694", "40", "0"]
    assert (read(text).model, read(text, "survey").model) == ("report", "survey")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DATED + "200,,,,01/02/2000,", "may be 2000-02-01 or 2000-01-02"),
        (DATED + "200,,,,1988-10-01,", "a spreadsheet took a year of the Republic"),
        (DATED + "200,,,,88/02/30,", "line 2: use_date '88/02/30' is not a date"),
        (DATED + "200,,,,2019-10-01,", "over 10 years after"),
        (DATED + "200,88/11/01,88/10/01,,88/12/01,", "start_date is before tender_date"),
        (DATED + "200,88/11/01,,,,", "unfinished, and the survey's date is needed"),
        (DATED + "200,,,,88/12/01,unfinished", "is unfinished, but has a use_date"),
        (DATED + "200,,,,88/12/01,no repair", "needed no repair, but"),
        (DATED + "200,,,,88/12/01,maybe", "status is 'maybe'"),
        ("pga_gal,quake_to_use_days\n200,-3", "give from 0 days"),
        ("pga_gal,quake_to_use_days\n0.2,3", "check the column's unit"),
        ("pga,quake_to_use_days\n200,3", "no PGA with a unit"),
        ("pga_gal,quake_to_use_days,count\n200,3,5", "each building its own row"),
        ("pga_gal,floor_area_m2\n200,300", "has no durations"),
        ("pga_gal,quake_to_use,floor_area_m2\n200,3,900\n200,3,", "line 3: .* --unit calendar"),
    ],
)
def test_a_bad_survey_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("days", "words"),
    [
        ("0 0 0 0", "no building reached it"),
        ("0 0 300 300", "separates"),
        ("300 0 300 0", "does not rise"),
        ("0 >2 0 >3", "no repair has been followed"),
    ],
)
def test_degenerate_data_gets_a_message_and_no_number(tmp_path, days, words):
    rows = (f"{100 * n},{each}\n" for n, each in enumerate(days.split(), 1))
    (path := tmp_path / "s.csv").write_text("pga_gal,quake_to_use_days\n" + "".join(rows))
    with pytest.raises(InputError, match=f"no curve can be fitted.*{words}"):
        fitted(path)


def test_one_degenerate_curve_costs_only_itself(table, tmp_path):
    stages, said = fitted(table, tmp_path / "m.toml", thresholds=[10, 60, 3655])
    assert list(stages["quake_to_use"]) == ["short", "medium"]
    assert "long (over 3655 days) has no curve: no building reached it" in said
    days = np.loadtxt(table, delimiter=",", skiprows=1)[:, 1]
    assert f"{days[days > 60].mean():.3f}"[:-1] in (tmp_path / "m.toml").read_text()


def test_the_prior_is_the_built_in_curve_of_the_same_threshold(table):
    stages, said = fitted(table, method="bayesian", thresholds=[5.93, 50], cov=0.01)
    assert stages["quake_to_use"]["short"]["lambda"] == pytest.approx(-1.329, abs=0.024)
    assert "medium (over 50 days) has no curve" in said
    stages, _ = fitted(table, method="bayesian", no_crossing=True)
    assert np.ptp([each["zeta"] for each in stages["quake_to_use"].values()]) < 1e-9


@pytest.mark.filterwarnings("always::UserWarning")
def test_the_command_states_its_unit_and_takes_thresholds(table):
    arguments = ["downtime", str(table), "--thresholds", "1", "--thresholds", "quake_to_use=7,30"]
    assert "likelihood fit in calendar days" in CliRunner().invoke(fit, arguments).stdout
    curves = json.loads(CliRunner().invoke(fit, [*arguments, "--json"]).stdout)["quake_to_use"]
    assert [each["threshold_days"] for each in curves.values()] == [7, 30]
    with pytest.raises(InputError, match="three that rise"):
        fitted(table, thresholds=[30, 7])


@pytest.mark.parametrize(("followed", "first"), [(3650, 0), (100, 0), (3650, 900)])
def test_the_maps_credit_says_what_makes_the_days_too_low(tmp_path, followed, first):
    rows = [
        f"{pga:.0f},{f'>{followed}' if days > followed else round(days)}\n"
        for pga, days in zip(*repairs(np.random.default_rng(0), 200), strict=True)
    ]
    (table := tmp_path / "s.csv").write_text("pga_gal,quake_to_use_days\n" + "".join(rows))
    fitted(table, tmp_path / "m.toml", thresholds=[first])
    text = (tmp_path / "m.toml").read_text()
    assert ("may be far too low" in text) == (followed == 100)
    assert ("days count as none" in text) == (first == 900)


def test_a_model_files_unit_may_be_typed_as_the_maps_print_it():
    text = (
        'format_version = 1\n[downtime]\nunit = "Days per 500\u00a0m²"\nsource = "s"\n'
        "pga_range_gal = [100, 500]\n[downtime.stage.quake_to_use]\n"
        "threshold_days = [0]\nmean_days = [9]\nlambda = [-1]\nzeta = [0.6]\n"
    )
    assert read_downtime_toml(Source("m.toml", text.encode())).model == "report"
