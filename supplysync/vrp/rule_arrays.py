"""The rules' data. A reload is a stop at the route's own depot, and a request is a customer or a whole shipment."""

from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Records, record_type
from supplysync.vrp.instance import TERMS

CALL = record_type(
    ready=np.float64,
    origin=np.int64,  # the two ends of its request; both are itself unless it is in a shipment
    destination=np.int64,
    pinned=np.bool_,
    pinned_after=np.int64,  # the pinned visit before it, or -1
    pinned_type=np.int64,
    first_window=np.int64,  # in `Rules.windows`
    end_window=np.int64,
    on_board=np.bool_,  # of a vehicle that is under way
    needs_loading=np.bool_,
)
SHIFT = record_type(
    opens=np.float64,
    closes=np.float64,
    reloads_by=np.float64,
    loading=np.float64,
    per_time=np.float64,
    farthest=np.float64,
    most_visits=np.int64,
    most_trips=np.int64,
    first_break=np.int64,  # in `Rules.breaks`
    breaks=np.int64,
    irregular=np.bool_,  # `calendars` judges its time, as it has breaks or some customer has several windows
    clocked=np.bool_,  # its duration has a price or a limit
    under_way=np.bool_,  # its start is its first stop, a pinned one that is no way from the depot
    # The rest is for `timetable`.
    reloads_from=np.float64,
    overtime_after=np.float64,
    per_overtime=np.float64,
    haste=np.float64,  # about what a unit of time is worth in lateness further on
)
# `due` is `closes` before it is widened. A break `is_overtaken` if one that follows it is due sooner.
BREAK = record_type(
    duration=np.float64,
    opens=np.float64,
    closes=np.float64,
    due=np.float64,
    from_departure=np.bool_,
    is_overtaken=np.bool_,
)
# What a visit does to the load: goods from the depot come off, goods for the depot go on, and a shipment goes on or
# off.
DELIVERED, COLLECTED, SHIPPED = 0, 1, 2


class Rules(NamedTuple):
    """Measures are scaled so that a usual load is about as large in each."""

    calls: Records  # by node
    shifts: Records  # by profile
    amounts: Floats  # by node, effect and measure
    capacity: Floats  # by profile and measure
    barred: Flags  # by customer and profile
    alone: Floats  # by origin and profile: the cost of a route for that request alone, infinite if there is none
    windows: Floats  # rows of from, to, and to before it is widened
    breaks: Records
    terms: Records  # by node
    traffic: Floats  # rows of a period's end and its pace
    several_windows: bool  # for some customer
    on_board: Floats  # by profile and measure, at the start of a vehicle that is under way


# `clock` explains the two stretches, each of which is three numbers.
SPAN = record_type(
    busy=np.float64,  # from the departure to leaving here
    leave=np.float64,
    depart_by=np.float64,
    rest=np.float64,  # from arriving here to the end
    finish=np.float64,
    arrive_by=np.float64,
    ready=np.float64,  # of the trip that leaves here, at a depot
    ready_by=np.float64,
    way=np.float64,
    trip=np.int64,  # the position of the depot that its trip left
    carrying=np.int64,  # shipments, on leaving
    node=np.int64,  # these three are for `calendars`; a reload is -1
    drive=np.float64,  # to here
    service=np.float64,
    paid=np.float64,  # for lateness up to here, by `timetable`
    punctual_by=np.float64,  # for arriving here, by the plain clock, with no stop later than it is
    late_cost=np.float64,  # of the stop that sets that
    drop=np.float64,  # scratch: the least detour for a destination from here on
)
# One way to leave a stop with so many breaks behind.
LABEL = record_type(
    leave=np.float64,  # infinite if there is none
    paid=np.float64,  # for lateness so far
    busy=np.float64,
    depart_by=np.float64,  # about the latest departure that makes no stop so far later
    # The rest is for retracing the way.
    came=np.int64,  # the breaks that were behind at the last stop
    fixed=np.float64,  # the time from the start of service to leaving
    due=np.float64,  # the latest start that is no later than it must be
    limit=np.float64,  # the latest that is allowed
    drive=np.float64,
    paused=np.float64,  # breaks and parking on the way here
    set_off_by=np.float64,  # from the last stop, for those breaks
)
TIMING = record_type(
    cost=np.float64,  # of its time, at the best departure found
    duration=np.float64,
    idle=np.float64,
    anchor=np.float64,  # the departure that its labels' breaks go by
    hurries=np.bool_,  # the route leaves out the overtaken breaks, and ends before they are due
    guess=np.float64,  # the duration as its labels suggest it
    paid=np.float64,  # for lateness, by its labels
)
# Loads on leaving a position: there, and the most in its trip up to there and from there on.
HERE, SO_FAR, FROM_HERE = 0, 1, 2
EARLIEST, LATEST = 0, 1
PLACE = record_type(
    cost=np.float64,
    route=np.int64,  # -1 is a new one
    profile=np.int64,  # -1 if there is no place
    after=np.int64,  # the position that the origin follows
    until=np.int64,  # the position, counted before any change, that the destination follows
    new_trip=np.bool_,
    quantity=np.float64,
    # The request that is being placed.
    origin=np.int64,
    destination=np.int64,
    ready=np.float64,
    missing=np.float64,
    inner=np.float64,  # the leg between its ends
    own_trip=np.bool_,  # only a trip of its own will do
    split_bias=np.float64,  # against splitting it
    least_part=np.float64,  # that leaves enough visits for the rest
    on_board=np.bool_,
    needs_loading=np.bool_,
)


NO_RULES = Rules(
    np.zeros(0, CALL),
    np.zeros(0, SHIFT),
    np.zeros((0, 3, 0)),
    np.zeros((0, 0)),
    np.zeros((0, 0), np.bool_),
    np.zeros((0, 0)),
    np.zeros((0, 3)),
    np.zeros(0, BREAK),
    np.zeros(0, TERMS),
    np.zeros((0, 2)),
    False,
    np.zeros((0, 0)),
)
