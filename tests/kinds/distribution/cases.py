"""A week at one warehouse and its shop, small enough to check by eye."""

import supplysync
from supplysync.kinds.registry import KINDS
from supplysync.search.incumbent import Search
from tests.support import changed

MON, TUE, WED, THU, FRI, SAT, SUN = WEEK = [f"2027-01-{day:02}" for day in range(4, 11)]

# The warehouse W sells 2 nuts a day, and has enough for three days. The shop R sells nothing.
BASE = {
    "kind": "distribution",
    "start_date": MON,
    "days": 7,
    "holding_rate": 0,
    "items": [{"id": "nut", "value": 10}, {"id": "oil", "value": 4, "size": 3}],
    "suppliers": [{"id": "S"}],
    "sites": [{"id": "W"}, {"id": "R"}],
    "stocks": [
        {"site": "W", "item": "nut", "on_hand": 6, "demand_rate": 2},
        {"site": "W", "item": "oil"},
        {"site": "R", "item": "nut"},
    ],
    "lanes": [{"origin": "S", "destination": "W", "lead_days": 2}, {"origin": "W", "destination": "R", "lead_days": 1}],
    "offers": [{"supplier": "S", "item": "nut"}, {"supplier": "S", "item": "oil"}],
}


def week(changes=None):
    return changed(BASE, changes or {})


def pinned(document, forecasts=()):
    """Planned for just its `days`, however long its lead times, and with these forecasts."""
    basis = supplysync.load_problem(document | {"fixed": [], "fixed_productions": []}).basis
    derived = {"horizon": {"basis": basis, "days": document["days"]}}
    if forecasts:
        derived["forecasts"] = {"basis": basis, "forecasts": list(forecasts)}
    return document | {"derived": derived}


def forecast(site, item, by_day, min_stock_by_day, later_rate=None):
    usual = {"rate": sum(by_day) / len(by_day), "min_stock": sum(min_stock_by_day) / len(by_day)}
    daily = {"by_day": by_day, "min_stock_by_day": min_stock_by_day, "later_rate": later_rate}
    return {"site": site, "item": item, "daily_error": 0, "history_days": 28} | usual | daily


def order(way, date, **quantities):
    """`way` is two letters, such as SW."""
    lines = [{"item": item, "quantity": quantity} for item, quantity in quantities.items()]
    return {"origin": way[0], "destination": way[1], "date": date, "lines": lines}


def row(date, quantity, site="W", item="nut"):
    return {"site": site, "item": item, "date": date, "quantity": quantity}


def with_plan(document, *orders):
    """The problem, and a solution that holds just these orders."""
    problem, kind = supplysync.load_problem(document), KINDS["distribution"]
    search = Search(problem, kind.evaluate, supplysync.Options())
    search.start_from(kind.plan.model_validate({"orders": list(orders)}))
    assert search.initial_plan, search.warnings
    return problem, search.solution()
