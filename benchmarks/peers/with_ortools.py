"""A generated day with soft windows in OR-Tools. Its numbers must be whole, and its time must be its distance."""

import json
import os
import subprocess
import sys
from math import inf
from pathlib import Path

import numpy as np

from benchmarks.measuring import Document
from benchmarks.peers.scale import shift
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import Route, whole_visit
from supplysync.kinds.routing.timing import best_timing
from supplysync.vrp.instance import Profile

_FOLDER = Path(__file__).parents[2] / ".venv" / "ortools"
_NEVER = 10**6


def can_state(problem: RoutingProblem) -> bool:
    """It has no reloads."""
    return all(each.max_trips == 1 for each in problem.vehicle_types)


def solve(problem: RoutingProblem, seconds: float) -> list[Document]:
    """Its routes get our best departures and breaks. One that cannot be timed is left out, so its plan fails."""
    fleet = [each for each in problem.day.profiles for _ in range(problem.vehicle_types[each.type].count or 0)]
    script, settings = Path(__file__).with_name("ortools_process.py"), os.environ | {"PYTHONPATH": str(_FOLDER)}
    text = json.dumps(_arrays(problem, fleet) | {"seconds": seconds})
    answer = subprocess.run(
        [sys.executable, script], input=text, env=settings, text=True, capture_output=True, check=True
    )
    routes = []
    for (number, depot, _), customers in zip(fleet, json.loads(answer.stdout) or [], strict=False):
        stops = [whole_visit(problem.customers[each]) for each in customers]
        route = Route(vehicle_type=problem.vehicle_types[number].id, depot=problem.depots[depot].id, stops=[*stops])
        if stops and (timed := best_timing(problem, route, floor=0)):
            routes.append(timed.route.model_dump())
    return routes


def _whole(value: float) -> int:
    return round(value) if value < inf else _NEVER


def _arrays(problem: RoutingProblem, fleet: list[Profile]) -> Document:
    day, count, more = problem.day, problem.day.customers, (0, len(problem.depots) + 1)
    types = [day.vehicle_types[each.type] for each in fleet]
    change = day.pickup - day.demand
    change[day.origins] += day.shipment_load
    change[day.destinations] -= day.shipment_load
    loads = [
        (day.demand[:, at], change[:, at], [each.capacity[at] for each in types]) for at in range(len(day.measures))
    ]
    loads += [(np.ones(count), -np.ones(count), [each.max_stops for each in types])] * any(
        t.max_stops < inf for t in types
    )
    vehicles = [
        {
            "from": count + depot,
            "to": count + (len(problem.depots) if end is None else end),
            "rate": _whole(own.cost_per_distance),
            "fixed": _whole(own.fixed_cost),
            "farthest": _whole(own.max_distance),
            "shift": [*map(_whole, shift(problem, problem.vehicle_types[number], depot))],
            "breaks": [[*map(_whole, (each.earliest, each.latest, each.duration))] for each in own.breaks],
        }
        for (number, depot, end), own in zip(fleet, types, strict=True)
    ]
    return {
        "vehicles": vehicles,
        "horizon": _NEVER,
        "legs": np.pad(problem.geography.matrix(), (0, 1)).astype(int).tolist(),
        "service": np.pad(day.service, more).astype(int).tolist(),
        "windows": [[[*map(_whole, window)] for window in each.open_times] for each in problem.customers],
        "late": day.terms["late_cost"][:count].astype(int).tolist(),
        "able": [np.flatnonzero(able).tolist() for able in day.may_serve[[each.type for each in fleet]].T],
        "shipments": np.column_stack([day.origins, day.destinations]).tolist(),
        "loads": [
            [*([*map(_whole, np.pad(each, more))] for each in rows), [*map(_whole, held)]] for *rows, held in loads
        ],
    }
