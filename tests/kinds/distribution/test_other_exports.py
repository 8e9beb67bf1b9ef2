"""Exports of other shapes: purchases, several shops, several files for one table, and other systems' headings."""

from datetime import date, timedelta

import pytest

import supplysync
from tests.kinds.distribution.cases import MON
from tests.kinds.distribution.test_exports import confirmed, proposed, read, sold


def day(offset):
    return str(date.fromisoformat(MON) + timedelta(offset))


def sales(head="Date,SKU,Qty", *rows, days=range(-28, 0)):
    lines = [row.format(day(n), item) for n in days for item in ("A1", "B2") for row in rows or ["{},{},10"]]
    return "\n".join([head, *lines])


STOCK = "SKU,Supplier,Cost Price,In Stock\nA1,Dale,0.6,40\nB2,Larder,0.5,30"
SUPPLIERS = "Supplier,Lead time,Delivery charge\nDale,2,5\nLarder,4,10"
TWO_SHOPS = sales("Date,Store,SKU,Qty", "{},North,{},10", "{},South,{},20")


def shop(**files):
    given = {"sales": sales(), "stock": STOCK, "suppliers": SUPPLIERS} | files
    return {name: text for name, text in given.items() if text}


def problem_of(**files):
    assert proposed(shop(**files)).missing == []
    return confirmed(shop(**files))[0]


def stocks(problem):
    return [(stock.site, stock.on_hand) for stock in problem.stocks if stock.item == "A1"]


def lead_times(problem):
    lanes = {lane.origin: lane.lead_days for lane in problem.lanes}
    return [lanes[offer.supplier] + offer.lead_days for offer in problem.offers]


@pytest.mark.parametrize("name", ["open_orders", "purchase_orders", "export"])
def test_only_what_is_still_to_come_of_purchases_is_received(name):
    lines = [f"P1,Dale,{day(-9)},{day(-7)},A1,120,120,Received", f"P2,Dale,{day(-1)},{day(6)},A1,60,15,Open"]
    lines += [f"P3,Dale,{day(-1)},{day(6)},B2,9,0,Cancelled", f"P4,Dale,{day(-1)},{day(6)},B2,9,9,Open"]
    head = "PO Number,Supplier,Order Date,Expected Date,SKU,Qty Ordered,Qty Received,Status"
    problem = problem_of(**{name: "\n".join([head, *lines])})
    assert ([(row.item, row.date, row.quantity) for row in problem.receipts], problem.demands) == (
        [("A1", day(6), 45)],
        [],
    )


def test_past_purchases_are_neither_receipts_nor_sales_and_an_order_date_is_no_arrival():
    assert problem_of(purchases=f"Date,Supplier,SKU,Qty\n{day(-20)},Dale,A1,120") == problem_of()
    placed = f"PO Number,Supplier,Date,SKU,Qty,Status\nP1,Dale,{day(-2)},A1,120,Open"
    assert proposed(shop(po=placed)).missing == ["receipts.date"]


def test_each_shops_sales_go_against_its_own_stock():
    south = STOCK.replace(",40", ",4")
    both = [("North", 40), ("South", 4)]
    assert stocks(problem_of(sales=TWO_SHOPS, stock=None, stock_north=STOCK, stock_south=south)) == both
    square = "SKU,Default Vendor Name,Default Unit Cost,Current Quantity North,Current Quantity South\nA1,Dale,1,40,4"
    assert stocks(problem_of(sales=TWO_SHOPS, stock=square)) == both
    north = problem_of(sales=TWO_SHOPS, stock="Store,SKU,Supplier,Cost,In Stock\nNorth,A1,Dale,1,40")
    assert sum(row.quantity for row in north.history if (row.site, row.item) == ("North", "A1")) == 280
    assert proposed(shop(sales=TWO_SHOPS)).missing == ["stocks.site"]


def test_sales_without_a_site_among_several_are_asked_about():
    files = shop(sales=f"{TWO_SHOPS}\n{day(-1)},,A1,7", stock=None, north=STOCK, south=STOCK)
    assert proposed(files).missing == ["history.site"]
    assert confirmed(files, history={"site": "South"})[0].history[-1].site == "South"


def test_several_files_fill_one_table_and_a_fault_names_its_own_file():
    assert sold(problem_of(web=sales("Order date,SKU,Quantity", "{},{},3")), "A1") == 28 * 13
    halves = {"sales": sales(days=range(-28, -14)), "sales2": sales(days=range(-14, 0))}
    assert problem_of(**halves) == problem_of()
    offers = problem_of(catalogue="SKU,Supplier,Cost Price\nA1,Larder,0.2\nB2,Larder,0.5").offers
    assert [(offer.supplier, offer.price) for offer in offers] == [("Dale", 0.6), ("Larder", 0.5), ("Larder", 0.2)]
    with pytest.raises(supplysync.InvalidInput, match=r"'sales2', row 30, column C.*'x'"):
        problem_of(**halves | {"sales2": f"{halves['sales2']}\n{day(-1)},A1,x"})
    with pytest.raises(supplysync.InvalidInput, match=f"the same sales from {day(-5)} on"):
        problem_of(newer=sales(days=range(-5, 0)))


def test_a_second_file_like_the_first_is_not_ignored_by_an_older_mapping():
    with pytest.raises(supplysync.InvalidInput, match="'more' has the same headings as 'sales'"):
        read(shop(more=sales(days=[-29])), proposed(shop()).mapping.model_dump())


@pytest.mark.parametrize(
    "files",
    [
        {"stock": "SKU,Supplier,In stock?,Stock,Cost\nA1,Dale,1,40,0.6\nB2,Larder,1,30,0.5"},
        {"stock": "SKU,Supplier,In Stock,Value,Unit Cost\nA1,Dale,40,24,0.6\nB2,Larder,30,15,0.5"},
        {"stock": "SKU,Batch,Supplier,Cost,In Stock\nA1,L1,Dale,0.6,20\nA1,L2,Dale,0.6,20\nB2,L3,Larder,0.5,30"},
        {"stock": "SKU,Location,Supplier,Cost,In Stock\nA1,Fridge,Dale,0.6,40\nB2,Aisle 1,Larder,0.5,30"},
        {"stock": "Artikelnummer;Lieferant;EK-Preis;VK-Preis;Bestand\nA1;Dale;0,6;1,2;40\nB2;Larder;0,5;0,9;30"},
        {"stock": f"{STOCK}\nTotal,,,70"},
        {"sales": sales("Date,SKU,Qty,Status", "{},{},10,Completed", "{},{},4,Cancelled")},
        {"sales": sales("Order Date,Product,Qty Ordered", "{},[{}] Milk,10")},
        {"sales": None, "ventes": sales("Date,Référence,Quantité")},
        {"sales": None, "items": sales()},
        {"sales": None, "receipts": sales("Date,SKU,Qty,Receipt number", "{},{},10,1")},
        {"sales": sales("Week ending,SKU,Qty")},
        {"suppliers": SUPPLIERS.replace(",2,", ",2 days,")},
    ],
)
def test_another_layout_gives_the_same_problem(files):
    assert problem_of(**files) == problem_of()


def test_a_refund_with_a_positive_quantity_is_a_return():
    assert sold(problem_of(sales=sales("Date,SKU,Qty,Receipt type", "{},{},10,Sale", "{},{},2,Refund")), "A1") == 224


def test_an_items_lead_time_replaces_its_suppliers_and_none_is_lost():
    own = "SKU,Supplier,Cost,In Stock,Lead time\nA1,Dale,1,4,3 weeks\nB2,Dale,1,3,\nC3,Dale,1,3,1"
    assert lead_times(problem_of(stock=own)) == [21, 2, 1]
    blank = shop(suppliers=SUPPLIERS.replace(",2,", ",,"))
    assert proposed(blank).missing == ["lanes.lead_days"]
    assert lead_times(confirmed(blank, lanes={"lead_days": 9})[0]) == [9, 4]
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column B.*no lead time"):
        confirmed(blank)


def test_a_discontinued_item_is_not_bought():
    stock = "SKU,Supplier,Cost,In Stock,Status\nA1,Dale,1,4,Discontinued\nB2,Dale,1,3,Active"
    assert [offer.item for offer in problem_of(stock=stock).offers] == ["B2"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"suppliers": SUPPLIERS.replace("Dale", "Dale Ltd")}, "the supplier list lacks 'Dale'"),
        ({"sales": sales().replace("A1", "A-1")}, "did you mean 'A1'"),
        ({"suppliers": SUPPLIERS.replace("Delivery charge", "Min order (cases)")}, "must be money"),
        ({"sales": None}, "no sheet has sales"),
    ],
)
def test_what_would_leave_an_item_unordered_or_misread_is_refused(files, words):
    with pytest.raises(supplysync.InvalidInput, match=words):
        confirmed(shop(**files))
