"""The page plans what it shows, keeps a changed plan, and loses nothing on a reload or a dropped request."""

import json

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from benchmarks.stack import until
from supplysync.examples import read_example
from tests.app.page.browser import Page, cell, on_first, says, shown_job, type_in
from tests.app.page.test_views import WATCH, open_job
from tests.kinds.routing.problems import line_problem

DROP = """const data = new DataTransfer();
data.items.add(new File([arguments[0]], "dropped.json"));
report.contentDocument.body.dispatchEvent(new DragEvent("drop", { dataTransfer: data, bubbles: true }));"""
HOLD = """const [send, held] = [fetch, new Promise((resolve) => (window.release = resolve))];
window.fetch = (...request) => held.then(() => send(...request));"""
DEMAND = cell("problem", 1, 2)


@pytest.fixture
def page(session):
    stack, browser = session
    browser.get(f"{stack.url}/healthz")
    browser.execute_cdp_cmd("Storage.clearDataForOrigin", {"origin": stack.url, "storageTypes": "all"})
    with Page(browser) as opened:
        opened.stack = stack
        yield opened


def text_of(page, selector):
    return on_first(page, selector, lambda each: each.text)


def edit(page):
    page.browser.get(f"{page.stack.url}/#data?example=replenishment-1")
    type_in(page, "problem", 1, 2, "77")
    says(page, "editor-state", "is valid")


def job_count(page):
    return len(page.stack.client.get("/v1/jobs?limit=200").json()["items"])


def test_an_edit_outlives_start_and_a_reload_and_is_what_one_double_click_plans(page):
    edit(page)
    page.browser.find_element("link text", "Start").click()
    page.browser.refresh()
    says(page, "edited", "unsaved changes")
    page["time-limit"].send_keys(Keys.CONTROL, "a", Keys.NULL, "0.2")
    before = job_count(page)
    page.browser.execute_script(WATCH, "v1/jobs$")
    ActionChains(page.browser).double_click(page["solve"]).perform()
    says(page, "job-state", "Finished")
    problem_id = page.stack.job(shown_job(page))["problem_id"]
    assert page.stack.client.get(f"/v1/problems/{problem_id}").json()["problem"]["buyers"][1]["demand_rate"] == 77
    assert (job_count(page), page["offline"].is_displayed()) == (before + 1, False)


def test_the_grid_follows_the_picker_and_back_returns_to_the_edit(page):
    edit(page)
    Select(page["example"]).select_by_value("replenishment-2")
    until(lambda: text_of(page, DEMAND) != "77")
    page.browser.back()
    until(lambda: text_of(page, DEMAND) == "77")
    assert page["example"].get_attribute("value") == "replenishment-1"
    page["discard"].click()
    page.browser.switch_to.alert.accept()
    until(lambda: text_of(page, DEMAND) != "77")
    assert not page["edited"].is_displayed()


def test_a_problem_that_was_saved_once_and_not_solved_is_found_again(page):
    edit(page)
    before = len(page.stack.client.get("/v1/problems?saved=true").json()["items"])
    ActionChains(page.browser).double_click(page["save"]).perform()
    says(page, "editor-state", "Saved")
    assert len(page.stack.client.get("/v1/problems?saved=true").json()["items"]) == before + 1
    page.browser.get(f"{page.stack.url}/#?example=replenishment-2")
    page.browser.refresh()
    on_first(page, "#saved-problems a")
    until(lambda: text_of(page, DEMAND) == "77")


def test_a_half_typed_mapping_outlives_a_reload(page, tmp_path):
    page.allow("/v1/problems/import", 422)
    (tmp_path / "settings.csv").write_text("kind,perishable\nvehicle.capacity,5")
    (tmp_path / "manufacturers.csv").write_text("id,travel_time\nM,1")
    (tmp_path / "jobs.csv").write_text("id,Kisten,work\nA,1,1")
    page.browser.get(page.stack.url)
    until(lambda: page["chosen"].text)
    page["files"].send_keys("\n".join(map(str, sorted(tmp_path.glob("*.csv")))))
    field = "[aria-label='Field for Kisten']"
    on_first(page, field, lambda each: (each.clear(), each.send_keys("si")))
    assert not page["solve"].is_enabled()
    page.browser.refresh()
    assert on_first(page, field, lambda each: each.get_attribute("value")) == "si"
    on_first(page, field, lambda each: each.send_keys("ze", Keys.ENTER))
    says(page, "chosen", "Ready")


def test_a_changed_plan_outlives_a_reload_hides_the_old_one_and_is_kept_with_its_broken_rule(page):
    job = open_job(page, line_problem([6, 6], 10), "change")
    says(page, "verdict", "the same as")
    Select(page["move-to"]).select_by_value("1")
    page["move-now"].click()
    says(page, "verdict", "carries 12")
    page.browser.refresh()
    says(page, "verdict", "carries 12")
    assert not any(page[f"tab-{tab}"].is_enabled() for tab in ("report", "see", "compare"))
    assert not page["downloads"].is_displayed()
    page["keep"].click()
    says(page, "broken-rules", "carries 12")
    assert "carries 12" in page.report_text()
    kept = page.stack.job(shown_job(page))
    assert (kept["kept_from"], page.stack.solution(kept["id"])["status"]) == (job["id"], "breaks_rules")
    page["kept-from"].click()
    says(page, "job-state", "Finished")
    assert "carries 12" not in page.report_text()
    page["tab-compare"].click()
    on_first(page, f"#other [value='{kept['id']}']")
    says(page, "comparison", "The other breaks a rule: route 1 carries 12")


def planned_rate(page):
    page["time-limit"].send_keys(Keys.CONTROL, "a", Keys.NULL, "0.2", Keys.ENTER)
    says(page, "job-state", "Finished")
    problem_id = page.stack.job(shown_job(page))["problem_id"]
    return page.stack.client.get(f"/v1/problems/{problem_id}").json()["problem"]["buyers"][1]["demand_rate"]


def test_each_tab_plans_what_it_shows_and_keeps_its_own_draft(page):
    edit(page)
    first = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    page.browser.get(f"{page.stack.url}/#data?example=replenishment-1")
    until(lambda: text_of(page, DEMAND) == "77")
    type_in(page, "problem", 1, 2, "88")
    says(page, "editor-state", "is valid")
    assert planned_rate(page) == 88
    page.browser.close()
    page.browser.switch_to.window(first)
    page.browser.refresh()
    until(lambda: text_of(page, DEMAND) == "77")
    assert planned_rate(page) == 77


def test_the_grid_takes_no_edit_while_it_is_being_saved(page):
    edit(page)
    page.browser.execute_script(HOLD)
    page["save"].click()
    until(lambda: page["problem"].get_property("inert"))
    page.browser.execute_script("release()")
    says(page, "editor-state", "Saved")
    assert not page["problem"].get_property("inert")


def test_a_file_dropped_on_a_report_is_imported(page):
    open_job(page, line_problem([6, 6], 10), "report")
    page.report_text()
    page.browser.execute_script(DROP, json.dumps(read_example("replenishment-1") | {"name": "Dropped"}))
    says(page, "chosen", "Ready: Dropped")


def test_an_upload_stays_when_a_key_is_entered(serve, session, tmp_path):
    (tmp_path / "own.json").write_text(json.dumps(line_problem([6], 10) | {"name": "My own"}))
    with serve(api_keys="acme:key") as stack, Page(session[1]) as page:
        page.allow(r"/v1/\S*", 401)
        page.browser.get(stack.url)
        until(page["key"].is_displayed)
        page["files"].send_keys(str(tmp_path / "own.json"))
        until(lambda: "files" in page.browser.current_url)
        page["key"].send_keys("key", Keys.ENTER)
        says(page, "chosen", "Ready: My own")
        page.browser.get("about:blank")
