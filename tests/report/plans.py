"""Solutions made from given plans, so that no test of a report has to search."""

import re
from html import unescape

import supplysync
from supplysync.entry.export import export_solution
from supplysync.model.solution import Run
from tests.support import priced

ROUND = {
    "kind": "routing",
    "units": {"time": "minutes", "distance": "km", "money": "EUR"},
    "depots": [{"id": "D", "name": "Bakery", "x": 0, "y": 0, "loading_time": 10}],
    "customers": [
        {"id": "A", "name": "Café <Anna>", "x": 16, "y": 0, "demand": {"kg": 40}, "pickup": {"crates": 2}}
        | {
            "windows": [["06:30", "07:00"], ["09:00", "10:00"]],
            "service_time": 5,
            "metadata": {"address": "1 Mill St"},
        },
        {"id": "B", "x": 0, "y": 30, "demand": {"kg": 45, "crates": 1}},
        {"id": "P", "x": 0, "y": 20},
        {"id": "Q", "x": 0, "y": 40},
        {"id": "far", "x": 90, "y": 90, "demand": {"kg": 1}, "skip_penalty": 1},
    ],
    "shipments": [{"origin": "P", "destination": "Q", "load": {"kg": 3}}],
    "vehicle_types": [
        {"id": "van", "capacity": {"kg": 50, "crates": 5}, "speed": 60, "max_trips": 2, "returns": False}
        | {"breaks": [{"duration": 15, "earliest": "07:10", "latest": "07:30"}]}
    ],
}
STOPS = [{"id": "A"}, {"reload": True}, {"break": 1}, {"id": "P"}, {"id": "B"}, {"id": "Q"}]


def with_plan(document, plan):
    problem = supplysync.load_problem(document)
    found = supplysync.evaluate(problem, plan)
    assert found.feasible, found.violations
    return problem, supplysync.Solution(
        **found.model_dump(include={"objective", "costs", "metrics", "details"}),
        **dict.fromkeys(["lower_bound", "gap", "baseline"]),
        **{"parties": [], "reasons": [], "warnings": []},
        kind=problem.kind,
        status="feasible",
        plan=plan,
        run=Run(method="auto", seed=0, iterations=1, seconds=1, stopped_by="time_limit", trace=[], version="0"),
    )


def bakers_round():
    return with_plan(ROUND, {"routes": [{"vehicle_type": "van", "depot": "D", "departure": 360, "stops": STOPS}]})


def priced_plan(name):
    return with_plan(priced(name)["problem"], priced(name)["plan"])


def through(points, per_route):
    """Routes that visit the points in order."""
    customers = [{"id": f"C{n}", "name": f"Customer {n}", "demand": 1, **point} for n, point in enumerate(points)]
    depot = {"id": "D"} | {axis: value + 0.01 for axis, value in points[0].items()}
    stops = [{"id": each["id"], "quantity": 1} for each in customers]
    routes = [
        {"vehicle_type": "van", "depot": "D", "stops": stops[first : first + per_route]}
        for first in range(0, len(stops), per_route)
    ]
    vans = [{"id": "van", "capacity": per_route}]
    return with_plan(
        {"kind": "routing", "depots": [depot], "customers": customers, "vehicle_types": vans}, {"routes": routes}
    )


def report_text(problem, solution):
    page = export_solution(problem, solution, ".html").decode().partition("<body>")[2]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page)).split())
