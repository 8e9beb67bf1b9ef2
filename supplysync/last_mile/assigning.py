"""The sites that customers consider, and the one that each starts at."""

import numpy as np

from supplysync.common.arrays import Ints, floats
from supplysync.last_mile.driving import Streets
from supplysync.last_mile.obstacles import given_sites, round_trips, usable_sites

_OPTIONS = 12  # nearest sites that a customer considers


class Assigner:
    def __init__(self, streets: Streets) -> None:
        self.streets, self.problem = streets, streets.problem
        self.given = given_sites(self.problem)
        self.free = np.flatnonzero(self.given < 0)
        drives = round_trips(self.problem)
        # By free customer: the sites that can serve it in time, nearest first.
        self.options = {customer: usable_sites(self.problem, customer, drives) for customer in self.free.tolist()}

    def nearest(self) -> Ints:
        """Heaviest first, each to its nearest site that one van can still supply."""
        demand, site_of = floats(customer.demand for customer in self.problem.customers), self.given.copy()
        load = np.bincount(site_of[site_of >= 0], demand[site_of >= 0], len(self.problem.parking_sites)).astype(float)
        for customer in self.free[np.argsort(-demand[self.free], kind="stable")].tolist():
            options = self.options[customer]
            site_of[customer] = options[(load[options] + demand[customer] <= self.streets.terms.capacity).argmax()]
            load[site_of[customer]] += demand[customer]
        return site_of

    def shortlists(self) -> Ints:
        """By customer, its nearest sites, padded with -1. One with a given site has that, then those nearest to it."""
        sites = np.arange(len(self.problem.parking_sites))
        near = np.full((len(self.given), min(_OPTIONS, len(sites))), -1, np.int64)
        for site in np.unique(self.given[self.given >= 0]).tolist():
            near[self.given == site] = self.problem.paths.distance(site, sites).argsort(kind="stable")[:_OPTIONS]
        for customer, options in self.options.items():
            near[customer, : len(options)] = options[:_OPTIONS]
        return near
