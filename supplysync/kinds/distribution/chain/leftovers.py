"""What a stock may have left on the last day. Any more will never be used, and is `excess`."""

from math import inf

import numpy as np

from supplysync.jit.arrays import Floats, Ints, floats, ints
from supplysync.kinds.distribution.chain import Chain, once_per_chain
from supplysync.model.dates import day_number

YEAR = 365
_REGULAR_FROM = 3  # days with `demands`
_UNDERVALUED = 0.5  # of the lowest price


@once_per_chain
def keepable(chain: Chain) -> Floats:
    """By stock: its last `min_stock` and its later use, or what it would have with no orders if that is more."""
    count, (upper, lower) = len(chain.site), stocks_at_or_below(chain)
    use, lives = np.bincount(upper, later_use(chain, lower, chain.shelf_life[upper]), count), chain.shelf_life
    components = {part for bill in chain.factory.bills.values() for part in bill}
    is_part, lives = np.array([each.item in components for each in chain.problem.stocks]), np.minimum(lives, YEAR + 1)
    for life in np.unique(lives[is_part]).tolist():
        rows = is_part & (lives == life)
        use[rows] = with_dependents(chain, later_use(chain, np.arange(count), np.full(count, life)))[rows]
    return np.maximum(chain.min_stock_by_day[:, -1] + use, chain.idle.closing[:, -1])


def with_dependents(chain: Chain, amounts: Floats) -> Floats:
    """Adds to each stock's row those of its item's stocks at the sites below it, and what their parents take of it."""
    (upper, lower), table = stocks_at_or_below(chain), chain.link_table
    made = np.flatnonzero(table.operation >= 0)
    made = made[np.unique(table.stock[made], return_index=True)[1]]
    lines, parts, ratios = table.drawn(made, np.ones(len(made)))
    parents, own = table.stock[made][lines], amounts.reshape(len(amounts), -1).astype(float)
    totals = np.zeros(own.shape)
    for level in range(chain.level.max(), -1, -1):
        pairs, draws = ((chain.level == level) & own.any(axis=1))[lower], chain.level[parents] == level
        np.add.at(totals, upper[pairs], own[lower[pairs]])
        np.add.at(own, parts[draws], ratios[draws, None] * totals[parents[draws]])
    return totals.reshape(amounts.shape)


def later_use(chain: Chain, stocks: Ints, shelf_lives: Ints) -> Floats:
    """The own demand of these stocks in the year after the plan, or for as long as units with these lives keep."""
    rows, count, window = chain.problem.demands, len(chain.site), np.minimum(shelf_lives - 1, YEAR)
    stock, day, quantity = chain.cells(rows)
    known = (stock >= 0) & (quantity > 0)
    within, after = known & (day < chain.days), known & (day >= chain.days) & (day < chain.days + YEAR)
    busy_days = np.bincount(np.unique(stock[within] * chain.days + day[within]) // chain.days, minlength=count)
    mean = np.bincount(stock[within], quantity[within], count) / chain.days * (busy_days >= _REGULAR_FROM)
    # What is booked uses up a forecast, and an item that ends has no regular demand after that.
    records, using = chain.problem.stocks, within & np.array([not row.extra for row in rows], bool)
    used_up = np.minimum(np.bincount(stock[using], quantity[using], count) / chain.days, chain.later_rate)
    mean -= np.minimum(used_up, mean) * np.array([each.demand_rate is None for each in records])
    ends = floats(day_number(until) if (until := chain.items[each.item].until) else inf for each in records)
    regular = mean[stocks] * np.clip(ends[stocks] + 1 - chain.start - chain.days, 0, window)
    booking, position = np.unique(stock[after], return_inverse=True)
    booked = np.zeros((len(booking) + 1, YEAR + 1))  # the last row is for the stocks without any
    np.add.at(booked, (position, day[after] - chain.days + 1), quantity[after])
    row_of = np.full(count, -1)
    row_of[booking] = np.arange(len(booking))
    return np.asarray(chain.later_rate[stocks] * window + regular + np.cumsum(booked, axis=1)[row_of[stocks], window])


@once_per_chain
def stocks_at_or_below(chain: Chain) -> tuple[Ints, Ints]:
    """Pairs each stock with itself, and with its item's stocks at all the sites that its site's lanes lead to."""
    above: dict[str, set[str]] = {site: {site} for site in chain.site_numbers}
    for _, lane in chain.lanes_upstream_first:
        above[lane.destination] |= above.get(lane.origin, set())
    numbers, sites = chain.stock_numbers, {site: sorted(others) for site, others in above.items()}
    pairs = [
        (upper, lower)
        for (site, item), lower in numbers.items()
        for other in sites[site]
        if (upper := numbers.get((other, item))) is not None
    ]
    return ints(upper for upper, _ in pairs), ints(lower for _, lower in pairs)


@once_per_chain
def write_offs(chain: Chain) -> Floats:
    """By stock, what a buyer loses on a unit that is never used.

    That is its `value`, as the costs have it, unless the item is valued far below any price that can be paid for it.
    Dead stock would then look like a bargain, so plans are chosen by the price.
    """
    price = floats(chain.price_lists.lowest.get(stock.item, 0) for stock in chain.problem.stocks)
    return np.where(chain.value < _UNDERVALUED * price, price, chain.value)
