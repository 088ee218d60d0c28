import json
from unittest.mock import patch

from playwright.sync_api import expect

from shakeloss.formats.archive import read_archive
from shakeloss.motion.record import Site
from tests.console.sample_event import MARKUP, MARKUP_SELECTOR
from tests.instrumented.schools import floors, write_baseline, write_records


def test_a_damaged_school_leads_from_the_briefing_and_the_map_to_its_charts(console, page):
    archive, site = console.new_archive(), Site(120.80, 23.96)
    write_records(archive, "HURT", site, read_archive(archive).event, floors({2: 0.25}))
    write_baseline(archive, "HURT", site, f"School {MARKUP}")
    write_baseline(archive, "MUTE", Site(120.65, 24.0))
    with patch("shakeloss.products.maps.draw_maps", return_value=[]):
        event = console._adopted(console._replay(archive))

    page.goto(f"/?event={event}&lang=en")
    line = page.locator(".health-line")
    expect(line).to_contain_text("Damaged: 1")
    line.get_by_role("link", name=f"School {MARKUP}").click()
    card = page.locator(".details.health")
    expect(card.locator(".verdict.trouble")).to_contain_text("storey 2", ignore_case=True)
    expect(card.locator("img")).not_to_have_js_property("naturalWidth", 0)
    expect(page.locator(".health-list tbody tr")).to_have_count(2)
    expect(page.locator(MARKUP_SELECTOR)).to_have_count(0)

    page.goto(f"/?event={event}&lang=zh-TW&map=12,{site.longitude},{site.latitude}")
    page.wait_for_selector("body[data-ready=event]")
    page.locator(".map").click()
    expect(card.locator(".verdict")).to_contain_text("受損")
    expect(page.locator(".health-list")).to_contain_text("未收到其感測器的任何紀錄")

    without = page.request.get("/api/v1/events/sample/versions/latest/health")
    assert json.loads(without.text())["buildings"] == []
