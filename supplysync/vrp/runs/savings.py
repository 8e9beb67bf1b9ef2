"""A first plan for a large problem: routes are joined end to end, the largest saving first (Clarke and Wright 1964).

Only near ends are tried, in passes, so the work is about linear. It knows loads, time windows and durations, but none
of the `rules`. Each end of a route holds the route's sums as driven from that end.
"""

from math import inf

import numpy as np

from supplysync.jit.arrays import Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel
from supplysync.jit.pointers import by_pointer, subroutine
from supplysync.search.neighbours import nearest_first, nearest_points
from supplysync.vrp.arrays import Model
from supplysync.vrp.legs import distance, drive_time, lengths
from supplysync.vrp.rules.clock import Stretch, duration, join, visit
from supplysync.vrp.runs.measures import vehicles_used
from supplysync.vrp.tours import NO_TOURS, Tours

_NEAR_ENDS = 30
_LEG_WEIGHT, _RADIAL_WEIGHT = 1.4, 0.7  # these favour routes that reach out from the depot (Paessens 1988)
_MOST_PASSES = 12
_RARE = 0.1  # a type that can carry less than this share of the demand, and of what another at its depot can
_LEAST_JOINED = 0.02  # of the ends, for another pass to be worth it

END = record_type(
    other=np.int64,  # the route's other end; -1 for a stop in its middle
    profile=np.int64,
    load=np.float64,
    inner=np.float64,  # the length between its ends
    cost=np.float64,  # infinite if it cannot be driven from here
    busy=np.float64,  # this and the next two are a `Stretch`
    end=np.float64,
    start=np.float64,
)
Sums = tuple[float, float, Stretch]  # load, inner length and times


def suits(model: Model) -> bool:
    return not (model.ruled or model.gaps)


def savings_tours(model: Model, vehicles: Ints, given: Tours = NO_TOURS) -> Tours:
    """Feasible routes, after the `given`. They lack whoever fits no vehicle alone, and those for whom none is left."""
    vehicles = vehicles - vehicles_used(model, vehicles, given)
    count = len(model.neighbours)
    ends, links = np.zeros(count, END), np.full((count, 2), -1)
    home = _homes(model, vehicles)
    _start_alone(model, ends, home)
    ends["other"][given.node] = -1
    depots, finishes = model.profiles["depot"][home], model.profiles["end"][home]
    out, back = lengths(model, depots, np.arange(count)), lengths(model, np.arange(count), finishes)
    for _ in range(_MOST_PASSES):
        loose = np.flatnonzero((ends["other"] >= 0) & (ends["profile"] >= 0))
        if len(loose) < 2:
            break
        near = _near_ends(model, loose)
        saving = back[loose, None] + out[near] - _LEG_WEIGHT * lengths(model, loose[:, None], near)
        saving += _RADIAL_WEIGHT * np.abs(back[loose, None] - out[near])
        order = np.argsort(-saving.ravel().astype(np.float32), kind="stable")
        joined = _join_all(model, ends, links, loose[order // near.shape[1]], near.ravel()[order])
        if joined < _LEAST_JOINED * len(loose):
            break
    firsts = np.flatnonzero((ends["other"] >= np.arange(count)) & (ends["profile"] >= 0))
    firsts = firsts[np.argsort(-ends["load"][firsts], kind="stable")]
    tours = Tours(np.zeros(len(firsts), np.int64), np.zeros(len(firsts), np.int64), np.zeros(count, np.int64), out)
    _equip(model, ends, links, firsts, vehicles, tours)
    node, used = tours.node[: tours.size.sum()], tours.size > 0
    return Tours.join([given, Tours(tours.profile[used], tours.size[used], node, model.nodes["demand"][node])])


def _homes(model: Model, vehicles: Ints) -> Ints:
    """For each customer, the profile that carries a unit there and back most cheaply when it is full."""
    customers, total = np.arange(len(model.neighbours)), model.nodes["demand"].sum()
    home, least = np.zeros(len(customers), np.int64), np.full(len(customers), inf)
    room = vehicles[model.profiles["type"]] * model.profiles["capacity"]
    for number, each in enumerate(model.profiles):
        way = lengths(model, each["depot"], customers) + lengths(model, customers, each["end"])
        price = (each["fixed"] + each["per_length"] * way) / (min(each["capacity"], total) or 1.0)
        if room[number] < _RARE * min(total, room[model.profiles["depot"] == each["depot"]].max()):
            price += model.big_m  # most routes that were cut to its size would find no vehicle
        better = (price < least) & (model.nodes["demand"][customers] <= each["capacity"])
        home[better], least[better] = number, price[better]
    return home


def _near_ends(model: Model, loose: Ints) -> Ints:
    if len(loose) == len(model.neighbours):
        return model.neighbours[:, 1 : _NEAR_ENDS + 1].astype(np.int64)
    if model.computed:
        return loose[nearest_points(model.points[loose], _NEAR_ENDS + 1)[:, 1:]]
    legs = model.legs[np.ix_(loose, loose)]
    return loose[nearest_first(legs, legs.T, len(loose))[:, 1 : _NEAR_ENDS + 1]]


@inline
def _sums(end: Records) -> Sums:
    return end.load, end.inner, (end.busy, end.end, end.start)


@subroutine
def _cost(model: Model, number: int, first: int, last: int, sums: Sums) -> float:
    """Of driving from `first` to `last` with this profile; infinite if that breaks a limit."""
    profile, (load, inner, times) = model.profiles[number], sums
    if load > profile.capacity:
        return inf
    if model.timed:
        leave = 0.0, model.nodes[profile.depot].opens, inf
        times = join(leave, profile.pace * drive_time(model, profile.depot, first), times)
        arrive = 0.0, model.nodes[profile.end].opens, model.nodes[profile.end].closes
        times = join(times, profile.pace * drive_time(model, last, profile.end), arrive)
        if times[2] == -inf or duration(times) > profile.longest:
            return inf
    way = distance(model, profile.depot, first) + inner + distance(model, last, profile.end)
    return float(profile.fixed + profile.per_length * way)


@inline
def _joined(model: Model, ends: Records, one: int, two: int, pace: float) -> Sums:
    """The route that arrives at the end `one`, and goes on through the route of `two`."""
    (load, inner, times), (more, further, later) = _sums(ends[ends[one].other]), _sums(ends[two])
    drive = pace * drive_time(model, one, two) if model.timed else 0.0
    return load + more, inner + distance(model, one, two) + further, join(times, drive, later)


@inline
def _note(end: Records, other: int, profile: int, cost: float, sums: Sums) -> None:
    end.other, end.profile, end.cost = other, profile, cost
    end.load, end.inner, (end.busy, end.end, end.start) = sums


@kernel
def _start_alone(model: Model, ends: Records, home: Ints) -> None:
    model = by_pointer(model)
    for number in range(len(ends)):
        sums = model.nodes[number].demand, 0.0, visit(model, number)
        cost = _cost(model, home[number], number, number, sums)
        _note(ends[number], number, home[number] if cost < inf else -1, cost, sums)


@kernel
def _join_all(model: Model, ends: Records, links: Ints, ones: Ints, twos: Ints) -> int:
    """Joins each pair that are still ends, if that pays. Returns how many did."""
    model, joined = by_pointer(model), 0
    for pair in range(len(ones)):
        one, two = ones[pair], twos[pair]
        first, last, number = ends[one].other, ends[two].other, ends[one].profile
        if first < 0 or last < 0 or first == two or one == two:
            continue
        pace = model.profiles[number].pace
        if model.timed and model.profiles[ends[two].profile].pace != pace:
            continue
        forth, back = _joined(model, ends, one, two, pace), _joined(model, ends, two, one, pace)
        cost, turned = _cost(model, number, first, last, forth), _cost(model, number, last, first, back)
        if min(cost, turned) < min(ends[first].cost, ends[one].cost) + min(ends[two].cost, ends[last].cost):
            links[one, int(links[one, 0] >= 0)], links[two, int(links[two, 0] >= 0)] = two, one
            ends[one].other = ends[two].other = -1
            _note(ends[first], last, number, cost, forth)
            _note(ends[last], first, number, turned, back)
            joined += 1
    return joined


@kernel
def _equip(model: Model, ends: Records, links: Ints, firsts: Ints, spare: Ints, tours: Tours) -> None:
    """Gives each route in turn the cheapest vehicle and direction that are left. With none, its size stays 0."""
    model, filled = by_pointer(model), 0
    for index, first in enumerate(firsts):
        least, here, pace = inf, -1, model.profiles[ends[first].profile].pace
        for choice in range(2 * len(model.profiles)):
            profile, start = model.profiles[choice // 2], ends[first].other if choice % 2 else first
            if spare[profile.type] > 0 and (profile.pace <= pace or not model.timed):
                cost = _cost(model, choice // 2, start, ends[start].other, _sums(ends[start]))
                if cost < least:
                    least, here, tours.profile[index] = cost, start, choice // 2
        spare[model.profiles[tours.profile[index]].type] -= here >= 0
        previous = -1
        while here >= 0:
            tours.node[filled], filled = here, filled + 1
            tours.size[index] += 1
            previous, here = here, links[here, 1] if links[here, 0] == previous else links[here, 0]
