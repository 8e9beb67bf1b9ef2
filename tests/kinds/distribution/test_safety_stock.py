"""Safety stocks, and the orders that follow from them."""

import numpy as np
import pytest

from supplysync import evaluate, load_problem
from supplysync.model.dates import WEEKDAYS, date_of
from tests.kinds.distribution.shops import MONDAY, chain, event, forecasts, lumpy, ordered, row, shop, solved
from tests.support import changed, fault


def test_safety_stock_grows_with_the_level_and_the_lead_time_and_keeps_within_limits():
    def safety(service_level=0.95, **changes):
        return chain(*lumpy(2), service_level=service_level, **changes).min_stock[0]

    assert 0 < safety(0.8) < safety() < safety(0.99)
    assert safety() < safety(lane={"lead_days": 3}) < safety(lane={"lead_days": 10})
    assert safety(review_days=2) < safety() < safety(review_days=14)
    assert safety() < safety(lane={"lead_days_spread": 3})
    assert safety(None) == safety(0.5, stock={"service_level": 0.95}) == safety()
    assert safety(0) == safety(stock={"service_level": 0}) == 0
    assert safety(stock={"max_stock": 4}) == pytest.approx(4, abs=0.05)
    assert safety(stock={"shelf_life": 1}) == safety(lanes=[]) == 0
    assert chain([3] * 50, service_level=0.95).min_stock < 1


def test_vanishing_sales_and_levels_need_no_safety_stock():
    assert chain([1e-300, 0, 3e-300] * 9, service_level=0.99).min_stock == [0]
    assert chain([1e15, 0, 1] * 9, service_level=1e-300).min_stock < [1]


def test_a_hub_without_safety_stock_adds_its_lead_time():
    def safety(**hub):
        lanes = [{"origin": "Mill", "destination": "Hub", "lead_days": 5}, {"origin": "Hub", "destination": "Shop"}]
        stocks = [{"site": "Shop", "item": "I0"}, {"site": "Hub", "item": "I0", **hub}]
        sites = [{"id": "Shop"}, {"id": "Hub"}]
        return chain(*lumpy(2), days=28, lanes=lanes, stocks=stocks, sites=sites).min_stock[0]

    direct = [chain(*lumpy(2), days=28, lane={"lead_days": days}).min_stock[0] for days in (5, 0)]
    assert [safety(), safety(min_stock=50, on_hand=50)] == direct


def test_a_demand_rate_gives_the_mean_and_the_history_the_spread():
    steady, scattered = (chain(sales, stock={"demand_rate": 4}) for sales in ([4] * 140, lumpy(2)[0]))
    assert (steady.demand == 4).all() & (scattered.demand == 4).all()
    assert steady.min_stock[0] < 1 < 10 < scattered.min_stock[0]


def test_safety_stock_follows_the_demand():
    by_day = chain(*lumpy(2), days=70, events=[event("fair", 28, 14, lift=4)]).min_stock_by_day[0]
    assert by_day[41] > 2 * by_day[20] == pytest.approx(2 * by_day[69])


def weekly(lead):
    return {"lead_days": lead, "weekdays": [WEEKDAYS[lead % 7]]}


def replayed(sales, found, lead, waits):
    """Orders up to each stock's level once a week, and returns the units served and the mean stock."""
    level, (count, days) = np.array([each.cover.level for each in found]), sales.shape
    stock, arriving, served, held = level.copy(), np.zeros((count, days + lead + 1)), np.zeros(count), np.zeros(count)
    for day in range(days):
        if day % 7 == 0:
            arriving[:, day + lead] = np.maximum(level - stock - arriving[:, day:].sum(axis=1), 0)
        stock = stock + arriving[:, day]
        sold = np.clip(stock, 0, sales[:, day])
        stock, served = stock - (sales[:, day] if waits else sold), served + sold
        held += np.maximum(stock, 0)
    return served, held / days


@pytest.mark.parametrize("backorders", [False, True])
@pytest.mark.parametrize(("lead", "level"), [(0, 0.9), (2, 0.98), (9, 0.95), (20, 0.9)])
@pytest.mark.parametrize("rate", [None, 0.1, 3])
def test_the_safety_stock_serves_about_the_share_asked_for(rate, lead, level, backorders):
    sales = np.random.default_rng(3).poisson(rate, (40, 900)) if rate else lumpy(3, 900, 40)
    found = forecasts(*sales[:, :364], service_level=level, lane=weekly(lead), backorders=backorders, days=56)
    served = replayed(sales[:, 364:], found, lead, backorders)[0].sum() / sales[:, 364:].sum()
    # Whole pieces take a slow seller past its level.
    assert level - 0.025 < served < level + 0.065


def mixed():
    return np.vstack([np.random.default_rng(0).poisson(8, (20, 900)), lumpy(1, 900, 20) * (lumpy(2, 900, 20) > 7)])


def test_an_overall_level_is_reached_with_less_stock():
    sales, outcomes = mixed(), {}
    for safety in ("each", "overall"):
        served, held = replayed(sales[:, 364:], forecasts(*sales[:, :364], safety=safety, lane=weekly(0)), 0, False)
        outcomes[safety] = served.sum() / sales[:, 364:].sum(), held.sum()
    assert outcomes["overall"][0] == pytest.approx(0.95, abs=0.01)
    assert outcomes["overall"][1] < 0.8 * outcomes["each"][1]


@pytest.mark.parametrize("safety", ["overall", "least_cost"])
def test_a_stocks_own_level_is_a_floor_and_a_given_min_stock_wins(safety):
    document = shop(*mixed()[:, :364], safety=safety, service_level=0.8, stock={"shortage_penalty": 0.01})
    edits = {"stocks.20.service_level": 0.97, "stocks.21.min_stock": 3}
    found, alone = (
        load_problem(changed(document, edits)).chain,
        load_problem(changed(document, edits | {"safety": "each"})),
    )
    assert found.min_stock[20:22].tolist() == [alone.chain.min_stock[20], 3]


@pytest.mark.parametrize(("penalty", "quantile"), [(0.5, 0.64), (1.1, 0.83), (9.9, 0.98)])
def test_least_cost_is_the_newsvendors_quantile(penalty, quantile):
    sales, stock = (
        np.random.default_rng(0).poisson(6, (30, 364)),
        {"holding_cost": 0.2 / 7, "shortage_penalty": penalty},
    )
    solution = solved(shop(*sales, stock=stock, safety="least_cost", lane={"weekdays": ["mon"]}))
    first = [line["quantity"] for line in solution.plan["orders"][0]["lines"]]
    assert np.mean(first) == pytest.approx(np.quantile(sales.reshape(-1, 7).sum(axis=1), quantile), abs=2)


def test_least_cost_heeds_waste_and_leaves_what_is_not_worth_stocking():
    def level(**stock):
        return forecasts(*lumpy(2), safety="least_cost", stock={"shortage_penalty": 3} | stock)[0].cover.level

    assert level(shelf_life=8) < 0.7 * level()
    solution = solved(shop([1, *[0] * 39] * 9, safety="least_cost", stock={"holding_cost": 0.1, "shortage_penalty": 1}))
    assert solution.plan["orders"] == []
    assert sum(solution.details["forecasts"][0]["by_day"]) > 0.1 > solution.metrics["expected_share_served"]


def test_the_expected_share_is_the_plans_own():
    def share(document, plan=None):
        return evaluate(document, plan or solved(document).plan).metrics["expected_share_served"]

    document = shop(*lumpy(2), days=28, lane={"weekdays": ["mon"]})
    thin = solved(document | {"service_level": 0}).plan
    assert share(document, {"orders": []}) == 0 < share(document, thin) < 0.9
    assert share(document) == pytest.approx(0.95, abs=0.01)
    assert share(changed(document, {"stocks.0.on_hand": 1000})) > 0.999


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("dead-item", 0, 52), ("two-sales", 1, 20), ("monthly", 400, 430), ("one-off", 130, 140), ("stockout", 690, 730)],
)
def test_orders_that_were_big_m(name, least, most):
    assert least <= ordered(solved(fault(f"distribution-{name}")), "A") <= most


def test_an_old_sale_fades_without_a_jump():
    def order(age):
        return ordered(solved(changed(fault("distribution-dead-item"), {"history.0.date": date_of(MONDAY - age)})), "A")

    for ages in (range(1, 16), range(50, 64), range(358, 372)):
        found = [order(age) for age in ages]
        assert max(found) <= 52
        assert np.abs(np.diff(found)).max() <= 12


@pytest.mark.parametrize("seed", range(60))
def test_no_order_is_out_of_proportion_to_a_sparse_history(seed):
    random = np.random.default_rng(seed)
    ages = random.integers(1, random.choice([30, 120, 400, 1000]), random.integers(1, 7)).tolist()
    sales = [row(-age, random.choice([1, 2, 5, 52, 400])) for age in ages]
    others = lumpy(seed, 400, random.choice([1, 1, 60]))
    document = shop([0], *others, days=84, lane={"lead_days": int(random.choice([0, 14, 30])), "order_cost": 50})
    document["history"] = [*document["history"][1:], *sales]
    document |= {"safety": ["each", "overall", "least_cost"][seed % 3], "service_level": [0.95, 0.999][seed % 2]}
    sold = sum(each["quantity"] for each in sales)
    # Its pace, had all of that been sold within the last eight weeks or since its first sale.
    assert ordered(solved(document)) <= sold * (1 + 84 / max(56, max(ages))) + 1


def test_shops_of_one_warehouse_share_the_risk_of_its_lead_time():
    def safety(count):
        shops = [f"R{number}" for number in range(count)]
        lanes = [{"origin": "Mill", "destination": "Shop", "lead_days": 20}]
        lanes += [{"origin": "Shop", "destination": site} for site in shops]
        history = [each | {"site": site} for site in shops for each in shop(*lumpy(2))["history"]]
        sites = ["Shop", *shops]
        tables = {
            "sites": [{"id": site} for site in sites],
            "stocks": [{"site": site, "item": "I0", "on_hand": 99} for site in sites],
        }
        return chain([1], days=56, lanes=lanes, history=history, **tables).min_stock[1]

    assert safety(8) < 0.8 * safety(1)


def test_no_safety_stock_is_bought_for_after_the_season():
    document = shop(*lumpy(2), days=56, lane={"lead_days": 14}, events=[event("over", 12, 400, lift=0.002)])
    assert ordered(solved(document)) <= 3


def test_orders_that_come_just_in_time_need_more_safety_stock():
    assert chain(*lumpy(2)).min_stock > chain(*lumpy(2), lane={"weekdays": ["mon"]}).min_stock


def test_a_burst_of_sales_fades():
    found = [chain([50] * 7 + [0] * quiet, days=84) for quiet in range(14, 64)]
    wanted = np.array([each.demand.sum() + each.min_stock[0] for each in found])
    assert wanted[0] < 700
    assert wanted[-15:].max() < 40
    # From day to day it may rise, as the burst comes to lie in one week or in two.
    assert (wanted[7:] < wanted[:-7]).all()


def test_no_days_safety_stock_is_above_max_stock():
    stock = {"max_stock": 10, "holding_cost": 1, "shortage_penalty": 9}
    assert chain(*lumpy(2), stock=stock, lane=weekly(2)).min_stock_by_day.max() == 10


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_a_plan_far_below_its_safety_stock_still_has_a_share(seed):
    events = [event("closed", -40, 20, lift=0), event("fair", 5, 3, lift=20)]
    sales = [*lumpy(seed, 90)[0], *[0] * 9]
    document = shop(sales, [0] * 60 + [1], review_days=3, item={"pack": 2.5}, stock={"shelf_life": 30}, events=events)
    assert evaluate(document, {"orders": []}).metrics["expected_share_served"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("item", "kept"), [({}, 365), ({"until": date_of(MONDAY + 20)}, 7)])
def test_bookings_do_not_double_what_may_be_left_over(item, kept):
    document = shop([1] * 70, service_level=0, item=item, demands=[row(day, 3.5) for day in (0, 3, 7, 10)])
    order = {
        "origin": "Mill",
        "destination": "Shop",
        "date": date_of(MONDAY),
        "lines": [{"item": "I0", "quantity": 1014}],
    }
    assert evaluate(document, {"orders": [order]}).costs["excess"] == pytest.approx(5 * (1000 - kept), abs=40)
