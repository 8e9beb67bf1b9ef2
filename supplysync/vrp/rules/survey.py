"""What Python asks of the rules: the cost of serving each request alone, and where a route takes its breaks."""

from math import inf

from supplysync.jit.arrays import Ints
from supplysync.jit.decorators import kernel
from supplysync.jit.pointers import by_pointer
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.rules.calendars import place_breaks
from supplysync.vrp.rules.follow_route import follow_rules
from supplysync.vrp.rules.timetable import place_timed_breaks

ALONE, BREAKS = 0, 1


@kernel
def survey(model: Model, state: State, question: int, behind: Ints) -> None:
    """One kernel for both, since each would compile its own copy of the rules.

    ALONE fills `rules.alone`, using up an empty state; loads are left to the caller. BREAKS fills `behind`, by route
    and position, with the number of breaks that are behind the vehicle on arriving there.
    """
    model, state = by_pointer(model), by_pointer(state)
    profiles, customers = len(model.profiles), len(state.customers)
    for turn in range(customers * profiles if question == ALONE else len(behind)):
        index, number, profile = 0 if question == ALONE else turn, turn // profiles, turn % profiles
        route, stops = state.routes[index], state.stops[index]
        if question == ALONE:
            destination = model.rules.calls[number].destination
            stops[1].node, stops[2].node = number, destination
            route.size, route.profile = 1 + (destination != number), profile
        follow_rules(model, state, index)
        vehicle, shift = model.profiles[route.profile], model.rules.shifts[route.profile]
        if question == ALONE:
            length = route.length + route.forbidden * model.forbidden if route.forbidden else route.length
            cost = vehicle.fixed + vehicle.per_length * length + vehicle.per_haul * route.haul + route.time_cost
            model.rules.alone[number, profile] = inf if route.faults else cost
        elif model.timetabled:
            place_timed_breaks(model, state, index, behind[index])
        elif shift.breaks:
            place_breaks(model.rules, shift, route, state.spans[index], state.times[-1], behind[index])
