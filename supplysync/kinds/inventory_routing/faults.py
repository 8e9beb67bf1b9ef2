"""What is wrong between a problem's records, and the customers that arithmetic shows cannot be kept supplied."""

from collections.abc import Iterator
from math import inf

import numpy as np

from supplysync.jit.arrays import Flags
from supplysync.kinds.inventory_routing.inputs import InventoryRoutingInputs
from supplysync.kinds.inventory_routing.tanks import Tanks
from supplysync.kinds.inventory_routing.trips import lateness, times_of
from supplysync.model.errors import Fault
from supplysync.model.places import shared_ids, travel_faults
from supplysync.model.places.geography import Geography
from supplysync.model.records import duplicate_ids

MOST_CUSTOMER_DAYS = 300_000
_ADVICE = "With a shortage_penalty, it is supplied as well as it can be"


def record_faults(problem: InventoryRoutingInputs) -> Iterator[Fault]:
    if (size := len(problem.customers) * problem.days) > MOST_CUSTOMER_DAYS:
        detail = f"{len(problem.customers):,} customers over {problem.days} days make {size:,} customer days"
        yield Fault("/days", f"days: {detail}, above the limit of {MOST_CUSTOMER_DAYS:,}; plan fewer days")
    yield from list(duplicate_ids("customers", problem.customers)) or shared_ids(problem.driven_tables, "closures")
    yield from duplicate_ids("vehicle_types", problem.vehicle_types)
    yield from travel_faults(problem.driven_tables, problem.travel)
    for index, each in enumerate(problem.customers):
        if (each.min_stock or 0) > each.max_stock:
            yield _at(
                problem, index, "min_stock", f"min_stock {each.min_stock:.10g} is above max_stock {each.max_stock:.10g}"
            )
        if each.latest is not None and each.latest < (each.earliest or 0):
            yield _at(problem, index, "latest", "latest is before earliest")
    if problem.depot.latest is not None and problem.depot.latest < (problem.depot.earliest or 0):
        yield Fault("/depot/latest", "depot: latest is before earliest")
    for index, row in enumerate(problem.closures):
        if row.until and row.until < row.date:
            yield Fault(f"/closures/{index}/until", f"closures[{index}]: until {row.until} is before date {row.date}")
    yield from _repeated_readings(problem)
    yield from _speed_faults(problem)


def _at(problem: InventoryRoutingInputs, index: int, field: str, detail: str) -> Fault:
    return Fault(f"/customers/{index}/{field}", f"customers[{index}] (id {problem.customers[index].id!r}): {detail}")


def _repeated_readings(problem: InventoryRoutingInputs) -> Iterator[Fault]:
    codes, keys = problem.readings.keyed("customer", "date")
    for index in np.setdiff1d(np.arange(len(codes)), np.unique(codes, return_index=True)[1])[:20].tolist():
        customer, date = keys[codes[index]]
        advice = "keep the day's first level, with all that was delivered that day"
        yield Fault(f"/readings/{index}/date", f"readings[{index}]: {customer!r} has two on {date}; {advice}")


def _speed_faults(problem: InventoryRoutingInputs) -> Iterator[Fault]:
    types, units = problem.vehicle_types, problem.units
    has_units = units.time or units.distance or problem.depot.lat is not None or any(each.speed for each in types)
    for index, each in enumerate(types if has_units and problem.has_time_limits and not problem.has_durations else ()):
        if each.speed is None:
            detail = f"vehicle_types[{index}] (id {each.id!r}): speed is required, since there is a rule about time"
            yield Fault(f"/vehicle_types/{index}/speed", detail)


def supply_faults(tanks: Tanks, geography: Geography | None) -> Iterator[Fault]:
    """Without a geography, the roads are still to be fetched."""
    problem, needed = tanks.problem, tanks.needed() * tanks.is_hard[:, None]
    short = (tanks.highest < tanks.min_stock - tanks.noise[:, None]) & tanks.is_hard[:, None]
    for number in np.flatnonzero(short.any(axis=1)).tolist():
        yield _at(problem, number, "shortage_penalty", f"{_why_short(tanks, number, short[number])}. {_ADVICE}")
    is_timed = geography and geography.is_metric and problem.has_time_limits
    for number in np.flatnonzero(needed[:, -1] * bool(is_timed)).tolist():
        if geography and (why := out_of_reach(problem, geography, number)):
            yield _at(
                problem,
                number,
                "shortage_penalty",
                f"it needs a delivery, but even a route to it alone {why}. {_ADVICE}",
            )
    daily = sum((inf if each.count is None else each.count) * each.capacity for each in problem.vehicle_types)
    carried, total = np.cumsum(np.where(tanks.is_open[-1], daily, 0)), needed.sum(axis=0)
    for pointer, limit, what in (
        ("/depot/on_hand", tanks.supply, "the depot has"),
        ("/vehicle_types", carried, "the vehicles carry"),
    ):
        for day in np.flatnonzero(total > limit * (1 + 1e-9))[: int(not short.any())].tolist():
            detail = f"by {tanks.dates[day]} the customers need {total[day]:.10g}, and {what} only {limit[day]:.10g}"
            yield Fault(pointer, f"{detail}. Give a shortage_penalty to those who may run short")


def _why_short(tanks: Tanks, number: int, short: Flags) -> str:
    day = int(short.argmax())
    visits, least = np.flatnonzero(tanks.can_visit[number, : day + 1]), tanks.min_stock[number, day]
    what = f"on {tanks.dates[day]} it {f'falls below its min_stock of {least:.10g}' if least else 'runs dry'}"
    if tanks.least[number] > min(tanks.max_stock[number], tanks.largest):
        return f"{what}, since no delivery of {tanks.least[number]:.10g} fits its max_stock and a vehicle"
    if not len(visits):
        return f"{what}, before any day on which it and the depot are open"
    limit = "max_stock" if tanks.max_stock[number] <= tanks.largest else "max_stock and the largest vehicle"
    return f"{what}, even if it gets all that fits its {limit} on each open day up to {tanks.dates[visits[-1]]}"


def out_of_reach(problem: InventoryRoutingInputs, geography: Geography, number: int) -> str | None:
    """What goes wrong on a route to this customer alone, if something does with every vehicle."""
    stops, depot, found = [problem.customers[number]], len(problem.customers), None
    legs = geography.duration([depot, number], [number, depot], 1)
    if np.isinf(legs).any():
        return "takes a leg that travel forbids"
    for vehicle in (each for each in problem.vehicle_types if each.count != 0):
        if not (
            late := lateness(
                problem, vehicle, stops, times_of(problem, stops, (legs * problem.pace_of(vehicle)).tolist())
            )
        ):
            return None
        found = late[0][1]
    return found
