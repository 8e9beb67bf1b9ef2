"""Loads in several measures, with pickups and shipments.

A trip leaves with its deliveries. So a new visit adds its demand to every load before it and its pickup to every load
after it, and the highest load on either side tells at once whether it fits. A trip that is too full is not broken but
pays for its excess, the sum over measures of its highest load above the capacity.
"""

from math import floor, inf

from supplysync.jit.arrays import Floats, Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model
from supplysync.vrp.rule_arrays import COLLECTED, DELIVERED, FROM_HERE, HERE, SHIPPED, SO_FAR


@inline
def mark_loads(model: Model, route: Records, stops: Records, spans: Records, loads: Floats) -> None:
    amounts, route.excess, route.haul = model.rules.amounts, 0.0, 0.0
    for measure in range(loads.shape[2]):
        capacity, end = model.rules.capacity[route.profile, measure], route.size + 1
        while end:
            trip, load = spans[end - 1].trip, 0.0
            for position in range(trip + 1, end):
                load += stops[position].quantity if model.splits else amounts[stops[position].node, DELIVERED, measure]
            if trip == 0 and model.rules.shifts[route.profile].under_way:
                load = model.rules.on_board[route.profile, measure]
            highest = loads[trip, HERE, measure] = loads[trip, SO_FAR, measure] = load
            for position in range(trip + 1, end):
                node = stops[position].node
                load -= stops[position].quantity if model.splits else amounts[node, DELIVERED, measure]
                load += amounts[node, COLLECTED, measure] + amounts[node, SHIPPED, measure]
                highest = max(highest, load)
                loads[position, HERE, measure], loads[position, SO_FAR, measure] = load, highest
            route.excess += max(0.0, highest - capacity)
            highest = 0.0
            for position in range(end - 1, trip - 1, -1):
                highest = loads[position, FROM_HERE, measure] = max(highest, loads[position, HERE, measure])
            end = trip
    for position in range(route.size + 1 if model.hauled else 0):
        route.haul += loads[position, HERE, 0] * (spans[position + 1].way - spans[position].way)


@inline
def added_excess(capacity: Floats, loads: Floats, asked: Floats, after: int, until: int) -> float:
    """For a request whose origin follows position `after`, and whose destination follows `until`."""
    excess = 0.0
    for measure in range(len(capacity)):
        before, later = loads[after, SO_FAR, measure], loads[until, FROM_HERE, measure]
        between = loads[after, HERE, measure]
        for position in range(after + 1, until + 1):
            between = max(between, loads[position, HERE, measure])
        ends = max(before + asked[DELIVERED, measure], later + asked[COLLECTED, measure])
        highest = max(ends, between + asked[SHIPPED, measure])
        excess += max(0.0, highest - max(capacity[measure], before, later, between))
    return excess


@inline
def least_excess(capacity: Floats, loads: Floats, asked: Floats, size: int) -> float:
    """Wherever the request goes in a route of one trip."""
    excess = 0.0
    for measure in range(len(capacity)):
        out, back = loads[0, HERE, measure], loads[size, HERE, measure]
        ends = max(out + asked[DELIVERED, measure], back + asked[COLLECTED, measure])
        excess += max(0.0, ends - max(capacity[measure], loads[0, FROM_HERE, measure]))
    return excess


@inline
def excess_alone(capacity: Floats, asked: Floats) -> float:
    excess = 0.0
    for measure in range(len(capacity)):
        highest = max(asked[DELIVERED, measure], asked[COLLECTED, measure], asked[SHIPPED, measure])
        excess += max(0.0, highest - capacity[measure])
    return excess


@inline
def part_that_fits(model: Model, place: Records, room: float) -> tuple[float, float]:
    """With splits: the quantity that goes into `room`, and about what it will cost to deliver the rest."""
    if place.missing <= room or place.on_board:
        return place.missing, 0.0
    part = floor(room / model.split_unit) * model.split_unit if model.split_unit else room * (1 - 1e-10)
    if part <= 1e-6 * place.missing or part < place.least_part:
        return 0.0, inf
    return part, model.nodes[place.origin].alone * (place.split_bias + (place.missing - part) / (place.missing + room))
