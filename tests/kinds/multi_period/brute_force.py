"""Tiny problems, and their optimum by trying everything in exact arithmetic."""

from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

DAYS = 2
PLAIN = st.sampled_from([1, 0, 0, 2, 3, 7, 20])
WILD = st.one_of(PLAIN, PLAIN, st.sampled_from([1e-9, 1e-4, 1e5, 1e8, 1e12, 1e15]))


@st.composite
def tiny_problems(draw, money=WILD):
    def ids(letter):
        return [f"{letter}{number}" for number in range(draw(st.sampled_from([2, 1])))]

    def by_period(values):
        return [draw(values) for _ in range(periods)]

    periods, amount = draw(st.sampled_from([2, 1, 3])), st.sampled_from([2, 1, 0])
    suppliers, sites, stores = ids("S"), ids("W"), ids("R")
    weights = draw(st.sampled_from([[1], [0.25, 0.75], [0.5, 0.5], [0, 1]]))
    penalty = st.one_of(st.just(30), money)
    legs = [*product(suppliers, "M"), *product("M", sites), *product(sites, stores)]
    return {
        "kind": "multi_period",
        "periods": periods,
        "days_per_period": DAYS,
        "service_value": draw(money),
        "commit_suppliers": draw(st.booleans()),
        "scenarios": [{"id": f"s{number}", "probability": weight} for number, weight in enumerate(weights)],
        "suppliers": [
            {"id": id_, "startup_cost": by_period(money), "unit_cost": by_period(money), "capacity": by_period(amount)}
            for id_ in suppliers
        ],
        "manufacturers": [{"id": "M", "capacity": draw(st.sampled_from([1e15, 2, 3]))}],
        "distributors": [
            {
                "id": id_,
                "holding_cost": draw(money),
                "storage_capacity": draw(st.sampled_from([2, 1e15, 1, 0])),
                "initial_stock": draw(st.sampled_from([0, 0, 0, 1, 2])),
            }
            for id_ in sites
        ],
        "retailers": [
            {
                "id": id_,
                "due_day": draw(st.integers(0, 3)),
                "delay_penalty": draw(money),
                "shortage_penalty": draw(penalty),
            }
            for id_ in stores
        ],
        "lanes": [
            {"origin": a, "destination": b, "days": draw(st.sampled_from([0, 1, 0, 1, 2])), "unit_cost": draw(money)}
            for a, b in legs
        ],
        "demands": [
            {"scenario": f"s{number}", "period": period + 1, "retailer": store, "quantity": draw(amount)}
            for number, period, store in product(range(len(weights)), range(periods), stores)
        ],
    }


def best_outcome(problem, order=lambda cost, missed: (cost, missed)):
    """The first (cost, units not on time) in `order`, or None. With whole quantities, some best plan is whole."""
    tables = [
        (Fraction(scenario["probability"]), _by_startups(problem, scenario["id"], order))
        for scenario in problem["scenarios"]
    ]
    if not all(table for _, table in tables):
        return None
    prices = [
        _exact(each["startup_cost"][period]) for period in range(problem["periods"]) for each in problem["suppliers"]
    ]

    def best(group):
        found = []
        for started in product([0, 1], repeat=len(prices)):
            fixed, cost, missed = sum(map(int.__mul__, prices, started)), 0, 0
            for weight, table in group:
                fitting = [value for used, value in table.items() if all(map(int.__le__, used, started))]
                if not fitting:
                    break
                own = min(fitting, key=lambda value: order(*value))
                cost, missed = cost + weight * (own[0] + fixed), missed + weight * own[1]
            else:
                found.append((cost, missed))
        return min(found, key=lambda value: order(*value))

    parts = [best(tables)] if problem["commit_suppliers"] else [best([table]) for table in tables]
    return sum(cost for cost, _ in parts) / 10**9, sum(missed for _, missed in parts)


def _exact(money):
    return round(Fraction(money) * 10**9)


def _by_startups(problem, scenario, order):
    """The best outcome, start-up costs aside, for each choice of the suppliers that ship in each period."""
    sites = problem["distributors"]
    initial = tuple(site["initial_stock"] for site in sites)
    states, holding = {(initial, ()): (0, 0)}, [_exact(site["holding_cost"]) for site in sites]
    for period in range(problem["periods"]):
        limits = [site["storage_capacity"] for site in sites]
        limits = list(map(min, limits, initial)) if period == problem["periods"] - 1 else limits
        moves, following = _moves(problem, scenario, period, order), {}
        for ((stock, used), (cost, missed)), ((needed, change, shipping), extra) in product(states.items(), moves):
            after = tuple(map(int.__add__, stock, change))
            if all(map(int.__ge__, stock, needed)) and all(a <= b for a, b in zip(after, limits, strict=True)):
                value = cost + extra[0] + sum(map(int.__mul__, after, holding)), missed + extra[1]
                _keep(following, (after, used + shipping), value, order)
        states = following
    table = {}
    for (_, used), value in states.items():
        _keep(table, used, value, order)
    return table


def _moves(problem, scenario, period, order):
    """What a period can do: (opening stock needed, change in stock, suppliers that ship) with its outcome."""
    lanes = {(lane["origin"], lane["destination"]): lane for lane in problem["lanes"]}
    sites, service = [site["id"] for site in problem["distributors"]], _exact(problem["service_value"])
    supplies = []
    for supplier in problem["suppliers"]:
        first, capacity = lanes[supplier["id"], "M"], supplier["capacity"][period]
        price = _exact(supplier["unit_cost"][period]) + _exact(first["unit_cost"])
        units = [
            (site, first["days"] + lanes["M", site]["days"], 1, price + _exact(lanes["M", site]["unit_cost"]), 0)
            for site in sites
        ]
        units = [unit for unit in units if unit[1] <= DAYS]
        supplies.append({tuple(sorted(load)) for size in range(capacity + 1) for load in product(units, repeat=size)})
    demand = {(d["scenario"], d["period"], d["retailer"]): d["quantity"] for d in problem["demands"]}
    dispatches = []
    for store in problem["retailers"]:
        size = demand[scenario, period + 1, store["id"]]
        options = [(None, 0, 0, size * (_exact(store["shortage_penalty"]) + service), size)]
        for site, day in product(sites, range(DAYS + 1)):
            lane = lanes[site, store["id"]]
            late = day + lane["days"] > store["due_day"]
            price = _exact(lane["unit_cost"]) + late * (_exact(store["delay_penalty"]) + service)
            options.append((site, day, -size, size * price, size * late))
        dispatches.append(options)
    moves = {}
    for loads, sent in product(product(*supplies), product(*dispatches)):
        if sum(map(len, loads)) <= problem["manufacturers"][0]["capacity"]:
            events = [*(unit for load in loads for unit in load), *sent]
            levels = [
                [sum(e[2] for e in events if e[0] == site and e[1] <= day) for day in range(DAYS + 1)] for site in sites
            ]
            needed, change = tuple(max(0, -min(row)) for row in levels), tuple(row[-1] for row in levels)
            value = sum(event[3] for event in events), sum(event[4] for event in events)
            _keep(moves, (needed, change, tuple(int(bool(load)) for load in loads)), value, order)
    return list(moves.items())


def _keep(table, key, value, order):
    if key not in table or order(*value) < order(*table[key]):
        table[key] = value
