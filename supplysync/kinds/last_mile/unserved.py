"""Offers a partial plan, and says what keeps each remaining customer out of it."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, floats, ints
from supplysync.kinds.last_mile.evaluate import evaluate_last_mile
from supplysync.kinds.last_mile.schema import LastMilePlan, LastMileProblem
from supplysync.kinds.last_mile.schema.limits import latest_return
from supplysync.kinds.last_mile.schema.obstacles import given_sites, lone_walks, round_trips, usable_sites
from supplysync.model.pricing import exceeds
from supplysync.model.solution import Unserved
from supplysync.search.incumbent import Search

_MOST_NAMES = 10
_UNPLACED = "The search ended before it was placed."


def offer_partial(problem: LastMileProblem, search: Search[LastMilePlan], plan: LastMilePlan) -> str:
    """Returns a sentence about the plan, for `reasons`."""
    reasons = _Reasons(problem, plan)
    absent = ((number, each) for number, each in enumerate(problem.customers) if each.id not in reasons.served)
    unserved = [Unserved(id=each.id, reason=reasons.reason(number)) for number, each in absent]
    search.offer_partial(plan, unserved)
    names = ", ".join(repr(customer.id) for customer in unserved[:_MOST_NAMES])
    more = f" and {len(unserved) - _MOST_NAMES} more" if len(unserved) > _MOST_NAMES else ""
    using = f", using {' and '.join(reasons.used_up)}," if reasons.used_up else ""
    return (
        f"The partial plan serves {len(reasons.served)} of {len(problem.customers)} customers{using} "
        f"and leaves out {names}{more}."
    )


class _Reasons:
    """Each sentence is a fact about this plan, from the evaluator's timeline; none speaks of other plans."""

    def __init__(self, problem: LastMileProblem, plan: LastMilePlan) -> None:
        self.problem, self.limit = problem, latest_return(problem)
        self.given, self.drives = given_sites(problem), round_trips(problem)
        details = evaluate_last_mile(problem, plan).details
        self.served, vans = {row["id"] for row in details["customers"]}, details["routes"]
        self.loads, self.returns = (floats(van[field] for van in vans) for field in ("load", "return"))
        self.used_up = [
            {1: f"the only {what}", 2: f"both {what}s"}.get(used, f"all {used} {what}s")
            for what, used, count in (
                ("van", len(vans), problem.vehicle.count),
                ("courier", sum(van["crew"] for van in vans), problem.courier.count),
            )
            if used == count
        ]
        sites = {site.id: number for number, site in enumerate(problem.parking_sites)}
        depots = {depot.id: number for number, depot in enumerate(problem.depots, len(sites))}
        self.van_at = {sites[stop.id]: van for van, route in enumerate(plan.routes) for stop in route.stops}
        paths = [[depots[r.depot], *(sites[stop.id] for stop in r.stops), depots[r.depot]] for r in plan.routes]
        self.leg_van = ints(van for van, path in enumerate(paths) for _ in path[1:])
        self.legs = ints(p for path in paths for p in path[:-1]), ints(p for path in paths for p in path[1:])
        self._drives_via: dict[int, tuple[Floats, float]] = {}

    def reason(self, customer: int) -> str:
        problem, site = self.problem, int(self.given[customer])
        role = "its parking site" if site >= 0 else "the nearest site that might serve it"
        if site < 0:
            site = int(usable_sites(problem, customer, self.drives)[0])
        name, demand = f"{problem.parking_sites[site].id!r}, {role}", problem.customers[customer].demand
        walk = float(lone_walks(problem, customer, [site])[0])
        if site not in self.van_at:
            own, others = self._own_van(site, walk), self._other_vans(site, demand, walk)
            return f"No van stops at {name}. {own}{others}" if own and others is not None else _UNPLACED
        van = self.van_at[site]
        if exceeds(self.loads[van] + demand, problem.vehicle.capacity):
            return (
                f"Van {van + 1} stops at {name}, but already carries {self.loads[van]:.10g} of its capacity "
                f"{problem.vehicle.capacity:.10g}; the parcel is {demand:.10g}."
            )
        if self.returns[van] + walk > self.limit:
            return (
                f"Van {van + 1} stops at {name}, but has only {max(0, self.limit - self.returns[van]):.4g} to spare "
                f"within max_duration {problem.max_duration:.10g}; a trip to this customer takes {walk:.4g}."
            )
        return _UNPLACED

    def _own_van(self, site: int, walk: float) -> str | None:
        if self.used_up:
            return f"The plan already uses {' and '.join(self.used_up)}."
        drive = self._via(site)[1]
        if drive == inf:
            return "No depot has a direct road there and back, and a van may pass only sites where it delivers."
        if drive + walk > self.limit:
            limit = self.problem.max_duration
            return f"A van of its own would be back at {drive + walk:.10g}, after max_duration {limit:.10g}."
        return None

    def _other_vans(self, site: int, demand: float, walk: float) -> str | None:
        """Why no van in use can add the stop, or None if one can."""
        detours = self._via(site)[0]
        full = self.loads + demand > self.problem.vehicle.capacity
        cut_off = ~full & (detours == inf)
        late = ~full & ~cut_off & (self.returns + detours + walk > self.limit)
        if not (full | cut_off | late).all():
            return None
        causes = ("be overloaded", full), ("need a forbidden leg", cut_off), ("be back after max_duration", late)
        told = [
            f"{f'van {vans.argmax() + 1}' if vans.sum() == 1 else f'{vans.sum()} vans'} would {cause}"
            for cause, vans in causes
            if vans.any()
        ]
        return f" With that stop added, {' and '.join(told)}." if told else ""

    def _via(self, site: int) -> tuple[Floats, float]:
        """Each van's quickest detour to the site, and the quickest direct round trip from a depot."""
        if site not in self._drives_via:
            roads, speed, (here, there) = self.problem.roads, self.problem.driving_speed, self.legs
            added = roads.duration(here, site, speed) + roads.duration(site, there, speed)
            detours = np.full(len(self.loads), inf)
            np.minimum.at(detours, self.leg_van, added - roads.duration(here, there, speed))
            depots = np.arange(len(self.problem.parking_sites), roads.count)
            direct = roads.duration(depots, site, speed) + roads.duration(site, depots, speed)
            self._drives_via[site] = detours, float(direct.min())
        return self._drives_via[site]
