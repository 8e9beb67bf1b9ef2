"""The page in headless Chromium."""

import json

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select

from benchmarks.stack import until
from tests.app.page.browser import MARKUP, Page, open_browser
from tests.kinds.routing.problems import line_problem
from tests.support import changed, endless_problem


@pytest.fixture
def page(serve, tmp_path):
    with serve(api_keys="acme:key") as stack, open_browser(tmp_path) as browser, Page(browser) as opened:
        opened.allow("/v1/(kinds|examples|page)", 401)  # which is how the page learns that it needs a key
        browser.get(stack.url)
        until(opened["key"].is_displayed)
        opened.press("key", Keys.ENTER)
        until(lambda: opened["chosen"].text)
        browser.execute_script("arguments[0].value = 600", opened["time-limit"])
        yield opened


def test_solve_an_example_by_keyboard_on_a_narrow_screen(page, tmp_path):
    page.browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride", {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    )
    Select(page["example"]).select_by_value("network-2")
    page.tab_to("solve")
    page.press(Keys.ENTER)
    assert "281.91" in page.report_text()
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
    page.browser.find_element("css selector", "[data-name='plan.xlsx']").send_keys(Keys.ENTER)
    assert until(lambda: list(tmp_path.glob("plan.xlsx")))[0].read_bytes().startswith(b"PK")
    page["geojson"].send_keys(Keys.ENTER)
    assert json.loads(until(lambda: list(tmp_path.glob("plan.geojson")))[0].read_text())["features"]
    page.browser.refresh()
    until(lambda: "succeeded" in page["jobs"].text)
    assert "281.91" in page.report_text()


def test_errors_by_row_then_stop_and_keep_with_markup_staying_text(page, tmp_path):
    page.allow("/v1/problems/import", 422)
    (tmp_path / "settings.csv").write_text("kind,perishable\nvehicle.capacity,5")
    (tmp_path / "manufacturers.csv").write_text("id,travel_time\nM,1")
    (tmp_path / "jobs.csv").write_text(f"id,size,work\nA,1,1\n{MARKUP},9,1")
    page["files"].send_keys("\n".join(map(str, tmp_path.glob("*.csv"))))
    complaint = until(lambda: page["error-list"].text)
    assert "sheet 'jobs', row 3, column B" in complaint
    assert "<img src=x" in complaint
    assert not page["solve"].is_enabled()

    (tmp_path / "big.json").write_text(json.dumps(changed(endless_problem(), {"name": MARKUP})))
    page["files"].send_keys(str(tmp_path / "big.json"))
    until(page["solve"].is_enabled)
    page["time-limit"].send_keys(Keys.ENTER)
    until(lambda: "Cost" in page["figures"].text)
    page.tab_to("stop")
    page.press(Keys.ENTER)
    assert MARKUP in page.report_text()
    assert (page["job-state"].text, page["job-title"].text) == ("Stopped.", MARKUP)
    assert page.browser.title == "SupplySync"
    assert page.browser.find_elements("tag name", "img") == []


def test_a_partial_plan_is_shown_as_partial(page, tmp_path):
    (tmp_path / "short.json").write_text(json.dumps(changed(line_problem([4] * 5, 10), {"vehicle_types.0.count": 2})))
    page["files"].send_keys(str(tmp_path / "short.json"))
    until(lambda: "short.json" in page["chosen"].text and page["solve"].is_enabled())
    page["solve"].click()
    assert "no route has room for its demand of 4" in page.report_text()
    assert page["job-state"].text == "Finished. It has only a partial plan, with 1 unserved."
    assert page["downloads"].is_displayed()
