"""Branch and bound for a few jobs. Unlike the annealing, it may interleave different trips' jobs on a machine.

Any plan is a list of trips in order of pickup, with an order of jobs on each machine. Given those, every rule says that
one event is at least so long after another, and the earliest times that obey them all give the least makespan.
"""

from collections.abc import Callable
from itertools import combinations
from math import inf
from typing import NamedTuple

from supplysync.kinds.perishable.arrays import PerishableData, Timed, freshest_order
from supplysync.search.budget import Budget

EXACT_UP_TO = 11  # jobs

# Shares of a time that rounding may add. Together they stay within what the evaluator grants on any clock.
_ROUNDING = 5e-14  # of a lifespan, or of the time at which two jobs overlap
_SETTLED = 2e-14  # of an event's time; below _ROUNDING, so that two jobs put in order no longer overlap

Arc = tuple[int, int, float, float]  # the second event is at least this long after the first, give or take the last


class _Load(NamedTuple):
    members: int  # a bit for each job
    plant: int
    jobs: list[int]
    work: float
    travel: float
    way_back: float  # handling included


_Trips = list[tuple[int, _Load]]  # each with its vehicle, in order of pickup


class _OutOfBudget(Exception):
    pass


class ExactSearch:
    """Branches on trips in order of pickup, and then on the order of jobs that would overlap."""

    def __init__(
        self, data: PerishableData, cutoff: Callable[[], float], report: Callable[[float, Timed], object]
    ) -> None:
        self.data, self.cutoff, self.report = data, cutoff, report
        self.count = len(data.size)
        self.pruned_at = inf  # the lowest cutoff seen; it rises again if the evaluator refuses a plan
        self.loads = [load for members in range(1, 2**self.count) for load in self._loads(members)]
        by_lowest = [[load for load in self.loads if load.members >> job & 1] for job in range(self.count)]
        # For each set of jobs: the least vehicle time that fetches them, and their least machine time.
        self.driving, self.making = [0.0] * 2**self.count, [0.0] * 2**self.count
        for members in range(1, 2**self.count):
            lowest = (members & -members).bit_length() - 1
            self.making[members] = self.making[members & members - 1] + float(data.time[lowest].min())
            fitting = (load for load in by_lowest[lowest] if not load.members & ~members)
            self.driving[members] = min(
                self.driving[members ^ each.members] + each.travel + each.way_back for each in fitting
            )

    def run(self, budget: Budget) -> bool:
        """Whether it came to an end, so that no plan is below `pruned_at`."""
        self.budget, free, made = budget, [0.0] * self.data.vehicles, [0.0] * len(self.data.travel)
        try:
            self._extend([], self.loads, 2**self.count - 1, free, made, 0.0)
        except _OutOfBudget:
            return False
        return True

    def _cutoff(self) -> float:
        self.pruned_at = min(self.pruned_at, self.cutoff())
        return self.pruned_at

    def _loads(self, members: int) -> list[_Load]:
        """The trips that could carry these jobs. Jobs that spoil when made back to back spoil in any timing."""
        data, loads = self.data, []
        jobs = [job for job in range(self.count) if members >> job & 1]
        fits = len(jobs) == 1 or data.size[jobs].sum() <= data.capacity
        for plant, travel in enumerate(data.travel.tolist() if fits else []):
            way_back, work, fresh = travel + float(data.handling[jobs].sum()), 0.0, True
            for job in reversed(freshest_order(data, plant, jobs)):
                fresh &= len(jobs) == 1 or work + way_back <= data.life[job] * (1 + _ROUNDING)
                work += data.time.item(job, plant)
            loads += [_Load(members, plant, jobs, work, travel, way_back)] if fresh and work < inf else []
        return loads

    def _count_node(self) -> None:
        self.budget.iterations += 1
        if self.budget.spent():
            raise _OutOfBudget

    def _extend(
        self, trips: _Trips, loads: list[_Load], left: int, free: list[float], made: list[float], last: float
    ) -> None:
        """`free`, `made` and `last` (the latest pickup) ignore lifespans, so they are lower bounds."""
        self._count_node()
        if not left:
            self._sequence(trips, self._arcs(trips))
            return
        cutoff, loads = self._cutoff(), [load for load in loads if not load.members & ~left]
        # Vehicles are alike, so one unused vehicle stands for all.
        vehicles = range(min(len(free), 1 + len({vehicle for vehicle, _ in trips})))
        # Some manufacturer ends up with at least the mean work, and its last job is then driven back.
        if (sum(made) + self.making[left]) / len(made) + min(self.data.travel) >= cutoff:
            return
        for load in loads:
            rest, ready = left ^ load.members, made[load.plant] + load.work
            for vehicle in vehicles:
                pickup = max(last, ready, free[vehicle] + load.travel)
                back = pickup + load.way_back
                # Some vehicle is back no sooner than the mean, once the rest is fetched in the least time.
                if max(back, (sum(free) - free[vehicle] + back + self.driving[rest]) / len(free)) < cutoff:
                    now_free, now_made = free.copy(), made.copy()
                    now_free[vehicle], now_made[load.plant] = back, ready
                    self._extend([*trips, (vehicle, load)], loads, rest, now_free, now_made, pickup)

    def _arcs(self, trips: _Trips) -> list[Arc]:
        """Events are the jobs' finishes, then the trips' pickups, then time 0."""
        data, origin = self.data, self.count + len(trips)
        arcs: list[Arc] = []
        previous: dict[int, tuple[int, float]] = {}
        for event, (vehicle, load) in enumerate(trips, self.count):
            before, way_back = previous.get(vehicle, (origin, 0.0))
            previous[vehicle] = event, load.way_back
            for job in load.jobs:
                arcs += [(origin, job, data.time.item(job, load.plant), 0.0), (job, event, 0.0, 0.0)]
                # A lifespan that is met exactly closes a cycle of length 0, which rounding must not make positive.
                life = data.life.item(job)
                arcs.append((event, job, min(0.0, load.way_back - life), _ROUNDING * life))
            arcs += [(before, event, way_back + load.travel, 0.0), (max(event - 1, self.count), event, 0.0, 0.0)]
        return arcs

    def _sequence(self, trips: _Trips, arcs: list[Arc]) -> None:
        """Further arcs only delay events, so the makespan with overlaps bounds every way to resolve them."""
        self._count_node()
        if (times := _earliest(arcs, self.count + len(trips) + 1)) is None:
            return
        makespan = max(times[event] + load.way_back for event, (_, load) in enumerate(trips, self.count))
        if makespan >= self._cutoff():
            return
        plant = {job: load.plant for _, load in trips for job in load.jobs}
        time = {job: self.data.time.item(job, plant[job]) for job in plant}
        for one, two in combinations(plant, 2):
            gap = max(times[two] - time[two] - times[one], times[one] - time[one] - times[two])
            if plant[one] == plant[two] and gap < -_ROUNDING * max(times[one], times[two]):
                self._sequence(trips, [*arcs, (one, two, time[two], 0.0)])
                self._sequence(trips, [*arcs, (two, one, time[one], 0.0)])
                return
        timed = [
            (vehicle, load.plant, times[event], [(job, times[job] - time[job]) for job in load.jobs])
            for event, (vehicle, load) in enumerate(trips, self.count)
        ]
        self.pruned_at = min(self.pruned_at, makespan)
        self.report(makespan, timed)


def _earliest(arcs: list[Arc], events: int) -> list[float] | None:
    """Longest paths by Bellman and Ford; None if the arcs contradict each other."""
    times = [0.0] * events
    for _ in range(events + 1):
        settled = True
        for first, second, gap, slack in arcs:
            if times[first] + gap > times[second] * (1 + _SETTLED) + slack:
                times[second], settled = times[first] + gap, False
        if settled:
            return times
    return None
