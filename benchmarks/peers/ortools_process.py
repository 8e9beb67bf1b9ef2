"""Solves plain arrays with OR-Tools. It runs as a script of its own, since OR-Tools brings another HiGHS than ours."""

import json
import sys
from itertools import pairwise
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2


def solve(day: dict[str, Any]) -> list[list[int]] | None:
    """Each vehicle's customers, by guided local search. The last place is the end of routes that do not return."""
    vehicles, legs, horizon = day["vehicles"], day["legs"], day["horizon"]
    manager = pywrapcp.RoutingIndexManager(
        len(legs), len(vehicles), *([v[end] for v in vehicles] for end in ("from", "to"))
    )
    model = pywrapcp.RoutingModel(manager)
    costs = {
        rate: model.RegisterTransitMatrix([[rate * leg for leg in row] for row in legs])
        for rate in {v["rate"] for v in vehicles}
    }
    spent = [[leg + service for leg in row] for row, service in zip(legs, day["service"], strict=True)]
    model.AddDimension(model.RegisterTransitMatrix(spent), horizon, horizon, False, "time")
    model.AddDimensionWithVehicleCapacity(
        model.RegisterTransitMatrix(legs), 0, [v["farthest"] for v in vehicles], True, "way"
    )
    _add_loads(model, day)
    clock = model.GetDimensionOrDie("time")
    for customer, (windows, able) in enumerate(zip(day["windows"], day["able"], strict=True)):
        start = clock.CumulVar(index := manager.NodeToIndex(customer))
        start.SetMin(windows[0][0])
        for (_, closes), (opens, _) in pairwise(windows):
            start.RemoveInterval(closes + 1, opens - 1)
        clock.SetCumulVarSoftUpperBound(index, windows[-1][1], day["late"][customer])
        model.VehicleVar(index).SetValues([-1, *able])
    for origin, destination in ([*map(manager.NodeToIndex, pair)] for pair in day["shipments"]):
        model.AddPickupAndDelivery(origin, destination)
        model.solver().Add(model.VehicleVar(origin) == model.VehicleVar(destination))
        model.solver().Add(clock.CumulVar(origin) <= clock.CumulVar(destination))
    for unused in set(range(len(day["windows"]), len(legs))) - {v[end] for v in vehicles for end in ("from", "to")}:
        model.AddDisjunction([manager.NodeToIndex(unused)], 0)
        model.ActiveVar(manager.NodeToIndex(unused)).SetValue(0)
    services = [day["service"][manager.IndexToNode(index)] for index in range(model.Size())]
    for number, vehicle in enumerate(vehicles):
        model.SetArcCostEvaluatorOfVehicle(costs[vehicle["rate"]], number)
        model.SetFixedCostOfVehicle(vehicle["fixed"], number)
        for end in (model.Start(number), model.End(number)):
            clock.CumulVar(end).SetRange(*vehicle["shift"])
        if breaks := [model.solver().FixedDurationIntervalVar(*each, False, "break") for each in vehicle["breaks"]]:
            clock.SetBreakIntervalsOfVehicle(breaks, number, services)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    settings.time_limit.FromMilliseconds(round(1000 * day["seconds"]))
    if not (found := model.SolveWithParameters(settings)):
        return None
    routes: list[list[int]] = [[] for _ in vehicles]
    for number, route in enumerate(routes):
        index = model.Start(number)
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
    return routes


def _add_loads(model: Any, day: dict[str, Any]) -> None:
    """One dimension sums what a vehicle must load, and another follows what it has on board."""
    for number, (delivered, change, capacity) in enumerate(day["loads"]):
        for name, amounts, from_zero in (("delivered", delivered, True), ("load", change, False)):
            transit = model.RegisterUnaryTransitVector(amounts)
            model.AddDimensionWithVehicleCapacity(transit, 0, capacity, from_zero, f"{name} {number}")
        total, load = (model.GetDimensionOrDie(f"{name} {number}") for name in ("delivered", "load"))
        for vehicle in range(len(capacity)):
            model.solver().Add(load.CumulVar(model.Start(vehicle)) == total.CumulVar(model.End(vehicle)))


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
