"""Warns of lanes on which ordering costs nothing, since the plan then orders as often as it can."""

from collections import Counter
from collections.abc import Sequence

from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.details import OrderDetail
from supplysync.report.wording import joined

_MOST_NAMED = 3
NO_ORDER_COST = "No order_cost is given for "


def free_lane_warnings(chain: Chain, orders: Sequence[OrderDetail]) -> list[str]:
    counts = Counter((order["origin"], order["destination"]) for order in orders)
    free = [(way, count) for way, count in counts.most_common() if count > 1 and _is_free(chain, way)]
    if not free:
        return []
    named = [f"{origin!r} to {destination!r}" for (origin, destination), _ in free[:_MOST_NAMED]]
    named += [f"{len(free) - _MOST_NAMED:,} more"] * (len(free) > _MOST_NAMED)
    return [
        f"{NO_ORDER_COST}the lane{'s' * (len(free) > 1)} from {joined(named)}, so ordering looks free, and the plan "
        f"places {sum(count for _, count in free):,} orders there. Give what it costs to place and receive one order."
    ]


def _is_free(chain: Chain, way: tuple[str, str]) -> bool:
    """Whether nothing holds its orders apart: no cost, no minimum value, and no weekly delivery day."""
    number = chain.lane_numbers[way]
    lane = chain.problem.lanes[number]
    if lane.order_cost or lane.line_cost or lane.truck_cost or lane.min_value or len(lane.weekdays or ()) == 1:
        return False
    return not any(terms.line_cost for link in chain.links[number].values() for terms in link.terms)
