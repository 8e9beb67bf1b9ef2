"""An instance's working day as the rules' arrays."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, ints
from supplysync.model.pricing import clock_slack
from supplysync.vrp.arrays import MARGIN
from supplysync.vrp.instance import Instance, no_terms
from supplysync.vrp.rule_arrays import BREAK, CALL, COLLECTED, DELIVERED, SHIFT, SHIPPED, Rules

NO_LIMIT = 10**9


def needs_rules(instance: Instance) -> bool:
    """The plain search knows where routes end, and how fast each vehicle is, but none of these."""
    types, depots = instance.vehicle_types, instance.depots
    loads = instance.capacity.shape[1] > 1 or instance.pickup.any() or len(instance.origins)
    access = instance.pinned or not instance.may_serve.all()
    times = instance.ready.any() or _has_several_windows(instance) or any(each.cost_per_time for each in types)
    shifts = any(each.opens or each.closes < inf or each.breaks or each.max_trips > 1 for each in types)
    limits = any(min(each.max_stops, each.max_distance) < inf for each in types)
    # The plain search would wait at the end for the depot to open.
    shifts |= any(each.end_depot is not None for each in types) and any(depot.opens for depot in depots)
    terms = instance.terms["change_cost"].any() or (instance.terms["most_visits"] < inf).any()
    return bool(
        instance.needs_timetable
        or terms
        or loads
        or access
        or times
        or shifts
        or limits
        or any(depot.loading_time for depot in depots)
    )


def _has_several_windows(instance: Instance) -> bool:
    return max(map(len, instance.windows)) > 1


def rules_of(instance: Instance, order: Ints, nodes: int) -> Rules:
    """`order` has the customers in the engine's order."""
    types, count, node = ints(profile.type for profile in instance.profiles), len(order), np.argsort(order)
    origins, destinations = node[instance.origins], node[instance.destinations]
    calls, amounts = np.zeros(nodes, CALL), np.zeros((nodes, 3, instance.capacity.shape[1]))
    calls["origin"] = calls["destination"] = np.arange(nodes)
    calls["origin"][destinations], calls["destination"][origins] = origins, destinations
    calls["ready"][:count] = instance.ready[order]
    for vehicle, customers in instance.pinned:
        pinned = node[customers]
        calls["pinned"][pinned], calls["pinned_type"][pinned] = True, vehicle
        calls["pinned_after"][pinned] = np.append(-1, pinned)[:-1]
    windows = [instance.windows[customer] for customer in order.tolist()]
    calls["end_window"][:count] = np.cumsum(ints(map(len, windows)))
    calls["first_window"][1:count] = calls["end_window"][: count - 1]
    amounts[:count, DELIVERED], amounts[:count, COLLECTED] = instance.demand[order], instance.pickup[order]
    amounts[origins, SHIPPED], amounts[destinations, SHIPPED] = instance.shipment_load, -instance.shipment_load
    calls["on_board"][:count], calls["needs_loading"][:count] = (
        instance.carrier[order] >= 0,
        instance.needs_loading[order],
    )
    terms, on_board = no_terms(nodes), np.zeros(instance.capacity.shape)
    terms[: len(instance.terms)] = np.append(instance.terms[order], instance.terms[count:])
    for number, start in instance.starts.items():
        on_board[number] = instance.demand[ints(start.on_board)].sum(axis=0) + start.carrying
    scale, breaks = (
        _scales(amounts),
        [pair for each in instance.vehicle_types for pair in zip(each.breaks, each.overtaken, strict=True)],
    )
    return Rules(
        calls=calls,
        shifts=_shifts(instance),
        amounts=amounts * scale,
        capacity=instance.capacity[types] * scale * MARGIN,
        barred=np.ascontiguousarray(~instance.may_serve[types][:, order].T),
        alone=np.zeros((count, len(types))),
        windows=np.array([(opens, widened(closes), closes) for each in windows for opens, closes in each], np.float64),
        breaks=np.array([(*each[:2], widened(each.latest), *each[2:], flag) for each, flag in breaks], BREAK),
        terms=terms,
        traffic=np.array(instance.traffic, np.float64).reshape(-1, 2),
        several_windows=_has_several_windows(instance),
        on_board=on_board[types] * scale,
    )


def _scales(amounts: Floats) -> Floats:
    """A lone measure keeps its unit, which splits and the cost of a load are in."""
    sizes = np.abs(amounts).max(axis=1)
    usual = sizes.sum(axis=0) / np.maximum(1, (sizes > 0).sum(axis=0))
    return np.asarray(1 / np.where((usual > 1e-100) & (len(usual) > 1), usual, 1))


def widened(time: float) -> float:
    """As by `MARGIN`, for a limit on the clock."""
    return time + clock_slack(time) / 10


def _shifts(instance: Instance) -> Records:
    shifts, several_windows = np.zeros(len(instance.profiles), SHIFT), _has_several_windows(instance)
    counts = ints(len(vehicle.breaks) for vehicle in instance.vehicle_types)
    for shift, (number, start, end) in zip(shifts, instance.profiles, strict=True):
        vehicle, depot = instance.vehicle_types[number], instance.depots[start]
        shift["opens"], shift["loading"] = max(vehicle.opens, 0 if vehicle.start else depot.opens), depot.loading_time
        shift["closes"] = widened(min(vehicle.closes, inf if end is None else instance.depots[end].closes))
        shift["reloads_by"], shift["per_time"] = widened(depot.closes), vehicle.cost_per_time
        shift["farthest"] = vehicle.max_distance * MARGIN
        shift["most_visits"], shift["most_trips"] = (
            min(vehicle.max_stops + bool(vehicle.start), NO_LIMIT),
            vehicle.max_trips,
        )
        shift["first_break"], shift["breaks"] = counts[:number].sum(), counts[number]
        shift["irregular"] = (
            (several_windows or counts[number] > 0) and instance.is_timed and not instance.needs_timetable
        )
        is_priced = vehicle.cost_per_time or vehicle.overtime_cost or instance.longest_route_cost
        shift["clocked"], shift["under_way"] = bool(is_priced) or vehicle.max_duration < inf, bool(vehicle.start)
        shift["overtime_after"], shift["per_overtime"] = vehicle.overtime_after, vehicle.overtime_cost
        shift["reloads_from"] = depot.opens
    shifts["haste"] = instance.terms["late_cost"].mean() or 1.0
    return shifts
