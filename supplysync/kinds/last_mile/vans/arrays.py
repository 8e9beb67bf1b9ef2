"""The van search's data. Nodes are the sites in use, then the depots."""

from typing import NamedTuple

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.streams import Stream

SITE = record_type(customers=float, load=float, remoteness=float)
CHOICE = record_type(wait=float, stay=float)  # a walk; unused slots have an infinite wait


class Terms(NamedTuple):
    capacity: float
    longest: float
    fixed: float
    per_length: float
    per_courier: float
    per_wait: float
    vans: int
    couriers: int


class Town(NamedTuple):
    legs: Floats
    times: Floats
    sites: Records
    choices: Records  # by site, crew and slot, in order of rising stay
    neighbours: Ints
    terms: Terms
    forbidden: float  # the length that stands for a forbidden leg


# `gap` is the position before the stops that were last removed. `near` holds only while a site is placed.
VAN = record_type(
    size=int, depot=int, crew=int, cost=float, load=float, quickest=float, gap=int, flawed=bool, touched=bool, near=bool
)
# `later` counts the customers behind a stop. Position 0 is the depot, and so is size + 1.
HALT = record_type(node=int, choice=int, leave=float, later=float)
TALLY = record_type(
    cost=float, best=float, load_price=float, time_price=float, touched=int, pending=int, top=int, sound_steps=int
)


class Fleet(NamedTuple):
    tally: Records  # one record
    vans: Records
    halts: Records
    van_of: Ints  # by site, as of the last accepted step
    touched: Ints
    saved_vans: Records
    saved_halts: Records
    pending: Ints
    sort_keys: Floats
    best_vans: Records
    best_halts: Records
    stream: Stream
