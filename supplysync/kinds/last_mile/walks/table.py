"""Every unbeaten walk at one site, for each set of its customers and each size of crew."""

import numpy as np

from supplysync.kinds.last_mile.walks.kernels import LABEL, Ground, list_best_walks


class WalkTable:
    """Indexed by crew, set of customers as bits, and slot. Row 0 holds single trips."""

    def __init__(self, ground: Ground, largest_crew: int, slots: int) -> None:
        self._van = count = len(ground.demand)
        self.labels = np.empty((largest_crew + 1, 2**count, slots), LABEL)
        self.counts = np.zeros(self.labels.shape[:2], np.int64)
        list_best_walks(ground, self.labels, self.counts, np.zeros(count + 1, np.int64), np.zeros((count + 1, 3)))
        self.complete = bool((self.counts >= 0).all())

    def spell(self, crew: int, members: int, slot: int) -> list[int]:
        """The order of visits, with each trip's first customer negated (less one)."""
        _, _, first, first_slot, rest_slot = self.labels[crew, members, slot].item()
        if crew == 0:
            trip = [int(digit, 16) - 1 for digit in f"{first:x}"]
            return [-1 - trip[0], *trip[1:]]
        if members == 0:
            return [self._van] * (crew - 1)
        rest = self.spell(max(1, crew - 1), members ^ first, rest_slot)
        return self.spell(min(1, crew - 1), first, first_slot) + [self._van] * (crew > 1) + rest

    def couriers(self, crew: int, members: int, slot: int) -> list[list[list[int]]]:
        """Each walking courier's trips."""
        couriers: list[list[list[int]]] = [[]]
        for number in self.spell(crew, members, slot):
            if number == self._van:
                couriers.append([])
            elif number < 0:
                couriers[-1].append([-1 - number])
            else:
                couriers[-1][-1].append(number)
        return [trips for trips in couriers if trips]
