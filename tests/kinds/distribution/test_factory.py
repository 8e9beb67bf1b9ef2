"""Bills of material, on a workshop that is small enough to check by eye."""

import io
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.optimize import LinearConstraint, milp

import supplysync
from benchmarks.generate_plant import plant
from benchmarks.peers.direct_plant import direct_program
from supplysync.entry.export import export_orders, export_solution
from supplysync.examples import read_example
from supplysync.orders.request import OrderRequest
from tests.kinds.distribution.cases import FRI, MON, THU, TUE, WED, order, pinned
from tests.support import changed, solve_checked

# A cart takes four wheels and a frame, which is made from two tubes. Both are made on M.
SHOP = {
    "kind": "distribution",
    "start_date": MON,
    "days": 5,
    "holding_rate": 0,
    "items": [{"id": id_, "value": value} for id_, value in {"cart": 30, "frame": 8, "wheel": 2, "tube": 3}.items()],
    "suppliers": [{"id": "S"}],
    "sites": [{"id": "W"}],
    "stocks": [
        {"site": "W", "item": item, "on_hand": units}
        for item, units in {"cart": 0, "frame": 0, "wheel": 8, "tube": 20}.items()
    ],
    "demands": [{"site": "W", "item": "cart", "date": FRI, "quantity": 5}],
    "lanes": [{"origin": "S", "destination": "W", "lead_days": 2, "order_cost": 1}],
    "offers": [{"supplier": "S", "item": "wheel"}, {"supplier": "S", "item": "tube"}],
    "components": [
        {"item": "cart", "component": "wheel", "quantity": 4},
        {"item": "cart", "component": "frame", "quantity": 1},
        {"item": "frame", "component": "tube", "quantity": 2},
    ],
    "resources": [{"id": "M", "site": "W", "capacity": 20, "overtime_capacity": 5, "overtime_cost": 2}],
    "operations": [
        {"site": "W", "item": "cart", "resource": "M", "unit_time": 2, "setup_time": 3, "setup_cost": 7},
        {
            "site": "W",
            "item": "frame",
            "resource": "M",
            "unit_time": 1,
            "setup_time": 4,
            "setup_cost": 5,
            "unit_cost": 1,
        },
    ],
}


def shop(changes=None):
    return changed(SHOP, changes or {})


def made(item, date, quantity, resource="M"):
    return {"site": "W", "item": item, "resource": resource, "date": date, "quantity": quantity}


PLAN = {"orders": [order("SW", WED, wheel=12)], "productions": [made("frame", THU, 5), made("cart", THU, 5)]}


def costs(changes=None, plan=PLAN):
    evaluation = supplysync.evaluate(shop(changes), plan)
    assert evaluation.violations == []
    return {name: cost for name, cost in evaluation.costs.items() if cost}


def test_setups_and_overtime_are_priced_and_a_family_shares_the_greatest():
    assert costs() == {"ordering": 1, "setups": 12, "overtime": 2 * (10 + 3 + 5 + 4 - 20)}
    assert costs({"operations.0.family": "F", "operations.1.family": "F"}) == {"ordering": 1, "setups": 7}


def test_making_and_buying_pay_what_they_cost_above_the_lowest_price():
    offers = [*SHOP["offers"], {"supplier": "S", "item": "frame", "price": 6.5}]
    assert costs({"offers": offers})["premium"] == 5 * (1 + 2 * 3 - 6.5)
    bought = {"orders": [order("SW", WED, wheel=12, frame=5)], "productions": [made("cart", THU, 5)]}
    assert costs({"offers": changed(offers, {"2.price": 9})}, bought)["premium"] == 5 * (9 - 7)


def test_late_penalty_prices_the_wait():
    changes = {"backorders": True, "demands.0.date": TUE, "stocks.0.late_penalty": 0.5}
    assert costs(changes)["late"] == 2 * 5 * 0.5


@pytest.mark.parametrize(
    ("changes", "edits", "rule"),
    [
        ({}, {"productions.1.date": TUE}, "stock"),
        ({"operations.1.lead_days": 1}, {"productions.0.date": FRI}, "stock"),
        ({"operations.1.lead_days": 1}, {"productions.0.date": MON}, "lead_time"),
        ({"resources.0.overtime_capacity": 1}, {}, "capacity"),
        ({"closures": [{"id": "M", "date": THU}]}, {}, "closed"),
        ({"resources.0.weekdays": ["mon"]}, {}, "closed"),
        ({"operations.0.pack": 2}, {}, "pack"),
        ({"operations.0.min_quantity": 6}, {}, "min_quantity"),
        ({}, {"productions.0.resource": None}, "unknown_id"),
        ({}, {"productions.0.item": "cart"}, "duplicate"),
        ({"fixed_productions": [made("cart", THU, 4)]}, {}, "fixed"),
        ({"fixed_productions": [made("cart", THU, 0)]}, {}, "fixed"),
        ({"lots": [{"site": "W", "item": "tube", "quantity": 11, "expires": WED}]}, {}, "stock"),
    ],
)
def test_a_broken_rule_is_named(changes, edits, rule):
    assert {each.rule for each in supplysync.evaluate(shop(changes), changed(PLAN, edits)).violations} == {rule}


def test_a_production_takes_the_units_that_expire_first():
    assert "waste" not in costs({"lots": [{"site": "W", "item": "tube", "quantity": 10, "expires": THU}]})


CHAIN = [{"item": f"P{n}", "component": f"P{n + 1}", "quantity": 1} for n in range(31)]


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"components.2.component": "cart"}, "/components/", "circle of components"),
        ({"components.2.component": "pipe"}, "/components/2/component", "'pipe' is not among the items"),
        ({"stocks": SHOP["stocks"][:3]}, "/operations/1/item", "component 'tube' has no row in stocks"),
        ({"operations.0.resource": "N"}, "/operations/0/resource", "'N' is not among the resources"),
        ({"operations.1.item": "cart"}, "/operations/1", "repeats operations[0]"),
        ({"fixed_productions": [made("frame", THU, 30)]}, "/fixed_productions/0/quantity", "needs 34"),
        ({"fixed_productions": [made("wheel", THU, 1)]}, "/fixed_productions/0/resource", "no operation"),
        (
            {"components": CHAIN, "items": SHOP["items"] + [{"id": f"P{n}", "value": 1} for n in range(32)]},
            "/components/0",
            "more than 30 levels",
        ),
    ],
)
def test_bad_input_names_its_record(changes, pointer, words):
    with pytest.raises(supplysync.InvalidInput) as refused:
        supplysync.load_problem(shop(changes))
    assert refused.value.errors[0].pointer.startswith(pointer)
    assert words in refused.value.errors[0].detail


@pytest.mark.parametrize(
    ("changes", "traced"),
    [
        ({"lanes.0.lead_days": 9}, {"cause": "component", "component": "wheel"}),
        ({"resources.0.capacity": 0, "resources.0.overtime_capacity": 0}, {"cause": "resource", "resource": "M"}),
        ({"operations.1.lead_days": 7}, {"cause": "component", "component": "frame"}),
        ({"operations.0.lead_days": 7}, {"cause": "too_soon"}),
    ],
)
def test_a_shortage_is_traced(changes, traced):
    [shortage] = solve_checked(shop(changes), max_iterations=500).details["shortages"]
    assert shortage.items() >= traced.items()


def test_a_purchase_is_traced_to_its_demand():
    stocks = changed(SHOP["stocks"], {"2.on_hand": 9})
    demands = [*SHOP["demands"], {"site": "W", "item": "wheel", "date": FRI, "quantity": 1}]
    pegs = supplysync.evaluate(shop({"stocks": stocks, "demands": demands}), PLAN).details["pegging"]
    assert [(peg["item"], peg["quantity"], peg["for_item"], peg["first_date"]) for peg in pegs] == [
        ("wheel", 11, "cart", FRI),
        ("wheel", 1, "wheel", FRI),
    ]


def test_the_baseline_is_blind_to_capacity_and_says_so():
    solution = solve_checked(shop({"resources.0.capacity": 8}), max_iterations=500)
    assert solution.baseline.costs["setups"] == 12
    assert any("overloads 'M' on 1 day" in warning for warning in solution.warnings)
    assert (solution.status, solution.costs["shortage"]) == ("optimal", 0)


def test_what_is_made_from_pieces_comes_in_pieces_and_may_be_kept_for_its_parents():
    problem = supplysync.load_problem(pinned(shop({"stocks.0.demand_rate": 1, "components.2.quantity": 1.5})))
    assert problem.chain.packs == {"cart": 1, "frame": 1, "wheel": 1, "tube": 0}
    large = {"orders": [order("SW", WED, wheel=4 * 365)]}
    assert supplysync.evaluate(problem, large).costs["excess"] == 8 * 2


def test_safety_stock_and_horizon_cover_the_components_lead_times():
    sales = [{"site": "W", "item": "cart", "date": f"2026-12-{day:02}", "quantity": day % 5} for day in range(1, 32)]
    near, far = (supplysync.load_problem(shop({"history": sales, "lanes.0.lead_days": days})) for days in (1, 20))
    assert far.chain.days > 20 + 7 > near.chain.days
    assert far.chain.min_stock[0] > near.chain.min_stock[0] > 0


@pytest.mark.parametrize("seed", range(6))
def test_small_plants_agree_with_a_direct_program(seed):
    document = plant(7, 3, 2, 6, seed, load=1.2)
    for item, stock in zip(document["items"], document["stocks"], strict=True):
        item["divisible"], stock["on_hand"] = True, stock["on_hand"] / 4
    document = pinned(document)
    cost, matrix, lower, upper, most, whole = direct_program(supplysync.load_problem(document))
    direct = milp(
        cost, constraints=LinearConstraint(matrix, lower, upper), bounds=(np.zeros(len(most)), most), integrality=whole
    )
    solution = solve_checked(document, max_iterations=1500)
    assert solution.objective == pytest.approx(direct.fun, rel=3e-4)
    assert solution.status == "optimal"


def test_a_larger_plant_is_served_within_capacity_and_repeats():
    one, two = (solve_checked(plant(60, 4, 4, 70), max_iterations=1200) for _ in range(2))
    assert (one.plan, one.lower_bound) == (two.plan, two.lower_bound)
    assert one.metrics["share_served"] > 0.99
    assert one.gap < 0.3


@pytest.fixture(scope="module")
def workshop():
    problem = supplysync.load_problem(read_example("distribution-factory"))
    return problem, supplysync.solve(problem, max_iterations=300)


def test_the_orders_hold_the_productions(workshop):
    _, solution = workshop
    rows = export_orders(*workshop, OrderRequest(format="csv")).decode().splitlines()
    assert sum(",production," in row for row in rows) == len(solution.plan["productions"])
    requests = export_orders(*workshop, OrderRequest(format="erpnext")).decode()
    assert requests.count("Manufacture") == len(solution.plan["productions"])


def test_the_report_has_a_page_and_a_chart_for_each_resource(workshop):
    report = export_solution(*workshop, ".html").decode()
    assert all(
        text in report for text in ("Make now", "To make on Welding", "Load against capacity", "purchases are for")
    )


def test_a_production_that_is_moved_by_one_date_alone_is_refused(workshop, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(export_solution(*workshop, ".xlsx")))
    book["productions"]["A2"] = "2027-01-30"
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(supplysync.InvalidInput, match=r"row 2.*change both dates"):
        supplysync.load_plan(workshop[0], tmp_path / "plan.xlsx")


def with_bill(folder: Path, text):
    tables = {
        "settings": "field,value\nkind,distribution\nstart_date,2027-01-04\ndays,5",
        "items": "id,value,unit\ncart,30,\ntrolley,30,\nframe,8,\nwheel,2,\ntube,3,m",
        "stocks": "item,on_hand\ncart,0\ntrolley,0\nframe,0\nwheel,8\ntube,20",
        "resources": "id,capacity (h)\nM,8",
        "operations": "item,resource,unit_time (s),setup_time (min)\ncart,M,90,15",
        "Indented BOM": text,
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(rows)
    with warnings.catch_warnings(action="ignore"):
        return supplysync.load_problem(folder)


def bill(*rows, heading="Qty per"):
    return "\n".join(
        ["Multi-level BOM,,,", f"Level,Part Number,Description,{heading}", *(f"{a},{b},x,{c}" for a, b, c in rows)]
    )


ROWS = [
    (0, "cart", 1),
    (1, "frame", 2),
    (2, "tube", 1.5),
    (1, "wheel", 3),
    (1, "wheel", 1),
    (0, "trolley", ""),
    (1, "frame", 1),
]


@pytest.mark.parametrize(
    "text",
    [
        bill(*ROWS, (2, "tube", 1.5)),
        bill(*(("." * level + str(level), *rest) for level, *rest in ROWS)),
        bill(
            *(
                (level, *row[1:])
                for level, row in zip(["1", "1.1", "1.1.1", "1.2", "1.3", "2", "2.1"], ROWS, strict=True)
            )
        ),
        bill(*ROWS[:2], (2, "tube", 3), *ROWS[3:], (2, "tube", 1.5), heading="Total Qty"),
    ],
)
def test_an_indented_bill_gives_each_items_components(text, tmp_path):
    problem = with_bill(tmp_path, text)
    bills = {(row.item, row.component): row.quantity for row in problem.components}
    assert bills == {("cart", "frame"): 2, ("frame", "tube"): 1.5, ("cart", "wheel"): 4, ("trolley", "frame"): 1}
    operation = problem.operations[0]
    assert (problem.resources[0].capacity, operation.unit_time, operation.setup_time) == (8 * 3600, 90, 900)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (bill(*ROWS, (2, "tube", 2)), "row 9: 'frame' has other components than in row 4"),
        (bill(*ROWS[:2], (2, "tube", 4), heading="Quantity"), "may be for one of it or for 2"),
        (bill(ROWS[0], ROWS[2]), "row 4: no row above"),
        (bill(*ROWS[1:5]), "what 'wheel' goes into"),
        (bill(*ROWS[:3], (1, "spoke", 1)), "row 6.*'spoke' is not among the items"),
        ("Level,Part,Qty,UOM\n0,frame,1,\n1,tube,1500,mm", "counts in 'm', not in 'mm'"),
    ],
)
def test_a_doubtful_indented_bill_is_refused(text, words, tmp_path):
    with pytest.raises(supplysync.InvalidInput, match=words):
        with_bill(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Level,Part,Qty per\n1.0,cart,1\n1.1,frame,1\n1.2,wheel,4\n1.1.1,tube,2",
        "Level,Part,Qty per,Next Higher Assembly\n0,cart,0,\n1,frame,1,cart\n1,wheel,4,cart\n2,tube,2,frame",
        "Level,Parent,Component,Qty per\n0,,cart,1\n1,cart,frame,1\n2,frame,tube,2\n1,cart,wheel,4",
        "Level,Part,Usage,Quantity,On hand,Scrap %\n0,cart,1,1,0,\n1,frame,1,1,0,0\n2,tube,1,2,5,0.0\n1,wheel,1,4,0,0",
    ],
)
def test_an_indented_bills_other_columns_are_heeded(text, tmp_path):
    bills = {(row.item, row.component): row.quantity for row in with_bill(tmp_path, text).components}
    assert bills == {("cart", "frame"): 1, ("frame", "tube"): 2, ("cart", "wheel"): 4}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *(
            (f"Level,Part,Qty per,{name}\n0,frame,1,\n1,tube,1500,mm", "not in 'mm'")
            for name in ("U/M", "BUn", "Base UOM")
        ),
        ("Level,Part,Qty per (mm)\n0,frame,1\n1,tube,1500", "not in 'mm'"),
        ("Level,Part,BOM Qty\n0,cart,100\n1,wheel,400", "for one of it or for 100"),
        ("Level,Part,Qty per,Base quantity\n0,cart,1,100\n1,wheel,400,", "'Base quantity' is not read"),
        ("Level,Part,Qty per,Valid to\n0,cart,1,\n1,wheel,4,2025-12-31\n1,wheel,3,", "row 3: 'Valid to' is not read"),
        ("Level,Part,Qty per,Alt group\n0,cart,1,\n1,wheel,4,A\n1,tube,4,A", "'Alt group' is not read"),
        ("Level,Part,Qty per\n0,cart,1\n1,frame,0\n2,tube,4", "'frame' has a quantity of 0"),
    ],
)
def test_a_column_that_would_change_a_bill_is_not_passed_over(text, words, tmp_path):
    with pytest.raises(supplysync.InvalidInput, match=words):
        with_bill(tmp_path, text)


@pytest.mark.parametrize("divisible", [True, False])
def test_parts_that_cannot_be_stored_are_made_on_the_day_of_their_parent(divisible):
    carts, frames = [f"cart{n}" for n in range(4)], [f"frame{n}" for n in range(4)]
    making = {"site": "W", "unit_time": 1, "setup_time": 20, "setup_cost": 40, "lead_days": 1}
    document = {
        "kind": "distribution",
        "start_date": MON,
        "days": 28,
        "items": [{"id": id_, "value": 40, "divisible": divisible} for id_ in (*carts, *frames)],
        "sites": [{"id": "W"}],
        "stocks": [{"site": "W", "item": id_, "on_hand": 90, "demand_rate": 10} for id_ in carts]
        + [{"site": "W", "item": id_, "max_stock": 0} for id_ in frames],
        "components": [
            {"item": carts[n], "component": frames[n - k], "quantity": 1 + k} for n in range(4) for k in (0, 1)
        ],
        "resources": [
            {"id": id_, "site": "W", "capacity": time, "weekdays": ["mon", "tue", "wed", "thu", "fri"]}
            for id_, time in (("A", 150), ("B", 330))
        ],
        "operations": [making | {"item": id_, "resource": "A" if id_ in carts else "B"} for id_ in (*carts, *frames)],
    }
    solution = solve_checked(document, max_iterations=3000)
    assert not solution.details["shortages"]
    assert not any("fits under max_stock" in each for each in solution.warnings)


def test_a_shortage_is_traced_to_the_lane_that_has_no_room_for_a_component():
    solution = solve_checked(shop({"lanes.0.max_size": 1, "stocks.2.on_hand": 4}), max_iterations=300)
    [shortage] = solution.details["shortages"]
    assert (shortage["component"], "max_size" in shortage["reason"]) == ("wheel", True)
