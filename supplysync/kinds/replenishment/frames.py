"""From a problem to the arrays and frames that are searched, and back to a plan."""

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.kinds.replenishment.schema import BuyerSchedule, ReplenishmentPlan, ReplenishmentProblem
from supplysync.timetable.cycles import divisors
from supplysync.timetable.frames import Chain, Frame, Schedule


def chain_of(problem: ReplenishmentProblem) -> Chain:
    order = np.argsort([-buyer.demand_rate for buyer in problem.buyers], kind="stable")
    buyers = [problem.buyers[index] for index in order]
    ranges = [buyer.cycle_range(problem.max_horizon) for buyer in buyers]
    return Chain(
        setup=problem.vendor.setup_cost,
        holding=problem.vendor.holding_cost,
        production_rate=problem.vendor.production_rate,
        demand=problem.demand,
        rate=floats(buyer.demand_rate for buyer in buyers),
        per_delivery=floats(buyer.order_cost + buyer.shipment_cost for buyer in buyers),
        per_cycle_day=floats(buyer.holding_cost * buyer.demand_rate / 2 for buyer in buyers),
        shortest=ints(shortest for shortest, _ in ranges),
        longest=ints(longest for _, longest in ranges),
        position=ints(order),
    )


def frames_of(problem: ReplenishmentProblem, chain: Chain) -> list[Frame]:
    """Every frame in which each buyer has some cycle, so every plan is in one.

    The first bound is the setup cost and each buyer at its best real cycle. It leaves out the vendor's stock.
    """
    with np.errstate(all="ignore"):
        ideal = np.nan_to_num(np.sqrt(chain.per_delivery / chain.per_cycle_day), nan=1.0)
    ideal = np.clip(ideal, chain.shortest, chain.longest)
    floor = float(np.sum(chain.per_delivery / ideal + chain.per_cycle_day * ideal))
    shortest, longest = np.unique([chain.shortest, chain.longest], axis=1)
    frames = []
    for period in range(1, problem.max_horizon + 1):
        allowed = list(divisors(period))
        if problem.policy == "clustered":
            allowed += range(2 * period, problem.max_horizon + 1, period)
        for group in [[cycle] for cycle in allowed] if problem.policy == "common_cycle" else [allowed]:
            cycles = ints(group)
            if (cycles.searchsorted(shortest) < cycles.searchsorted(longest, "right")).all():
                frames.append(Frame(period, cycles, chain.setup / period + floor, np.zeros(len(cycles))))
    return frames


def to_plan(problem: ReplenishmentProblem, chain: Chain, schedule: Schedule) -> ReplenishmentPlan:
    rank = np.argsort(chain.position)
    rows = zip(problem.buyers, schedule.cycle[rank].tolist(), schedule.first[rank].tolist(), strict=True)
    buyers = [BuyerSchedule(id=buyer.id, cycle=cycle, first_delivery=first + 1) for buyer, cycle, first in rows]
    return ReplenishmentPlan(production_cycle=schedule.period, buyers=buyers)


def from_plan(problem: ReplenishmentProblem, chain: Chain, plan: ReplenishmentPlan, cost: float) -> Schedule:
    by_id = {row.id: row for row in plan.buyers}
    rows = [by_id[problem.buyers[index].id] for index in chain.position]
    cycles, days = ints(row.cycle for row in rows), ints(row.first_delivery - 1 for row in rows)
    return Schedule(cost, plan.production_cycle, cycles, days)
