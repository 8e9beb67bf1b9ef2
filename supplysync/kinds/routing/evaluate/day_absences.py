"""Why a working day's plan leaves a customer out, as far as the fleet's sums show it."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.kinds.routing.schema import RoutingProblem
from supplysync.kinds.routing.schema.loads import amount_in, load_text
from supplysync.model.pricing import TOLERANCE
from supplysync.report.numbers import readable


class FleetInUse:
    def __init__(self, problem: RoutingProblem, routes: Sequence[Mapping[str, Any]]) -> None:
        """`routes` are the evaluator's rows."""
        self.problem, types = problem, problem.day.vehicle_types
        self.types = ints(problem.type_numbers[route["vehicle_type"]] for route in routes)
        self.has_spare = np.bincount(self.types, minlength=len(types)) < floats(each.count for each in types)
        taken = floats(amount_in(route["load"], measure) for route in routes for measure in problem.measures)
        most = problem.day.capacity * floats(each.max_trips for each in types)[:, None] * (1 + TOLERANCE)
        self.room = most[self.types] - taken.reshape(len(routes), len(problem.measures))
        self.is_full = ints(len(route["stops"]) for route in routes) >= floats(t.max_stops for t in types)[self.types]

    def reason(self, customer: int) -> str:
        problem, day = self.problem, self.problem.day
        shipment = day.shipment_of[customer]
        ends = [customer] if shipment < 0 else [day.origins[shipment], day.destinations[shipment]]
        penalty = day.skip_penalty[customer] if shipment < 0 else day.shipment_penalty[shipment]
        what, able = "it" if shipment < 0 else "its shipment", np.asarray(day.may_serve[:, ends].all(axis=1))
        not_found = f"No place for {what} was found that keeps every window, shift and limit"
        if penalty < inf:
            not_found += f", for less than its skip_penalty of {readable(float(penalty), trim=True)}"
        if (able & self.has_spare).any():
            return f"{not_found}."
        needs = " and ".join(sorted({repr(need) for end in ends for need in problem.customers[end].needs}))
        fleet, theirs = f"Every vehicle{'' if able.all() else f' with {needs}'} is in use", able[self.types]
        demand = day.demand[ends].sum(axis=0)
        lacking = self.room[theirs] < demand
        if theirs.any() and lacking.any(axis=1).all() and not problem.split_deliveries:
            loads = " and ".join(
                load_text(demand[each], day.measures[each]) for each in np.flatnonzero(lacking.any(axis=0))
            )
            return f"{fleet}, and none of them has room for its demand of {loads}."
        if theirs.any() and self.is_full[theirs].all():
            return f"{fleet}, and each of them makes its max_stops."
        return f"{fleet}. {not_found}."
