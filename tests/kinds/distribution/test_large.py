"""What large problems rely on, tried on small ones: pieces, the bound by bundles, and days that fit together."""

import numpy as np
import pytest

import supplysync
from benchmarks import generate
from supplysync.kinds.distribution.arrays import network_of
from supplysync.kinds.distribution.bound import bundled
from supplysync.kinds.distribution.pieces import independent_parts, piece_of
from supplysync.kinds.distribution.search.annealer import Annealer
from tests.kinds.distribution.cases import week
from tests.kinds.distribution.random_chains import random_chain, random_terms
from tests.support import assert_refused, solve_checked, unhurried_budget


@pytest.mark.parametrize("draw", [random_chain, random_terms])
@pytest.mark.parametrize("seed", range(40))
def test_the_bundles_bound_no_more_than_a_plan_costs(draw, seed, monkeypatch):
    problem = supplysync.load_problem(draw(seed, days=4, items=2))
    solution, network = supplysync.solve(problem, max_iterations=300), network_of(problem.chain)
    monkeypatch.setattr(bundled, "bundles", lambda *_: [np.flatnonzero(network.stocks["item"] == n) for n in (0, 1)])
    if solution.plan and len(set(network.stocks["item"][network.links["stock"][network.usable.any(axis=1)]])) == 2:
        assert bundled.Bundled(network).run(60, unhurried_budget()) <= solution.objective * (1 + 1e-6) + 1e-9


def copies(document, count):
    def renamed(row, number):
        names = ("id", "site", "item", "origin", "destination", "supplier")
        return row | {name: f"{row[name]}-{number}" for name in names if name in row}

    tables = {name: rows for name, rows in document.items() if isinstance(rows, list)}
    return document | {name: [renamed(row, n) for n in range(count) for row in rows] for name, rows in tables.items()}


def test_the_parts_costs_add_up():
    network = network_of(supplysync.load_problem(copies(generate.distribution(3, 3, 14), 3)).chain)
    parts, plan = independent_parts(network), 6.0 * network.usable * (network.links["origin"] < 0)[:, None]

    def cost(own, quantities):
        (annealer := Annealer(own, np.random.default_rng(0))).start_from(quantities)
        return annealer.cost

    pieces = [piece_of(network, rows) for rows in parts]
    assert len(parts) >= 3
    assert sum(cost(each.network, plan[each.links]) for each in pieces) == pytest.approx(cost(network, plan))


@pytest.mark.parametrize("threads", [1, 2])
def test_copies_that_share_nothing_are_each_proved(threads):
    one = generate.distribution(2, 2, 10)
    alone, together = (solve_checked(each, time_limit=60, threads=threads) for each in (one, copies(one, 20)))
    assert (together.status, together.objective) == ("optimal", pytest.approx(20 * alone.objective, rel=2e-4))


def slow_mover(**changes):
    stocks = [{"site": "W", "item": "nut", "on_hand": 9, "demand_rate": 0.1, "min_stock": 4}]
    lanes = [{"origin": "S", "destination": "W"}]
    return week({"days": 180, "holding_rate": 0.25, "items.0.pack": 6, "stocks": stocks, "lanes": lanes} | changes)


def test_the_first_plan_lets_one_pack_last_for_many_deliveries():
    solution = solve_checked(slow_mover(), max_iterations=1)
    assert solution.run.trace[0][1] == pytest.approx(solve_checked(slow_mover(), max_iterations=500).objective)


def test_goods_reach_the_hub_just_before_they_leave_it():
    shops = ["R1", "R2", "R3"]
    document = week(
        {
            "days": 84,
            "sites": [{"id": id_} for id_ in ["W", *shops]],
            "stocks": [{"site": "W", "item": "nut", "holding_cost": 0.1}]
            + [{"site": id_, "item": "nut", "holding_cost": 0.1, "demand_rate": 2, "on_hand": 20} for id_ in shops],
            "lanes": [{"origin": "S", "destination": "W", "order_cost": 20}]
            + [{"origin": "W", "destination": id_, "order_cost": 15} for id_ in shops],
        }
    )
    hub = solve_checked(document, max_iterations=1).details["stocks"][0]
    assert hub["leaving"] > 0
    assert not any(hub["closing"])


def test_a_limit_that_is_too_short_is_said_with_one_that_suits():
    solution = solve_checked(generate.distribution(50, 5), time_limit=1e-3)
    assert any("was too short" in each and "A time_limit of 1 s suits" in each for each in solution.warnings)


def test_a_chain_of_very_many_sites_is_refused():
    ids = [f"W{number}" for number in range(1200)]
    lanes = [{"origin": one, "destination": two} for one, two in zip(["S", *ids], ids, strict=False)]
    stocks = [{"site": id_, "item": "nut", "demand_rate": 1} for id_ in ids]
    assert_refused(
        week({"sites": [{"id": id_} for id_ in ids], "lanes": lanes, "stocks": stocks}), "/lanes", "100 sites"
    )


@pytest.mark.parametrize("table", ["history", "demands"])
def test_many_empty_rows_are_refused_at_the_first(table):
    assert_refused(week() | {table: [{}] * 500_000}, f"/{table}/0/site", "is required")
