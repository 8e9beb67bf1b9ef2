"""How many days a plan covers."""

from collections import Counter, defaultdict
from math import ceil

import numpy as np

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.terms import calendar_days
from supplysync.kinds.distribution.future.lead_times import Timing, first_supply
from supplysync.kinds.distribution.inputs import DistributionInputs, GivenLine
from supplysync.kinds.distribution.inputs.factory import Production, bills_of, levels_of
from supplysync.kinds.distribution.inputs.limits import most_days
from supplysync.kinds.distribution.inputs.obstacles import sites_upstream_first
from supplysync.model.dates import date_of, day_number

LONGEST_CYCLE = 90
STOPS_AT = "A problem of this size stops at"

_FEWEST_DAYS = 28


def longest_wait(problem: DistributionInputs) -> int:
    """No stock that a supplier can reach waits longer than this for its first goods."""
    closures, waits, lanes = Counter[str](), Counter[str](), defaultdict(list)
    for closure in problem.closures:
        closures[closure.id] += 1 + day_number(closure.until or closure.date) - day_number(closure.date)
    suppliers, start = {each.id: each for each in problem.suppliers}, day_number(problem.start_date)
    for offer in (offer for offer in problem.offers if offer.supplier in suppliers):
        supplier, begins = suppliers[offer.supplier], max(0, day_number(offer.valid_from or problem.start_date) - start)
        lead = calendar_days(supplier, offer.lead_days) + 14 * supplier.working_days
        waits[offer.supplier] = max(waits[offer.supplier], begins + lead)
    for lane in problem.lanes:
        lanes[lane.destination].append(lane)
    levels, making = levels_of(bills_of(problem.components)), defaultdict[str, Counter[int]](Counter)
    for row in problem.operations:
        wait, level = (
            row.lead_days + 7 * (closures[row.site] + closures[row.resource or ""]) + 6,
            levels.get(row.item, 0),
        )
        making[row.site][level] = max(making[row.site][level], wait)
    for site in sites_upstream_first(problem):
        weeks = (waits[e.origin] + e.lead_days + 7 * (closures[e.origin] + closures[site]) + 6 for e in lanes[site])
        waits[site] = max(weeks, default=0) + making[site].total()
    return max(waits[site.id] for site in problem.sites)


def needs_more_days(problem: DistributionInputs, first: Floats | int) -> np.ndarray:
    """Whether `days` is too short for goods that can first come on this day.

    Beyond a week, the time until the next plan must fit in too, or the stock would run out before its orders come.
    """
    days, review = problem.days or 0, problem.review_days
    return np.asarray((2 * first >= days) | ((review > 7) & (first + review > days)))


def days_with_fixed(problem: DistributionInputs) -> int:
    rows: list[GivenLine | Production] = [*problem.fixed, *problem.fixed_productions]
    last = max((row.date for row in rows if row.quantity), default=problem.start_date)
    return day_number(last) - day_number(problem.start_date) + 1


def horizon_of(chain: Chain, timing: Timing, rates: Floats) -> tuple[int, str | None]:
    """The days, and why they are not the problem's own. `rates` are the stocks' by rate or forecast."""
    problem, first = chain.problem, first_supply(chain)
    asked, wanted, (stocks, booked_on, quantities) = problem.days or 0, rates > 0, chain.cells(problem.demands)
    booked = (stocks >= 0) & (quantities > 0)
    wanted[stocks[booked & (booked_on >= asked)]], last_booked = True, int(booked_on.max(initial=0, where=booked))
    cycles = np.minimum(timing.economic_cycle, LONGEST_CYCLE) * (1 if asked else 2)
    too_late = wanted & np.isfinite(first) & needs_more_days(problem, first)
    spans = np.where(too_late, first + problem.review_days + cycles, 0)
    days, stock = ceil(spans.max() - 1e-9), int(spans.argmax())
    if asked and days <= asked:
        return asked, None
    if asked or days > max(_FEWEST_DAYS, last_booked):
        slowest = problem.stocks[stock]
        when = f"until {date_of(chain.start + int(first[stock]))}" if first[stock] < chain.days else "in these days"
        reason = (
            f"{slowest.item!r} cannot reach {slowest.site!r} from a supplier {when}"
            if first[stock]
            else f"{slowest.item!r} can reach {slowest.site!r} at once"
        )
        after = "an order cycle" if asked else "two order cycles"
        reason += f", and the plan goes on from then for review_days and {after}."
    elif last_booked >= _FEWEST_DAYS:
        days, reason = last_booked + 1, f"The last booked demand is on {date_of(chain.start + last_booked)}."
    else:
        days, reason = _FEWEST_DAYS, "Without days, a plan covers at least four weeks."
    if not asked and days < (fixed := days_with_fixed(problem)):
        days, reason = fixed, f"The last fixed line comes on {date_of(chain.start + fixed - 1)}."
    if days > (most := most_days(problem)):
        return most, f"{reason} {STOPS_AT} {most} days, short of the {days} that this calls for."
    return days, reason
