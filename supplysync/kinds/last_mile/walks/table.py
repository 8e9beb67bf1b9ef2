"""Every unbeaten walk at one site, for each set of its customers and each size of crew."""

import numpy as np

from supplysync.jit.arrays import Floats, Ints, Records, record_type
from supplysync.jit.decorators import kernel, routine
from supplysync.kinds.last_mile.walks.anneal import Couriers, WalkMatrix

# Of a trip: its customers, four bits each. Otherwise: the first part's customers, and both parts' slots.
LABEL = record_type(wait=float, stay=float, first=int, first_slot=int, rest_slot=int)


@routine
def _offer(labels: Records, count: int, wait: float, stay: float, first: int, first_slot: int, rest_slot: int) -> int:
    """Keeps the labels that no other beats on both counts. Returns their number, or -1 if they overflow."""
    for slot in range(count):
        if labels[slot].wait <= wait * (1 + 1e-13) and labels[slot].stay <= stay * (1 + 1e-13):
            return count
    kept = 0
    for slot in range(count):
        if labels[slot].wait < wait or labels[slot].stay < stay:
            labels[kept] = labels[slot]
            kept += 1
    if count < 0 or kept == len(labels):
        return -1
    new = labels[kept]
    new.wait, new.stay, new.first, new.first_slot, new.rest_slot = wait, stay, first, first_slot, rest_slot
    return kept + 1


@routine
def _list_trips(matrix: WalkMatrix, labels: Records, counts: Ints, path: Ints, clock: Floats) -> None:
    """Tries every order of every set that one trip can carry. `clock` holds time, wait and load by depth."""
    van, depth, members, code = len(matrix.demand), 0, 0, 0
    path[0] = -1
    while depth >= 0:
        path[depth] += 1
        customer = path[depth]
        if customer == van:
            depth -= 1
            members, code = members & ~(1 << path[max(depth, 0)]), code >> 4
        elif not members >> customer & 1 and clock[depth, 2] + matrix.demand[customer] <= matrix.capacity:
            arrival = clock[depth, 0] + matrix.steps[path[depth - 1] if depth else van, customer]
            clock[depth + 1, 0], clock[depth + 1, 1] = arrival + matrix.service[customer], clock[depth, 1] + arrival
            clock[depth + 1, 2] = clock[depth, 2] + matrix.demand[customer]
            depth, members, code = depth + 1, members | 1 << customer, code << 4 | customer + 1
            stay, path[depth] = clock[depth, 0] + matrix.steps[customer, van], -1
            counts[members] = _offer(labels[members], counts[members], clock[depth, 1], stay, code, 0, 0)


@kernel
def _list_best_walks(matrix: WalkMatrix, labels: Records, counts: Ints, path: Ints, clock: Floats) -> None:
    """Every unbeaten walk, by level and set of customers. Level 0 is one trip; level c is c couriers.

    A courier's round is a first trip and a round; a crew's walk is a round and a smaller crew's walk. The whole's wait
    and stay never fall when a part's rise, so putting an unbeaten part for a beaten one loses nothing.
    """
    _list_trips(matrix, labels[0], counts[0], path, clock)
    for level in range(1, len(counts)):
        counts[level, 0] = _offer(labels[level, 0], 0, 0.0, 0.0, 0, 0, 0)
        first_level, rest_level = min(1, level - 1), max(1, level - 1)
        for members in range(1, counts.shape[1]):
            first, count = members, 0
            while first:
                rest, later = members ^ first, 0
                for customer in range(len(matrix.demand)):
                    later += rest >> customer & 1
                # Couriers are alike, so the first of several may be taken to have the lowest customer.
                for one in range(counts[first_level, first] if level == 1 or first & members & -members else 0):
                    for two in range(counts[rest_level, rest]):
                        a, b = labels[first_level, first, one], labels[rest_level, rest, two]
                        wait = a.wait + b.wait + (later * a.stay if level == 1 else 0.0)
                        stay = a.stay + b.stay if level == 1 else max(a.stay, b.stay)
                        count = _offer(labels[level, members], count, wait, stay, first, one, two)
                first = (first - 1) & members
            counts[level, members] = count


class WalkTable:
    """Indexed by crew, set of customers as bits, and slot. Row 0 holds single trips."""

    def __init__(self, matrix: WalkMatrix, largest_crew: int, slots: int) -> None:
        count = len(matrix.demand)
        self.labels = np.empty((largest_crew + 1, 2**count, slots), LABEL)
        self.counts = np.zeros(self.labels.shape[:2], np.int64)
        _list_best_walks(matrix, self.labels, self.counts, np.zeros(count + 1, np.int64), np.zeros((count + 1, 3)))
        self.complete = bool((self.counts >= 0).all())

    def couriers(self, crew: int, members: int, slot: int) -> Couriers:
        """Each walking courier's trips."""
        if members == 0:
            return []
        _, _, first, first_slot, rest_slot = self.labels[crew, members, slot].item()
        if crew == 0:
            return [[[int(digit, 16) - 1 for digit in f"{first:x}"]]]
        head = self.couriers(min(1, crew - 1), first, first_slot)
        rest = self.couriers(max(1, crew - 1), members ^ first, rest_slot)
        return [head[0] + rest[0]] if crew == 1 and rest else head + rest
