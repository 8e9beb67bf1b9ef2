"""The grid, driven in Chromium. Most tests open a workbook of their own in the page, to see its document."""

import json
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from benchmarks.stack import until
from supplysync.examples import read_example
from tests.app.page.browser import MARKUP, Page, cell, keys, on_first, says, type_in
from tests.app.page.page_scripts import PASTE
from tests.support import changed

FILES = Path(__file__).parent / "files"
MATRIX = json.loads((FILES / "matrix.json").read_text())
BUYING = read_example("distribution-buying")

OPEN = """const [source, problem, done] = arguments;
Promise.all(["workbook", "catalog"].map((name) => import(`/page/${name}.js`))).then(([{ Workbook }, { kindNamed }]) => {
  document.getElementById("own")?.remove();
  const holder = Object.assign(document.createElement("div"), { id: "own" });
  document.body.prepend(holder);
  window.book = new Workbook(holder, () => (window.draft = JSON.stringify(book.document)));
  const kind = kindNamed((problem ?? source).kind);
  book.open(problem ? kind.plan_schema : kind.problem_schema, source, problem ?? undefined);
  done();
});"""
READY = "book.ready().then(() => book.document, (error) => error.message).then(JSON.stringify).then(arguments[0])"
GO_TO = """const [table, row, name] = arguments, sheet = book.sheets.find((each) => each.name === table);
const at = (list) => list.findIndex((each) => each.name === name);
book.goTo(sheet.fields ? { sheet, row: at(sheet.fields), column: 1 } : { sheet, row, column: at(sheet.columns) });
book.grid.node.focus();"""
# Requests for cells wait at `gate`, and fail while `isDown`.
GATE = """const direct = fetch;
window.gate = new Promise((resolve) => (window.release = resolve));
window.fetch = async (url, options) => {
  if (url.endsWith("/cells") && (await gate, window.isDown)) throw new TypeError("dropped");
  return direct(url, options);
};"""
CLIPBOARD = """const data = new DataTransfer();
document.activeElement.dispatchEvent(new ClipboardEvent(arguments[0], { clipboardData: data, bubbles: true }));
return data.getData("text/plain");"""


class Book(Page):
    def run(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def open(self, source, problem=None):
        self.browser.execute_async_script(OPEN, source, problem)

    def document(self):
        return json.loads(self.browser.execute_async_script(READY))

    def go(self, table, row=0, column="id"):
        self.run(GO_TO, table, row, column)

    def type(self, table, row, column, text):
        self.go(table, row, column)
        keys(self, text, Keys.ENTER)

    def paste(self, table, text, row=0, column="id"):
        self.go(table, row, column)
        self.run(PASTE, text)
        return self.document()

    def control(self, key):
        ActionChains(self.browser).key_down(Keys.CONTROL).send_keys(key).key_up(Keys.CONTROL).perform()

    def active(self):
        return self.run("return [book.picker.value, ...book.grid.at, book.grid.source.text(...book.grid.at)]")


@pytest.fixture
def page(session):
    stack, browser = session
    browser.get(f"{stack.url}/healthz")
    browser.get(stack.url)
    with Book(browser) as opened:
        opened.stack = stack
        until(lambda: opened["chosen"].text)
        yield opened


@pytest.fixture
def phone(page):
    size = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": True}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    yield page
    page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_stock_count_finds_its_rows_by_item(page):
    page.open(BUYING)
    text = (FILES / "stock-count.tsv").read_text()
    counts = dict(line.split("\t") for line in text.splitlines())
    stocks = page.paste("stocks", text, row=3)["stocks"]
    assert stocks == [stock | {"on_hand": int(counts[stock["item"]])} for stock in BUYING["stocks"]]
    says(page, "own-note", "9 rows matched by item, 0 rows added")

    first = stocks[0]
    text = f"Count of Monday\nSKU\tOn hand\tdemand_rate (per week)\n{first['item']}\t\t14\n{MARKUP}\t1.234,5\t7\n"
    after = page.paste("stocks", text)["stocks"]
    assert after[0] == first | {"demand_rate": 2}
    assert after[-1] == {"site": first["site"], "item": MARKUP, "on_hand": 1234.5, "demand_rate": 1}
    assert "1 blank cell" in says(page, "own-note", "1 row added")
    assert page.browser.find_elements("tag name", "img") == []


def test_a_price_break_is_part_of_the_key_and_a_paste_in_doubt_changes_nothing(page):
    offers = [
        {"supplier": "S", "item": "A", "price": 5},
        {"supplier": "S", "item": "A", "min_quantity": 10, "price": 4},
    ]
    page.open(BUYING | {"offers": offers})
    for text, why in {
        "supplier\titem\tprice\nS\tA\t3": "is in 2 rows; paste min_quantity too",
        "price\n3": "matched by supplier and item",
        "item\tlead_days (parsecs)\nA\t3": "not known as a unit",
    }.items():
        assert page.paste("offers", text)["offers"] == offers
        assert "Nothing was pasted" in says(page, "own-note", why)
    after = page.paste("offers", "item\tMOQ\tprice\nA\t50\t2\nA\t10\t3\nA\t0\t6")["offers"]
    assert [(each["supplier"], each.get("min_quantity"), each["price"]) for each in after] == [
        ("S", 0, 6),
        ("S", 10, 3),
        ("S", 50, 2),
    ]


def test_rows_pasted_into_an_open_cell_are_rows_and_a_measure_leaves_the_others(page):
    page.open(changed(MATRIX, {"customers.0.demand": {"kg": 1, "pallets": 2}}))
    page.go("customers", 1)
    keys(page, Keys.ENTER)
    page.run(PASTE, "B\tBakker\r\nC\tCafé\r\n")
    assert [each.get("name") for each in page.document()["customers"]] == [None, "Bakker", "Café"]
    text = "id\tDemand (kg)\twindows.1.from\twindows.1.to\nA\t7\t9:00\t10:00"
    first = page.paste("customers", text)["customers"][0]
    assert first == {"id": "A", "demand": {"kg": 7, "pallets": 2}, "windows": [[540, 600]]}


def test_values_that_look_like_headings_are_values(page):
    page.open(changed(MATRIX, {"vehicle_types.0.id": "van"}))
    vans = page.paste("vehicle_types", "van\tDepot\ncar\tHub")["vehicle_types"]
    assert [(each["id"], each["name"]) for each in vans] == [("van", "Depot"), ("car", "Hub")]


def test_cells_are_read_as_the_sheets_read_them(page):
    page.open(MATRIX)
    page.type("customers", 0, "windows", "0900-1030")
    page.type("customers", 0, "demand", "1.234,5")
    page.type("customers", 0, "x", "52.125")
    page.type("customers", 1, "earliest", "8.30")
    first, second = page.document()["customers"]
    assert (first["windows"], first["demand"], first["x"]) == ([[540, 630]], 1234.5, 52.125)
    assert second["earliest"] == "8.30"
    page.go("customers", 1, "earliest")
    title = on_first(page, "#own-grid .active[aria-invalid=true]", lambda each: each.get_attribute("title"))
    assert "could be a clock time or a decimal number" in title

    page.open(BUYING)
    page.type("settings", 0, "start_date", "31/01/2027")
    page.type("settings", 0, "service_level", "97,5%")
    page.type("suppliers", 0, "weekdays", "Mon-Wed")
    page.type("stocks", 0, "on_hand", "1.500")
    read = page.document()
    assert (read["start_date"], read["service_level"]) == ("2027-01-31", 0.975)
    assert read["suppliers"][0]["weekdays"] == ["mon", "tue", "wed"]
    says(page, "own-faults", "could be 1.5 or 1500")


def test_a_clock_time_waits_for_its_unit(page):
    page.open(MATRIX | {"units": {}})
    page.type("customers", 0, "earliest", "8:30")
    says(page, "own-faults", "needs the setting units.time")
    page.type("settings", 0, "units.time", "min")
    assert page.document()["customers"][0]["earliest"] == 510


def test_times_show_on_the_clock_and_an_untouched_one_stays_exact(page):
    route = {"vehicle_type": "v", "depot": "D", "departure": 503.74951277779405, "stops": [{"id": "A"}]}
    page.open({"routes": [route]}, MATRIX)
    page.go("routes", 0, "departure")
    assert page.active()[-1] == "08:23:45"
    keys(page, Keys.ENTER, Keys.ENTER)
    assert page.paste("routes", "v\tD\t08:23:45\nv\tD\t9h15", column="vehicle_type")["routes"] == [
        route,
        {"vehicle_type": "v", "depot": "D", "departure": 555, "stops": []},
    ]


def test_typing_goes_on_while_the_service_is_slow_or_away(page):
    page.open(MATRIX)
    page.run(GATE)
    page.go("customers")
    page.run(PASTE, "id\tdemand\nA\t3\nB\t4")
    page.type("customers", 0, "demand", "2,5")
    page.type("customers", 0, "latest", "5pm")
    assert "5pm" in says(page, "own-grid", "2,5")
    page.run("window.isDown = true; release()")
    says(page, "own-faults", "not read yet")
    assert page.document() == "The service cannot be reached."
    draft = json.loads(page.run("return draft"))
    page.run("window.isDown = false")
    typed = {"id": "A", "demand": 2.5, "latest": 1020}
    assert page.document()["customers"] == [typed, {"id": "B", "demand": 4}]
    assert page["own-faults"].text == ""
    page.open(draft)
    assert page.document()["customers"][0] == typed


def test_the_matrix_follows_its_ids(page):
    page.open(MATRIX)
    page.type("settings", 0, "travel.ids", "D; B; A; C")
    travel = page.document()["travel"]
    assert travel["distances"] == [[0, 2, 1, None], [2, 0, 3, None], [1, 3, 0, None], [None, None, None, 0]]
    page.type("travel.distances", 0, "3", "9")
    assert page["own-grid"].text.split("\n")[1:5] == ["D", "B", "A", "C"]
    page.type("settings", 0, "travel.ids", "C, D")
    assert page.document()["travel"]["distances"] == [[0, None], [9, 0]]
    travel = page.paste("travel.durations", "(hours)\tE\tD\nD\t0,5\t0\nE\t0\t2")["travel"]
    assert (travel["ids"], travel["durations"]) == (["C", "D", "E"], [[0, None, None], [None, 0, 30], [None, 120, 0]])
    page["own"].find_element("xpath", ".//button[.='Delete rows']").click()
    assert page.document()["travel"]["durations"] == [[0, 30], [120, 0]]


def test_undo_and_redo_show_the_cell_that_they_change(page):
    page.open(MATRIX)
    page.type("customers", 1, "name", "Bakker")
    for key, text in (("z", ""), ("y", "Bakker")):
        page.go("depots")
        page.control(key)
        assert page.active() == ["customers", 1, 1, text]


def test_tab_stays_in_the_grid_until_escape_and_the_key_stays_in_view(phone):
    phone.open(BUYING)
    phone.go("stocks", 0, "site")
    keys(phone, Keys.TAB * 9)
    assert phone.active()[1:3] == [0, 9]
    in_sight = """return [...arguments].map((cell) => { const node = document.querySelector(cell);
      const { x, y, width } = node.getBoundingClientRect();
      return document.elementFromPoint(x + width / 2, y + 9) === node; })"""
    assert phone.run(in_sight, *(cell("own", 0, column) for column in (0, 1, 9))) == [True] * 3
    keys(phone, Keys.END, Keys.TAB)
    assert phone.active()[1:3] == [1, 0]
    keys(phone, Keys.ESCAPE, Keys.TAB)
    assert phone.browser.switch_to.active_element != phone["own-grid"]


def test_altgr_cut_select_all_and_dragging(page):
    page.open(MATRIX)
    page.go("customers", 0, "name")
    page.browser.execute_cdp_cmd("Input.dispatchKeyEvent", {"type": "keyDown", "key": "Ł", "modifiers": 3})
    keys(page, "ukasz", Keys.ENTER)
    assert page.document()["customers"][0]["name"] == "Łukasz"
    start, end = (page.browser.find_element("css selector", cell("own", *at)).rect for at in ((0, 0), (1, 1)))
    for type_, at in (("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)):
        event = {"type": type_, "x": at["x"] + 9, "y": at["y"] + 9, "button": "left", "clickCount": 1}
        page.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)
    assert page.run(CLIPBOARD, "copy") == "A\tŁukasz\nB\t"
    before = page.document()
    page.control("a")
    text = page.run(CLIPBOARD, "cut")
    assert page.document()["customers"] == []
    assert page.paste("customers", text) == before


def test_no_line_of_status_moves_the_grid_on_a_phone(phone):
    Select(phone["example"]).select_by_value("replenishment-1")
    phone["edit"].click()
    says(phone, "problem-grid", "B1")
    top = "return document.getElementById('problem-grid').getBoundingClientRect().top"
    phone.run("document.getElementById('problem').scrollIntoView()")
    before = phone.run(top)
    for text, state in (("1,500", "needs mending"), ("15", "is valid")):
        type_in(phone, "problem", 1, 2, text)
        says(phone, "editor-state", state)
        assert phone.run(top) == before
    heights = """const panel = document.getElementById("change-panel"), verdict = document.getElementById("verdict");
      panel.hidden = document.getElementById("job").hidden = false;
      const texts = ["Pricing…", "It breaks a rule. ".repeat(30)];
      return texts.map((text) => ((verdict.textContent = text), panel.offsetHeight));"""
    short, long = phone.run(heights)
    assert short == long > 0


def test_the_route_is_not_documented_and_refuses_what_it_does_not_know(page):
    client = page.stack.client
    assert "/v1/page/cells" not in client.get("/openapi.json").json()["paths"]
    block = {"table": "nothing", "rows": [], "fields": []}
    for body in ({}, {"kind": "routing", "part": "plan", "blocks": [block]}):
        assert client.post("/v1/page/cells", json=body).status_code == 422
