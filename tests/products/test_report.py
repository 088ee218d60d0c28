import base64
from collections import defaultdict
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

from shakeloss.products.report import write_report
from tests.products.synthetic_results import synthetic_results


class Page(HTMLParser):
    """The tags of a report, and the words of each part that has an id."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self._part = source, [], "top"
        self._words = defaultdict(list)
        self.feed(source)
        self.parts = {
            part: " ".join(" ".join(words).split()) for part, words in self._words.items()
        }

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._part = dict(attributes).get("id", self._part)

    def handle_data(self, data):
        self._words[self._part].append(data)


@pytest.fixture
def report(tmp_path):
    def write(results, language="en", maps=()):
        path = tmp_path / "report.html"
        write_report(results, list(maps), path, language=language, timezone="Asia/Taipei")
        return Page(path.read_text(encoding="utf-8"))

    return write


def test_it_opens_with_the_answer(report):
    notices = [
        {"code": "a", "severe": False, "en": "A mild one."},
        {"code": "b", "severe": True, "en": "A grave one."},
    ]
    page = report(synthetic_results(inventory=True, notices=notices))
    assert list(page.parts) == [
        *("top", "headline", "warnings", "townships", "schools", "villages", "buildings"),
        *("spectra", "trust", "notices", "rejected", "limits", "settings"),
    ]
    assert "in Jiji Township, Zhongliao Township and Shuili" in page.parts["headline"]
    assert "about 1,200 (range 610–2,500)" in page.parts["headline"]
    assert "A grave one." in page.parts["warnings"]
    assert "A mild one." in page.parts["notices"]
    assert "1999-09-21 01:47:15 (Asia/Taipei, UTC+08:00)" in page.parts["top"]
    assert "SCENARIO" not in page.source


def test_figures_carry_ranges_units_and_flags(report):
    results = synthetic_results(inventory=True, waveforms=False)
    results.schools.loc[0, ["downtime_days", "downtime_days_low", "downtime_days_high"]] = (
        47.6,
        21,
        123,
    )
    results.buildings.loc[0, "damage_index"] = 0.999
    parts = report(results).parts
    assert "48 days per 500 m² (21–120)" in parts["schools"]
    assert "above surveyed PGA" in parts["schools"]
    assert "fault crosses" in parts["townships"]
    assert "collapse screening" in parts["buildings"]
    assert " 0.99 " in parts["buildings"]
    assert "PGA 28 0 0.32 ×1.4 0.28 ×1.3 +0.00 89%" in parts["trust"]
    assert "Sd (2-storey) estimated 28 28" in parts["trust"]


def test_without_an_inventory_there_are_probabilities_and_no_counts(report):
    parts = report(synthetic_results()).parts
    assert "house is 13% (range" in parts["headline"]
    assert "Houses" not in parts["townships"]
    assert "Jiji Township" in parts["schools"]
    assert "days per 500 m²" in parts["schools"]


def test_a_damaged_township_without_inventory_is_not_lost(report):
    results = synthetic_results(inventory=True)
    areas = results.areas
    areas.loc[areas["name_en"] == "Jiji Township", ["houses", "expected_moderate", "rank"]] = (
        np.nan,
        np.nan,
        368,
    )
    parts = report(results).parts
    assert "In Jiji Township" in parts["headline"]
    assert "Jiji Township" in parts["townships"].partition("misses them")[2]


def test_weak_shaking_is_not_ranked_as_damage(report):
    parts = report(synthetic_results(peak_gal=30)).parts
    assert parts["headline"].startswith("Little damage is expected")
    assert parts["townships"].startswith("Most strongly shaken")
    assert "villages" not in parts


def test_strong_shaking_is_no_all_clear_even_when_the_houses_hold(report):
    assert "weaker buildings" in report(synthetic_results(peak_gal=250)).parts["headline"]


def test_a_station_stronger_than_the_map_is_in_the_headline(report):
    results = synthetic_results(peak_gal=60)
    results.stations.loc[5, "intensity"] = "5+"
    headline = report(results).parts["headline"]
    assert "reaches 4 (5+ at station S005)" in headline
    assert not headline.startswith("Little damage")


def test_missing_damage_is_not_little_damage(report):
    results = synthetic_results()
    results.fields["damage_probability"][:] = np.nan
    results.areas["p_rc2_moderate"] = np.nan
    page = report(results)
    assert page.parts["headline"].startswith("No damage estimate")
    assert "is under" not in page.parts["townships"]


@pytest.mark.parametrize("language", ["en", "zh-TW"])
def test_a_drill_abroad_without_stations(report, language):
    empty = {"stations": 0, "estimated_stations": 0, "loo_rmse_ln": None}
    results = synthetic_results(
        epicentre=(-117.6, 35.8),
        in_taiwan=False,
        scenario=True,
        model_only=True,
        validation={"pga_gal": empty},
    )
    page = report(results, language)
    for part in ("top", "townships", "schools", "trust"):
        assert "SCENARIO" in page.parts[part]
        assert "MODEL ONLY" in page.parts[part]
    assert not {"nan", "None"} & set(" ".join(page.parts.values()).split())


def test_chinese_uses_chinese_names_reasons_and_notices(report):
    notices = [{"severe": True, "en": "English", "zh-TW": "測站很少"}, {"en": "Only English"}]
    parts = report(synthetic_results(notices=notices), "zh-TW").parts
    assert "南投縣集集鎮" in parts["headline"]
    assert "測站很少" in parts["warnings"]
    assert "Only English" in parts["notices"]
    assert "訊號飽和截波 flat at 980 gal S000" in parts["rejected"]


def test_markup_in_names_stays_text(report):
    markup = '<em>A & "B"</em> {x}'
    results = synthetic_results(inventory=True, notices=[{"severe": True, "en": markup}])
    results.summary["event"]["description"] = markup
    for table in (results.schools, results.buildings, results.spectra):
        table["name"] = markup
    results.stations["station"] = markup
    page = report(results)
    assert "em" not in {tag for tag, _ in page.tags}
    for part in ("top", "warnings", "schools", "buildings", "spectra", "rejected"):
        assert markup in page.parts[part]


def test_the_page_needs_nothing_else(report, tmp_path):
    picture = tmp_path / "intensity.png"
    Image.new("RGB", (4, 4), "red").save(picture)
    page = report(synthetic_results(inventory=True), maps=[picture])
    links = [found[key] for _, found in page.tags for key in ("src", "href") if key in found]
    assert all(link.startswith("data:") for link in links)
    assert base64.b64decode(links[-1].partition(",")[2]) == picture.read_bytes()
    assert not any(sign in page.source for sign in ("<script", "url(", "@import"))


def test_totals_name_their_model_unit_and_basis(report):
    results = synthetic_results(inventory=True)
    results.schools.loc[0, ["downtime_days", "survey_downtime_days"]] = 1.2
    parts = report(results).parts
    assert "over 6 days per 500 m² of floor is 7 by the published" in parts["schools"]
    assert "over 6 calendar days is 9" in parts["schools"]
    assert " 1 day per 500 m²" in parts["schools"]
    assert " 1 calendar day " in parts["schools"]
    assert "Calibrated buildings (2) by grade: minor 2." in parts["buildings"]
    assert "forecast of damage: collapse 10." in parts["buildings"]


@pytest.mark.parametrize("peak_gal", [250, 700])
def test_the_township_with_the_highest_intensity_is_named(report, peak_gal):
    results = synthetic_results(peak_gal=peak_gal)
    results.areas.loc[results.areas["name_en"] == "Hualien City", "intensity"] = "7"
    assert "Intensity 7 is reached in Hualien City" in report(results).parts["headline"]


@pytest.mark.parametrize("language", ["en", "zh-TW"])
@pytest.mark.parametrize("status", ["preliminary", "withdrawn"])
def test_a_version_that_is_not_full_is_marked_throughout(report, status, language):
    parts = report(synthetic_results(status=status), language).parts
    assert all(status.upper() in parts[part] for part in ("top", "townships", "schools", "trust"))


def test_a_preliminary_report_says_what_is_guessed_and_what_is_to_come(report):
    results = synthetic_results(status="preliminary", inventory=True)
    results.summary["event"]["estimated"], results.summary["stations"]["pending"] = True, 1
    results.stations.loc[0, ["status", "reason"]] = "pending", "pending: no S wave"
    results.buildings["damage_index"] = np.nan
    parts = report(results).parts
    assert "Mw 7.6 (estimated)" in parts["top"]
    assert "Not yet" in parts["buildings"]
    assert "waiting for the S wave: 1" in parts["trust"]
    assert "S000" not in parts["rejected"]


def test_hundreds_of_reasons_are_grouped_by_kind_and_every_station_is_named(report):
    results, codes = synthetic_results(), [f"X{n:03}" for n in range(300)]
    stations = results.stations.iloc[[0] * 300].assign(
        station=codes, status="rejected", reason=[f"gap: of {n}.5 s" for n in range(300)]
    )
    source = report(replace(results, stations=stations.reset_index(drop=True))).source
    assert ", ".join(codes) in source
    assert "grouped by the kind of fault" in source
    assert "of 17.5 s" not in source
