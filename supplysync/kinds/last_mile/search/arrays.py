"""The search's data. A state is a plan that may leave customers out, and may break limits at a price.

Places are numbered as in the roads, and points on foot as in the paths. Stops and customers form linked lists.
"""

from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.streams import Stream
from supplysync.kinds.last_mile.tours import Terms

NONE = -1
SAME_TRIP, NEW_TRIP, NEW_COURIER = range(3)  # what a customer starts

POINT = record_type(x=float, y=float, z=float, demand=float, service=float, given=int)


class Model(NamedTuple):
    points: Records
    radius: float  # of the globe, in walking time; 0 on a plane
    legs: Floats  # where forbidden, by the shortest way round
    times: Floats
    gaps: Floats  # the fewest sites that a leg must be routed through; 0 if it is allowed
    has_gaps: bool
    near: Ints  # by customer, its nearest usable sites
    terms: Terms
    trip_capacity: float
    largest_crew: int
    least_violation: float  # what a load or a time counts for as soon as it is above its limit


WALK = record_type(wait=float, stay=float, couriers=int)


class WalkPool(NamedTuple):
    """The known walks of the stops, for a run that moves them whole. Any other run has no `sites` here."""

    sites: Ints
    walks: Records
    starts: Ints  # by site; a crew's walks lie from `starts[site, crew - 1]` on, in order of rising stay
    neighbours: Ints  # by site, itself and then the nearest of `sites`
    remoteness: Floats  # by site, the time from the nearest depot


# A trip's first customer holds its `load`; a courier's first holds his `finish` and the `count` that he serves.
CUSTOMER = record_type(site=int, next=int, starts=int, arrival=float, load=float, finish=float, count=int)
# Two states whose stops have the same `stamp` have the same customer lists there. `walk` is a place in the pool.
STOP = record_type(
    **dict.fromkeys(["stamp", "van", "next", "first", "count", "couriers", "later", "walk"], int),
    **dict.fromkeys(["load", "wait", "stay", "arrival"], float),
)
# `crew` is paid for, and may exceed those `walking` until a step ends. `cost` leaves the crew out. `spare_time` is what
# the pool's quickest walks would save. Stops were last removed behind the stop `cut`, the last of `ahead` stops.
VAN = record_type(
    **dict.fromkeys(["first", "last", "depot", "crew", "walking", "count", "cut", "ahead"], int),
    **dict.fromkeys(["load", "time", "spare_time", "cost", "violation"], float),
    **dict.fromkeys(["touched", "near"], bool),
)


class State(NamedTuple):
    customers: Records
    stops: Records  # by site
    vans: Records
    stamps: Ints  # one number, the last stamp given


# `after` is a customer where the stop exists, and otherwise the stop before it.
INSERTION = record_type(cost=float, site=int, van=int, depot=int, after=int, starts=int, next_starts=int)
# The prices that steer a run, its best state's figures, and the counts of its last slice.
RUN = record_type(
    **dict.fromkeys(["absence_price", "penalty", "time_price", "best_cost"], float),
    **dict.fromkeys(["best_absent", "feasible_steps", "cursor"], int),
)
# How one step inserts what it removed.
STEP = record_type(
    **dict.fromkeys(["time_price", "penalty", "opening"], float),
    **dict.fromkeys(["banned", "favoured", "pending", "spare", "idle_van"], int),
    strict=bool,
)


class Workspace(NamedTuple):
    """Each of the first three is one record."""

    run: Records
    step: Records
    insertion: Records
    pending: Ints  # customers, or the sites of whole stops
    sort_keys: Floats
    stream: Stream
