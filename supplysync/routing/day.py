"""A problem's rules laid out by position, for the obstacles and the search. The evaluator reads the records."""

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from supplysync.common.arrays import Flags, Floats, floats, ints
from supplysync.routing.loads import amount_in

if TYPE_CHECKING:
    from supplysync.routing.inputs import RoutingInputs


class Day:
    """Customers, vehicle types and shipments are numbered as in their lists. An absent limit is infinite."""

    def __init__(self, problem: "RoutingInputs") -> None:
        customers, types, shipments = problem.customers, problem.vehicle_types, problem.shipments
        numbers, per_hour = problem.customer_numbers, problem.units.per_hour

        self.measures = problem.measures  # plain numbers have one, named ""
        self.demand = self._by_measure(each.demand for each in customers)  # [customer, measure]
        self.pickup = self._by_measure(each.pickup for each in customers)
        self.capacity = self._by_measure(each.capacity for each in types)  # [type, measure]

        self.shipment_load = self._by_measure(each.load for each in shipments)  # [shipment, measure]
        self.origins = ints(numbers[each.origin] for each in shipments)
        self.destinations = ints(numbers[each.destination] for each in shipments)
        self.shipment_of = np.full(len(customers), -1)  # [customer]; -1 for none
        self.shipment_of[self.origins] = self.shipment_of[self.destinations] = np.arange(len(shipments))

        self.pinned = [
            (problem.type_numbers[pin.vehicle_type], [numbers[id_] for id_ in pin.stops]) for pin in problem.pinned
        ]
        is_pinned = np.zeros(len(customers), bool)
        is_pinned[[customer for _, stops in self.pinned for customer in stops]] = True
        # A penalty is infinite where there is none, or where a pin overrules it. A shipment's customers have none.
        self.skip_penalty = np.where(is_pinned, inf, limits(each.skip_penalty for each in customers))
        has_pin = is_pinned[self.origins] | is_pinned[self.destinations]
        self.shipment_penalty = np.where(has_pin, inf, limits(each.skip_penalty for each in shipments))
        self.required = np.isinf(self.skip_penalty)  # [customer]: no plan may leave it out
        self.required[self.origins] = self.required[self.destinations] = np.isinf(self.shipment_penalty)

        self.windows = [each.open_times for each in customers]  # rising, and never empty
        self.service = floats(each.service_time for each in customers)
        self.ready = floats(each.ready or 0 for each in customers)
        instants = [time for windows in self.windows for time in windows[-1] if time < inf]
        instants += [each.earliest or 0 for each in problem.depots] + [each.earliest or 0 for each in types]
        instants += [rest.earliest + rest.duration for each in types for rest in each.breaks]
        self.last_instant = max([*instants, *self.ready.tolist()])  # no route gains by starting later
        self.may_serve = _may_serve(problem)  # [type, customer]

        # [type]: multiplies the geography's durations, or its distances if it has none.
        self.time_per_distance = floats(
            each.pace * (1 if problem.has_durations else per_hour / (each.speed or 1)) for each in types
        )
        self.time_cost = floats(each.cost_per_time / per_hour for each in types)  # money per unit of time

    def _by_measure(self, loads: Iterable[float | dict[str, float] | None]) -> Floats:
        amounts = floats(amount_in(load, measure) for load in loads for measure in self.measures)
        return amounts.reshape(-1, len(self.measures))


def limits(values: Iterable[float | None]) -> Floats:
    return floats(inf if value is None else value for value in values)


def _may_serve(problem: "RoutingInputs") -> Flags:
    kinds: dict[frozenset[str], int] = {}
    kind_of = ints(kinds.setdefault(frozenset(each.needs), len(kinds)) for each in problem.customers)
    skills = [set(each.skills) for each in problem.vehicle_types]
    return np.array([[needs <= own for needs in kinds] for own in skills], bool)[:, kind_of]
