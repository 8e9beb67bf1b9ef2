"""The problem and a plan under search, as the kernels see them. The depot's number follows the customers'."""

from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records, floats, record_type
from supplysync.jit.streams import Stream, new_stream
from supplysync.kinds.inventory_routing.inputs import Tank, TankDepot
from supplysync.kinds.inventory_routing.schema import InventoryRoutingProblem
from supplysync.kinds.inventory_routing.tanks import BELOW_MIN
from supplysync.model.pricing import clock_slack
from supplysync.search.neighbours import nearest_first, transposed

MARGIN = 0.1  # of what the evaluator grants
MOST_OPTIONS, LABELS, MOST_HOPS = 4, 2, 16

PLACE = record_type(
    on_hand=float,
    max_stock=float,
    least=float,  # delivery
    holding=float,
    lost=float,
    below=float,
    is_hard=np.bool_,
    noise=float,
    service=float,  # at the depot, the loading
    opens=float,
    closes=float,
)
VEHICLE = record_type(capacity=float, count=np.int64, fixed=float, per_length=float, pace=float, max_duration=float)
SETTINGS = record_type(
    pack=float,
    depot_holding=float,
    forbidden=float,  # the length of a forbidden leg
    timed=np.bool_,
    checked=np.bool_,  # whether taking a stop out may break a route
    limited=np.bool_,  # whether the depot can run out
)
VISIT = record_type(route=np.int32, before=np.int32, after=np.int32, stamp=np.int32, quantity=float)  # route -1 is none
ROUTE = record_type(
    day=np.int32,
    type=np.int32,
    first=np.int32,
    last=np.int32,
    size=np.int32,
    stamp=np.int32,
    load=float,
    length=float,
    price=float,  # what a unit of its capacity was last seen to be worth
)
TANK = record_type(cost=float, short=float, dips=np.bool_, stamp=np.int32)  # short: of a customer that must not be
DAY = record_type(shipped=float, visits=np.int64, top=np.int64, spare=float)  # top: no route's slot is that high
TOTALS = record_type(cost=float, over=float, short=float, overloads=np.int64, shortages=np.int64)
RUN = record_type(
    stamp=np.int32,  # of the step
    visits=np.int64,  # in the log
    routes=np.int64,
    tanks=np.int64,
    over_penalty=float,
    short_penalty=float,
    best_cost=float,
    best_short=float,
    without_over=np.int64,  # steps that ended so
    without_short=np.int64,
    # The step's manner:
    give=float,  # the share of a route's load that its customers are taken to be able to get on other days
    greed=float,  # what a unit in the tank is worth to the second label
    thrift=float,  # a price on each unit that leaves the depot
    noise=float,
    barred_day=np.int64,
    first_day=np.int64,  # outside these, a customer keeps or loses its visits, and gets no others
    end_day=np.int64,
    opening=float,  # the share of a new route's cost that its first customer counts
)
OPTION = record_type(route=np.int64, type=np.int64, before=np.int64, cost=float, room=float, price=float, score=float)
LABEL = record_type(
    rank=float, cost=float, level=float, taken=float, day=np.int32, slot=np.int32, option=np.int32, quantity=float
)
HOP = record_type(
    route=np.int64, parent=np.int64, customer=np.int64, cost=float, units=float, depth=np.int64, is_open=np.bool_
)


class Model(NamedTuple):
    places: Records
    demand: Floats  # by customer and day
    min_stock: Floats
    can_visit: Flags
    supply: Floats  # by day
    legs: Floats
    legs_into: Floats
    times: Floats
    neighbours: Ints
    fleet: Records
    settings: Records  # one


class State(NamedTuple):
    visits: Records  # by customer and day
    closing: Floats
    tanks: Records
    routes: Records  # by day and slot, in one row
    days: Records
    used: Ints  # by day and type
    totals: Records  # now, and before the step
    run: Records  # one
    stream: Stream
    # What a step has changed, as it was before:
    visit_log: Records
    visit_keys: Ints
    route_log: Records
    route_keys: Ints
    tank_log: Records
    tank_keys: Ints
    closing_log: Floats
    # Scratch:
    options: Records  # by day
    option_counts: Ints
    labels: Records  # by day
    hops: Records
    removed: Ints
    keys: Floats
    amounts: Floats  # by customer
    sequences: Ints  # two
    # The best plan:
    best_visits: Records
    best_routes: Records


def model_of(problem: InventoryRoutingProblem) -> Model:
    tanks, geography, types = problem.tanks, problem.geography, problem.vehicle_types
    legs, fleet, settings = geography.matrix(), np.zeros(len(types), VEHICLE), np.zeros(1, SETTINGS)
    times = geography.matrix(durations=True) if geography.has_durations and problem.has_time_limits else legs
    forbidden = np.isinf(legs)
    settings["forbidden"] = stand_in = 4 * len(legs) * (legs.max(where=~forbidden, initial=0) or 1)
    legs[forbidden] = stand_in
    for row, each in enumerate(types):
        count, most = len(legs) if each.count is None else each.count, _widened(each.max_duration)
        fleet[row] = each.capacity, count, each.fixed_cost, each.cost_per_distance, problem.pace_of(each), most
    # A trace of cost on distance keeps routes tidy where it is free.
    fleet["per_length"] = np.maximum(fleet["per_length"], 1e-10 * (fleet["fixed"].max() or 1) / stand_in)
    settings["pack"], settings["depot_holding"] = tanks.pack, tanks.depot_holding
    settings["timed"] = problem.has_time_limits
    settings["checked"] = problem.has_time_limits or forbidden.any()
    most = np.cumsum(tanks.demand.sum(axis=0)) + np.maximum(tanks.max_stock - tanks.on_hand, 0).sum()
    settings["limited"], legs_into = (tanks.supply < most).any(), transposed(legs)
    neighbours = nearest_first(legs, legs_into, tanks.depot)
    demand, least, can_visit = (np.ascontiguousarray(each) for each in (tanks.demand, tanks.min_stock, tanks.can_visit))
    places = _places(problem)
    return Model(places, demand, least, can_visit, tanks.supply, legs, legs_into, times, neighbours, fleet, settings)


def _widened(limit: float | None) -> float:
    return inf if limit is None else limit + MARGIN * clock_slack(limit)


def _places(problem: InventoryRoutingProblem) -> Records:
    tanks, places = problem.tanks, np.zeros(len(problem.customers) + 1, PLACE)
    own, records = places[:-1], list[Tank | TankDepot]([*problem.customers, problem.depot])
    own["on_hand"], own["max_stock"] = tanks.on_hand, tanks.max_stock
    own["holding"], own["is_hard"] = tanks.holding, tanks.is_hard
    own["lost"], own["below"], own["noise"] = tanks.penalty, BELOW_MIN * tanks.penalty, MARGIN * tanks.noise
    own["least"] = np.where(tanks.least > 0, tanks.least, 1e-7 * np.minimum(tanks.max_stock, tanks.largest or inf))
    places["service"] = [*(each.service_time for each in problem.customers), problem.depot.loading_time]
    places["opens"] = floats(each.earliest or 0 for each in records)
    places["closes"] = floats(_widened(each.latest) for each in records)
    return places


def new_state(model: Model, random: np.random.Generator) -> State:
    count, days = model.demand.shape
    slots = int(np.clip(model.fleet["count"].sum(), 1, count))
    visits, routes = np.zeros((count, days), VISIT), np.zeros(days * slots, ROUTE)
    routes["day"], visits["route"] = np.arange(len(routes)) // slots, -1
    return State(
        visits=visits,
        closing=np.zeros((count, days)),
        tanks=np.zeros(count, TANK),
        routes=routes,
        days=np.zeros(days, DAY),
        used=np.zeros((days, len(model.fleet)), np.int64),
        totals=np.zeros(2, TOTALS),
        run=np.zeros(1, RUN),
        stream=new_stream(random),
        visit_log=np.zeros(visits.size, VISIT),
        visit_keys=np.zeros((visits.size, 2), np.int64),
        route_log=np.zeros(len(routes), ROUTE),
        route_keys=np.zeros(len(routes), np.int64),
        tank_log=np.zeros(count, TANK),
        tank_keys=np.zeros(count, np.int64),
        closing_log=np.zeros((count, days)),
        options=np.zeros((days, MOST_OPTIONS + 1), OPTION),
        option_counts=np.zeros(days, np.int64),
        labels=np.zeros((days + 1, LABELS), LABEL),
        hops=np.zeros(MOST_HOPS, HOP),
        removed=np.zeros(count, np.int64),
        keys=np.zeros(count),
        amounts=np.zeros(count),
        sequences=np.zeros((2, count), np.int64),
        best_visits=visits.copy(),
        best_routes=routes.copy(),
    )
