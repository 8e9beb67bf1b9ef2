"""The sites that customers consider, and the one that each starts at."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Ints, floats
from supplysync.kinds.last_mile.schema.limits import time_for_proofs
from supplysync.kinds.last_mile.schema.obstacles import given_sites, lone_walks_in_blocks, round_trips, usable_sites
from supplysync.kinds.last_mile.tours import LastMileData

_OPTIONS = 12  # nearest sites that a customer considers


class Assigner:
    def __init__(self, data: LastMileData) -> None:
        self.data, self.problem = data, data.problem
        self.given = given_sites(self.problem)
        self.free = np.flatnonzero(self.given < 0)
        self._drives = drives = round_trips(self.problem)
        # By customer, if it is free: the nearest sites that can serve it in time, padded with -1.
        self._near = np.full((len(self.given), min(_OPTIONS, len(drives))), -1, np.int64)
        for block, walks in lone_walks_in_blocks(self.problem, self.free):
            walks[(drives == inf) | (drives + walks > time_for_proofs(self.problem))] = inf
            near = np.sort(walks.argpartition(self._near.shape[1] - 1, axis=1)[:, :_OPTIONS], axis=1)
            near = np.take_along_axis(near, np.take_along_axis(walks, near, 1).argsort(axis=1, kind="stable"), 1)
            self._near[block] = np.where(np.take_along_axis(walks, near, 1) < inf, near, -1)

    def nearest(self) -> Ints:
        """Heaviest first, each to its nearest site that one van can still supply."""
        demand, site_of = floats(customer.demand for customer in self.problem.customers), self.given.copy()
        load = np.bincount(site_of[site_of >= 0], demand[site_of >= 0], len(self.problem.parking_sites)).astype(float)
        for customer in self.free[np.argsort(-demand[self.free], kind="stable")].tolist():
            site_of[customer] = self._near[customer, 0]
            if load[site_of[customer]] + demand[customer] > self.data.terms.capacity:
                options = usable_sites(self.problem, customer, self._drives)
                site_of[customer] = options[(load[options] + demand[customer] <= self.data.terms.capacity).argmax()]
            load[site_of[customer]] += demand[customer]
        return site_of

    def shortlists(self) -> Ints:
        """By customer, its nearest sites, padded with -1. One with a given site has that, then those nearest to it."""
        sites = np.arange(len(self.problem.parking_sites))
        near = self._near.copy()
        for site in np.unique(self.given[self.given >= 0]).tolist():
            near[self.given == site] = self.problem.paths.distance(site, sites).argsort(kind="stable")[:_OPTIONS]
        return near
