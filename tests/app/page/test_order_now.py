"""A buyer checks, fixes and strikes lines in the page."""

from app.client import Client
from benchmarks.stack import until
from tests.app.page.browser import MARKUP, on_first, says, shown_job
from tests.kinds.distribution.test_backtest import selling


def test_a_line_opens_its_chart_and_the_rest_is_planned_around_a_change(page):
    stocks = [{"site": "W", "item": "nut", "on_hand": 14}, {"site": "W", "item": "oil", "on_hand": 4, "demand_rate": 1}]
    problem = selling([4] * 140, stocks=stocks, **{"items.1.name": MARKUP})
    with Client(page.stack.url) as client:
        job = client.wait(client.submit(problem, time_limit=1))
        nut, oil = client.solution(job).details["due_lines"][:2]
        page.browser.get(f"{page.stack.url}/#{job.id}/due")
        assert MARKUP in says(page, "due-lines", "nut")
        on_first(page, "#due-lines tr:nth-child(2) button")
        until(lambda: page["stock-item"].is_displayed() and page["stock-item"].get_attribute("value") == "oil")

        page["tab-due"].click()
        on_first(page, "#due-lines tr:nth-child(1) [type=number]", lambda field: (field.clear(), field.send_keys("77")))
        on_first(page, "#due-lines tr:nth-child(2) [type=checkbox]")
        page["due-replan"].click()
        assert "struck out" in says(page, "due-fixed", f"fixed at 77 on {nut['date']}")
        due = client.solution(shown_job(page)).details["due_lines"]
        assert [(line["item"], line["quantity"], line["size_reason"]) for line in due] == [("nut", 77, "fixed")]
        assert oil["item"] == "oil"

        page["backtest"].click()
        until(lambda: "Would it have paid?" in page.report_text())
