"""Random problems, and a brute force that knows only the evaluator."""

import itertools
import random
from math import hypot, inf

import supplysync
from supplysync.kinds.last_mile.evaluate import evaluate_last_mile
from supplysync.kinds.last_mile.schema import LastMilePlan
from supplysync.kinds.last_mile.search.rounds import Rounds
from supplysync.model.options import Options
from supplysync.search.incumbent import Search


def town(seed, customers, sites, depots=1):
    """Any rule may bind. Whole coordinates make ties, and limits that are met exactly."""
    draw = random.Random(seed)

    def place(id_):
        return {"id": id_, "x": draw.randint(0, 12), "y": draw.randint(0, 12)}

    bound = draw.choice([0, 0, 0.4, 1])
    document = {
        "kind": "last_mile",
        "depots": [place(f"D{n}") for n in range(depots)],
        "parking_sites": [place(f"S{n}") for n in range(sites)],
        "customers": [
            place(f"C{n}")
            | {"demand": draw.randint(0, 4), "service_time": draw.choice([0, 0, 2, 5])}
            | {"parking_site": f"S{draw.randrange(sites)}" if draw.random() < bound else None}
            for n in range(customers)
        ],
        "vehicle": {
            "capacity": draw.choice([4, 7, 12, 99]),
            "speed": draw.choice([1, 3]),
            "fixed_cost": draw.choice([0, 5, 60]),
            "cost_per_distance": draw.choice([0, 1, 1, 4]),
            "max_crew": draw.randint(1, 3),
            "count": draw.choice([None, 1, 2]),
        },
        "courier": {
            "capacity": draw.choice([4, 6, 20]),
            "speed": 1,
            "cost": draw.choice([0, 2, 15]),
            "count": draw.choice([None, None, 1, 2, 3]),
        },
        "waiting_cost": draw.choice([0, 0.1, 1]),
        "max_duration": draw.choice([None, draw.randint(18, 35), draw.randint(25, 60)]),
    }
    if draw.random() < 0.5:
        ids, closed = [p["id"] for p in document["depots"] + document["parking_sites"]], draw.choice([0, 0.3, 0.5])
        document["travel"] = {"ids": ids} | {
            field: [[None if draw.random() < share else draw.randint(0, 12) for _ in ids] for _ in ids]
            for field, share in [("distances", closed), ("durations", 0.05)][: draw.randint(1, 2)]
        }
    return document


def loaded(document):
    """None if it is refused."""
    try:
        return supplysync.load_problem(document)
    except supplysync.InvalidInput:
        return None


def sparse_town(seed, customers, sites, bound=0.0, extra=1, vans=2):
    """One-way loops through the depot, which a plan can follow, and `extra` other roads from each site."""
    draw = random.Random(seed)
    places = [{"id": f"S{n}", "x": draw.uniform(0, 50), "y": draw.uniform(0, 50)} for n in range(sites)]
    places.append({"id": "D", "x": 25, "y": 25})
    roads = {(one, draw.randrange(sites)) for one in range(sites) for _ in range(extra)}
    for van in range(vans):
        roads |= set(itertools.pairwise([sites, *range(van, sites, vans), sites]))
    homes = [places[n % sites] for n in range(customers)]
    return {
        "kind": "last_mile",
        "depots": places[sites:],
        "parking_sites": places[:sites],
        "customers": [
            {"id": f"C{n}", "x": home["x"] + draw.uniform(-2, 2), "y": home["y"] + draw.uniform(-2, 2), "demand": 1}
            | {"parking_site": home["id"] if draw.random() < bound else None}
            for n, home in enumerate(homes)
        ],
        "vehicle": {
            "capacity": 0.6 * customers,
            "speed": 10,
            "fixed_cost": 50,
            "cost_per_distance": 1,
            "max_crew": 2,
            "count": vans,
        },
        "courier": {"capacity": 3, "speed": 1, "cost": 10},
        "waiting_cost": 0.2,
        "travel": {
            "ids": [place["id"] for place in places],
            "distances": [
                [hypot(a["x"] - b["x"], a["y"] - b["y"]) if (i, j) in roads else None for j, b in enumerate(places)]
                for i, a in enumerate(places)
            ],
        },
    }


def all_plans(problem, ids):
    """After each customer comes the same trip, a new trip, another courier, a new stop or a new van."""
    sites, depots = ([place.id for place in places] for places in (problem.parking_sites, problem.depots))
    for order, cuts in itertools.product(itertools.permutations(ids), itertools.product(range(5), repeat=len(ids) - 1)):
        vans = [[[[[order[0]]]]]]
        for id_, cut in zip(order[1:], cuts, strict=True):
            holder, item = vans, [[[[id_]]]]
            for _ in range(cut):
                holder, item = holder[-1], item[0]
            holder.append(item)
        if vans != sorted(vans) or any(stop != sorted(stop) for van in vans for stop in van):
            continue  # the same plan in another order
        for chosen in itertools.permutations(sites, sum(map(len, vans))):
            for homes in itertools.product(depots, repeat=len(vans)):
                site = iter(chosen)
                routes = [
                    {
                        "depot": home,
                        "crew": max(map(len, van)),
                        "stops": [{"id": next(site), "couriers": s} for s in van],
                    }
                    for home, van in zip(homes, vans, strict=True)
                ]
                yield LastMilePlan.model_validate({"routes": routes})


def brute_force(problem):
    """The fewest customers left out, and the least cost with so few."""
    ids = [customer.id for customer in problem.customers]
    for absent in range(len(ids)):
        best = inf
        for served in itertools.combinations(ids, len(ids) - absent):
            for plan in all_plans(problem, served):
                pricing = evaluate_last_mile(problem, plan)
                if len(pricing.violations) == absent:
                    best = min(best, pricing.ledger.total)
        if best < inf:
            return absent, best
    return len(ids), 0


def outcome(problem, solution):
    """As `brute_force` gives it, once the partial plan is checked against its list and its text."""
    if solution.plan:
        return 0, solution.objective
    evaluation, unserved = supplysync.evaluate(problem, solution.partial.plan), solution.partial.unserved
    missing = [f"routes: {customer.id!r} is missing from the plan" for customer in unserved]
    assert [violation.detail for violation in evaluation.violations] == missing
    count = len(supplysync.load_problem(problem).customers)
    assert f"serves {count - len(unserved)} of {count} customers" in solution.reasons[-1]
    return len(unserved), evaluation.objective


def searched(problem, **options):
    """The heuristic's solution, however small the problem."""
    search = Search(problem, evaluate_last_mile, Options(time_limit=600, **options))
    Rounds(problem, search).run()
    return search.solution()
