"""Follows a route through every rule, after any change to its stops."""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model, State
from supplysync.vrp.rules.access import mark_access
from supplysync.vrp.rules.calendars import mark_calendar
from supplysync.vrp.rules.clock import mark_clock
from supplysync.vrp.rules.lateness import mark_lateness
from supplysync.vrp.rules.loads import mark_loads
from supplysync.vrp.rules.shipments import mark_shipments
from supplysync.vrp.rules.timetable import mark_timetable
from supplysync.vrp.rules.trips import mark_trips


@subroutine
def follow_rules(model: Model, state: State, index: int) -> None:
    """Sets all of the route's sums but its cost. Its `load` stays 0, as `excess` says whether it is too full."""
    route, stops = state.routes[index], state.stops[index]
    spans, shift, faults = state.spans[index], model.rules.shifts[route.profile], 0
    faults += mark_trips(model, state, route, stops, spans)
    faults += mark_access(model, route, stops, spans, len(state.customers))
    if model.ships:
        faults += mark_shipments(model, route, stops, spans, state.seen)
    mark_loads(model, route, stops, spans, state.loads[index])
    duration = route.plain_duration = mark_clock(model, route, stops, spans) if model.timed else 0.0
    if model.timetabled:
        mark_lateness(model, route, stops, spans)
        mark_timetable(model, state, index, False)
        timing = state.timings[index]
        faults += timing.cost == inf or duration == inf
        route.time_cost += timing.cost if timing.cost < inf else 0.0
        route.plain_duration += timing.idle
    else:
        if shift.irregular:
            _note_stops(model, route, stops, spans)
            duration = mark_calendar(model.rules, shift, route, spans, state.times[index], state.times[-1])
        faults += duration == inf or duration > model.profiles[route.profile].longest
        route.time_cost += shift.per_time * duration if duration < inf else 0.0
    route.faults, route.load = faults * (route.size > 0), 0.0
    route.breach = route.faults + route.forbidden * (route.size > 0)


@inline
def _note_stops(model: Model, route: Records, stops: Records, spans: Records) -> None:
    for position in range(1, route.size + 2):
        span, node = spans[position], int(stops[position].node)
        span.service, span.node = model.nodes[node].service, -1 if span.trip == position else node
