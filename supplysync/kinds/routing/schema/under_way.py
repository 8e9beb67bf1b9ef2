"""What can be wrong with the fields of a day that is under way."""

from collections.abc import Iterator
from itertools import pairwise
from math import fsum, inf

import numpy as np

from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.loads import amount_in, load_text
from supplysync.kinds.routing.schema.lone_trips import surely_late, surely_long
from supplysync.kinds.routing.schema.records import VehicleType
from supplysync.kinds.routing.schema.validation import fault_at
from supplysync.model.errors import Fault
from supplysync.model.places.ways import Ways
from supplysync.model.pricing import exceeds

# Each field with the one that gives it a meaning.
_COMPANIONS = {
    "customers": {"max_late": "late_penalty", "change_penalty": "usual_vehicle"},
    "vehicle_types": {
        "overtime_after": "overtime_cost",
        "overtime_cost": "overtime_after",
        "on_board": "start",
        "carrying": "start",
    },
}


def field_faults(problem: RoutingInputs) -> Iterator[Fault]:
    for table, pairs in _COMPANIONS.items():
        for field, companion in pairs.items():
            for index, record in enumerate(getattr(problem, table)):
                if getattr(record, field) not in (None, []) and getattr(record, companion) is None:
                    yield fault_at(problem, table, index, field, f"{field} needs {companion}")
    for index, customer in enumerate(problem.customers):
        if customer.usual_vehicle is not None and customer.usual_vehicle not in problem.type_numbers:
            complaint = f"usual_vehicle {customer.usual_vehicle!r} is not a vehicle type"
            yield fault_at(problem, "customers", index, "usual_vehicle", complaint)
    yield from _traffic_faults(problem)
    loaded: dict[str, str] = {}
    for index, vehicle in enumerate(problem.vehicle_types):
        if vehicle.max_stops == 0 and not vehicle.start:
            yield fault_at(problem, "vehicle_types", index, "max_stops", "max_stops must be at least 1")
        for field, complaint in _start_faults(problem, vehicle, loaded) if vehicle.start else ():
            yield fault_at(problem, "vehicle_types", index, field, complaint)


def _traffic_faults(problem: RoutingInputs) -> Iterator[Fault]:
    rows, shown = sorted(enumerate(problem.travel.traffic), key=lambda row: row[1].earliest), problem.units.time_text
    for index, row in rows:
        if row.latest <= row.earliest:
            detail = f"latest {shown(row.latest)} is not after earliest {shown(row.earliest)}"
            yield Fault(f"/travel/traffic/{index}/latest", f"travel.traffic[{index}]: {detail}")
    for (before, earlier), (index, row) in pairwise(rows):
        if row.earliest < earlier.latest:
            detail = f"it begins at {shown(row.earliest)}, before travel.traffic[{before}] ends"
            yield Fault(f"/travel/traffic/{index}/earliest", f"travel.traffic[{index}]: {detail}")


def _start_faults(problem: RoutingInputs, vehicle: VehicleType, loaded: dict[str, str]) -> Iterator[tuple[str, str]]:
    location, rows = problem.starts[vehicle.id].location, problem.travel.ids
    if vehicle.count not in (None, 1):
        yield "count", "a type with start is one vehicle; give each vehicle a type of its own"
    if vehicle.depot is None and len(problem.depots) > 1:
        yield "depot", "a type with start needs the depot where it reloads and ends"
    if location is None and rows:
        yield "start", "start needs a location, which is its row in travel.ids"
    elif location is not None and location not in (rows or ()):
        yield "start/location", f"location {location!r} is not in travel.ids" + ("" if rows else ", which is missing")
    for at, id_ in enumerate(vehicle.on_board):
        if id_ not in problem.customer_numbers:
            yield f"on_board/{at}", f"{id_!r} is not a customer"
        elif id_ in loaded:
            yield f"on_board/{at}", f"{id_!r} is already on board of {loaded[id_]!r}"
        loaded[id_] = vehicle.id
    known = [
        problem.customers[problem.customer_numbers[id_]] for id_ in vehicle.on_board if id_ in problem.customer_numbers
    ]
    for measure in problem.measures:
        load = fsum(amount_in(each, measure) for each in (vehicle.carrying, *(each.demand for each in known)))
        if exceeds(load, capacity := amount_in(vehicle.capacity, measure)):
            yield "on_board", f"it has {load_text(load, measure)} on board, above its capacity of {capacity:.10g}"
    for pin in problem.pinned:
        if pin.vehicle_type != vehicle.id and (taken := set(pin.stops).intersection(vehicle.on_board)):
            yield "on_board", f"{min(taken)!r} is on board, but pinned to {pin.vehicle_type!r}"


def way_home_faults(problem: RoutingInputs) -> Iterator[Fault]:
    """A vehicle that is under way drives at least the shortest way to its end."""
    ways, shown = Ways(problem.geography, problem.geography.count, shortest=True), problem.units.time_text
    for number, _, end in problem.day.profiles:
        vehicle = problem.day.vehicle_types[number]
        if vehicle.start is None or end is None:
            continue
        length, drive = ways.between(np.array([vehicle.start.place]), np.array([len(problem.customers) + end]))[:, 0]
        drive, limit = drive * vehicle.pace, min(vehicle.closes, problem.day.depots[end].closes)
        if length == inf:
            complaint = "travel forbids every way there"
        elif exceeds(length, vehicle.max_distance * (1 + 1e-9)):
            complaint = f"that is {length:.10g} away, above max_distance {vehicle.max_distance:.10g}"
        elif surely_late(vehicle.opens + drive, limit):
            complaint = f"it is there at {shown(vehicle.opens + drive, 10)} at best, after the latest {shown(limit)}"
        elif surely_long(problem, drive, vehicle.max_duration):
            complaint = f"that takes {shown(drive, 10)}, above max_duration {shown(vehicle.max_duration)}"
        else:
            continue
        yield fault_at(
            problem, "vehicle_types", number, "start", f"it cannot get to {problem.depots[end].id!r}: {complaint}"
        )
