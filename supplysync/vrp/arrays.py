"""The engine's data. Nodes are the customers, then the depots, and perhaps a nowhere at which open routes end.

A profile is a vehicle type at one depot.
"""

from math import inf
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.streams import Stream
from supplysync.model.places.geography import Ruler
from supplysync.model.pricing import TOLERANCE
from supplysync.vrp.rule_arrays import Rules

# Limits are widened by less than the evaluator's tolerance, so that sums in another order still fit.
MARGIN = 1 + TOLERANCE / 10

# Unsigned numbers spare each look-up numba's test for a negative index.
Numbers = NDArray[np.uint32]
# numba's `int` leaves a number unsigned, and a sum of a signed and an unsigned one may be a float.
signed = cast(type[int], np.int64)
unsigned = cast(type[int], np.uint64)

NODE = record_type(
    demand=np.float64,
    service=np.float64,
    opens=np.float64,
    closes=np.float64,
    skip=np.float64,  # infinite if it must be served
    alone=np.float64,  # no new route to it costs less
    remoteness=np.float64,
    temperature_scale=np.float64,  # for the steps around it
)
PROFILE = record_type(
    type=np.int64,
    depot=np.int64,
    end=np.int64,
    capacity=np.float64,
    fixed=np.float64,
    per_length=np.float64,
    per_haul=np.float64,
    pace=np.float64,
    longest=np.float64,
)


class Model(NamedTuple):
    """What never changes in a search. The `_into` matrices are transposes, so that a scan reads two rows.

    A model that is `computed` has points instead of matrices. The `legs` module reads either.
    """

    nodes: Records
    profiles: Records
    neighbours: Numbers  # by customer, nearest first, starting with itself
    rules: Rules
    optional: bool  # some customer may be skipped
    timed: bool
    ruled: bool  # it has rules that only the `rules` package knows
    ships: bool  # it has shipments
    hauled: bool  # some cost depends on the load
    splits: bool
    split_unit: float
    upgrades: bool  # some profile is larger than another that starts and ends where it does
    timetabled: bool = False  # `timetable` judges its time
    longest_cost: float = 0.0  # for each unit of the longest route's duration
    is_whole: bool = False  # something ties its routes together, so it cannot be cut into regions
    big_m: float = inf  # a cost that no sensible plan would pay to avoid anything
    legs: Floats = np.zeros((0, 0))
    legs_into: Floats = np.zeros((0, 0))
    times: Floats = np.zeros((0, 0))  # at pace 1
    times_into: Floats = np.zeros((0, 0))
    forbidden: float = inf  # the length that stands for a forbidden leg; infinite if there is none
    gaps: float = 0.0  # the share of legs that are no real road, so that a stop may be reachable only through others
    roads: Ints = np.zeros((0, 0), np.int64)  # by node, where its shortest legs lead; kept only if there are gaps
    usual_drive: float = 1.0  # the unit in which lateness is a breach
    computed: bool = False
    points: Floats = np.zeros((0, 3))  # by node
    ruler: Ruler = Ruler()


ROUTE = record_type(
    size=np.int64,  # stops, not counting the depot at positions 0 and size + 1
    profile=np.int64,
    gap=np.int64,  # the position before the string that was last removed
    load=np.float64,
    cost=np.float64,  # penalties included
    length=np.float64,
    haul=np.float64,  # the sum over stops of quantity times the way there
    last_start=np.float64,  # the latest departure that misses no window
    first_end=np.float64,  # the earliest return
    breach=np.float64,  # how badly it is broken: about the number of legs to mend
    broken=np.bool_,  # late, or on a forbidden leg
    touched=np.bool_,  # in this step, so a copy is saved
    unsaved=np.bool_,  # changed since the best plan was recorded
    # The rest is kept only under the rules.
    excess=np.float64,  # of load
    time_cost=np.float64,
    plain_duration=np.float64,  # by `clock`
    departure=np.float64,
    refused=np.int64,  # the last request that it turned out to have no time for
    visits=np.int32,
    trips=np.int32,
    pinned=np.int32,  # the position of its last pinned visit
    forbidden=np.int32,  # legs
    faults=np.int32,  # broken rules, those aside
)
# `leg` is the way on to the next stop.
STOP = record_type(node=np.uint32, leg=np.float64, quantity=np.float64)
MARK = record_type(
    leave=np.float64,  # at the earliest
    latest=np.float64,  # start of service that misses no later window
    busy=np.float64,  # driving and service up to leaving here
    drive=np.float64,  # to here
    way=np.float64,
    on_board=np.float64,  # on leaving
)
CUSTOMER = record_type(
    visit=np.int64,  # route * width + position of one visit as of the last accepted step, or -1
    out=np.bool_,  # some of its demand is in no route
    was_out=np.bool_,
    pending=np.bool_,
    settled=np.bool_,  # pending, and already tried with its shipment
    missing=np.float64,
    was_missing=np.float64,
    penalty=np.float64,  # for being out
)
TOTALS = record_type(
    cost=np.float64,
    trial=np.float64,
    best=np.float64,
    overload_price=np.float64,
    breach_price=np.float64,
    prize_weight=np.float64,  # skip penalties count this many times
    forgone=np.float64,  # the true penalties of the optional customers who are out
    longest=np.float64,  # the duration that `trial` pays for; within a step it may be too long
    kept_longest=np.float64,
    top=np.int64,  # routes from here on are unused
    touched=np.int64,
    pending=np.int64,
    stamp=np.int64,
    infeasible=np.int64,  # routes that are overloaded or broken
    unserved=np.int64,  # customers that are out but must be served
    seed=np.int64,  # of the last step
    feasible_steps=np.int64,  # steps that ended with no infeasible route
    overflow=np.bool_,  # a route ran out of positions, or the state out of routes
)
OFFER = record_type(
    route=np.int64, position=np.int64, profile=np.int64, room=np.float64, cost=np.float64, rate=np.float64
)


class State(NamedTuple):
    """A plan under change. Each step saves the routes it touches, so that it can be undone."""

    totals: Records  # one record
    routes: Records
    stops: Records  # by route and position
    marks: Records  # likewise; kept only if the model is timed or hauled
    customers: Records
    other_visit: Ints  # chains a customer's visits, in the coding of `visit`
    route_of: Numbers  # by customer, the route of its `visit`; one past the last route if it has none
    candidates: Numbers  # see `nearby`
    listed: Ints  # by route, the stamp of the last list of candidates that it was in
    spare: Ints  # vehicles left, by type
    touched: Ints
    saved_routes: Records  # in the order of `touched`
    saved_stops: Records
    saved_marks: Records
    pending: Ints  # customers to insert
    sort_keys: Floats
    rows: Floats  # scratch for computed legs; see `legs`
    offers: Records
    cuts: Ints  # see `relink`
    best_routes: Records
    best_stops: Records
    stream: Stream
    # The rest is kept only under the rules.
    spans: Records  # by route and position
    loads: Floats  # and then by HERE, SO_FAR or FROM_HERE, and measure
    times: Floats  # and then by EARLIEST or LATEST, and breaks behind. The last route is scratch
    labels: Records  # by route, position and breaks behind, if the model is timetabled. The last route is scratch
    timings: Records  # by route, likewise
    place: Records  # one record
    asked: Floats  # by effect and measure, for that request; SHIPPED is all that rides between its ends
    seen: Ints  # scratch, by node


POOLED = record_type(
    key=np.uint64,  # 0 marks a free slot
    cost=np.float64,
    plan_cost=np.float64,  # the cost of the best plan it was part of
    profile=np.int64,
    size=np.int64,
    first=np.int64,  # in the pool's nodes
)


class Pool(NamedTuple):
    """A hash table of good routes, keyed by profile and set of customers."""

    entries: Records
    nodes: Ints
    used: Ints  # entries, nodes
    salts: Stream  # a random word for each node, then for each profile
