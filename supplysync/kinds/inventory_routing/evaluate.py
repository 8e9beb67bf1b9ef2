"""Checks and prices an inventory routing plan."""

from collections import Counter
from math import fsum, isclose
from typing import Any, NamedTuple

import numpy as np
import scipy

from supplysync.jit.arrays import Floats
from supplysync.kinds.inventory_routing.details import FillDetail, FillRouteDetail, TankDetail
from supplysync.kinds.inventory_routing.inputs import Tanker
from supplysync.kinds.inventory_routing.schema import FillRoute, InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.kinds.inventory_routing.tanks import BELOW_MIN, Levels, Tanks
from supplysync.kinds.inventory_routing.trips import Times, lateness, times_of
from supplysync.model.dates import day_number
from supplysync.model.details import party_costs
from supplysync.model.pricing import TOLERANCE, Ledger, Pricing, all_allowed, all_known, exceeds

COSTS = ("fixed", "distance", "holding", "depot_holding", "below_min", "shortage")
_MOST_OF_A_RULE = 100


class _Driven(NamedTuple):
    route: FillRoute
    day: int
    vehicle: Tanker
    stops: list[int]
    distance: float
    times: Times | None


def evaluate_inventory_routing(
    problem: InventoryRoutingProblem, plan: InventoryRoutingPlan, *, detailed: bool = True
) -> Pricing:
    pricing, tanks, types = Pricing(), problem.tanks, {each.id: each for each in problem.vehicle_types}
    found = [_drive(problem, pricing, f"/routes/{index}", route, types) for index, route in enumerate(plan.routes)]
    if len(routes := [each for each in found if each]) < len(found):
        return pricing
    delivered = _deliveries(tanks, pricing, routes)
    for (day, id_), used in Counter((each.day, each.vehicle.id) for each in routes).items():
        if (count := types[id_].count) is not None and used > count:
            pricing.violate(
                "count", "/routes", f"{tanks.dates[day]} has {used} routes of {id_!r}, of which there are {count}"
            )
    levels, depot = tanks.follow(delivered), tanks.supply - np.cumsum(delivered.sum(axis=0))
    _check_stocks(tanks, pricing, delivered, levels, depot)
    pricing.ledger = _ledger(tanks, routes, levels, depot)
    if detailed:
        _describe(tanks, pricing, routes, delivered, levels)
        pricing.details["depot_closing"] = None if np.isinf(depot[0]) else _tidy(np.maximum(depot, 0))
        pricing.details["parties"] = party_costs(pricing.ledger)
    return pricing


def _drive(
    problem: InventoryRoutingProblem, pricing: Pricing, pointer: str, route: FillRoute, types: dict[str, Tanker]
) -> _Driven | None:
    """None if it cannot be priced."""
    tanks, label, day = problem.tanks, pointer[1:], day_number(route.date) - problem.tanks.start
    named = [(f"stops/{at}/id", stop.id, tanks.numbers) for at, stop in enumerate(route.stops)]
    if not all_known(pricing, pointer, [("vehicle_type", route.vehicle_type, types), *named]):
        return None
    if not 0 <= day < tanks.days:
        pricing.violate("horizon", f"{pointer}/date", f"{label} is outside {tanks.dates[0]} to {tanks.dates[-1]}")
        return None
    if not route.stops:
        pricing.violate("empty", f"{pointer}/stops", f"{label} has no stops")
        return None
    vehicle, stops = types[route.vehicle_type], [tanks.numbers[stop.id] for stop in route.stops]
    ends = [tanks.depot, *stops], [*stops, tanks.depot]
    legs = problem.geography.distance(*ends).tolist()
    if not all_allowed(
        pricing, pointer, [problem.depot.id, *(stop.id for stop in route.stops), problem.depot.id], legs
    ):
        return None
    if not tanks.is_open[tanks.depot, day]:
        pricing.violate("closed", f"{pointer}/date", f"{label}: the depot is closed on {route.date}")
    if exceeds(load := fsum(stop.quantity for stop in route.stops), vehicle.capacity):
        detail = f"{label} carries {load:.10g}, above the capacity of {vehicle.id!r}, {vehicle.capacity:.10g}"
        pricing.violate("capacity", pointer, detail)
    times, customers = None, [problem.customers[number] for number in stops]
    if problem.has_times:
        times = times_of(problem, customers, (problem.geography.duration(*ends, 1) * problem.pace_of(vehicle)).tolist())
        for rule, detail in lateness(problem, vehicle, customers, times):
            pricing.violate(rule, pointer, f"{label} {detail}")
    return _Driven(route, day, vehicle, stops, fsum(legs), times)


def _deliveries(tanks: Tanks, pricing: Pricing, routes: list[_Driven]) -> Floats:
    """By customer and day."""
    delivered, seen, pack = np.zeros(tanks.demand.shape), set(), tanks.pack
    for index, driven in enumerate(routes):
        for at, (number, stop) in enumerate(zip(driven.stops, driven.route.stops, strict=True)):
            least, quantity, day = tanks.problem.customers[number].min_delivery, stop.quantity, driven.day
            broken = {
                "duplicate": (number, day) in seen and "is visited twice",
                "closed": not tanks.is_open[number, day] and "is closed",
                "empty": not quantity and "gets nothing",
                "min_delivery": quantity and exceeds(least, quantity) and f"gets {quantity:.10g}, below {least:.10g}",
                "pack": pack
                and not isclose(round(quantity / pack) * pack, quantity, rel_tol=TOLERANCE)
                and f"gets {quantity:.10g}, which is not whole packs of {pack:.10g}",
            }
            for rule, detail in broken.items():
                if detail:
                    pricing.violate(
                        rule, f"/routes/{index}/stops/{at}", f"on {driven.route.date}, {stop.id!r} {detail}"
                    )
            seen.add((number, day))
            delivered[number, day] += quantity
    return delivered


def _check_stocks(tanks: Tanks, pricing: Pricing, delivered: Floats, levels: Levels, depot: Floats) -> None:
    customers, dates = tanks.problem.customers, tanks.dates
    over = (delivered > 0) & (levels.filled > (tanks.max_stock + tanks.noise)[:, None])
    for number, day in np.argwhere(over)[:_MOST_OF_A_RULE].tolist():
        what = f"on {dates[day]}, {customers[number].id!r} is filled to {levels.filled[number, day]:.10g}"
        pricing.violate("max_stock", "/routes", f"{what}, above its max_stock of {tanks.max_stock[number]:.10g}")
    for day in np.flatnonzero(depot < -TOLERANCE * tanks.supply)[:1].tolist():
        pricing.violate(
            "stock", "/routes", f"by {dates[day]}, the routes take {-depot[day]:.10g} more than the depot has"
        )
    for number, detail in running_low(tanks, levels).items():
        pricing.violate("min_stock", "/routes", f"{customers[number].id!r} {detail}")


def running_low(tanks: Tanks, levels: Levels) -> dict[int, str]:
    """By each customer that must be kept at its `min_stock` and is not, when that first happens."""
    low, found = (
        (levels.closing - levels.lost < tanks.min_stock - 2 * tanks.noise[:, None]) & tanks.is_hard[:, None],
        {},
    )
    for number in np.flatnonzero(low.any(axis=1)).tolist():
        day, dry = low[number].argmax(), np.flatnonzero(levels.lost[number])
        below = f"closes {tanks.dates[day]} with {levels.closing[number, day]:.10g}"
        below += f", below the {tanks.min_stock[number, day]:.10g}"
        found[number] = f"runs dry on {tanks.dates[dry[0]]}" if len(dry) else f"{below} that it must keep"
    return found


def _ledger(tanks: Tanks, routes: list[_Driven], levels: Levels, depot: Floats) -> Ledger:
    ledger, vendor = Ledger(COSTS), ("depot", tanks.problem.depot.id)
    ledger.charge("fixed", fsum(each.vehicle.fixed_cost for each in routes), vendor)
    ledger.charge("distance", fsum(each.vehicle.cost_per_distance * each.distance for each in routes), vendor)
    ledger.charge(
        "depot_holding", tanks.depot_holding and tanks.depot_holding * float(np.maximum(depot, 0).sum()), vendor
    )
    missing = tanks.min_stock - levels.closing
    costs = {
        "holding": tanks.holding * levels.closing.sum(axis=1),
        "below_min": BELOW_MIN * tanks.penalty * missing.sum(axis=1, where=missing > tanks.noise[:, None]),
        "shortage": tanks.penalty * levels.lost.sum(axis=1),
    }
    for number in np.flatnonzero(tanks.holding + tanks.penalty).tolist():  # the others pay for nothing in any plan
        for name, by_customer in costs.items():
            ledger.charge(name, float(by_customer[number]), ("customer", tanks.problem.customers[number].id))
    return ledger


def _describe(tanks: Tanks, pricing: Pricing, routes: list[_Driven], delivered: Floats, levels: Levels) -> None:
    rows, demand = [_route_row(tanks, each, levels) for each in routes], float(tanks.demand.sum())
    pricing.details = {"dates": tanks.dates, "routes": rows, "customers": _customer_rows(tanks, delivered, levels)}
    pricing.metrics = {
        "distance": fsum(each.distance for each in routes),
        "routes": len(routes),
        "visits": sum(len(each.stops) for each in routes),
        "delivered": float(delivered.sum()),
        "share_served": max(0.0, 1 - float(levels.lost.sum()) / demand) if demand else 1.0,
        "run_outs": int(levels.lost.any(axis=1).sum()),
    }


def _route_row(tanks: Tanks, driven: _Driven, levels: Levels) -> FillRouteDetail:
    route, day, vehicle, numbers, distance, times = driven
    stops, load = [], fsum(stop.quantity for stop in route.stops)
    for at, (number, stop) in enumerate(zip(numbers, route.stops, strict=True)):
        after = float(levels.filled[number, day])
        before = float(levels.closing[number, day - 1] if day else tanks.on_hand[number])
        stops.append(
            FillDetail(id=stop.id, quantity=stop.quantity, level_before=round(before, 9), level_after=round(after, 9))
        )
        if times:
            leaves = times.starts[at] + tanks.problem.customers[number].service_time
            stops[-1].update({"arrival": times.arrivals[at], "start": times.starts[at], "departure": leaves})
    row = FillRouteDetail(
        date=route.date,
        vehicle_type=vehicle.id,
        load=load,
        utilisation=load / vehicle.capacity,
        distance=distance,
        cost=vehicle.fixed_cost + vehicle.cost_per_distance * distance,
        stops=stops,
    )
    if times:
        row.update({"departure": times.departure, "end": times.end})
    return row


def _customer_rows(tanks: Tanks, delivered: Floats, levels: Levels) -> list[TankDetail]:
    risks, rows = _risks(tanks, delivered), []
    columns = map(_tidy, (tanks.demand, tanks.min_stock, levels.closing))
    for (id_, number), demand, min_stock, closing in zip(tanks.numbers.items(), *columns, strict=True):
        visits = np.flatnonzero(delivered[number])
        row = TankDetail(
            id=id_,
            visits=len(visits),
            first_visit=tanks.dates[visits[0]] if len(visits) else None,
            delivered=round(float(delivered[number].sum()), 9),
            lost=round(float(levels.lost[number].sum()), 9),
            risk=None,
            demand=demand,
            min_stock=min_stock,
            closing=closing,
        )
        if tanks.error[number].any():
            by_day = risks[number].round(4).tolist()
            row["risk"] = [0.0, *by_day][visits[0] if len(visits) else -1]
            row.update({"risk_by_day": by_day, "error_by_day": tanks.error[number].tolist()})
        rows.append(row)
    return rows


def _risks(tanks: Tanks, delivered: Floats) -> Floats:
    """All demand so far is taken to be gamma distributed."""
    if not tanks.error.any():
        return tanks.error
    mean, had = (
        np.maximum(np.cumsum(tanks.demand, axis=1), 1e-30),
        tanks.on_hand[:, None] + np.cumsum(delivered, axis=1),
    )
    scale = np.maximum(tanks.error**2 / mean, 1e-9 * mean)
    return np.maximum.accumulate(scipy.special.gammaincc(mean / scale, had / scale), axis=1)


def _tidy(amounts: Floats) -> Any:
    return amounts.round(9).tolist()
