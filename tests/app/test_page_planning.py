"""Editing, mapping, changing, comparing and sweeping on the page. The tests share one service and one browser."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from benchmarks.stack import running, until
from supplysync.common.clock import clock_in
from supplysync.examples import read_example
from supplysync.kinds import KINDS
from tests.app.browsing import MARKUP, Page, open_browser

PASTE = """const data = new DataTransfer(); data.setData("text/plain", arguments[0]);
document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData: data, bubbles: true }));"""

# Each cell goes to its text and back, and the sheets are then put together again.
ROUND_TRIP = """const [source, kind, schema, done] = arguments;
Promise.all(["sheets", "cells", "catalog"].map((name) => import(`/page/${name}.js`))).then(([sheet, cell, catalog]) => {
  const { sheets, rows } = sheet.toSheets(sheet.layoutOf(catalog.kindNamed(kind)[schema]), source);
  for (const each of sheets) rows[each.name].forEach((row, at) => {
    row.values = structuredClone(row.values);
    for (const [name, column] of each.fields ? [["value", each.fields[at]]] : each.columns.map((c) => [c.name, c])) {
      if (!column.types) continue;
      row.values[name] = cell.valueOf(cell.textOf(row.values[name], column, source.units?.time), column);
    }
  });
  done(JSON.stringify(sheet.toDocument(sheets, rows, source).built));
}).catch((error) => done(error.stack));"""


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_error(404)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles:
        tiles.asked = []
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
        with running(map_tiles=address) as stack, open_browser(tmp_path_factory.mktemp("downloads")) as browser:
            browser.set_window_size(1280, 1000)
            yield stack, browser, tiles.asked
        tiles.shutdown()


@pytest.fixture
def page(session):
    stack, browser, _ = session
    browser.get(f"{stack.url}/healthz")
    browser.get(stack.url)
    opened = Page(browser)
    opened.stack = stack
    until(lambda: opened["chosen"].text, 20)
    return opened


def says(page, id_, text):
    try:
        until(lambda: text in page[id_].text, 20)
    except TimeoutError:
        pytest.fail(f"{id_} lacks {text!r}: {page['result'].text[-600:]}")
    return page[id_].text


def cell(page, grid, row, column):
    return page.browser.find_element("css selector", f"#{grid}-grid [data-row='{row}'][data-column='{column}']")


def keys(page, *typed):
    ActionChains(page.browser).send_keys(*typed).perform()


def open_job(page, example, tab):
    job = page.stack.ended(page.stack.submit(read_example(example), time_limit=0.5))
    page.browser.get(f"{page.stack.url}/#{job['id']}")
    until(page[f"tab-{tab}"].is_displayed, 20)
    page[f"tab-{tab}"].click()
    until(page[f"{tab}-panel"].is_displayed, 20)
    return job


def test_every_kinds_cells_read_back_as_they_were(page):
    cases = [(kind, "problem", read_example(kind.example)) for kind in KINDS.values()]
    for path in (Path(__file__).parents[1] / "priced").glob("*.json"):
        case = json.loads(path.read_text())
        kind = KINDS[case["problem"]["kind"]]
        with clock_in(case["problem"].get("units", {}).get("time")):
            plan = kind.plan.model_validate(case["plan"]).model_dump(mode="json")
        cases += [(kind, "problem", case["problem"]), (kind, "plan", plan)]
    for kind, part, source in cases:
        built = json.loads(page.browser.execute_async_script(ROUND_TRIP, source, kind.name, f"{part}_schema"))
        read = getattr(kind, part).model_validate
        assert read(built).model_dump() == read(source).model_dump()


def test_edit_with_a_fault_on_its_cell_undo_and_a_large_paste(page):
    assert "How do I route my vans?" in page["questions"].text
    Select(page["example"]).select_by_value("replenishment-1")
    page["edit"].click()
    assert "demand_rate * (per day)" in says(page, "problem-grid", "B1")
    cell(page, "problem", 1, 2).click()
    keys(page, "1,500", Keys.ENTER)
    says(page, "problem-faults", "demand_rate")
    assert cell(page, "problem", 1, 2).get_attribute("aria-invalid") == "true"
    ActionChains(page.browser).key_down(Keys.CONTROL).send_keys("z", Keys.DOWN).key_up(Keys.CONTROL).perform()
    says(page, "editor-state", "is valid")

    rows = "".join(f'N{n}\t"{MARKUP}\t""a"""\t0.001\t1\t1\t1\r\n' for n in range(20_000))
    headings = "id\tname\tDemand rate\torder_cost\tholding_cost\tshipment_cost\r\n"
    page.browser.execute_script(PASTE, headings + rows)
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


def test_the_mapping_form_asks_for_a_table_that_is_missing(page, tmp_path):
    (tmp_path / "Orders.csv").write_text("Customer no,Kg,x,y\nK1,5,3,4")
    (tmp_path / "Vans.csv").write_text("id,capacity.kg,cost_per_distance\nV,10,1")
    page["files"].send_keys("\n".join(map(str, sorted(tmp_path.glob("*.csv")))))
    says(page, "mapping-note", "Still needed: depots")
    for name, value in {"id *": "D", "x": "0", "y": "0"}.items():
        path = f"//fieldset[legend='One row, typed here']//label[normalize-space()='{name}']/input"
        page.browser.find_element("xpath", path).send_keys(value)
    page["confirm"].click()
    says(page, "chosen", "Ready")


def test_see_routes_move_a_stop_and_price_a_workbook(page, session, tmp_path):
    job = open_job(page, "routing-netherlands", "see")
    assert until(lambda: session[2], 20)[0].endswith(".png")
    page.browser.find_element("css selector", "#timeline div button").send_keys(Keys.ENTER)
    says(page, "see-map", "arrival")
    canvas = page.browser.find_element("css selector", "#see-map canvas")
    before = canvas.screenshot_as_png
    canvas.send_keys("+", Keys.LEFT)
    page.browser.execute_script("document.activeElement.blur()")
    assert canvas.screenshot_as_png != before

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
    assert all(each["detail"] in page["plan-faults"].text for each in priced["violations"])
    assert page["search-on"].is_enabled() == priced["feasible"]

    (tmp_path / "own.xlsx").write_bytes(page.stack.client.get(f"/v1/jobs/{job['id']}/solution?format=xlsx").content)
    page["plan-files"].send_keys(str(tmp_path / "own.xlsx"))
    says(page, "verdict", "the same as the job's plan. It breaks no rule.")
    page["search-on"].click()
    until(lambda: job["id"] not in page.browser.current_url, 20)
    assert page.stack.ended(page.browser.current_url[-32:])["options"]["initial_plan"]["routes"]


def test_see_stock_and_only_the_order_fields_that_apply(page):
    job = open_job(page, "distribution-shops", "see")
    stock = page.stack.solution(job["id"])["details"]["stocks"][-1]
    Select(page["stock-site"]).select_by_value(stock["site"])
    Select(page["stock-item"]).select_by_value(stock["item"])
    shown = page.browser.find_elements("css selector", "#stock-table td:last-child")
    assert [float(each.get_attribute("textContent")) for each in shown] == pytest.approx(stock["closing"], abs=0.01)
    fields = page.browser.execute_script("return [...new FormData(document.forms['orders-form']).keys()]")
    assert fields == ["days", "to", "format"]


def test_sweep_then_compare_its_jobs_and_open_an_input(page):
    open_job(page, "supply_hub-3x4", "sweep")
    Select(page["sweep-field"]).select_by_value("hub.order_cost")
    page["sweep-steps"].clear()
    page["sweep-steps"].send_keys("1 2", Keys.ENTER)
    until(lambda: page.browser.execute_script("return document.querySelector('#sweep-chart img')?.naturalWidth"), 30)
    says(page, "jobs", "hub.order_cost times 2")
    page.browser.find_element("css selector", "#sweep-rows a").click()
    until(page["tab-compare"].is_displayed, 20)
    page["tab-compare"].click()
    says(page, "other", "times 2")
    next(each for each in Select(page["other"]).options if "times 2" in each.text).click()
    assert "hub.order_cost" in says(page, "comparison", "Inputs that differ: 1")
    page["open-input"].click()
    says(page, "problem-grid", "order_cost")
