"""A dispatcher plans the rest of a day in the page."""

from selenium.webdriver.support.select import Select

from app.client import Client
from benchmarks.stack import until
from tests.app.page.browser import MARKUP, on_first, says, shown_job
from tests.kinds.routing.test_under_way import day


def test_a_delay_and_a_new_order_are_planned_and_told(page):
    customers = {"x": 10, "latest": "08:20"}, {"x": 20, "latest": "08:40"}, {"x": 30, "latest": "09:00", "name": MARKUP}
    traffic = {"traffic": [{"earliest": "15:00", "latest": "16:00", "pace": 2}]}
    problem = day(
        *customers, van={"speed": 60, "earliest": "08:00", "count": 1}, units={"time": "minutes"}, travel=traffic
    )
    with Client(page.stack.url) as client:
        job = client.wait(client.submit(problem, time_limit=1))
        page.browser.get(f"{page.stack.url}/#{job.id}/day")
        says(page, "day-routes", "as planned")
        for name, text in {"id": "new", "x": "25", "y": "0", "pickup": "1"}.items():
            on_first(page, f"#day-order [name={name}]", lambda field, text=text: field.send_keys(text))
        page["day-find"].click()
        says(page, "day-places", "0.00")
        on_first(page, "#day-routes select", lambda field: Select(field).select_by_value("1"))
        page["day-now"].send_keys("09:00")
        page["day-late"].send_keys("60")
        page["day-replan"].click()
        told = says(page, "day-notices", "add new")
        assert MARKUP in told
        assert "Expect us at 09:20, not 08:30. That is 20 min after your window." in told

        # The editor holds the vehicle's start and the traffic, and gives them back whole.
        rest = client.problem(client.wait(noon := shown_job(page)))
        page["open-input"].click()
        until(lambda: page["solve"].is_enabled())
        assert page.browser.execute_async_script(ROUND_TRIP, rest.model_dump(mode="json", exclude_defaults=True)) == [
            {"x": 10, "y": 0},
            [{"earliest": 900, "latest": 960, "pace": 2}],
        ]
        assert client.best_places(noon, customers=[{"id": "n", "x": 5, "y": 0, "pickup": 1}])[0]["cost"] == 0


ROUND_TRIP = """
const [problem, done] = arguments;
const modules = [import("./page/sheets.js"), import("./page/catalog.js")];
Promise.all(modules).then(([{ layoutOf, toRows, toDocument }, { kindNamed }]) => {
  const sheets = layoutOf(kindNamed("routing").problem_schema).filter((sheet) => !sheet.matrix);
  const { built } = toDocument(sheets, toRows(sheets, problem), { kind: "routing" });
  done([built.vehicle_types[0].start, built.travel.traffic]);
}).catch((error) => done(`${error}`));
"""
