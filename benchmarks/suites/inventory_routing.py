import csv
import json
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from threading import Event

import numpy as np

import supplysync
from benchmarks.generate_tanks import tanks
from benchmarks.measuring import NO_PUBLIC, Document, Table, above, at_scale, percent, timed, timed_alone
from supplysync.kinds.inventory_routing.baseline import call_ins
from supplysync.kinds.inventory_routing.plans import to_plan
from supplysync.kinds.inventory_routing.schema import InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.model.dates import date_of, day_number
from supplysync.search.budget import Budget

_SECONDS = {"S": 10, "L": 60}
_CUSTOMERS, _PAST, _REPLAYED, _AHEAD, _STEPS = 60, 84, 90, 14, 15_000
_SPREAD = 0.4  # of a day's demand


def run(public: Path | None) -> Iterator[Table]:
    table = Table("Random tanks from `benchmarks/generate_tanks.py`, over 28 days, with 5 s.")
    for customers in (200, 2000):
        table.add({"customers": customers} | at_scale(timed_alone(tanks(customers), 5)))
    yield table
    table = Table(
        f"A replay of {_REPLAYED} days for {_CUSTOMERS} such customers, whose daily demand varies by {_SPREAD:.0%}. "
        "Each morning both rules know the levels and the past demand, and have the same safety stocks. The plan "
        f"looks {_AHEAD} days ahead, with {_STEPS:,} iterations, and only its first day is driven."
    )
    for name, rule in (("each customer calls", _called), ("planned", _planned)):
        table.add({"rule": name} | replay(rule))
    yield table
    yield _public(public) if public else Table(NO_PUBLIC)


def _public(public: Path) -> Table:
    table = Table(
        f"The cases of Archetti and others, as in the 2022 DIMACS challenge, with {_SECONDS['S']} s for the small (S) "
        f"and {_SECONDS['L']} s for the large (L)."
    )
    with (public / "inventory-routing.csv").open() as file:
        for known in csv.DictReader(file):
            name = Path(known["file"]).stem
            solution, wall, _ = timed(json.loads((public / known["file"]).read_text()), _SECONDS[name[0]])
            row = {"case": name, "above best known": above(solution.objective, float(known["best_known"]))}
            table.add(
                row | {"gap": "optimal" if solution.status == "optimal" else percent(solution.gap), "wall, s": wall}
            )
    return table


def _called(problem: InventoryRoutingProblem) -> InventoryRoutingPlan:
    budget = Budget(supplysync.Options(time_limit=60), Event(), lambda: None)
    return to_plan(problem, call_ins(problem, budget, np.random.default_rng(0), days=1) or [])


def _planned(problem: InventoryRoutingProblem) -> InventoryRoutingPlan:
    solution = supplysync.solve(problem, max_iterations=_STEPS, time_limit=60)
    return InventoryRoutingPlan.model_validate(solution.partial.plan if solution.partial else solution.plan)


def replay(rule: Callable[[InventoryRoutingProblem], InventoryRoutingPlan], seed: int = 0) -> Document:
    document, totals = tanks(_CUSTOMERS, _AHEAD, seed), Counter[str]()
    customers, first = document["customers"], day_number(document["start_date"]) - _PAST
    rates, level = (np.array([each.pop(name) for each in customers], float) for name in ("demand_rate", "on_hand"))
    used = (rates * np.random.default_rng(seed).gamma(_SPREAD**-2, _SPREAD**2, (_PAST + _REPLAYED, len(rates)))).round()
    history = [
        {"customer": each["id"], "date": date_of(first + day), "quantity": units}
        for day, row in enumerate(used.tolist())
        for each, units in zip(customers, row, strict=True)
    ]
    for day in range(_PAST, len(used)):
        now = [
            each | {"on_hand": units, "shortage_penalty": 20}
            for each, units in zip(customers, level.tolist(), strict=True)
        ]
        today = {"start_date": date_of(first + day), "customers": now, "history": history[: day * len(now)]}
        problem = InventoryRoutingProblem.model_validate(document | today)
        routes = [route for route in rule(problem).routes if route.date == problem.start_date]
        metrics = supplysync.evaluate(problem, InventoryRoutingPlan(routes=routes).model_dump()).metrics
        totals.update({name: round(metrics[name]) for name in ("distance", "routes", "visits", "delivered")})
        for stop in (stop for route in routes for stop in route.stops):
            level[problem.tanks.numbers[stop.id]] += stop.quantity
        totals.update(
            {"days run dry": int((level < used[day]).sum()), "lost": round(np.maximum(used[day] - level, 0).sum())}
        )
        level = np.maximum(level - used[day], 0)
    return dict(totals)
