"""Turns most changes of the setups down without the linear program, by a Lagrangian estimate of its cost.

With prices on the resources' time and on what is in stock, each need takes its cheapest way down the bill. A few steps
along the slopes, aimed at the cost that would be too high, mostly show that it is (Polyak 1969; Camerini, Fratta and
Maffioli 1975). The estimate proves nothing, since it is only shifted to agree with the program on the present setups.
"""

from math import inf
from typing import NamedTuple

from supplysync.jit.arrays import Flags, Floats, Ints, Records, record_type
from supplysync.jit.decorators import inline, kernel, routine
from supplysync.jit.pointers import by_pointer
from supplysync.jit.streams import Stream, tolerated
from supplysync.kinds.distribution.factory.setup_moves import Moves, change_setups

PRICE = record_type(
    start=float,  # from the program
    value=float,
    given=float,  # the time or the units that there are
    more=float,  # and those at a surcharge
    surcharge=float,
    weight=float,  # 1 over the usual amount
    room=float,  # what is given, less the setups' time
    slope=float,
    way=float,
)
_HELD, _SUPPLIED = -1, -2  # in the place of a link
_STEPS, _UNUSED_AFTER, _DEFLECTION, _OVERSHOOT = 120, 5, 1.5, 1.003


class Screen(NamedTuple):
    """By stock and day, unless they say otherwise."""

    stocks: Records
    links: Records
    draws: Records
    upstream_first: Ints
    possible: Flags  # by link and day
    unit_cost: Floats  # by link
    setup_of: Ints  # by link; or -1
    setups: Records
    needs: Floats
    has_needs: Flags  # by stock
    supply: Ints  # its price's number; or -1
    prices: Records  # those of time come first, by resource and day
    cost: Floats  # scratch: of a unit
    source: Ints  # scratch
    flow: Floats  # scratch: the units that are wanted
    offer: Floats  # scratch, by day
    used: Flags  # scratch, by setup and day


@kernel
def propose(
    screen: Screen, moves: Moves, chosen: Flags, trial: Flags, tries: int, temperature: float, stream: Stream
) -> float:
    """Leaves in `trial` a change that may pass the annealing test, and returns how much more it may cost; or -1."""
    own, changes = by_pointer(screen), by_pointer(moves)
    _begin(own, chosen)
    present = _estimate(own, chosen)
    for _ in range(tries):
        _copy(chosen, trial)
        change_setups(changes, trial, stream)
        allowed = tolerated(stream, temperature)
        if _may_pass(own, chosen, trial, present + allowed):
            return allowed
    return -1.0


@inline
def _copy(source: Flags, target: Flags) -> bool:
    """Returns whether they differed."""
    differed = False
    for setup in range(source.shape[0]):
        for day in range(source.shape[1]):
            differed |= target[setup, day] != source[setup, day]
            target[setup, day] = source[setup, day]
    return differed


@routine
def _may_pass(screen: Screen, chosen: Flags, trial: Flags, limit: float) -> bool:
    _copy(trial, screen.used)
    if not _copy(chosen, screen.used) or not _begin(screen, trial):
        return False
    for step in range(_STEPS):
        estimate = _estimate(screen, trial)
        if estimate >= limit:
            return False
        _follow_flows(screen)
        if step == _UNUSED_AFTER and _opens_in_vain(screen, trial):
            return False
        _move_prices(screen, limit + (_OVERSHOOT - 1) * abs(limit) - estimate)
    return True


@inline
def _opens_in_vain(screen: Screen, trial: Flags) -> bool:
    for setup in range(trial.shape[0]):
        for day in range(trial.shape[1]):
            if trial[setup, day] and not screen.used[setup, day]:
                return True
    return False


@routine
def _begin(screen: Screen, chosen: Flags) -> bool:
    """Returns whether the setups fit."""
    days, fits = chosen.shape[1], True
    for price in screen.prices:
        price.value, price.room, price.way = price.start, price.given, 0.0
    for number in range(len(chosen)):
        setup = screen.setups[number]
        for day in range(days if setup.resource >= 0 else 0):
            price = screen.prices[setup.resource * days + day]
            price.room -= setup.time * chosen[number, day]
            fits &= price.room + price.more >= 0
    return fits


@routine
def _estimate(screen: Screen, chosen: Flags) -> float:
    days, total = chosen.shape[1], 0.0
    for setup in range(len(chosen)):
        for day in range(days):
            total += screen.setups[setup].cost * chosen[setup, day]
    for price in screen.prices:
        price.slope = -price.room - price.more * (price.value > price.surcharge)
        total -= price.value * price.room + price.more * max(0.0, price.value - price.surcharge)
    for number in screen.upstream_first:
        stock, cost, source = screen.stocks[number], screen.cost[number], screen.source[number]
        for day in range(days):
            cost[day], source[day], screen.flow[number, day] = inf, _SUPPLIED, 0.0
            if screen.supply[number, day] >= 0:
                cost[day] = screen.prices[screen.supply[number, day]].value - stock.holding * (days - day)
        for index in range(stock.first_link, stock.end_link):
            _offer(screen, chosen, index, cost, source)
        held = inf
        for day in range(days):
            source[day] = _HELD if held <= cost[day] else source[day]
            cost[day] = min(held, cost[day])
            held = cost[day] + stock.holding
        if screen.has_needs[number]:
            total += _serve(screen, number)
    return total


@inline
def _offer(screen: Screen, chosen: Flags, index: int, cost: Floats, source: Ints) -> None:
    link, offer, setup, days = screen.links[index], screen.offer, screen.setup_of[index], chosen.shape[1]
    for day in range(days - link.lead):
        is_open = screen.possible[index, day + link.lead] and (setup < 0 or chosen[setup, day])
        offer[day] = screen.unit_cost[index] if is_open else inf
    for day in range(days - link.lead if link.resource >= 0 else 0):
        offer[day] += link.unit_time * screen.prices[link.resource * days + day].value
    for at in range(link.first_draw, link.end_draw):
        ratio, theirs = screen.draws[at].ratio, screen.cost[screen.draws[at].stock]
        for day in range(days - link.lead):
            offer[day] += ratio * theirs[day]
    for day in range(link.lead, days):
        source[day] = index if offer[day - link.lead] < cost[day] else source[day]
        cost[day] = min(cost[day], offer[day - link.lead])


@inline
def _serve(screen: Screen, number: int) -> float:
    stock, cost, days = screen.stocks[number], screen.cost[number], len(screen.offer)
    total, later, served_on = 0.0, stock.lost, -1
    for day in range(days - 1, -1, -1):
        later, served_on = (later + stock.late, served_on) if stock.waits else (stock.lost, -1)
        if cost[day] < later:
            later, served_on = cost[day], day
        total += later * screen.needs[number, day]
        if served_on >= 0:
            screen.flow[number, served_on] += screen.needs[number, day]
    return total


@routine
def _follow_flows(screen: Screen) -> None:
    days = len(screen.offer)
    for at in range(len(screen.upstream_first) - 1, -1, -1):
        number, units = screen.upstream_first[at], 0.0
        for day in range(days - 1, -1, -1):
            units, source = units + screen.flow[number, day], screen.source[number, day]
            if source == _HELD or not units:
                continue
            if source == _SUPPLIED:
                screen.prices[screen.supply[number, day]].slope += units
            else:
                link = screen.links[source]
                if link.resource >= 0:
                    screen.prices[link.resource * days + day - link.lead].slope += units * link.unit_time
                if screen.setup_of[source] >= 0:
                    screen.used[screen.setup_of[source], day - link.lead] = True
                for draw in range(link.first_draw, link.end_draw):
                    screen.flow[screen.draws[draw].stock, day - link.lead] += units * screen.draws[draw].ratio
            units = 0.0


@routine
def _move_prices(screen: Screen, lacking: float) -> None:
    along, length = 0.0, 1e-300
    for price in screen.prices:
        price.slope *= price.weight * (price.value > 0 or price.slope > 0)
        along, length = along + price.slope * price.way, length + price.way**2
    kept, length = max(0.0, -_DEFLECTION * along / length), 1e-30
    for price in screen.prices:
        price.way = price.slope + kept * price.way
        length += price.way**2
    for price in screen.prices:
        price.value = max(0.0, price.value + lacking / length * price.way * price.weight)
