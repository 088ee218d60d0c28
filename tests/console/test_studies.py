"""Slope studies in Chromium, from a folder that holds nothing else."""

import re
import shutil
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from PIL import ImageColor
from playwright.sync_api import expect

from shakeloss.products.studies.report import shown
from shakeloss.products.studies.study import Column
from shakeloss.products.studies.words import verbatim
from shakeloss.web import studies_features
from tests.browser import watched_page
from tests.console.test_console import SITUATION, alter, query_of, show
from tests.studies import samples
from tests.web.conftest import Site


@pytest.fixture(scope="module")
def served(browser, tmp_path_factory):
    with ExitStack() as stack:
        site = Site(tmp_path_factory.mktemp("slopes"), stack)
        site.status = replace(site.status, feeds=[])
        samples.publish(samples.located_study(charts=[]), site.out)
        samples.publish(samples.unlocated_study(), site.out)
        yield SimpleNamespace(out=site.out, url=str(site.serve().base_url))


@pytest.fixture
def page(browser, served):
    with watched_page(browser, served.url) as page:
        yield page
        page.unroute_all(behavior="ignoreErrors")


def click_layer(page, across, down):
    box = page.locator(".leaflet-raster-pane img").bounding_box()
    page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


def test_from_the_front_page_to_a_feature_and_back(page):
    show(page, ready="slopes")
    page.get_by_role("link", name="Sample creek").click()
    expect(page.locator("body")).to_have_attribute("data-ready", "study")
    expect(page.locator(".marks")).to_contain_text("EXAMPLE")
    expect(page.locator(".severe")).to_have_text("One asset has no flow data.")
    card = page.locator(".card")

    click_layer(page, 0.05, 0.95)
    expect(card.locator("tr", has_text="Flow depth")).to_contain_text("No data")
    expect(card).not_to_contain_text("Outside the model's range")
    page.keyboard.press("Escape")
    expect(card).to_be_hidden()
    click_layer(page, 0.415, 0.35)
    expect(card.locator("h2")).to_have_text("<b>Hall</b>")
    expect(page.locator("tr.selected")).to_contain_text("900,000")
    page.locator(".ranked tr", has_text="Road").click()
    expect(card).to_contain_text("50,000")
    page.go_back()
    expect(card).to_contain_text("900,000")

    page.get_by_label("Map layer").select_option("probability")
    expect(page.locator(".legend")).to_contain_text("Outside the model's range")
    expect(page.locator(".stamps")).to_contain_text("EXTENSION")
    page.get_by_role("link", name="中文").click()
    expect(page.locator("h1")).to_have_text("範例溪流")
    wanted = {"view": "slopes", "study": "sample-located", "layer": "probability", "feature": "2"}
    assert query_of(page).items() >= wanted.items()
    page.get_by_role("searchbox").fill("道路")
    expect(page.locator(".ranked tbody th")).to_have_text(["<b>Hall</b>", "投85線"])
    expect(page.locator("tr.selected.pinned")).to_contain_text("Hall")
    page.get_by_role("button", name="關閉").click()
    page.locator(".map-buttons button").last.click()
    click_layer(page, 0.9, 0.1)
    expect(card.locator(".caution")).to_have_text("超出模式適用範圍")


def test_a_grid_with_no_place_gives_the_cell_that_is_clicked(page):
    (safety,) = samples.unlocated_study().layers
    show(page, "view=slopes&study=sample-unlocated", "study")
    click_layer(page, 4.5 / 20, 7.5 / 30)
    expect(page.locator(".card td.number")).to_have_text(f"{safety.values[7, 4]:.3g}")
    x, y = map(float, query_of(page)["point"].split(","))
    assert (x, y) == pytest.approx((45, 225), abs=2)
    page.locator(".map").press("Enter")
    expect(page.locator(".card h2")).not_to_contain_text(f"{y:.1f}")
    click_layer(page, 4.5 / 20, 20.5 / 30)
    expect(page.locator(".card td.number")).to_have_text(safety.labels[-1].english)
    expect(page.locator(".legend .classes li").first).to_have_text("< 1")


def test_new_versions_and_earthquakes_reach_an_open_study(page, served):
    samples.publish(samples.frameless_study(charts=[]), served.out)
    page.set_viewport_size({"width": 360, "height": 700})
    show(page, "view=slopes&study=sample-slope&version=1&page=2", "study")
    expect(page.locator(".pager")).to_contain_text("51–72 of 72")
    assert page.locator(".map").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    samples.publish(samples.frameless_study(charts=[]), served.out)
    origin = {"time": datetime.now(UTC).isoformat(), "magnitude": 7.1, "description": "Hualien"}
    quake = {"id": "new", "state": "active", "origin": origin | {"magnitude_type": "ML"}}
    alter(page, SITUATION, lambda body: body.update(events=[quake], focus="new"))
    expect(page.locator("#alarm-news")).to_contain_text("Hualien")
    page.get_by_role("link", name="Show the newest").click()
    expect(page.locator(".study-briefing")).to_contain_text("Version 2")
    expect(page.locator(".marks")).to_be_empty()


def test_many_small_assets_and_a_study_that_is_run_again(page, served, monkeypatch):
    monkeypatch.setattr(studies_features, "MOST_FEATURES", 3)
    page.allow_errors("404")
    creek = samples.located_study(charts=[])
    specks = [shapely.box(x, 149.9, x + 0.2, 150.1) for x in (100, 20, 60, 180)]

    def publish(value):
        layers = [samples.layer(np.full(samples.NOWHERE.shape, value))]
        parts = {"features": replace(creek.features, shapes=specks), "tables": creek.tables}
        study = samples.gridded_study(samples.NOWHERE, layers, id="again", **parts)
        return samples.publish(study, served.out / ".elsewhere")[0]

    def colour_at_centre():
        return page.locator(".leaflet-raster-pane img").evaluate("""(picture) => {
            const pen = new OffscreenCanvas(1, 1).getContext("2d");
            const [x, y] = [picture.naturalWidth, picture.naturalHeight].map((side) => side / 2);
            pen.drawImage(picture, -x, -y);
            return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
        }""")

    home = served.out / "_slopes/again"
    shutil.copytree(publish(0), home / "v0001")
    show(page, "view=slopes&study=again", "study")
    expect(page.locator(".message")).to_contain_text("worst 3 of the 4 assets")
    # Only as a dot does it reach this far.
    box = page.locator(".leaflet-raster-pane img").bounding_box()
    click_layer(page, 0.5 + 4 / box["width"], 0.5)
    expect(page.locator(".card h2")).to_have_text("=1+1")

    second = publish(1)
    summary = second / "summary.json"
    summary.write_text(re.sub(r'("created": ?")\d{4}', r"\g<1>2001", summary.read_text()))
    (home / "v0001").rename(home / ".removed")
    second.rename(home / "v0001")
    expect(page.locator(".study-briefing")).to_contain_text("2001")
    expect(page.locator(".card")).to_be_hidden()
    worst = list(ImageColor.getrgb(samples.CHANCE.colours[-1]))
    assert colour_at_centre() == worst
    page.locator(".ranked tbody tr").last.click()
    expect(page.locator(".message")).to_be_empty()


def test_the_assets_and_their_legend_follow_the_layer(page, served):
    samples.publish(samples.recoloured_study(), served.out)

    def wait_for_colours(shown, gone):
        script = """([shown, gone]) => {
            const sheet = document.querySelector(".leaflet-shapes-pane canvas");
            const { data } = sheet.getContext("2d").getImageData(0, 0, sheet.width, sheet.height);
            const pixels = new Uint32Array(data.buffer);
            const has = (rgba) => pixels.includes(new Uint32Array(new Uint8Array(rgba).buffer)[0]);
            return shown.every(has) && !gone.some(has);
        }"""
        colours = [[ImageColor.getcolor(each, "RGBA") for each in part] for part in (shown, gone)]
        page.wait_for_function(script, arg=colours, polling=50)

    blue, red = samples.DEPTH.colours[-1], samples.CHANCE.colours[-1]
    show(page, "view=slopes&study=sample-recoloured", "study")
    expect(page.locator(".symbols h3")).to_have_text("Deposit (m)")
    wait_for_colours([blue], [red])
    page.get_by_label("Map layer").select_option("probability")
    expect(page.locator(".symbols h3")).to_have_text("Loss ratio")
    wait_for_colours([red], [blue])

    # A card says which of its figures is this layer's, and leaves the focus on the menu.
    card, menu = page.locator(".card"), page.get_by_label("Map layer")
    page.locator(".ranked tbody tr").nth(2).click()
    expect(card.locator(".note")).to_have_text("Over all flows.")
    expect(card).not_to_contain_text("Deposit (m)")
    menu.focus()
    menu.select_option("depth")
    expect(card.locator("tr", has_text="Deposit (m)")).to_contain_text(samples.DEPTH.labels()[1])
    expect(menu).to_be_focused()
    page.locator(".ranked tbody tr").first.click()
    expect(card.locator("tr", has_text="Deposit (m)")).to_contain_text("Not assessed")
    show(page, "view=slopes&study=sample-recoloured&layer=probability", "study")
    wait_for_colours([red], [blue])

    # Old colours under a new legend would be misread.
    page.allow_errors("503")
    page.route("**/features?layer=depth", lambda route: route.fulfill(status=503))
    page.get_by_label("Map layer").select_option("depth")
    expect(page.locator(".message .trouble")).to_be_visible()
    wait_for_colours([], [red, blue])


@pytest.mark.parametrize("kind", ["number", "percent", "money", "count"])
def test_the_browser_writes_numbers_as_the_report_does(page, kind):
    """But for exact ties, such as 12.5%, which Python rounds to even and the browser up."""
    values = [0, 1, 0.9996, 1.0004, 99.96, 0.995, -0.25, -123.4, None]
    values += (10 ** np.random.default_rng(0).uniform(-7, 9, 200)).tolist()
    show(page, ready="slopes")
    script = """async ([values, kind]) => {
        const { cell } = await import("./console/studies/values.js");
        return values.map((value) => cell(value, { shown_as: kind }));
    }"""
    column = Column("figure", verbatim("Figure"), kind)
    reported = [shown(each, column, None).replace("e-0", "e-") for each in values]
    assert page.evaluate(script, [values, kind]) == reported
