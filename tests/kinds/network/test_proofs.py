import itertools
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import supplysync
from supplysync.timetable.cycles import divisors
from supplysync.timetable.production import Production
from tests.proofs import assert_claims_hold, one_of, runs
from tests.support import fault, solve_checked


@st.composite
def problems(draw, *, limits=True):
    def place(id_, **choices):
        fields = {"x": st.integers(0, 9), "y": st.integers(0, 9)} | choices
        return {"id": id_, **draw(st.fixed_dictionaries(fields))}

    costs = {"order_cost": one_of(5, 0, 1.7, 50), "holding_cost": one_of(1, 0, 0.1)}
    sites, shops = draw(one_of((2, 3), (1, 1), (1, 3), (3, 3), (2, 2), (2, 4)))
    retailers = [place(f"R{n}", demand_rate=one_of(7, 0, 2, 3.3, 6), **costs) for n in range(shops)]
    warehouses = [place(f"W{n}", operating_cost=one_of(1, 0, 4), **costs) for n in range(sites)]
    rates = [retailer["demand_rate"] for retailer in retailers]
    if limits:
        retailers[0] |= draw(one_of({}, {"min_cycle": 2}, {"max_cycle": 1}, {"min_cycle": 3, "max_cycle": 3}))
        # Enough in total, but often not for any packing.
        tight = max(*rates, sum(rates) / sites)
        for warehouse in warehouses:
            warehouse["max_throughput"] = draw(one_of(None, tight, tight, tight + 2, sum(rates)))
    travel = {}
    if limits and sites > 1 and shops > 1 and draw(one_of(False, False, True)):
        ids = ["M", *(row["id"] for row in warehouses + retailers)]
        lengths = [
            [None if (a, b) == ("W0", "R0") else abs(i - j) for j, b in enumerate(ids)] for i, a in enumerate(ids)
        ]
        travel = {"ids": ids, "distances": lengths}
    rate = (sum(rates) or 1) * draw(one_of(2.5, 1.001, 1.1, 8, 1e6))
    return {
        "kind": "network",
        "manufacturer": place("M", setup_cost=one_of(40, 0, 200), holding_cost=one_of(2, 0, 0.2))
        | {"production_rate": rate},
        "warehouses": warehouses,
        "retailers": retailers,
        "cost_per_distance": draw(one_of(1, 0, 5)),
        "dwell_days": draw(one_of(1, 0, 3)),
        "travel": travel,
        "max_horizon": {1: 12, 2: 6, 3: 4}[sites],
    }


def cheapest_service(problem, site, cycle, shop):
    """A retailer's cost under a warehouse with this cycle, and its own cycle."""
    if problem.legs[1][site, shop] == inf:
        return inf, 0
    retailer, held = problem.retailers[shop], problem.warehouses[site].holding_cost
    per_delivery = retailer.order_cost + problem.cost_per_distance * problem.legs[1][site, shop]
    freight = problem.cost_per_unit_distance * (problem.legs[0][site] + problem.legs[1][site, shop])

    def cost(own):
        stock = retailer.holding_cost * own / 2 + held * (problem.dwell_days + (cycle - own) / 2)
        return per_delivery / own + retailer.demand_rate * (stock + freight)

    allowed = [own for own in divisors(cycle) if (retailer.min_cycle or 1) <= own <= (retailer.max_cycle or own)]
    return min(((cost(own), own) for own in allowed), default=(inf, 0))


def brute_force(problem):
    plans, factory, shops = {}, problem.manufacturer, range(len(problem.retailers))
    assignments = itertools.product(range(len(problem.warehouses)), repeat=len(shops))
    for sites, period in itertools.product(assignments, range(1, problem.max_horizon + 1)):
        loads = {w: sum(problem.retailers[shop].demand_rate for shop in shops if sites[shop] == w) for w in sites}
        if any(load > problem.capacities[site] * (1 + 1e-12) for site, load in loads.items()):
            continue
        idle = [site for number, site in enumerate(problem.warehouses) if site.must_open and number not in loads]
        if len(loads) + len(idle) > (problem.max_warehouses or inf):
            continue
        for cycles in itertools.product(divisors(period), repeat=len(loads)):
            cycle_of = dict(zip(loads, cycles, strict=True))
            services = [cheapest_service(problem, sites[shop], cycle_of[sites[shop]], shop) for shop in shops]
            cost = factory.setup_cost / period + sum(own for own, _ in services)
            cost += sum(site.operating_cost for site in idle)
            for site, cycle in cycle_of.items():
                warehouse, trip = problem.warehouses[site], problem.cost_per_distance * problem.legs[0][site]
                cost += warehouse.operating_cost + (warehouse.order_cost + trip) / cycle
            retailers = [{"id": f"R{n}", "warehouse": f"W{sites[n]}", "cycle": services[n][1]} for n in shops]
            for firsts in itertools.product(*map(range, cycles)) if cost < inf else []:
                outflow = [0.0] * period
                warehouses = [{"id": site.id, "cycle": 1, "first_delivery": 1} for site in idle]
                for site, cycle, first in zip(loads, cycles, firsts, strict=True):
                    warehouses.append({"id": f"W{site}", "cycle": cycle, "first_delivery": first + 1})
                    for day in range(first, period, cycle):
                        outflow[day] += loads[site] * cycle
                stock = Production.schedule(outflow, period, factory.production_rate).mean_stock
                plan = {"production_cycle": period, "warehouses": warehouses, "retailers": retailers}
                plans[cost + factory.holding_cost * stock] = plan
    return plans


@settings(max_examples=45)
@given(problems(), runs(), runs())
def test_every_claim_holds_against_brute_force(document, one, other):
    problem = supplysync.load_problem(document)
    plans = brute_force(problem)
    assert_claims_hold(problem, plans, one)
    assert_claims_hold(problem, plans, other)


@settings(max_examples=8)
@given(problems(limits=False), runs("ga", "sa", "gasa"))
def test_published_methods_claim_nothing(document, run):
    problem = supplysync.load_problem(document)
    assert_claims_hold(problem, brute_force(problem), run)


@st.composite
def with_existing_sites(draw, documents):
    document = draw(documents.filter(lambda document: len(document["warehouses"]) > 1))
    for warehouse in document["warehouses"]:
        warehouse["must_open"] = draw(one_of(False, False, True))
    return document | {"max_warehouses": draw(one_of(2, 1, None)), "cost_per_unit_distance": draw(one_of(0.3, 0, 4))}


def assert_refused_or_solved(document, *runs):
    unlimited = supplysync.load_problem(document | {"max_warehouses": None})
    plans = brute_force(unlimited.model_copy(update={"max_warehouses": document["max_warehouses"]}))
    try:
        problem = supplysync.load_problem(document)
    except supplysync.InvalidInput:
        assert not plans
        return
    for run in runs:
        assert_claims_hold(problem, plans, run)


@settings(max_examples=45)
@given(with_existing_sites(problems()), runs(), runs())
def test_every_claim_holds_with_sites_that_exist(document, one, other):
    assert_refused_or_solved(document, one, other)


@settings(max_examples=15)
@given(with_existing_sites(problems(limits=False)), runs("ga", "sa", "gasa"))
def test_published_methods_obey_sites_that_exist(document, run):
    assert_refused_or_solved(document, run)


@pytest.mark.parametrize("seed", range(10))
def test_a_lone_warehouse_is_supplied_on_day_one(seed):
    solution = solve_checked(fault("network-false-optimal"), seed=seed)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(435))
