"""Steps for customers that one insertion at a time never reaches.

Optional customers may pay only together: a far village is worth a trip although none of its people is. So a step may
take in a whole group at any price, and then drop every run of optional stops that costs more than its penalties. And
a customer may need a vehicle that is in use, so a step may empty a route for it.
"""

from math import inf

from supplysync.jit.pointers import subroutine
from supplysync.jit.streams import below, uniform
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.legs import distance
from supplysync.vrp.pending import make_pending
from supplysync.vrp.steps.edits import cost_with, cut, free_route, insert, refresh, touch
from supplysync.vrp.steps.insertion import lone_trip

_SMALLEST_GROUP, _LARGEST_GROUP = 4, 100  # a group is k times as large with a chance of 1 in k


@subroutine
def invite_group(model: Model, state: State, seed: int) -> None:
    """Makes customers who are out pending, spreading from `seed` through their neighbours."""
    totals = state.totals[0]
    slot, most = totals.pending, totals.pending + min(_LARGEST_GROUP, _SMALLEST_GROUP / uniform(state.stream))
    while True:
        for rank in range(model.neighbours.shape[1]):
            number = int(model.neighbours[seed, rank])
            if state.customers[number].out and totals.pending < most:
                make_pending(state, number)
        if slot >= totals.pending or totals.pending >= most:
            return
        seed, slot = state.pending[slot], slot + 1


@subroutine
def _worst_run(model: Model, state: State, index: int) -> tuple[int, int]:
    """The first position and length of the run of optional stops whose removal saves most; the length may be 0."""
    route, stops, marks = state.routes[index], state.stops[index], state.marks[index]
    profile, totals = model.profiles[route.profile], state.totals[0]
    price, prize_weight = totals.overload_price, totals.prize_weight
    plain = not model.hauled and route.load <= profile.capacity
    best, pick, count = cost_with(profile, route.length, route.haul, route.load, price), 0, 0
    for first in range(1, route.size + 1):
        # Keeping a run's first stop adds at most the way there and back, so one worth more starts no worst run.
        worth = model.nodes[stops[first].node].skip * prize_weight
        if plain and first > 1 and worth > 2 * profile.per_length * stops[first - 1].leg:
            continue
        penalties, driven, load, haul = 0.0, stops[first - 1].leg, route.load, route.haul
        for last in range(first, route.size + 1):
            stop, node = stops[last], model.nodes[stops[last].node]
            penalties, driven, load = penalties + node.skip * prize_weight, driven + stop.leg, load - stop.quantity
            if penalties >= best or stop.quantity < node.demand:  # a part of a split stays with the others
                break
            if model.ships and model.rules.calls[stop.node].origin != model.rules.calls[stop.node].destination:
                break
            saved, cost = driven - distance(model, stops[first - 1].node, stops[last + 1].node), penalties
            haul -= stop.quantity * marks[last].way
            if last - first + 1 < route.size:
                cost += cost_with(profile, route.length - saved, haul - saved * marks[last].on_board, load, price)
            if cost < best:
                best, pick, count = cost, first, last - first + 1
    return pick, count


@subroutine
def drop_losses(model: Model, state: State) -> None:
    """Ends a step: leaves out the runs of stops in its routes that do not pay."""
    totals = state.totals[0]
    for slot in range(totals.touched):
        index = state.touched[slot]
        while True:
            first, count = _worst_run(model, state, index)
            if count == 0:
                break
            for position in range(first, first + count):
                number = state.stops[index, position].node
                make_pending(state, number)
                state.customers[number].out = True
                totals.trial += state.customers[number].penalty
            cut(model, state, index, first, count)
            refresh(model, state, index)


@subroutine
def take_vehicle(model: Model, state: State, number: int) -> None:
    """Starts a route for a pending customer, in a vehicle that can serve it alone, emptying one if none is spare.

    Under the rules it only frees the vehicle.
    """
    customer, kinds, top = state.customers[number], len(model.profiles), state.totals[0].top
    quantity, offset = customer.missing, below(state.stream, kinds)
    for turn in range(kinds):
        profile = (offset + turn) % kinds
        vehicle = model.profiles[profile]
        if model.ruled:
            if model.rules.alone[model.rules.calls[number].origin, profile] == inf:
                continue
        elif quantity > vehicle.capacity or lone_trip(model, vehicle, number, quantity) == inf:
            continue
        start = below(state.stream, top)
        for step in range(top if state.spare[vehicle.type] == 0 else 0):
            index = (start + step) % top
            route = state.routes[index]
            if route.size and model.profiles[route.profile].type == vehicle.type:
                touch(state, index)
                cut(model, state, index, 1, route.size)
                refresh(model, state, index)
                break
        index = free_route(state) if state.spare[vehicle.type] > 0 and not model.ruled else -1
        if index >= 0:
            insert(model, state, index, 0, profile, number, quantity)
            customer.missing -= quantity
            customer.out = customer.missing > 0
        return
