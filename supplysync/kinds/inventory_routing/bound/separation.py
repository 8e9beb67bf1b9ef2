"""Finds sets of customers that a fractional plan enters too seldom, by growing a set from each seed."""

from math import ceil

from supplysync.jit.arrays import Flags, Floats, Ints
from supplysync.jit.decorators import kernel

_LEAST_REST = 1e-3  # of a vehicle


@kernel
def grow_sets(
    edges: Floats,
    visits: Floats,
    loads: Floats,
    held: Floats,
    rounded: bool,
    seeds: Ints,
    members: Flags,
    findings: Floats,
    pull: Floats,
) -> None:
    """The arrays are summed over a span of days, and `loads` and `held` are in vehicles.

    A set is entered as often as it is visited, less its inner edges. That must be at least its load, or if `rounded`,
    that rounded up unless stock is `held` for the rest. On one day it must also be at least the seed's visits. By seed,
    `findings` gets the worst violation, and 1 if it is of the last sort.
    """
    count = len(visits)
    for row in range(len(seeds)):
        seed, entered, load, stock, size, last = seeds[row], 0.0, 0.0, 0.0, 0, seeds[row]
        findings[row, 0] = 0.0
        for customer in range(count):
            pull[0, customer], pull[1, customer] = 0.0, count
        for step in range(count):
            entered, load, stock = entered + visits[last] - pull[0, last], load + loads[last], stock + held[last]
            pull[1, last], rest = step, load - ceil(load - _LEAST_REST) + 1
            needed = ceil(load - _LEAST_REST) - stock / rest if rounded else load
            connects = not rounded and visits[seed] > needed
            if (visits[seed] if connects else needed) - entered > findings[row, 0] + 1e-9:
                findings[row, 0], findings[row, 1], size = (
                    (visits[seed] if connects else needed) - entered,
                    connects,
                    step + 1,
                )
            best, added = -1e30, last
            for customer in range(count):
                pull[0, customer] += edges[added, customer]
                if pull[1, customer] == count and pull[0, customer] > 1e-9:
                    gain = pull[0, customer] - visits[customer] + loads[customer] - held[customer]
                    best, last = (gain, customer) if gain > best else (best, last)
            if last == added:
                break
        for customer in range(count):
            members[row, customer] = pull[1, customer] < size
