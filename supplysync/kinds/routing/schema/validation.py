"""What is wrong, or probably wrong, between a routing problem's records."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from supplysync.kinds.routing.schema.inputs import RoutingInputs
from supplysync.kinds.routing.schema.records import Customer
from supplysync.model.errors import Fault
from supplysync.model.records import duplicate_ids
from supplysync.model.validation import pointer_to, suggestion


def fault_at(problem: RoutingInputs, table: str, index: int, field: str, complaint: str) -> Fault:
    return Fault(f"/{table}/{index}/{field}".rstrip("/"), f"{label_of(problem, table, index)}: {complaint}")


def label_of(problem: RoutingInputs, table: str, index: int) -> str:
    keys = {"shipments": ("origin", "destination"), "pinned": ("vehicle_type",)}.get(table, ("id",))
    record = getattr(problem, table)[index]
    return f"{table}[{index}] ({', '.join(f'{key} {getattr(record, key)!r}' for key in keys)})"


def record_faults(problem: RoutingInputs) -> Iterator[Fault]:
    for table in ("depots", "customers", "vehicle_types"):
        yield from duplicate_ids(table, getattr(problem, table))
    for check in (_time_faults, _place_faults, _shipment_faults, _pin_faults, _load_faults, _split_faults):
        yield from check(problem)


def _time_faults(problem: RoutingInputs) -> Iterator[Fault]:
    shown = problem.units.time_text
    for table in ("depots", "customers", "vehicle_types"):
        for index, record in enumerate(getattr(problem, table)):
            if record.latest is not None and (record.earliest or 0) > record.latest:
                complaint = f"latest {shown(record.latest)} is before earliest {shown(record.earliest)}"
                yield fault_at(problem, table, index, "latest", complaint)
    for index, customer in enumerate(problem.customers):
        for at, (opens, closes) in enumerate(customer.windows):
            if closes < opens:
                complaint = "runs backwards"
            elif at and opens < (before := customer.windows[at - 1])[1]:
                clash = "overlaps" if closes > before[0] else "must be listed before"
                complaint = f"{clash} the one from {shown(before[0])} to {shown(before[1])}"
            else:
                continue
            complaint = f"the window from {shown(opens)} to {shown(closes)} {complaint}"
            yield fault_at(problem, "customers", index, f"windows/{at}", complaint)
    for index, vehicle in enumerate(problem.vehicle_types):
        for at, rest in enumerate(vehicle.breaks):
            if rest.latest < rest.earliest:
                complaint = f"break {at + 1} has latest {shown(rest.latest)}, before earliest {shown(rest.earliest)}"
                yield fault_at(problem, "vehicle_types", index, f"breaks/{at}/latest", complaint)
        for at, (first, second) in enumerate(pairwise(vehicle.breaks), 1):
            if first.from_departure == second.from_departure and second.earliest <= second.latest < first.earliest:
                complaint = f"break {at + 1} must start before break {at} may; list the breaks in order"
                yield fault_at(problem, "vehicle_types", index, f"breaks/{at}", complaint)


def _place_faults(problem: RoutingInputs) -> Iterator[Fault]:
    for index, vehicle in enumerate(problem.vehicle_types):
        for field, depot in (("depot", vehicle.depot), ("end_depot", vehicle.end_depot)):
            if depot is not None and depot not in problem.depot_numbers:
                yield fault_at(problem, "vehicle_types", index, field, f"unknown {field} {depot!r}")
    rows = set(problem.travel.ids or ())
    for index, customer in enumerate(problem.customers):
        if customer.location is not None and customer.location not in rows:
            complaint = f"location {customer.location!r} is not in travel.ids" + ("" if rows else ", which is missing")
            yield fault_at(problem, "customers", index, "location", complaint)


def _shipment_faults(problem: RoutingInputs) -> Iterator[Fault]:
    first_in: dict[str, int] = {}
    for index, shipment in enumerate(problem.shipments):
        if shipment.origin == shipment.destination:
            yield fault_at(problem, "shipments", index, "destination", "origin and destination must differ")
        for field, id_ in (("origin", shipment.origin), ("destination", shipment.destination)):
            if id_ not in problem.customer_numbers:
                yield fault_at(problem, "shipments", index, field, f"{field} {id_!r} is not a customer")
            elif (first := first_in.setdefault(id_, index)) != index:
                complaint = f"{id_!r} is already in shipments[{first}]; add a second customer at the same place"
                yield fault_at(problem, "shipments", index, field, complaint)
    for index, customer in enumerate(problem.customers):
        if customer.id in first_in and customer.skip_penalty is not None:
            complaint = f"it is in shipments[{first_in[customer.id]}], so skip_penalty belongs to that shipment"
            yield fault_at(problem, "customers", index, "skip_penalty", complaint)
        if customer.id not in first_in and customer.demand is None and customer.pickup is None:
            complaint = "demand is required, unless it has a pickup or is in a shipment"
            yield fault_at(problem, "customers", index, "demand", complaint)


def _pin_faults(problem: RoutingInputs) -> Iterator[Fault]:
    pinned_in: dict[str, int] = {}
    taken = Counter[str]()
    for index, pin in enumerate(problem.pinned):
        taken[pin.vehicle_type] += 1
        if (number := problem.type_numbers.get(pin.vehicle_type)) is None:
            yield fault_at(problem, "pinned", index, "vehicle_type", f"unknown vehicle_type {pin.vehicle_type!r}")
        elif (count := problem.vehicle_types[number].vehicles) is not None and taken[pin.vehicle_type] > count:
            complaint = f"each row takes one vehicle, and this type has count {count}"
            yield fault_at(problem, "pinned", index, "vehicle_type", complaint)
        for at, id_ in enumerate(pin.stops):
            if id_ not in problem.customer_numbers:
                yield fault_at(problem, "pinned", index, f"stops/{at}", f"{id_!r} is not a customer")
            elif id_ in pinned_in:
                complaint = f"{id_!r} is already a stop of pinned[{pinned_in[id_]}]"
                yield fault_at(problem, "pinned", index, f"stops/{at}", complaint)
            pinned_in.setdefault(id_, index)


def _load_faults(problem: RoutingInputs) -> Iterator[Fault]:
    capacities = [vehicle.capacity for vehicle in problem.vehicle_types]
    by_measure = isinstance(capacities[0], dict)
    named = list(dict.fromkeys(measure for each in capacities if isinstance(each, dict) for measure in each))
    fields = ("vehicle_types", "capacity"), ("customers", "demand"), ("customers", "pickup"), ("shipments", "load")
    for table, field in (*fields, ("vehicle_types", "carrying")):
        for index, record in enumerate(getattr(problem, table)):
            if (load := getattr(record, field)) is None:
                continue
            if isinstance(load, dict) != by_measure:
                own, other = ("a number", "by measure") if by_measure else ("by measure", "a number")
                complaint = (
                    f"{field} is {own}, but the capacity of {problem.vehicle_types[0].id!r} is {other}; "
                    "loads and capacities are all numbers or all maps"
                )
                yield fault_at(problem, table, index, field, complaint)
            elif by_measure and field == "capacity":
                if lacking := [measure for measure in named if measure not in load]:
                    complaint = f"capacity lacks {lacking[0]!r}; every capacity names every measure, if need be with 0"
                    yield fault_at(problem, table, index, field, complaint)
            elif by_measure and (unknown := [measure for measure in load if measure not in named]):
                complaint = f"no capacity names the measure {unknown[0]!r}; {suggestion(unknown[0], named)}"
                yield fault_at(problem, table, index, field + pointer_to(unknown[:1]), complaint)
    for index, vehicle in enumerate(problem.vehicle_types):
        if by_measure and vehicle.cost_per_load_distance:
            complaint = "cost_per_load_distance needs loads in plain numbers, not by measure"
            yield fault_at(problem, "vehicle_types", index, "cost_per_load_distance", complaint)


def _split_faults(problem: RoutingInputs) -> Iterator[Fault]:
    if not problem.split_deliveries:
        return
    clashes = {
        "loads by measure": ("vehicle_types", [isinstance(each.capacity, dict) for each in problem.vehicle_types]),
        "a pickup": ("customers", [each.pickup is not None for each in problem.customers]),
        "shipments": ("shipments", [True] * len(problem.shipments)),
        "pinned stops": ("pinned", [True] * len(problem.pinned)),
    }
    for rule, (table, uses) in clashes.items():
        if True in uses:
            label = label_of(problem, table, uses.index(True))
            yield Fault("/split_deliveries", f"split_deliveries does not work with {rule}, as in {label}")


def speed_faults(problem: RoutingInputs) -> Iterator[Fault]:
    if _needs_speed(problem) and problem.geography.on_globe:
        unit = f"{problem.units.distance or 'km'} per {'hour' if problem.units.time else 'unit of time'}"
        for index, vehicle in enumerate(problem.vehicle_types):
            if vehicle.speed is None:
                complaint = f"speed ({unit}) is required, since lat and lon come with a time rule"
                yield fault_at(problem, "vehicle_types", index, "speed", complaint)


def _needs_speed(problem: RoutingInputs) -> bool:
    waits = any(each.earliest or each.ready for each in problem.customers)
    shifts = any(each.earliest for each in problem.vehicle_types)
    return (problem.day.is_timed or waits or shifts) and not problem.has_durations


def doubts(problem: RoutingInputs) -> Iterator[Fault]:
    for index, customer in enumerate(problem.customers):
        if customer.windows and (field := _bound_within(customer)):
            complaint = f"{field} would be ignored beside windows that pass it; narrow the windows, or leave it out"
            yield fault_at(problem, "customers", index, field, complaint)
    types, units = problem.vehicle_types, problem.units
    # Where nothing has a unit or a speed, time is distance, as in the published instances.
    needs_speed = (units.time or units.distance or any(each.speed for each in types)) and _needs_speed(problem)
    counts_time = problem.travel.uses_durations_as_distances(problem.driven_places)
    for index, vehicle in enumerate(types):
        if vehicle.end_depot and not vehicle.returns:
            complaint = "end_depot would be ignored, since returns is false; leave one of them out"
            yield fault_at(problem, "vehicle_types", index, "end_depot", complaint)
        if needs_speed and vehicle.speed is None:
            unit = f"{units.distance or 'distance'} per {'hour' if units.time else 'unit of time'}"
            complaint = f"speed ({unit}) is required, since there is a rule about time; give it, even if it is 1"
            yield fault_at(problem, "vehicle_types", index, "speed", complaint)
        if counts_time and vehicle.max_distance is not None:
            complaint = "max_distance would limit travel time, as there are only durations; give travel.distances too"
            yield fault_at(problem, "vehicle_types", index, "max_distance", complaint)


def _bound_within(customer: Customer) -> str | None:
    if (customer.earliest or 0) > customer.windows[0][0]:
        return "earliest"
    return "latest" if customer.latest is not None and customer.latest < customer.windows[-1][1] else None
