"""Where a routing plan happens."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from supplysync.kinds.routing.evaluate.timetable import Itinerary
from supplysync.kinds.routing.output.shifts import Shift, Step, shifts_of
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.plan import RoutingPlan
from supplysync.model.places import Place
from supplysync.model.solution import Solution
from supplysync.report.plan_map import PlanMap, Spot, Survey, Way

_MOST_ON_A_MAP = 50


def survey_of(problem: RoutingProblem) -> Survey:
    return Survey(problem.driven_places, problem.geography)


def plan_map(problem: RoutingProblem, solution: Solution) -> PlanMap:
    shifts, customers = shifts_of(problem, solution), {customer.id: customer for customer in problem.customers}
    reasons = {each["id"]: each["reason"] for each in solution.details.get("skip_reasons", [])}
    unserved = solution.partial.unserved if solution.partial else []
    spots = [
        *(Spot("depot", depot) for depot in problem.depots),
        *(spot for shift in shifts for spot in _stops(shift, shift.steps)),
        *(Spot("skipped", customers[id_], facts={"reason": reasons.get(id_)}) for id_ in solution.details["skipped"]),
        *(Spot("unserved", customers[each.id], facts={"reason": each.reason}) for each in unserved),
    ]
    ways = [_way(shift, shift.steps, f"Route {shift.number}") for shift in shifts]
    return PlanMap(survey_of(problem), spots, ways, {shift.number: shift.title for shift in shifts})


def changed_map(problem: RoutingProblem, solution: Solution, earlier: Solution) -> PlanMap:
    rows, before = solution.details["routes"], earlier.details.get("routes", [])
    starts = {row["stops"][0]["id"]: number for number, row in enumerate(before, 1) if row["stops"]}
    unchanged, titles = {}, {}
    for number, row in enumerate(rows, 1):
        if row["stops"] and (was := starts.get(row["stops"][0]["id"])) and before[was - 1] == row:
            vehicle = problem.vehicle_types[problem.type_numbers[row["vehicle_type"]]]
            unchanged[number], titles[number] = was, Shift(number, vehicle, row, []).title
    # A route without stops is not drawn, and the others keep their numbers.
    rest: list[dict[str, Any]] = [
        {name: row[name] for name in row if name != "trips"} | {"stops": []} if number in unchanged else row
        for number, row in enumerate(rows, 1)
    ]
    found = plan_map(problem, solution.model_copy(update={"details": solution.details | {"routes": rest}}))
    return replace(found, groups={**found.groups, **titles}, unchanged=unchanged)


def maps_of(shift: Shift, survey: Survey) -> Iterator[PlanMap]:
    """A long route gets several, and one far from its depot a close-up, so that each stop has room for its number."""
    steps = [step for step in shift.steps if step.place]
    count = max(1, -(-(len(steps) - 2) // _MOST_ON_A_MAP))
    for index in range(count):
        part = steps[index * (len(steps) - 1) // count : (index + 1) * (len(steps) - 1) // count + 1]
        depots = {step.place.id: step.place for step in part if step.place and step.action != "visit"}
        spots = [*(Spot("depot", depot) for depot in depots.values()), *_stops(shift, part)]
        yield PlanMap(survey, spots, [_way(shift, part)], caption=f"Part {index + 1} of {count}." * (count > 1))
        visits = [step for step in part if step.action == "visit"]
        if len(visits) > 3 and 0 < _extent(visits) < _extent(part) / 3:
            # Nobody drives from one trip's last stop to the next trip's first.
            trips = [[*steps] for visiting, steps in groupby(part, lambda step: step.action == "visit") if visiting]
            ways = [_way(shift, trip) for trip in trips]
            yield PlanMap(survey, [*_stops(shift, visits)], ways, caption="The stops, close up.")


def _extent(steps: Sequence[Step]) -> float:
    places = [step.place for step in steps if step.place]
    axes = ([getattr(place, axis) or 0.0 for place in places] for axis in ("x", "y", "lat", "lon"))
    return max(max(values) - min(values) for values in axes)


def _stops(shift: Shift, steps: Sequence[Step]) -> Iterator[Spot]:
    for step in steps:
        if step.place and step.action == "visit":
            facts = {"route": shift.number, "arrival": step.arrival, "start": step.start, "departure": step.departure}
            yield Spot("stop", step.place, shift.number, step.order, facts | {"unload": step.off, "load": step.on})


def _way(shift: Shift, steps: Sequence[Step], label: str = "") -> Way:
    row = dict(shift.row)
    facts = {name: row[name] for name in ("vehicle_type", "depot", "departure", "return", "distance", "load", "cost")}
    facts["breaks"] = [[step.start, step.departure] for step in steps if step.action == "break"] or None
    facts["reloads"] = [[step.arrival, step.departure] for step in steps if step.action == "reload"] or None
    places = [step.place for step in steps if step.place]
    return Way("route", places, shift.number, label, {"route": shift.number} | facts)


def driven_paths(problem: RoutingProblem, plan: RoutingPlan) -> Iterator[Sequence[Place]]:
    return (Itinerary(problem, route).places for route in plan.routes)
