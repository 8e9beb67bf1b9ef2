"""The data of the search that moves single customers. A draft is a plan that may leave some out.

Places are numbered as in the roads, and points on foot as in the paths. Stops and customers form linked lists.
"""

from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.streams import Stream
from supplysync.kinds.last_mile.vans.arrays import Terms

NONE = -1
SAME_TRIP, NEW_TRIP, NEW_COURIER = range(3)  # what a customer starts

POINT = record_type(x=float, y=float, z=float, demand=float, service=float, given=int)


class Area(NamedTuple):
    points: Records
    radius: float  # of the globe, in walking time; 0 on a plane
    legs: Floats  # where forbidden, by the shortest way round
    times: Floats
    gaps: Floats  # the fewest sites that a leg must be routed through; 0 if it is allowed
    near: Ints  # by customer, its nearest usable sites
    terms: Terms
    trip_capacity: float
    largest_crew: int


# A trip's first customer holds its `load`; a courier's first holds his `finish` and the `count` that he serves.
CUSTOMER = record_type(site=int, next=int, starts=int, arrival=float, load=float, finish=float, count=int)
# Two drafts whose stops have the same `stamp` have the same walks there.
STOP = record_type(
    stamp=int,
    van=int,
    next=int,
    first=int,
    count=int,
    couriers=int,
    load=float,
    wait=float,
    stay=float,
    arrival=float,
    later=int,
)
# `crew` is paid for, and may exceed those `walking` until a step ends. `cost` leaves the crew out.
VAN = record_type(
    first=int, depot=int, crew=int, walking=int, count=int, load=float, time=float, cost=float, flaws=float
)


class Draft(NamedTuple):
    customers: Records
    stops: Records  # by site
    vans: Records
    stamps: Ints  # one number, the last stamp given


# `after` is a customer where the stop exists, and otherwise the stop before it.
PLACING = record_type(cost=float, site=int, van=int, depot=int, after=int, starts=int, next_starts=int)
# The prices that steer a run, its best draft's figures, and the counts of its last slice.
GAUGE = record_type(
    absence=float, flaw=float, haste=float, best_absent=int, best_cost=float, sound_steps=int, cursor=int
)
# How one step places its customers.
MOOD = record_type(
    haste=float, flaw=float, opening=float, strict=bool, banned=int, favoured=int, pending=int, spare=int, idle_van=int
)


class Desk(NamedTuple):
    """Each of the first three is one record."""

    gauge: Records
    mood: Records
    placing: Records
    pending: Ints
    sort_keys: Floats
    stream: Stream
