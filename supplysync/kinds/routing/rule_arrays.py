"""A working day's rules as the engine's arrays."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, floats, ints
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.model.pricing import clock_slack
from supplysync.vrp import rule_arrays as layout
from supplysync.vrp.arrays import MARGIN
from supplysync.vrp.rule_arrays import COLLECTED, DELIVERED, SHIPPED, Rules

_NO_LIMIT = 10**9


def needs_rules(problem: RoutingProblem) -> bool:
    """The plain search knows where routes end, and how fast each vehicle is, but none of these."""
    day, types = problem.day, problem.vehicle_types
    loads = len(day.measures) > 1 or day.pickup.any() or len(day.origins)
    access = day.pinned or not day.may_serve.all()
    times = day.ready.any() or any(len(windows) > 1 for windows in day.windows) or day.time_cost.any()
    shifts = any(each.earliest or each.latest is not None or each.breaks or each.max_trips > 1 for each in types)
    limits = any(each.max_stops is not None or each.max_distance is not None for each in types)
    # The plain search would wait at the end for the depot to open.
    shifts |= any(each.end_depot for each in types) and any(depot.earliest for depot in problem.depots)
    return bool(loads or access or times or shifts or limits or any(depot.loading_time for depot in problem.depots))


def rules_of(problem: RoutingProblem, order: Ints, nodes: int, ends: list[int | None]) -> Rules:
    """`order` has the customers in the engine's order, and `ends` each profile's last depot, if it has one."""
    day, types, count = problem.day, ints(vehicle for vehicle, _ in problem.fleet()), len(order)
    node = np.argsort(order)
    calls, amounts = np.zeros(nodes, layout.CALL), np.zeros((nodes, 3, len(day.measures)))
    calls["origin"] = calls["destination"] = np.arange(nodes)
    calls["origin"][node[day.destinations]], calls["destination"][node[day.origins]] = (
        node[day.origins],
        node[day.destinations],
    )
    calls["ready"][:count] = day.ready[order]
    for vehicle, customers in day.pinned:
        pinned = node[ints(customers)]
        calls["pinned"][pinned], calls["pinned_type"][pinned] = True, vehicle
        calls["pinned_after"][pinned] = np.append(-1, pinned)[:-1]
    windows = [day.windows[customer] for customer in order.tolist()]
    calls["end_window"][:count] = np.cumsum(ints(map(len, windows)))
    calls["first_window"][1:count] = calls["end_window"][: count - 1]
    amounts[:count, DELIVERED], amounts[:count, COLLECTED] = day.demand[order], day.pickup[order]
    amounts[node[day.origins], SHIPPED], amounts[node[day.destinations], SHIPPED] = (
        day.shipment_load,
        -day.shipment_load,
    )
    scale = _scales(amounts)
    breaks = [
        (pause.duration, pause.earliest, _widened(pause.latest))
        for vehicle in problem.vehicle_types
        for pause in vehicle.breaks
    ]
    return Rules(
        calls=calls,
        shifts=_shifts(problem, ends),
        amounts=amounts * scale,
        capacity=day.capacity[types] * scale * MARGIN,
        barred=np.ascontiguousarray(~day.may_serve[types][:, order].T),
        alone=np.zeros((count, len(types))),
        windows=np.array([(opens, _widened(closes)) for each in windows for opens, closes in each], np.float64),
        breaks=np.array(breaks, layout.BREAK),
    )


def _scales(amounts: Floats) -> Floats:
    """A lone measure keeps its unit, which splits and the cost of a load are in."""
    sizes = np.abs(amounts).max(axis=1)
    usual = sizes.sum(axis=0) / np.maximum(1, (sizes > 0).sum(axis=0))
    return np.asarray(1 / np.where((usual > 1e-100) & (len(usual) > 1), usual, 1))


def _widened(limit: float | None) -> float:
    return inf if limit is None else limit + clock_slack(limit) / 10


def _shifts(problem: RoutingProblem, ends: list[int | None]) -> Records:
    types, day = problem.vehicle_types, problem.day
    counts = ints(len(vehicle.breaks) for vehicle in types)
    several_windows = any(len(windows) > 1 for windows in day.windows)
    shifts = np.zeros(len(ends), layout.SHIFT)
    for shift, (number, start), end in zip(shifts, problem.fleet(), ends, strict=True):
        vehicle, depot = types[number], problem.depots[start]
        shift["opens"], shift["loading"] = max(vehicle.earliest or 0, depot.earliest or 0), depot.loading_time
        shift["closes"] = floats(
            map(_widened, [vehicle.latest, None if end is None else problem.depots[end].latest])
        ).min()
        shift["reloads_by"], shift["per_time"] = _widened(depot.latest), day.time_cost[number]
        shift["farthest"] = inf if vehicle.max_distance is None else vehicle.max_distance * MARGIN
        shift["most_visits"] = _NO_LIMIT if vehicle.max_stops is None else vehicle.max_stops
        shift["most_trips"], shift["first_break"], shift["breaks"] = (
            vehicle.max_trips,
            counts[:number].sum(),
            counts[number],
        )
        shift["irregular"] = several_windows or counts[number] > 0
        shift["clocked"] = shift["per_time"] > 0 or vehicle.max_duration is not None
    return shifts
