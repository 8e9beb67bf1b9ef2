"""How any ERP's data becomes a problem."""

from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from app.erp.composition import Composition
from app.erp.connector import Catalog, ErpError, Flow, Item, Lot, Offer, Place
from app.erp.ownership import Scope
from app.erp.pull import pull
from app.erp.snapshot import Snapshot
from app.erp.terms import starting_terms

TODAY = date(2027, 1, 4)
CATALOG = Catalog([Item("nut", "Nut", 2, 1)], [Place("S", "S")], [Place(id_, id_) for id_ in "ABC"], [], {})


def composed(catalog=CATALOG, commitments=(), moves=(), on_hand=50, lots=()):
    held = {("A", "nut"): on_hand}
    snapshot = Snapshot("ERP", "EUR", TODAY, catalog, held, list(lots), list(commitments), [], day(-364), list(moves))
    composition = Composition(snapshot, starting_terms(catalog, snapshot.active()), lambda *_: {})
    return composition.problem(Scope("main", composition.sites, False), []), " ".join(composition.warnings)


def day(offset):
    return TODAY + timedelta(offset)


def flow(kind, offset, quantity, **more):
    return Flow(kind, "A", "nut", day(offset), quantity, **more)


def offsets(*dates):
    return tuple((date.fromisoformat(each) - TODAY).days for each in dates)


def test_a_withdrawal_does_not_use_up_the_forecast():
    sales = [flow("receipt", -28, 330), *(flow("sale", -ago, 10) for ago in range(1, 29))]

    def week_of(*commitments):
        return composed(commitments=commitments, moves=sales)[0].chain.demand[0, :7].sum()

    assert week_of(flow("sale", 0, 15), flow("withdrawal", 0, 40)) == pytest.approx(week_of() + 40)


def test_a_history_runs_from_when_the_item_was_first_held_until_yesterday():
    for moves, first in ([], -364), ([flow("receipt", -200, 55)], -200):
        problem, _ = composed(moves=[*moves, flow("sale", -30, 3), flow("sale", 0, 2)])
        assert [(*offsets(row.date), row.quantity) for row in problem.history] == [(first, 0), (-30, 3), (-1, 0)]
        assert problem.history_period == "day"


def test_a_days_price_is_the_mean_of_its_units():
    sales = [flow("sale", -1, 3, price=2), flow("sale", -1, 1, price=4), flow("sale", -1, -2)]
    assert [(row.quantity, row.price) for row in composed(moves=sales)[0].history] == [(0, None), (2, 2.5)]


@pytest.mark.parametrize(
    ("moves", "on_hand", "stockouts"),
    [
        ([("sale", -20, 9), ("receipt", -15, 4), ("sale", -15, 4), ("receipt", -10, 5)], 5, [(-20, -11)]),
        ([("sale", -9, 2), ("withdrawal", -3, 1), ("receipt", 0, 6)], 6, [(-3, -1)]),
        ([("sale", -56, 9)], 0, [(-56, -1)]),
        ([("sale", -57, 9)], 0, []),  # no longer in the range
        ([("receipt", -40, 2), ("sale", -39, 2), ("receipt", -9, 2), ("sale", -8, 2)], 0, []),  # bought to order
        ([("sale", -9, 5), ("sale", -5, 1)], -3, []),  # sold whatever the books say
    ],
)
def test_the_days_that_closed_with_nothing_are_stockouts(moves, on_hand, stockouts):
    problem, _ = composed(moves=[flow(*each) for each in moves], on_hand=on_hand)
    assert [offsets(row.date, row.until) for row in problem.stockouts] == stockouts


def test_lots_hold_no_more_than_is_on_hand():
    problem, _ = composed(lots=[Lot("A", "nut", 30, day(offset)) for offset in (9, 2, 5)])
    assert [(*offsets(lot.expires), lot.quantity) for lot in problem.lots] == [(5, 20), (9, 30)]


def test_links_that_would_close_a_circle_get_no_lane():
    links = dict.fromkeys(map(tuple, ("AB", "BC", "CA", "BA", "AC")), 1)
    problem, _ = composed(CATALOG._replace(transit_days=links))
    assert [lane.origin + lane.destination for lane in problem.lanes] == ["AB", "BC", "AC"]


def test_an_item_without_a_cost_takes_its_lowest_price_or_is_left_out():
    free = CATALOG._replace(items=[Item("nut", "Nut", 0, 1)])
    problem, _ = composed(free._replace(offers=[Offer("S", "nut", {0: 4, 10: 3}, 0, None, 1)]))
    assert problem.items[0].value == 3
    with pytest.raises(ErpError, match=r"no stock, order or sale to plan for.*no cost or price"):
        composed(free)


def test_a_started_terms_workbook_reads_back_without_a_word(tmp_path):
    erp = SimpleNamespace(
        source="ERP",
        currency="EUR",
        today=TODAY,
        catalog=lambda: CATALOG._replace(offers=[Offer("S", "nut", {0: 3}, 0, None, 1)]),
        look_up=lambda *_: {},
        commitments=list,
        documents=list,
        on_hand=lambda _: {("A", "nut"): 50},
        lots=lambda _: [],
        moves=lambda first, _: [flow("sale", -1, 10)] * (first < TODAY),
    )
    first, again = (pull(erp, tmp_path / "terms.xlsx") for _ in range(2))
    assert again.warnings == first.warnings
    assert (again.problem.lanes, again.problem.stocks) == (first.problem.lanes, first.problem.stocks)
