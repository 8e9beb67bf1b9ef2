"""The thesis's walks: for each site and crew, the least waiting at that site alone (Wei 2016, section 6.4.3)."""

from functools import partial
from math import inf
from random import Random

from supplysync.kinds.last_mile.walks import Cluster, Walk
from supplysync.search.budget import Budget
from supplysync.search.papers.alns import adapt
from supplysync.search.papers.judge import Judge, repeat
from supplysync.search.papers.settings import AlnsSettings

Couriers = list[list[list[int]]]  # each one's trips, of positions in the cluster


def least_waiting(cluster: Cluster, crew: int, iterations: int, budget: Budget, random: Random) -> Walk:
    ground, van = cluster.ground, len(cluster.members)
    steps, demand, service = ground.steps.tolist(), ground.demand.tolist(), ground.service.tolist()
    best = [(inf, [[[customer] for customer in range(first, van, crew)] for first in range(crew)])]

    def waiting(couriers: Couriers) -> float:
        total = 0.0
        for trips in couriers:
            time = 0.0
            for trip in trips:
                if sum(demand[customer] for customer in trip) > ground.capacity and len(trip) > 1:
                    return inf
                for here, there in zip([van, *trip], trip, strict=False):
                    total, time = total + time + steps[here][there], time + steps[here][there] + service[there]
                time += steps[trip[-1]][van]
        best[0] = min(best[0], (total, couriers))
        return total

    def moved(kind: str, couriers: Couriers) -> Couriers:
        couriers = [[list(trip) for trip in trips] for trips in couriers]
        all_trips = [trip for trips in couriers for trip in trips]
        one, two = random.choice(all_trips), random.choice(all_trips)
        a, b = random.randrange(len(one)), random.randrange(len(two))
        if kind == "swap customers":
            one[a], two[b] = two[b], one[a]
        elif kind == "move a customer":
            two.insert(random.randint(0, len(two)), one.pop(a))
        elif kind == "new trip":
            trips = random.choice(couriers)
            trips.insert(random.randint(0, len(trips)), [one.pop(a)])
        else:
            one[:], two[:] = two[:], one[:]
        return [[trip for trip in trips if trip] for trips in couriers]

    judge = Judge(budget, waiting)
    moves = [partial(moved, kind) for kind in ("swap customers", "move a customer", "new trip", "swap trips")]
    repeat(1, lambda: adapt(judge(best[0][1]), moves, judge, AlnsSettings(iterations=iterations), random))
    return cluster.walk_of(best[0][1])
