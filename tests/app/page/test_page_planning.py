"""Editing, mapping, changing, comparing and sweeping on the page. The tests share one service and one browser."""

import json
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from benchmarks.stack import until
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS
from supplysync.model.clock import clock_in
from tests.app.page.browser import MARKUP, Page, cell, on_first, open_browser, pinch, says, shown_job, type_in
from tests.app.page.page_scripts import LARGE_PLAN, PASTE, ROUND_TRIP, WATCH_PRINTING
from tests.kinds.distribution.test_exports import EXPORTS
from tests.kinds.routing.problems import line_problem
from tests.sheets.test_buying_sheets import EVERY_FIELD
from tests.support import changed, fault


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_error(404)


@pytest.fixture(scope="module")
def session(serve, tmp_path_factory):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        tiles.asked = []
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        with serve(map_tiles=address) as stack, open_browser(tmp_path_factory.mktemp("downloads")) as browser:
            browser.set_window_size(1280, 1000)
            yield stack, browser, tiles.asked
        tiles.shutdown()


@pytest.fixture
def page(session):
    stack, browser, _ = session
    browser.get(f"{stack.url}/healthz")
    browser.get(stack.url)
    with Page(browser) as opened:
        opened.stack = stack
        until(lambda: opened["chosen"].text)
        yield opened


def open_job(page, problem, tab):
    problem = read_example(problem) if isinstance(problem, str) else problem
    job = page.stack.ended(page.stack.submit(problem, max_iterations=200, time_limit=600))
    page.browser.get(f"{page.stack.url}/#{job['id']}")
    until(page[f"tab-{tab}"].is_displayed)
    page[f"tab-{tab}"].click()
    until(page[f"{tab}-panel"].is_displayed)
    return job


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("console.error('wrong'); done()", "wrong"),
        ("onerror = () => void setTimeout(done); setTimeout(() => missing())", "missing is not defined"),
        ("Promise.resolve().then(() => { setTimeout(() => setTimeout(done)); null.x })", "TypeError"),
        ("fetch('/v1/jobs?limit=0').then(() => fetch('/v1/jobs/0')).then((answer) => answer.text()).then(done)", "404"),
    ],
)
def test_a_console_error_or_an_uncaught_exception_fails_a_test(page, script, words):
    watched = Page(page.browser)
    watched.allow("/v1/jobs", 422)
    with pytest.raises(AssertionError, match=words) as caught, watched:
        page.browser.execute_async_script(f"const [done] = arguments; {script}")
    assert "status of 422" not in str(caught.value)


def test_every_kinds_cells_read_back_as_they_were(page):
    cases = [(kind, read_example(kind.example), None) for kind in KINDS.values()]
    cases.append((KINDS["distribution"], EVERY_FIELD, None))
    for path in (Path(__file__).parents[2] / "priced").glob("*.json"):
        case = json.loads(path.read_text())
        kind = KINDS[case["problem"]["kind"]]
        with clock_in(case["problem"].get("units", {}).get("time")):
            plan = kind.plan.model_validate(case["plan"]).model_dump(mode="json")
        cases += [(kind, case["problem"], None), (kind, plan, case["problem"])]
    for kind, source, problem in cases:
        part = "plan" if problem else "problem"
        built, faults = json.loads(page.browser.execute_async_script(ROUND_TRIP, source, problem, f"{part}_schema"))
        assert faults == []
        read = getattr(kind, part).model_validate
        assert read(built).model_dump() == read(source).model_dump()


def test_edit_with_a_fault_on_its_cell_undo_and_a_large_paste(page):
    assert "How do I route my vans?" in page["questions"].text
    Select(page["example"]).select_by_value("replenishment-1")
    page["edit"].click()
    assert "demand_rate * (per day)" in says(page, "problem-grid", "B1")
    type_in(page, "problem", 1, 2, "1,500")
    says(page, "problem-faults", "demand_rate")
    assert on_first(page, cell("problem", 1, 2), lambda each: each.get_attribute("aria-invalid")) == "true"
    ActionChains(page.browser).key_down(Keys.CONTROL).send_keys("z", Keys.DOWN).key_up(Keys.CONTROL).perform()
    says(page, "editor-state", "is valid")

    rows = "".join(f'N{n}\t"{MARKUP}\t""a"""\t0.001\t1\t1\t1\r\n' for n in range(20_000))
    headings = "id\tname\tDemand rate\torder_cost\tholding_cost\tshipment_cost\r\n"
    page.browser.execute_script(PASTE, headings + rows)
    says(page, "problem-note", "20,000 rows added")
    assert page["problem-grid"].get_attribute("aria-rowcount") == "20012"
    assert len(page.browser.find_elements("css selector", "#problem-grid [role=row]")) < 40
    page["save"].click()
    says(page, "editor-state", "Saved")
    client = page.stack.client
    newest = client.get("/v1/problems").json()["items"][0]
    buyers = client.get(f"/v1/problems/{newest['id']}").json()["problem"]["buyers"]
    assert (len(buyers), buyers[-1]["name"], buyers[-1]["demand_rate"]) == (20_010, f'{MARKUP}\t"a"', 0.001)
    assert page.browser.find_elements("tag name", "img") == []


def test_a_mapping_is_confirmed_and_remembered(page, tmp_path):
    page.allow("/v1/problems/import", 422)
    (tmp_path / "settings.csv").write_text("kind,perishable\nvehicle.capacity,5")
    (tmp_path / "manufacturers.csv").write_text("id,travel_time\nM,1")
    (tmp_path / "jobs.csv").write_text("id,Kisten,work\nA,1,1")
    files = "\n".join(map(str, sorted(tmp_path.glob("*.csv"))))
    for note in ("guess", "last used"):
        page["files"].send_keys(files)
        says(page, "mapping-note", note)
        assert page["template"].is_enabled()
        field = page.browser.find_element("css selector", "[aria-label='Field for Kisten']")
        if note == "guess":
            field.clear()
            field.send_keys("size")
        assert field.get_attribute("value") == "size"
        page["confirm"].click()
        says(page, "chosen", "Ready")


def test_the_mapping_form_asks_for_a_table_and_a_field_that_are_missing(page, tmp_path):
    page.allow("/v1/problems/import", 422)
    (tmp_path / "Orders.csv").write_text("Customer no,Kg,lat,lon,Until\nK1,5,52.1,5.1,08:30")
    (tmp_path / "Vans.csv").write_text("id,capacity.kg,cost_per_distance\nV,10,1")
    page["files"].send_keys("\n".join(map(str, sorted(tmp_path.glob("*.csv")))))
    says(page, "mapping-note", "Still needed: depots")
    for name, value in {"id *": "D", "lat": "52", "lon": "5"}.items():
        path = f"//fieldset[legend='One row, typed here']//label[normalize-space()='{name}']/input"
        page.browser.find_element("xpath", path).send_keys(value)
    page["confirm"].click()
    says(page, "error-list", "how many")
    page.browser.find_element("css selector", "#mapping [aria-invalid=true]").send_keys("1", Keys.ENTER)
    says(page, "error-list", "speed")
    page.browser.find_element("css selector", "#mapping [aria-invalid=true]").send_keys("25", Keys.ENTER)
    says(page, "chosen", "Ready: Orders.csv")


def test_see_routes_move_a_stop_and_price_a_workbook(page, session, tmp_path):
    job = open_job(page, "routing-netherlands", "see")
    assert until(lambda: session[2])[0].endswith(".png")
    on_first(page, "#timeline div button", lambda each: each.send_keys(Keys.ENTER))
    says(page, "see-map", "arrival")
    canvas = page.browser.find_element("css selector", "#see-map canvas")
    before = canvas.screenshot_as_png
    canvas.send_keys("+", Keys.LEFT)
    page.browser.execute_script("document.activeElement.blur()")
    until(lambda: canvas.screenshot_as_png != before)
    nearest = max(int(path.split("/")[1]) for path in session[2])
    pinch(page, canvas, 20, 320)
    until(lambda: any(path.startswith(f"/{nearest + 4}/") for path in session[2]))

    page["tab-change"].click()
    says(page, "verdict", "the same as the job's plan. It breaks no rule.")
    Select(page["move-to"]).select_by_value("1")
    page["move-now"].click()
    plan = page.stack.solution(job["id"])["plan"]
    plan["routes"][1]["stops"].append(plan["routes"][0]["stops"].pop(0))
    for route in plan["routes"][:2]:
        route.pop("departure", None)
    plan["routes"] = [route for route in plan["routes"] if route["stops"]]
    priced = page.stack.client.post("/v1/evaluate", json={"problem_id": job["problem_id"], "plan": plan}).json()
    says(page, "verdict", f"This plan costs {priced['objective']:,.2f}")
    assert len(page["plan-faults"].find_elements("tag name", "li")) == len(priced["violations"])
    assert page["search-on"].is_enabled() == priced["feasible"]

    (tmp_path / "own.xlsx").write_bytes(page.stack.client.get(f"/v1/jobs/{job['id']}/solution?format=xlsx").content)
    page["plan-files"].send_keys(str(tmp_path / "own.xlsx"))
    says(page, "verdict", "the same as the job's plan. It breaks no rule.")
    page["search-on"].click()
    until(lambda: job["id"] not in page.browser.current_url)
    assert page.stack.ended(shown_job(page))["options"]["initial_plan"]["routes"]


def test_see_stock_change_an_order_and_only_the_order_fields_that_apply(page):
    job = open_job(page, "distribution-shops", "see")
    stock = page.stack.solution(job["id"])["details"]["stocks"][-1]
    Select(page["stock-site"]).select_by_value(stock["site"])
    Select(page["stock-item"]).select_by_value(stock["item"])
    read = "return [...document.querySelectorAll('#stock-table td:last-child')].map((cell) => +cell.textContent)"
    until(lambda: page.browser.execute_script(read) == pytest.approx(stock["closing"], abs=0.01))
    fields = page.browser.execute_script("return [...new FormData(document.forms['orders-form']).keys()]")
    assert fields == ["days", "to", "format"]

    page["tab-change"].click()
    says(page, "verdict", "the same as")
    plan = page.stack.solution(job["id"])["plan"]
    order = plan["orders"][0]
    order["lines"][0]["quantity"] *= 2
    type_in(page, "plan", 0, 4, f"{order['lines'][0]['quantity']:g}")
    priced = page.stack.client.post(f"/v1/jobs/{job['id']}/evaluate", json={"plan": plan}).json()["evaluation"]
    says(page, "verdict", f"This plan costs {priced['objective']:,.2f}")
    Select(page["plan-sheet"]).select_by_value("orders")
    type_in(page, "plan", 0, 2, "2020-01-01")
    says(page, "verdict", "2020-01-01")
    assert not page["search-on"].is_enabled()


def test_an_encoding_can_be_named_and_holds_for_those_files_only(page, tmp_path):
    (tmp_path / "settings.csv").write_text("kind,perishable\nvehicle.capacity,5")
    (tmp_path / "manufacturers.csv").write_text("id,travel_time\nM,1")
    for name, encoding in (("Łódź ťŤ", "cp1250"), ("Crème", "cp1252")):
        (tmp_path / "jobs.csv").write_text(f"id,name,size,work\nA,{name},1,1", encoding)
        page["files"].send_keys("\n".join(map(str, tmp_path.glob("*.csv"))))
        if encoding == "cp1250":
            until(page["encoding"].is_displayed)
            page["encoding"].send_keys(encoding, Keys.ENTER)
        says(page, "chosen", "Ready")
        page["edit"].click()
        Select(page["problem-sheet"]).select_by_value("jobs")
        says(page, "problem-grid", name)


def test_a_left_out_stop_is_moved_in_and_the_changed_plan_is_printed(page):
    problem = changed(line_problem([6, 6, 3], 10), {"customers.2.skip_penalty": 0.5, "customers.2.name": MARKUP})
    open_job(page, problem, "change")
    says(page, "verdict", "the same as")
    Select(page["move-what"]).select_by_index(0)
    Select(page["move-to"]).select_by_value("1")
    Select(page["move-before"]).select_by_value("0")
    page["move-now"].click()
    says(page, "verdict", "route 1 carries 12")  # the service calls it routes/0
    page["plan"].find_element("xpath", ".//button[.='Undo']").click()
    says(page, "verdict", "the same as")
    next(each for each in Select(page["move-what"]).options if f"{MARKUP}, left out" in each.text).click()
    Select(page["move-to"]).select_by_value("1")
    page["move-now"].click()
    says(page, "verdict", "against it. It breaks no rule.")
    page["keep"].click()
    says(page, "job-state", "was kept")
    page.report_text()
    frame = page["report"]
    until(lambda: page.browser.execute_script("return !!arguments[0].contentDocument.querySelector('.print')", frame))
    page.browser.execute_script(WATCH_PRINTING, frame)
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        printed = until(
            lambda: page.browser.execute_script("return arguments[0].contentDocument.body.innerText", frame)
        )
    finally:
        page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert page.browser.execute_script("return window.hasPrinted")
    assert ("Route 2" in printed, MARKUP in printed) == (True, True)
    assert not any(text in printed for text in ("Route 1", "Cost and checks", "Print this page"))
    assert page.browser.title == "SupplySync"


def test_a_large_plan_draws_and_lists_only_what_is_in_sight(page):
    page.browser.execute_async_script(LARGE_PLAN)
    until(lambda: page.browser.find_elements("css selector", "#timeline div button"))
    assert len(page.browser.find_elements("css selector", "#timeline div button")) < 1000
    page.browser.execute_script("timeline.scrollTop = 1e6")
    until(lambda: page.browser.find_elements("css selector", "#timeline [title^='stop C14999 ']"))
    assert "300 of 15,000" in page["move-note"].text
    page["move-find"].send_keys("c14999")
    assert [each.text for each in Select(page["move-what"]).options] == ["C14999, in route 600"]


def test_the_browser_asks_before_it_uses_an_old_script(page):
    assert {page.stack.client.get(path).headers["cache-control"] for path in ("/", "/page/main.js")} == {"no-cache"}


def test_sweep_then_compare_its_jobs_and_open_an_input(page):
    open_job(page, "supply_hub-3x4", "sweep")
    Select(page["sweep-field"]).select_by_value("hub.order_cost")
    page["sweep-steps"].clear()
    page["sweep-steps"].send_keys("1 2", Keys.ENTER)
    until(lambda: page.browser.execute_script("return document.querySelector('#sweep-chart img')?.naturalWidth"))
    says(page, "jobs", "hub.order_cost times 2")
    on_first(page, "#sweep-rows a")
    until(page["tab-compare"].is_displayed)
    page["tab-compare"].click()
    says(page, "other", "times 2")
    next(each for each in Select(page["other"]).options if "times 2" in each.text).click()
    assert "hub order cost" in says(page, "comparison", "Inputs that differ: 1")
    page["open-input"].click()
    says(page, "problem-grid", "order_cost")


def test_a_buyer_sees_each_stocks_sales_and_sweeps_and_compares_by_what_is_paid(page):
    problem = fault("distribution-service-cost")
    problem["items"].append({"id": "B", "value": 1})
    problem["stocks"].append({"site": "MAIN", "item": "B", "demand_rate": 1, "on_hand": 999})
    open_job(page, problem, "see")
    says(page, "sales-scale", "expects to serve")
    shapes = page.browser.find_elements("css selector", "#sales-chart polyline")
    sold, _, band, forecast = (
        [tuple(map(float, point.split(","))) for point in each.get_attribute("points").split()] for each in shapes
    )
    assert sold[-1][0] == pytest.approx(forecast[0][0])
    assert band[0][1] < forecast[0][1] < band[-1][1]
    heights = [140 - y for _, y in sold if y < 140]
    assert 140 - forecast[0][1] == pytest.approx(sum(heights) / len(heights), rel=0.3)
    Select(page["stock-item"]).select_by_value("B")
    until(lambda: not page["sales"].is_displayed())

    page["tab-sweep"].click()
    says(page, "sweep-field", "service_level")
    Select(page["sweep-field"]).select_by_value("service_level")
    Select(page["sweep-mode"]).select_by_value("values")
    page["sweep-steps"].clear()
    page["sweep-steps"].send_keys("0.95 0.98", Keys.ENTER)
    until(lambda: page.browser.execute_script("return document.querySelector('#sweep-chart img')?.naturalWidth"))
    last = page.stack.client.get("/v1/sweeps").json()["items"][0]["rows"][-1]
    text = page["sweep-rows"].text
    assert text.index(f"{last['metrics']['safety_stock_value']:,.2f}") < text.rindex(f"{last['objective']:,.2f}")
    on_first(page, "#sweep-rows a")
    until(page["tab-compare"].is_displayed)
    page["tab-compare"].click()
    says(page, "other", "= 0.98")
    next(each for each in Select(page["other"]).options if "= 0.98" in each.text).click()
    assert says(page, "comparison", "safety stock a year").startswith("At a glance")


def test_a_shops_exports_are_confirmed_and_known_again_under_other_names(page, tmp_path):
    page.allow("/v1/problems/import", 422)
    for note, prefix in ("guess", ""), ("last used", "2027-01-09 "):
        files = [shutil.copy(each, tmp_path / f"{prefix}{each.name}") for each in sorted((EXPORTS / "shop").iterdir())]
        page["files"].send_keys("\n".join(map(str, files)))
        assert "Still needed" not in says(page, "mapping-note", note)
        page["confirm"].click()
        says(page, "chosen", f"Ready: {prefix}sales.csv")
    assert not re.search(r"\d{4}-\d\d-\d\d", page.browser.execute_script("return JSON.stringify(localStorage)"))
    page["time-limit"].clear()
    page["time-limit"].send_keys("0.5", Keys.ENTER)
    assert "Order now" in until(lambda: "Dale Dairy" in (text := page.report_text()) and text)
