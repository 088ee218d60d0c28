import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import norm

import shakeloss
from tests.synthetic import site_at, write_peak_archive

ARCHIVES = {
    "1999-chichi": (147, 0, {"Jiji Township", "Zhongliao Township", "Guoxing Township"}),
    "1999-chichi-peaks": (400, 0, {"Jiji Township", "Zhongliao Township", "Zhushan Township"}),
    "2018-hualien": (34, 1, {"Hualien City", "Xincheng Township"}),
    "2019-ridgecrest": (11, 0, set()),
    "2021-shoufeng": (102, 1, {"Shoufeng Township"}),
    "2024-hualien": (142, 0, {"Hualien City", "Xiulin Township"}),
}
CODES = dict.fromkeys(["code", "county_code", "township_code", "village_code", "id"], str)


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv", dtype=CODES)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def codes_of(folder):
    return {notice["code"] for notice in summary_of(folder)["notices"]}


@pytest.mark.parametrize("name", ARCHIVES)
def test_a_real_archive_replays_as_it_is(real_data, tmp_path, name):
    used, rejected, hard_hit = ARCHIVES[name]
    folder = shakeloss.replay(real_data / "archives" / name, tmp_path)
    summary, stations = summary_of(folder), table(folder, "stations")
    assert (summary["stations"]["used"], summary["stations"]["rejected"]) == (used, rejected)
    assert stations["reason"].notna().tolist() == (stations["status"] == "rejected").tolist()
    assert hard_hit <= {row["name_en"] for row in summary["worst_townships"]}
    assert summary["totals"]["houses"] is None
    assert not codes_of(folder) & {
        "rejected_above_map",
        "pgv_dropped",
        "far_from_model",
        "strongest_far",
    }
    if name == "2018-hualien":
        assert "tall_buildings" in codes_of(folder)
        assert (
            "Hualien City"
            in (folder / "report.html").read_text().split('"answer">')[1].split("<")[0]
        )
    assert table(folder, "areas")["expected_slight"].isna().all()
    assert len(list((folder / "maps").glob("*.png"))) == 19
    assert str(real_data) not in (folder / "summary.json").read_text()

    with xr.open_dataset(folder / "fields.nc") as fields:
        on_grid = stations.query("status == 'used' and longitude > @fields.longitude.values[0]")
        where = {axis: xr.DataArray(on_grid[axis]) for axis in ("longitude", "latitude")}
        misfit = np.log(fields["pga_gal"].sel(where, method="nearest") / on_grid["pga_gal"].values)
        assert np.isfinite(misfit).mean() > 0.97
        assert np.sqrt(np.nanmean(misfit**2)) < summary["validation"]["pga_gal"]["loo_rmse_ln"]
        sd = fields["sd_rc3_cm"].values
        slight = fields["damage_probability"].sel(building_type="rc3", damage_state="slight")
        np.testing.assert_allclose(slight, norm.cdf((np.log(sd) - 1.73642) / 0.86069), atol=1e-5)
        has_index = bool(fields["damage_index"].notnull().any())
        assert has_index == bool(summary["stations"]["with_records"])


def rows(count):
    places = np.random.default_rng(0).uniform(-40, 40, (count, 2))
    return [
        (f"S{n}", *list(vars(site_at(*place)).values())[:2], 9000 / (15 + np.hypot(*place)))
        for n, place in enumerate(places)
    ]


@pytest.fixture(scope="module")
def coarse(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings") / "coarse.toml"
    path.write_text("[field]\ncell_km = 4\n")
    return path


@pytest.mark.parametrize("count", [3, 1])
def test_few_stations_still_give_a_map_that_says_so(tmp_path, coarse, count):
    archive = write_peak_archive(tmp_path / "in", [*rows(count), ("BAD", 120.9, 23.9, -1)])
    folder = shakeloss.replay(archive, tmp_path / "out", config=coarse)
    summary = summary_of(folder)
    assert "few_stations" in codes_of(folder)
    assert not summary["model_only"]
    assert summary["stations"]["rejected"] == 1
    assert 100 < summary["totals"]["max_pga_gal"] < 1500


def test_peaks_in_the_wrong_unit_are_called_out(tmp_path, coarse):
    in_g = [(*row[:3], row[3] / 981) for row in rows(20)]
    folder = shakeloss.replay(write_peak_archive(tmp_path / "in", in_g), tmp_path, config=coarse)
    assert "far_from_model" in codes_of(folder)


@pytest.fixture(scope="module")
def with_inventory(tmp_path_factory, coarse):
    home = tmp_path_factory.mktemp("inventory")
    (home / "houses.csv").write_text(
        "village_code,building_type,count\n"
        "10008010001,rc2,100\n10008010001,rc3,50\n10008010001,timber,7\n"
        "10008010002,rc2,30\n99999999999,rc2,11\n"
    )
    (home / "schools.csv").write_text(
        "id,name,longitude,latitude,floor_area_m2\n"
        "007,=1+1,120.8,23.8,1500\n008,<b>小學</b>,120.8,23.8,\n009,金門,118.32,24.43,100\n"
    )
    archive = write_peak_archive(home / "in", rows(30), id="../up and away")
    inventory = [home / "houses.csv", home / "schools.csv", home / "houses.csv"]
    return shakeloss.replay(
        archive,
        home / "out",
        config=coarse,
        inventory=inventory,
        exclude=["S3"],
        fragility="likelihood",
    )


def test_counts_follow_the_probabilities_and_add_up(with_inventory):
    areas = table(with_inventory, "areas").set_index("code")
    first, second, township = (areas.loc[c] for c in ("10008010001", "10008010002", "10008010"))
    assert (first.houses, first.houses_not_assessed) == (150, 7)
    assert first.expected_slight == pytest.approx(
        100 * first.p_rc2_slight + 50 * first.p_rc3_slight, rel=1e-3
    )
    assert township.expected_slight == pytest.approx(
        first.expected_slight + second.expected_slight, rel=1e-3
    )
    assert township.expected_slight < township.expected_slight_high
    assert township.expected_slight_high < first.expected_slight_high + second.expected_slight_high
    houses = summary_of(with_inventory)["totals"]["houses"]
    assert houses["assessed"] == 180
    assert houses["slight"]["high"] == pytest.approx(township.expected_slight_high, rel=1e-3)
    assert areas["houses"].notna().sum() == 4


def test_a_partial_inventory_does_not_decide_the_ranking(with_inventory):
    assert summary_of(with_inventory)["ranked_by"] == "p_rc2_moderate"
    assert {"partial_inventory", "unknown_villages"} <= codes_of(with_inventory)


def test_every_area_has_a_row_and_an_ordered_range(with_inventory):
    areas = table(with_inventory, "areas")
    assert areas["level"].value_counts().to_dict() == {
        "village": 7701,
        "township": 368,
        "county": 22,
    }
    for name in ("pga_gal", "p_rc2_complete", "survey_downtime_days"):
        assert (
            (areas[f"{name}_low"] <= areas[name]) & (areas[name] <= areas[f"{name}_high"])
        ).all()


def test_school_downtime_scales_with_a_known_floor_area(with_inventory):
    schools = table(with_inventory, "schools").set_index("id")
    assert schools["downtime_unit"].tolist() == ["days", "days per 500 m2", "days"]
    assert schools.downtime_days["007"] == pytest.approx(3 * schools.downtime_days["008"], rel=1e-3)
    assert schools.survey_downtime_days["007"] == schools.survey_downtime_days["008"]
    assert schools.loc["009", ["county_zh", "pga_range"]].tolist() == ["金門縣", "below"]


def test_users_text_stays_text(with_inventory):
    assert with_inventory.parents[1].name == "out"
    assert table(with_inventory, "schools")["name"][0] == "'=1+1"
    assert "<b>小學" not in (with_inventory / "report.html").read_text()


def test_options_reach_the_products(with_inventory):
    assert (
        table(with_inventory, "stations").set_index("station").reason["S3"].startswith("excluded")
    )
    with xr.open_dataset(with_inventory / "fields.nc") as fields:
        slight = fields["damage_probability"].sel(building_type="rc2", damage_state="slight")
        expected = norm.cdf((np.log(fields["sd_rc2_cm"]) - 0.67127) / 0.53356)
        np.testing.assert_allclose(slight, expected, atol=1e-5)


def test_a_catalogue_refuses_a_misspelt_option(tmp_path):
    with pytest.raises(TypeError, match="'inventories'"):
        shakeloss.replay_catalogue(["archive"], tmp_path, inventories="schools.csv")
