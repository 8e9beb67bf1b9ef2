"""Turns quantities by link and day into a plan's orders, and back."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from supplysync.jit.arrays import Floats, Ints, ints
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import Lines, previous_lines, production_lines
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.schema import DistributionPlan, PlannedOrder, PlannedProduction
from supplysync.model.arrow_rows import ArrowRows, texts
from supplysync.model.dates import day_number


class PlanArrays(NamedTuple):
    """A plan as it was given. A lane or a link that the problem lacks is -1."""

    lanes: Ints  # by order
    days: Ints
    firsts: Ints  # its first line; and then the end of the lines
    order: Ints  # by line
    link: Ints
    quantity: Floats


def arrays_of(chain: Chain, plan: DistributionPlan) -> PlanArrays:
    orders, lines = plan.orders, plan.orders.array("lines").flatten()
    ways = zip(orders.cells("origin"), orders.cells("destination"), strict=True)
    lanes, counts = ints(chain.lane_numbers.get(way, -1) for way in ways), orders.lengths("lines")
    days, items = ints(map(day_number, orders.cells("date"))) - chain.start, lines.field("item").dictionary_encode()
    order = np.repeat(np.arange(len(orders)), counts)
    links = chain.link_table.find(lanes[order], items.dictionary.to_pylist(), items.indices.to_numpy())
    return PlanArrays(lanes, days, np.append(0, np.cumsum(counts)), order, links, lines.field("quantity").to_numpy())


def plan_of(chain: Chain, days: Ints, lanes: Ints, stocks: Ints, quantities: Floats, ranks: Ints) -> DistributionPlan:
    """The arrays are by line. An order lists its lines by their `ranks`."""
    made = lanes >= len(chain.problem.lanes)
    productions = _productions(chain, days[made], lanes[made], stocks[made], quantities[made])
    days, lanes, stocks, quantities, ranks = days[~made], lanes[~made], stocks[~made], quantities[~made], ranks[~made]
    problem, keys = chain.problem, days * len(chain.problem.lanes) + lanes
    turn = np.argsort(keys * (ranks.max(initial=0) + 1) + ranks)
    firsts = np.flatnonzero(np.diff(keys[turn], prepend=-1))
    items = texts([stock.item for stock in problem.stocks], stocks[turn])
    lines = pa.StructArray.from_arrays([items, quantities[turn]], ["item", "quantity"])
    orders = ArrowRows.of(
        PlannedOrder,
        origin=texts([lane.origin for lane in problem.lanes], lanes[turn[firsts]]),
        destination=texts([lane.destination for lane in problem.lanes], lanes[turn[firsts]]),
        date=texts(chain.dates, days[turn[firsts]]),
        lines=pa.ListArray.from_arrays(np.append(firsts, len(turn)).astype(np.int32), lines),
    )
    return DistributionPlan(orders=orders, productions=productions)


def _productions(chain: Chain, days: Ints, lanes: Ints, stocks: Ints, quantities: Floats) -> ArrowRows[Any]:
    """A day's components come before their parents."""
    if not len(days):
        return ArrowRows.of(PlannedProduction)
    turn, work = np.lexsort((stocks, chain.stock_ranks[stocks], days)), lanes - len(chain.problem.lanes)
    return ArrowRows.of(
        PlannedProduction,
        site=texts([lane.destination for lane in chain.factory.lanes], work[turn]),
        item=texts([stock.item for stock in chain.problem.stocks], stocks[turn]),
        resource=texts([lane.resource for lane in chain.factory.lanes], work[turn]),
        date=texts(chain.dates, days[turn]),
        quantity=quantities[turn],
    )


def productions_of(chain: Chain, plan: DistributionPlan) -> Lines:
    rows = plan.productions
    keys = zip(*map(rows.cells, ("site", "item", "resource")), strict=True)
    return production_lines(chain, keys, rows.cells("date"), rows.numbers("quantity"))


def to_plan(chain: Chain, network: Network, quantities: Floats) -> DistributionPlan:
    link, day = np.nonzero(quantities)
    lane, stock, amounts = network.links["lane"][link], network.links["stock"][link], quantities[link, day]
    # Only the last digits go, which sums of decimals leave.
    amounts = np.where(np.abs(amounts.round(6) - amounts) <= 1e-13 * amounts, amounts.round(6), amounts)
    return plan_of(chain, day, lane, stock, amounts, network.stocks["item"][stock])


def from_plan(chain: Chain, network: Network, plan: DistributionPlan) -> Floats:
    """For a plan that the evaluator can price."""
    given, quantities = arrays_of(chain, plan), np.zeros(network.usable.shape)
    quantities[given.link, given.days[given.order]] = given.quantity
    made = productions_of(chain, plan)
    quantities[made.link, made.day] = made.quantity
    return quantities


def from_previous(chain: Chain, network: Network) -> Floats:
    """The fixed lines, and those of the last plan that still fit their terms."""
    lines, quantities = previous_lines(chain)[0], network.fixed.copy()
    lines = lines.where(chain.link_table.fitting_terms(lines.link, lines.quantity, lines.leaves) >= 0)
    quantities[lines.link, lines.day] = lines.quantity
    return quantities
