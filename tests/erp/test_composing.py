"""How any ERP's data becomes a problem."""

from datetime import date, timedelta
from types import SimpleNamespace

from app.erp.composing import Composition, Snapshot
from app.erp.connector import Catalog, Flow, Item, Offer, Place
from app.erp.ownership import Scope
from app.erp.pulling import pull
from app.erp.terms import starting_terms

TODAY = date(2027, 1, 4)
CATALOG = Catalog([Item("nut", "Nut", 2, 1)], [Place("S", "S")], [Place(id_, id_) for id_ in "ABC"], [], {})


def composed(catalog=CATALOG, commitments=(), sales=()):
    snapshot = Snapshot("ERP", "EUR", TODAY, catalog, {("A", "nut"): 50}, list(commitments), [], list(sales))
    composition = Composition(snapshot, starting_terms(catalog, snapshot.active()))
    return composition.problem(Scope("main", composition.sites, False), []), " ".join(composition.warnings)


def test_a_withdrawal_does_not_use_up_the_forecast():
    sales = [Flow("sale", "A", "nut", TODAY - timedelta(ago), 10) for ago in range(1, 29)]
    problem, _ = composed(commitments=[Flow("withdrawal", "A", "nut", TODAY, 40)], sales=sales)
    assert (problem.stocks[0].on_hand, problem.demands) == (10, [])
    problem, _ = composed(commitments=[Flow("withdrawal", "A", "nut", TODAY, 60)], sales=sales)
    assert (problem.stocks[0].on_hand, problem.demands[0].quantity) == (0, 10)


def test_links_that_would_close_a_circle_get_no_lane():
    links = dict.fromkeys(("AB", "BC", "CA", "BA", "AC"), 1)
    problem, _ = composed(CATALOG._replace(transit_days=links))
    assert [lane.origin + lane.destination for lane in problem.lanes] == ["AB", "BC", "AC"]


def test_an_item_without_a_cost_takes_its_lowest_price_or_is_left_out():
    free = CATALOG._replace(items=[Item("nut", "Nut", 0, 1)])
    problem, warnings = composed(free._replace(offers=[Offer("S", "nut", {0: 3, 10: 4}, 0, None, 1)]))
    assert problem.items[0].value == 3
    assert "cost more a unit in larger quantities" in warnings
    problem, warnings = composed(free)
    assert problem.items == problem.stocks == []
    assert "no cost or price" in warnings


def test_a_started_terms_workbook_reads_back_without_a_word(tmp_path):
    erp = SimpleNamespace(
        source="ERP",
        currency="EUR",
        today=TODAY,
        catalog=lambda: CATALOG._replace(offers=[Offer("S", "nut", {0: 3}, 0, None, 1)]),
        commitments=list,
        documents=list,
        on_hand=lambda _: {("A", "nut"): 50},
        sales=lambda *_: [Flow("sale", "A", "nut", TODAY - timedelta(1), 10)],
    )
    first, again = (pull(erp, tmp_path / "terms.xlsx") for _ in range(2))
    assert again.warnings == first.warnings
    assert (again.problem.lanes, again.problem.stocks) == (first.problem.lanes, first.problem.stocks)
