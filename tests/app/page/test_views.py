"""Reading a plan on the page, moving its parts, and sweeping and comparing it."""

import json
import re
from pathlib import Path

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from benchmarks.stack import until
from supplysync.examples import read_example
from tests.app.page.browser import MARKUP, says
from tests.support import changed, priced

TWO_VANS = json.loads((Path(__file__).parent / "two-vans.json").read_text())
TABLE = "return [...document.querySelectorAll(arguments[0])].map((row) => [...row.cells].map((c) => c.textContent))"
# Notes the plans that are priced, and drops the first request whose address matches each pattern.
WATCH = """const [send, dropping] = [fetch, [...arguments]];
window.fetch = (url, options) => {
  if (url.includes("/evaluate")) window.tried = JSON.parse(options.body).plan;
  const at = dropping.findIndex((pattern) => url.match(pattern));
  return at < 0 ? send(url, options) : (dropping.splice(at, 1), Promise.reject(new TypeError("Failed to fetch")));
};"""
WHOLE_MAP = """const [id, plan, done] = arguments;
import("/page/trial.js").then(async ({ tryPlan, wholeMap }) => {
  const { geojson } = await tryPlan({ id }, plan);
  done([geojson.features.length, (await wholeMap({ id }, geojson)).features]);
});"""


def solved(page, problem):
    problem = read_example(problem) if isinstance(problem, str) else problem
    return page.stack.ended(page.stack.submit(problem, max_iterations=200, time_limit=600))


def open_job(page, problem, tab, *dropped):
    job = solved(page, problem)
    page.browser.get(f"{page.stack.url}/#{job['id']}")
    until(page[f"tab-{tab}"].is_displayed)
    page.browser.execute_script(WATCH, *dropped)
    page[f"tab-{tab}"].click()
    until(page[f"{tab}-panel"].is_displayed)
    return job


def choose(page, id_, text):
    says(page, id_, text)
    next(each for each in Select(page[id_]).options if text in each.text).click()


def tried(page):
    return page.browser.execute_script("return window.tried")


def sweep(page, field, only_for="", values=None):
    says(page, "sweep-field", "cost")
    Select(page["sweep-field"]).select_by_value(field)
    page["sweep-records"].send_keys(only_for)
    if values:
        Select(page["sweep-mode"]).select_by_value("values")
        page["sweep-steps"].clear()
        page["sweep-steps"].send_keys(values)
    page["sweep-seconds"].clear()
    page["sweep-seconds"].send_keys("0.2", Keys.ENTER)
    until(lambda: page.browser.execute_script("return document.querySelector('#sweep-chart img')?.naturalWidth"))
    client = page.stack.client
    rows = client.get("/v1/sweeps").json()["items"][0]["rows"]
    assert [row["error"] for row in rows] == [None] * len(rows)
    jobs = [client.get(f"/v1/jobs/{row['job_id']}").json() for row in rows]
    return rows, [client.get(f"/v1/problems/{job['problem_id']}").json()["problem"] for job in jobs]


def test_every_row_of_a_stock_table_adds_up(page):
    spoiling = {"stocks.5.shelf_life": 2, "stocks.5.on_hand": 40, "stocks.6.on_hand": 0, "stocks.6.backorders": True}
    open_job(page, changed(read_example("distribution-shops"), spoiling), "see")
    for site, item, columns in [
        ("DC", "DOG-12", {"Leaves"}),
        ("HARB", "DOG-12", {"Short", "Scrapped"}),
        ("HARB", "CAT-4", {"Short", "Served late"}),
    ]:
        choose(page, "stock-site", site)
        choose(page, "stock-item", item)

        def loaded(columns=columns):
            table = page.browser.execute_script(TABLE, "#stock-table tr")
            shown = {each[2:] for row in table[:1] for each in row[2:]} - {"Arrives", "Demand", "Closing stock"}
            return shown == columns and table

        headings, *rows = until(loaded)
        signs = [1 if heading[0] in "O+" else -1 for heading in headings[1:]]
        assert {sum(sign * float(units) for sign, units in zip(signs, row[1:], strict=True)) for row in rows} == {0}


def test_times_are_clock_times_wherever_the_report_has_them(page):
    open_job(page, "routing-netherlands", "see")
    assert re.fullmatch(r"(\d\d:\d\d\s*){5}", says(page, "time-axis", ":"))
    stop = until(lambda: page.browser.find_elements("css selector", "#timeline div button"))[0]
    assert re.search(r"arrival \d\d:\d\d", stop.get_attribute("title"))


def test_the_timeline_marks_breaks_and_reloads(page):
    van = TWO_VANS["vehicle_types"][0] | {"max_trips": 2}
    van["breaks"] = [{"duration": 30, "earliest": "10:00", "latest": "10:00"}]
    open_job(page, TWO_VANS | {"vehicle_types": [van]}, "see")
    says(page, "pauses", "reload")
    marks = [each.get_attribute("title") for each in page.browser.find_elements("css selector", "#timeline i")]
    assert (marks[0], marks[1][:11]) == ("break from 10:00 to 10:30", "reload from")


def test_a_stop_moves_to_an_idle_van_once_even_if_a_request_is_dropped(page):
    open_job(page, TWO_VANS, "change", "/evaluate")
    says(page, "verdict", "the same as")
    assert [each.text for each in Select(page["move-to"]).options][2:] == ["a new route: Cleo, D"]
    choose(page, "move-what", "C5")
    choose(page, "move-to", "Cleo")
    ActionChains(page.browser).double_click(page["move-now"]).perform()
    says(page, "verdict", "saves 130.00 (33.3%) against it. It breaks no rule.")
    assert [stop["id"] for stop in tried(page)["routes"][2]["stops"]] == ["C5"]
    assert not page["errors"].is_displayed()


def test_a_fill_moves_to_a_new_route_on_another_day(page):
    open_job(page, priced("inventory_routing")["problem"], "change", "/evaluate")
    says(page, "verdict", "the same as")
    choose(page, "move-what", "A")
    choose(page, "move-to", "a new route: 2027-01-06")
    page["move-now"].click()
    says(page, "verdict", "runs dry")
    assert tried(page)["routes"][-1]["date"] == "2027-01-06"


def test_a_tanks_level_is_shown_day_by_day(page):
    open_job(page, priced("inventory_routing")["problem"], "see")
    says(page, "stock-table", "Closing level")
    rows = [[float(each) for each in row[1:]] for row in page.browser.execute_script(TABLE, "#stock-table tbody tr")]
    assert (len(rows), rows[0][0]) == (3, 6)
    assert all(opening + filled - demand == closing for opening, filled, demand, closing in rows)


def test_the_map_picks_a_route_and_each_stop_at_one_address(page):
    open_job(page, TWO_VANS, "change")
    says(page, "change-map", "click a place")
    canvas = page.browser.find_element("css selector", "#change-map canvas")
    scale = (canvas.get_property("clientHeight") - 70) / 40

    def click(x, y):
        ActionChains(page.browser).move_to_element_with_offset(
            canvas, (x - 20) * scale, (20 - y) * scale
        ).click().perform()
        return [Select(page[id_]).first_selected_option.text for id_ in ("move-what", "move-to")]

    assert {click(30, 0)[0][:2], click(30, 0)[0][:2]} == {"C3", "C4"}
    says(page, "change-map", "2 of 2 here")
    assert {click(15, 0)[1][:7], click(0, 15)[1][:7]} == {"route 1", "route 2"}
    says(page, "change-map", "return")


def test_a_map_made_of_changes_is_the_whole_map(page):
    job = open_job(page, "routing-netherlands", "see")
    first, second, *others = page.stack.solution(job["id"])["plan"]["routes"]
    plan = {"routes": [second | {"stops": first["stops"] + second["stops"]}, *others]}
    sent, features = page.browser.execute_async_script(WHOLE_MAP, job["id"], plan)
    whole = page.stack.client.post(f"/v1/jobs/{job['id']}/evaluate", json={"plan": plan}).json()["geojson"]["features"]
    assert sent == sum(each["properties"].get("group", 1) == 1 for each in whole) < len(whole) == len(features)
    drawn = [(each["geometry"], each["properties"]) for each in features]
    assert all((each["geometry"], each["properties"]) in drawn for each in whole)


def test_a_line_gets_a_valid_day_in_a_new_order_and_adds_to_a_line_of_its_item(page):
    job = open_job(page, "distribution-shops", "change")
    says(page, "verdict", "the same as")
    orders = page.stack.solution(job["id"])["plan"]["orders"]
    at = max(n for n, order in enumerate(orders) if order["origin"] == "DC" and len(order["lines"]) > 1)
    line = orders[at]["lines"][0]
    Select(page["move-what"]).select_by_value(f"{at} 0")
    choose(page, "move-to", "a new order")
    page["move-now"].click()
    says(page, "move-to", f"order {len(orders) + 1}")
    says(page, "verdict", "This plan costs")
    assert "It breaks no rule." in page["verdict"].text
    assert tried(page)["orders"][-1]["lines"] == [line]

    quantities = [{each["item"]: each["quantity"] for each in order["lines"]} for order in orders]
    other = next(n for n, held in enumerate(quantities) if n != at and line["item"] in held)
    Select(page["move-to"]).select_by_value(str(other))
    page["move-now"].click()
    until(lambda: len(tried(page)["orders"]) == len(orders))
    lines = [each for each in tried(page)["orders"][other]["lines"] if each["item"] == line["item"]]
    assert [each["quantity"] for each in lines] == [quantities[other][line["item"]] + line["quantity"]]


def test_compare_names_records_and_warns_of_noise(page):
    solved(page, changed(TWO_VANS, {"name": "Other", "customers.4.demand": 9, "customers.4.name": MARKUP}))
    open_job(page, TWO_VANS, "compare", "/compare/")
    choose(page, "other", "Other")
    text = says(page, "comparison", "customers: East shop (C5) demand 2 9")
    assert f"{MARKUP} (C5)" in text
    assert "East school kitchen (C4)" in text
    assert "[" not in text
    assert page.browser.find_elements("tag name", "img") == []
    solved(page, changed(read_example("routing-netherlands"), {"name": "Detour", "travel.detour_factor": 1.2501}))
    open_job(page, "routing-netherlands", "compare")
    choose(page, "other", "Detour")
    says(page, "comparison", "only the search's noise")


def test_a_suppliers_lead_time_is_swept_with_the_defaults_through_dropped_requests(page):
    open_job(page, "distribution-buying", "sweep", r"wait=1", "format=svg")
    rows, problems = sweep(page, "lanes.*.lead_days", "TOOLS")
    leads = [{lane["origin"]: lane["lead_days"] for lane in problem["lanes"]} for problem in problems]
    assert [each.pop("TOOLS") for each in leads] == [4, 7, 11, 14]
    assert leads[0] == leads[-1]
    assert not page["errors"].is_displayed()
    assert page["sweep-rows"].text.count("≈") == sum(bool(row["within_noise"]) for row in rows)


def test_one_measure_of_a_capacity_is_set(page):
    problem = read_example("routing-working-day")
    capacity = problem["vehicle_types"][0]["capacity"]
    first = next(iter(capacity))
    open_job(page, problem, "sweep")
    _, [swept] = sweep(page, "vehicle_types.*.capacity", values="5000")
    assert swept["vehicle_types"][0]["capacity"] == capacity | {first: 5000}
