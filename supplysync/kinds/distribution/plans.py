"""Turns quantities by link and day into a plan's orders, and back."""

from functools import cache
from itertools import pairwise

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import previous_lines
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.schema import DistributionPlan, OrderLine, PlannedOrder
from supplysync.model.dates import day_number


def plan_of(chain: Chain, days: Ints, lanes: Ints, stocks: Ints, quantities: Floats, ranks: Ints) -> DistributionPlan:
    """The arrays are by line. An order lists its lines by their `ranks`."""
    turn = np.lexsort((ranks, lanes, days))
    days, lanes, stocks, quantities = days[turn], lanes[turn], stocks[turn], quantities[turn]

    @cache  # most lines of a large plan are like some other, and records cannot change
    def line_of(item: str, quantity: float) -> OrderLine:
        return OrderLine(item=item, quantity=quantity)

    items = [stock.item for stock in chain.problem.stocks]
    lines = list(map(line_of, map(items.__getitem__, stocks.tolist()), quantities.tolist()))
    firsts = np.flatnonzero(np.diff(days * len(chain.problem.lanes) + lanes, prepend=-1)).tolist()
    orders = []
    for first, end in pairwise([*firsts, len(lines)]):
        lane, date = chain.problem.lanes[lanes[first]], chain.dates[days[first]]
        orders.append(PlannedOrder(origin=lane.origin, destination=lane.destination, date=date, lines=lines[first:end]))
    return DistributionPlan(orders=orders)


def to_plan(chain: Chain, network: Network, quantities: Floats) -> DistributionPlan:
    link, day = np.nonzero(quantities)
    lane, stock, amounts = network.links["lane"][link], network.links["stock"][link], quantities[link, day]
    # Only the last digits go, which sums of decimals leave.
    amounts = np.where(np.abs(amounts.round(6) - amounts) <= 1e-13 * amounts, amounts.round(6), amounts)
    return plan_of(chain, day, lane, stock, amounts, network.stocks["item"][stock])


def from_plan(chain: Chain, network: Network, plan: DistributionPlan) -> Floats:
    """For a plan that the evaluator can price."""
    numbers: list[dict[str, int]] = [{} for _ in network.lanes]
    for number, (lane, stock) in enumerate(network.links[["lane", "stock"]].tolist()):
        numbers[lane][chain.problem.stocks[stock].item] = number
    quantities = np.zeros(network.usable.shape)
    for order in plan.orders:
        links, day = numbers[chain.lane_numbers[order.origin, order.destination]], day_number(order.date) - chain.start
        quantities[[links[line.item] for line in order.lines], day] = [line.quantity for line in order.lines]
    return quantities


def from_previous(chain: Chain, network: Network) -> Floats:
    """The fixed lines, and those of the last plan that still fit their terms."""
    numbers = {key: number for number, key in enumerate(network.links[["lane", "stock"]].tolist())}
    quantities = network.fixed.copy()
    for link, day, leaves, row in previous_lines(chain)[0]:
        if link.fitting_terms(row.quantity, leaves):
            quantities[numbers[link.lane, link.stock], day] = row.quantity
    return quantities
