"""Each vehicle's day as a list of steps, which its page, its rows in the workbook and its map all follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf, nextafter
from typing import Literal, cast

from supplysync.kinds.routing.details import RouteDetails, StopDetails, TripDetails
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import amount_in
from supplysync.kinds.routing.schema.records import VehicleType
from supplysync.model.places import Place
from supplysync.model.records import Units
from supplysync.model.solution import Solution
from supplysync.report.wording import Wording, called, quantity, units_of

Load = float | dict[str, float]


@dataclass(frozen=True)
class Step:
    action: Literal["start", "load", "reload", "visit", "break", "end"]
    place: Place | None
    arrival: float | None = None
    start: float | None = None
    departure: float | None = None
    order: int | None = None
    """Of a visit, from 1."""
    off: Load | None = None
    on: Load | None = None
    on_board: Load | None = None
    """On leaving."""
    windows: Sequence[tuple[float | None, float | None]] = ()
    remark: str = ""


@dataclass(frozen=True)
class Shift:
    number: int
    """The route's position in the plan, from 1."""
    vehicle: VehicleType
    row: RouteDetails
    steps: Sequence[Step]

    @property
    def left_on_board(self) -> Load | None:
        """What a route that ends at no depot has collected."""
        return None if self.steps[-1].action == "end" else _some(_last_load(self.steps))

    @property
    def title(self) -> str:
        return f"Route {self.number}, {called(self.vehicle)}"


def has_times(problem: RoutingProblem) -> bool:
    """Without any of these, a route's times are only its distances over again."""
    return bool(
        problem.units.time
        or problem.day.is_timed
        or problem.travel.durations
        or any(vehicle.speed for vehicle in problem.vehicle_types)
        or any(customer.service_time or customer.earliest for customer in problem.customers)
    )


def shown_units(problem: RoutingProblem) -> Units:
    """Times without a unit are hours if nothing else fits: road speeds on a globe, and windows within a day."""
    units, travel = units_of(problem), problem.travel
    if units.time or units.distance not in ("km", "mi") or travel.durations or not problem.geography.on_globe:
        return units
    ends = [closes for customer in problem.customers for _, closes in customer.open_times if closes < inf]
    ends += [depot.latest for depot in problem.depots if depot.latest is not None]
    in_hours = ends and 4 <= max(ends) <= 24 and all(10 <= (each.speed or 0) <= 130 for each in problem.vehicle_types)
    return units.model_copy(update={"time": "hours"}) if in_hours else units


def shifts_of(problem: RoutingProblem, solution: Solution) -> list[Shift]:
    say = Wording(shown_units(problem))
    return [
        Shift(
            position,
            problem.vehicle_types[problem.type_numbers[row["vehicle_type"]]],
            row,
            [*_steps(problem, row, say)],
        )
        for position, row in enumerate(solution.details["routes"], 1)
        if row["stops"] or (row["vehicle_type"] in problem.starts and "trips" in row)
    ]


def _last_load(steps: Sequence[Step]) -> Load | None:
    return next(step.on_board for step in reversed(steps) if step.place)


def _steps(problem: RoutingProblem, row: RouteDetails, say: Wording) -> Iterator[Step]:
    """A route without the working day, or from an earlier release, has no `trips`, `breaks` or `end_depot`."""
    depot, stops, done = problem.depots[problem.depot_numbers[row["depot"]]], row["stops"], 0
    whole = cast(TripDetails, {**row, "loading": row["departure"], "visits": len(stops)})
    trips = row.get("trips") or [whole]
    breaks = list(row.get("breaks", []))

    def breaks_before(time: float, arrival: float) -> Iterator[Step]:
        while breaks and breaks[0]["stops_before"] <= done and breaks[0]["start"] <= time:
            pause = breaks.pop(0)
            remark = "after arriving at the next place" if pause["start"] >= arrival else "on the way"
            yield Step("break", None, None, pause["start"], pause["end"], remark=remark)

    arrival, brought = None, None
    for index, trip in enumerate(trips):
        load = _some(trip["load"])
        action: Literal["load", "reload"] = "reload" if index else "load"
        if start := None if index else problem.starts.get(row["vehicle_type"]):
            yield Step("start", start, None, trip["loading"], trip["departure"], on_board=load)
        else:
            yield Step(action, depot, arrival, trip["loading"], trip["departure"], off=brought, on=load, on_board=load)
        for stop in stops[done : done + trip["visits"]]:
            yield from breaks_before(stop["start"], stop["arrival"])
            done += 1
            yield _visit(problem, stop, done, say)
        arrival, brought = trip["return"], _some(stops[done - 1]["load"]) if trip["visits"] else load
        # A break that starts as the vehicle drives off again belongs to the next trip.
        following = trips[index + 1]["departure"] if index + 1 < len(trips) else inf
        yield from breaks_before(nextafter(following, -inf), trip["return"])
    if (end := row.get("end_depot", depot.id)) is not None:
        yield Step("end", problem.depots[problem.depot_numbers[end]], row["return"], off=brought)


def _visit(problem: RoutingProblem, stop: StopDetails, order: int, say: Wording) -> Step:
    customer = problem.customers[problem.customer_numbers[stop["id"]]]
    off, on, remark = _some(stop["quantity"]), _some(customer.pickup), ""
    if shipment := problem.shipment_at.get(customer.id):
        collects = shipment.origin == customer.id
        other = problem.customers[problem.customer_numbers[shipment.destination if collects else shipment.origin]]
        off, on = (off, _sum(on, shipment.load)) if collects else (_sum(off, shipment.load), on)
        remark = f"shipment {'for' if collects else 'from'} {called(other)}"
    elif isinstance(off, float) and isinstance(customer.demand, float) and off < customer.demand * (1 - 1e-9):
        remark = f"part of an order of {quantity(customer.demand)}"
    if "late" in stop:
        remark = "; ".join(filter(None, [f"{say.span(stop['late'])} late", remark]))
    windows = [(opens or None, None if closes == inf else closes) for opens, closes in customer.open_times]
    times = stop["arrival"], stop["start"], stop["departure"]
    return Step("visit", customer, *times, order, off, on, stop["load"], windows, remark)


def _some(load: Load | None) -> Load | None:
    """None for a load of nothing."""
    amounts = load.values() if isinstance(load, dict) else [load or 0]
    return load if any(amount > 1e-9 for amount in amounts) else None


def _sum(one: Load | None, other: Load) -> Load:
    if isinstance(other, dict):
        measures = (one if isinstance(one, dict) else {}) | other
        return {measure: amount_in(one, measure) + amount_in(other, measure) for measure in measures}
    return amount_in(one, "") + other
