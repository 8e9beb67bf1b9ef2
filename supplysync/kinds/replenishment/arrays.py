"""From a problem to the arrays and branches that are searched, and back to a plan."""

import numpy as np

from supplysync.jit.arrays import floats, ints
from supplysync.kinds.replenishment.schema import BuyerSchedule, ReplenishmentPlan, ReplenishmentProblem
from supplysync.timetable.arrays import Branch, LineData, Schedule
from supplysync.timetable.cycles import divisors


def line_of(problem: ReplenishmentProblem) -> LineData:
    order = np.argsort([-buyer.demand_rate for buyer in problem.buyers], kind="stable")
    buyers = [problem.buyers[index] for index in order]
    ranges = [buyer.cycle_range(problem.max_horizon) for buyer in buyers]
    return LineData(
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


def branches_of(problem: ReplenishmentProblem, line: LineData) -> list[Branch]:
    """Every branch in which each buyer has some cycle, so every plan is in one.

    The first bound is the setup cost and each buyer at its best real cycle. It leaves out the vendor's stock.
    """
    with np.errstate(all="ignore"):
        ideal = np.nan_to_num(np.sqrt(line.per_delivery / line.per_cycle_day), nan=1.0)
    ideal = np.clip(ideal, line.shortest, line.longest)
    floor = float(np.sum(line.per_delivery / ideal + line.per_cycle_day * ideal))
    shortest, longest = np.unique([line.shortest, line.longest], axis=1)
    branches = []
    for period in range(1, problem.max_horizon + 1):
        allowed = list(divisors(period))
        if problem.policy == "clustered":
            allowed += range(2 * period, problem.max_horizon + 1, period)
        for group in [[cycle] for cycle in allowed] if problem.policy == "common_cycle" else [allowed]:
            cycles = ints(group)
            if (cycles.searchsorted(shortest) < cycles.searchsorted(longest, "right")).all():
                branches.append(Branch(period, cycles, line.setup / period + floor, np.zeros(len(cycles))))
    return branches


def to_plan(problem: ReplenishmentProblem, line: LineData, schedule: Schedule) -> ReplenishmentPlan:
    rank = np.argsort(line.position)
    rows = zip(problem.buyers, schedule.cycle[rank].tolist(), schedule.first[rank].tolist(), strict=True)
    buyers = [BuyerSchedule(id=buyer.id, cycle=cycle, first_delivery=first + 1) for buyer, cycle, first in rows]
    return ReplenishmentPlan(production_cycle=schedule.period, buyers=buyers)


def from_plan(problem: ReplenishmentProblem, line: LineData, plan: ReplenishmentPlan, cost: float) -> Schedule:
    by_id = {row.id: row for row in plan.buyers}
    rows = [by_id[problem.buyers[index].id] for index in line.position]
    cycles, days = ints(row.cycle for row in rows), ints(row.first_delivery - 1 for row in rows)
    return Schedule(cost, plan.production_cycle, cycles, days)
