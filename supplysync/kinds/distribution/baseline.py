"""The baseline: what an ERP's reorder run would order.

Each stock orders for itself from its cheapest source. A lane has regular days, an economic cycle apart. A stock orders
on the last of them that keeps it at `min_stock`, and between them only if it must. It does not order a minimum
that loses more in dead stock than the shortage would cost. Fixed lines count as orders that are already placed.

With operations this is an MRP run: items go by low-level code, blind to capacity, and as if components were there.
"""

from itertools import pairwise

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, floats, ints
from supplysync.jit.garbage import collecting_seldom
from supplysync.kinds.distribution.chain import Chain, next_days
from supplysync.kinds.distribution.chain.expiry import NOISE, Parcels
from supplysync.kinds.distribution.chain.given_lines import all_fixed
from supplysync.kinds.distribution.chain.leftovers import keepable, write_offs
from supplysync.kinds.distribution.chain.projection import Projection
from supplysync.kinds.distribution.chain.sources import cheapest_sources, lane_cycles, line_cycles, planning_lives
from supplysync.kinds.distribution.chain.terms import draws_of
from supplysync.kinds.distribution.plans import plan_of
from supplysync.kinds.distribution.schema import DistributionPlan


def reorder_run(chain: Chain) -> DistributionPlan:
    """Keeps calendars, offers, packs and the origins' stock, but may pass a limit of a lane or of storage."""
    run = _Run(chain)
    sources = run.sources
    # Downstream first, each stock says what it wants. Then, upstream first, each gets what its origin really has.
    levels, top = (chain.level[sources.stock] + 1) * (sources.lane >= len(chain.problem.lanes)), chain.level.max() + 2
    for rows in _groups(_site_heights(chain)[chain.site[sources.stock]] * top - levels):
        run.set_regular_days(rows)
        run.order(rows, rationed=False)
        run.pass_on(rows)
    for rows in _groups(run.transfers_from_outside()):
        if len(moved := rows[sources.origin[rows] >= 0]):
            run.order(moved, rationed=True)
    rows, days = np.nonzero(run.ordered[sources.stock])
    stocks, fixed = np.append(sources.stock[rows], run.fixed.stock), run.fixed
    quantities, lanes = (
        np.append(run.ordered[sources.stock[rows], days], fixed.quantity),
        np.append(sources.lane[rows], run.fixed_lanes),
    )
    with collecting_seldom():
        return plan_of(run.chain, np.append(days, fixed.day), lanes, stocks, quantities, stocks)


def _groups(keys: Ints) -> list[Ints]:
    return [np.flatnonzero(keys == key) for key in np.unique(keys)]


def _site_heights(chain: Chain) -> Ints:
    """By site, the most lanes that goods can take from it."""
    numbers, heights = chain.site_numbers, np.zeros(len(chain.site_numbers), np.int64)
    for _, lane in reversed(chain.lanes_upstream_first):
        if (origin := numbers.get(lane.origin)) is not None:
            heights[origin] = max(heights[origin], heights[numbers[lane.destination]] + 1)
    return heights


def _packs_up(quantities: Floats, packs: Floats) -> Floats:
    return np.where(packs > 0, np.ceil(quantities / np.where(packs > 0, packs, 1) * (1 - NOISE)) * packs, quantities)


def _packs_down(quantities: Floats, packs: Floats) -> Floats:
    return np.where(packs > 0, np.floor(quantities / np.where(packs > 0, packs, 1) * (1 + NOISE)) * packs, quantities)


class _Run:
    """`rows` are positions among the sources."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.sources = sources = cheapest_sources(chain, chain.demand.mean(axis=1))
        self.lane_cycles, self.line_cycles = lane_cycles(chain, sources), line_cycles(chain, sources)
        self.lead = ints(lane.lead_days for lane in chain.lanes)[sources.lane]
        self.next_delivery = next_days(chain.delivery_days)[:, 1:]
        self.regular = np.zeros_like(chain.delivery_days)
        self.ordered, self.asked = np.zeros_like(chain.demand), np.zeros_like(chain.demand)
        self.lives, self.write_off = planning_lives(chain, sources), write_offs(chain)
        self.later_use = keepable(chain) - chain.min_stock_by_day[:, -1]
        self.shortage_penalty = chain.shortage_penalty + chain.late_penalty * chain.waits * chain.days / 2
        # By stock: for how many more days a unit must keep, to be of use to the sites that it supplies.
        self.margin = np.zeros(len(chain.site), np.int64)
        self.received: list[Parcels] = []  # by the stocks whose orders are settled
        # Every source's terms, one after another.
        self.first_terms = np.cumsum([0, *(len(link.terms) for link in sources.links)])
        terms = floats(number for link in sources.links for each in link.terms for number in each[1:8]).reshape(-1, 7)
        self.premium, self.min_quantity, self.pack, self.line_cost, _, self.first_day, self.end_day = terms.T
        self.end = np.minimum(ints(link.end_day for link in sources.links) + self.lead, chain.days)  # of arrivals
        self._take_fixed_lines()

    def _take_fixed_lines(self) -> None:
        chain, lines, table = self.chain, all_fixed(self.chain), self.chain.link_table
        self.is_fixed, self.promised = np.zeros(chain.demand.shape, bool), np.zeros(chain.demand.shape)
        lane_of = np.full(len(chain.site), -1)
        lane_of[self.sources.stock] = self.sources.lane
        own = lines.where(lane_of[table.stock[lines.link]] == table.lane[lines.link])
        self.is_fixed[table.stock[own.link], own.day] = True
        drawing, drawn, units = table.drawn(lines.link, lines.quantity)
        for totals in (self.promised, self.asked):
            np.add.at(totals, (drawn, lines.leaves[drawing]), units)
        lines = lines.where(lines.quantity > 0)
        self.fixed_lanes, stocks, days = table.lane[lines.link], table.stock[lines.link], lines.day
        last_days = np.minimum(days + chain.shelf_life[stocks] - 1, chain.days)
        self.fixed = Parcels(stocks, days, last_days, lines.quantity)
        self.received.append(self.fixed)

    def _projection(self, rows: Ints, lag: Ints) -> Projection:
        stocks, supplies = self.sources.stock[rows], Parcels.joined(self.chain.supplies.good, self.fixed)
        supplies = supplies._replace(last_day=self._last_useful_days(supplies))
        return Projection(self.chain, stocks, supplies, self.asked[stocks], self.lives[stocks], lag)

    def _last_useful_days(self, parcels: Parcels) -> Ints:
        early = np.maximum(parcels.last_day - self.margin[parcels.stock], parcels.day)
        return np.where(parcels.last_day < self.chain.days, early, self.chain.days)

    def set_regular_days(self, rows: Ints) -> None:
        """A lane's first is the last that is in time for all its stocks; each next is the nearest to a cycle later."""
        chain, lanes = self.chain, self.sources.lane[rows]
        stock = self._projection(rows, 0 * rows)
        low = stock.came - stock.wanted_by < stock.min_stock
        due = np.where(low.any(axis=1), low.argmax(axis=1), chain.days)
        due = np.minimum(due, np.where(stock.wanted_by[:, -1] > 0, stock.first_scrap() + 1, chain.days))
        first_due = np.full(len(self.regular), chain.days)
        np.minimum.at(first_due, lanes, np.maximum(due, self.sources.first_day[rows]))
        for lane in np.unique(lanes).tolist():
            days, cycle = np.flatnonzero(chain.delivery_days[lane]).tolist(), self.lane_cycles[lane]
            target = max(day for day in days if day <= first_due[lane])
            for day, later in pairwise([*days, chain.days]):
                if later - target > target - day:
                    self.regular[lane, day], target = True, day + cycle

    def order(self, rows: Ints, *, rationed: bool) -> None:
        """Goes by the day on which orders leave, so that an origin's stock is given out in the order of time."""
        chain, sources, lead = self.chain, self.sources, self.lead[rows] * rationed
        stock, lanes, next_regular = self._projection(rows, lead), sources.lane[rows], next_days(self.regular)[:, 1:]
        origins = _Origins(chain, sources.origin[rows], lanes, lead, self.received, self.promised) if rationed else None
        self.ordered[stock.stocks] = 0
        for leaves in range(-int(lead.max()), chain.days):
            live = np.flatnonzero((leaves + lead >= 0) & (leaves + lead < chain.days))
            today = leaves + lead[live]
            can = chain.delivery_days[lanes[live], today] & (today >= sources.first_day[rows[live]])
            can &= ~self.is_fixed[stock.stocks[live], today]
            stock.open(leaves)
            if origins and leaves >= 0:
                origins.stock.open(leaves)
                can &= origins.spare(leaves, leaves)[origins.of[live]] > 0
            own, days = live[can], today[can]
            lane = lanes[own]
            until = np.where(self.regular[lane, days], next_regular[lane, days], self.next_delivery[lane, days])
            low = stock.runs_low(own, days, self._or_later(rows[own], until))
            own, days, lane = own[low], days[low], lane[low]
            if len(own):
                # Up to the regular day that is nearest to the end of the line's own cycle.
                reach = (days + np.maximum(self.line_cycles[rows[own]] - self.lane_cycles[lane] / 2, 0)).astype(int)
                until = self._or_later(rows[own], next_regular[lane, np.minimum(reach, chain.days - 1)])
                wanted, room = stock.needed(own, days, until)
                urgent = stock.needed(own, days, self._or_later(rows[own], self.next_delivery[lane, days]))[0]
                quantities = self._fit(rows[own], days, urgent, wanted, stock.usable(own, days), room)
                if origins:
                    quantities = origins.give(leaves, own, urgent, quantities, self.pack[self.first_terms[rows[own]]])
                    lines, last_days, units = origins.send(leaves, own, quantities)
                    self._receive(stock, own[lines], days[lines], last_days, units, settled=True)
                else:
                    # A transfer is only asked for so far, and taken to have the life that it is planned with.
                    bought, life = sources.origin[rows[own]] < 0, stock.life[own] + self.margin[stock.stocks[own]]
                    last_days = np.where(bought, chain.days, days + life - 1)
                    self._receive(stock, own, days, last_days, quantities, settled=bought)
                self.ordered[stock.stocks[own], days] = quantities
            stock.close(live, today)
            if origins and leaves >= 0:
                origins.close(leaves)

    def _or_later(self, rows: Ints, until: Ints) -> Ints:
        """An order must last beyond a day whose line is fixed, and to the end if its source's offers end before."""
        until, chain, stocks = until.copy(), self.chain, self.sources.stock[rows]
        while len(
            at := np.flatnonzero((until < chain.days) & self.is_fixed[stocks, np.minimum(until, chain.days - 1)])
        ):
            until[at] = self.next_delivery[self.sources.lane[rows[at]], until[at]]
        return np.where(until < self.end[rows], until, chain.days)

    def _receive(
        self, stock: Projection, rows: Ints, days: Ints, last_days: Ints, quantities: Floats, settled: Flags | bool
    ) -> None:
        stocks = stock.stocks[rows]
        parcels = Parcels(stocks, days, np.minimum(last_days, days + self.chain.shelf_life[stocks] - 1), quantities)
        stock.receive(rows, days, self._last_useful_days(parcels), quantities)
        self.received.append(parcels.where(settled & (quantities > 0)))

    def _fit(self, rows: Ints, days: Ints, urgent: Floats, wanted: Floats, usable: Floats, room: Floats) -> Floats:
        """What is wanted, in packs and minimums, on the terms that cost least for each unit that is used."""
        chain, counts = self.chain, self.first_terms[rows + 1] - self.first_terms[rows]
        firsts, of = np.cumsum(counts) - counts, np.repeat(np.arange(len(rows)), counts)
        terms = self.first_terms[rows][of] + np.arange(len(of)) - firsts[of]
        row, day, urgent, wanted, room = rows[of], days[of], urgent[of], wanted[of], room[of]
        stock, usable = self.sources.stock[row], np.maximum(usable[of], wanted)
        pack, least = self.pack[terms], self.min_quantity[terms]
        spoils = day + self.lives[stock] <= chain.days
        quantity = np.minimum(_packs_up(wanted, pack), np.where(spoils, _packs_down(usable, pack), np.inf))
        quantity = np.maximum(quantity, _packs_up(urgent, pack))
        quantity = np.where(quantity > 0, np.maximum(quantity, _packs_up(least, pack)), 0)
        quantity = np.minimum(quantity, _packs_down(np.clip(room, 0, 2 * quantity), pack))
        leaves = day - self.lead[row]
        quantity[
            (quantity < least * (1 - 10 * NOISE)) | (leaves < self.first_day[terms]) | (leaves >= self.end_day[terms])
        ] = 0
        used = np.minimum(quantity, usable)
        dead = self.write_off[stock] * np.maximum(quantity - used - self.later_use[stock] * ~spoils, 0)
        quantity[dead > self.shortage_penalty[stock] * used] = 0
        days_held = np.minimum(quantity / np.maximum(2 * self.sources.rate[row], NOISE), chain.days - day)
        cost = (self.premium[terms] + chain.holding[stock] * days_held) * quantity + self.line_cost[terms]
        cost += dead + chain.shortage_penalty[stock] * np.maximum(urgent - quantity, 0)
        best: Ints = np.lexsort((cost / np.maximum(used, NOISE), quantity == 0, of))[firsts]
        return quantity[best]

    def pass_on(self, rows: Ints) -> None:
        moved = rows[self.sources.origin[rows] >= 0]
        stocks, origins = self.sources.stock[moved], self.sources.origin[moved]
        cycles = np.maximum(self.lane_cycles[self.sources.lane[moved]], self.line_cycles[moved])
        stays = np.minimum(np.ceil(cycles).astype(int), self.lives[stocks]) + self.margin[stocks]
        np.maximum.at(self.margin, origins, self.lead[moved] + np.minimum(stays, self.chain.shelf_life[stocks]) - 1)
        at, drawn, ratios = draws_of(self.sources.links[row] for row in rows.tolist())
        stocks, ordered = self.sources.stock[rows[at]], self.ordered[self.sources.stock[rows[at]]]
        np.maximum.at(self.shortage_penalty, drawn, self.shortage_penalty[stocks] / ratios)
        which, days = np.nonzero(ordered)
        np.add.at(self.asked, (drawn[which], days - self.lead[rows[at[which]]]), ratios[which] * ordered[which, days])

    def transfers_from_outside(self) -> Ints:
        """By source, how many transfers lie between it and where its goods enter the chain."""
        counts = [0] * len(self.ordered)
        for link in reversed(self.sources.links):
            counts[link.stock] = counts[link.origin] + 1 if link.origin >= 0 else 0
        return ints(counts)[self.sources.stock]


class _Origins:
    """The real stock of the sites that others order from. `rows` are positions among the stocks that order."""

    def __init__(
        self, chain: Chain, origins: Ints, lanes: Ints, leads: Ints, received: list[Parcels], promised: Floats
    ) -> None:
        stocks, self.of = np.unique(origins, return_inverse=True)
        self.lanes, self.leads, self.all = lanes, leads, np.arange(len(stocks))
        self.perishable = chain.perishable[origins]
        supplies = Parcels.joined(chain.supplies.good, *received)
        self.stock = Projection(chain, stocks, supplies, promised[stocks], chain.shelf_life[stocks], 0 * stocks)

    def spare(self, day: int, until: int) -> Floats:
        """What is still good on `until`. Their own customers of the day go first."""
        stock = self.stock
        spare = np.minimum(stock.came[:, day] - stock.gone - stock.wanted[:, day], stock.good(self.all, day, until))
        return np.where(spare > NOISE * stock.came[:, day], spare, 0)

    def give(self, day: int, rows: Ints, urgent: Floats, quantities: Floats, packs: Floats) -> Floats:
        """Those furthest away go first, since fewer units are still good for them."""
        given, leads = np.zeros(len(rows)), self.leads[rows] * self.perishable[rows]
        for lead in np.unique(leads)[::-1].tolist():
            spare = np.maximum(self.spare(day, day + lead) - np.bincount(self.of[rows], given, len(self.all)), 0)
            these = leads == lead
            given[these] = _share(spare, self.of[rows[these]], urgent[these], quantities[these], packs[these])
        return given

    def send(self, day: int, rows: Ints, quantities: Floats) -> tuple[Ints, Ints, Floats]:
        """In parcels: the position among `rows`, the last day and the units. Lanes take turns as the rules say."""
        keeps, days = np.flatnonzero(~self.perishable[rows]), self.stock.chain.days
        self.stock.gone += np.bincount(self.of[rows[keeps]], quantities[keeps], len(self.all))
        parcels = [(keeps, np.full(len(keeps), days), quantities[keeps])]
        leads, lanes, spoils = self.leads[rows], self.lanes[rows], self.perishable[rows] & (quantities > 0)
        for lead, lane in sorted(set(zip(leads[spoils].tolist(), lanes[spoils].tolist(), strict=True))):
            these = np.flatnonzero(spoils & (lanes == lane))
            taken = self.stock.send(self.of[rows[these]], day + lead, quantities[these])
            lines, last_days = np.nonzero(taken)
            parcels.append((these[lines], last_days, taken[lines, last_days]))
        lines, last_days, units = map(np.concatenate, zip(*parcels, strict=True))
        return lines, last_days, units

    def close(self, day: int) -> None:
        self.stock.close(self.all, np.full(len(self.all), day))


def _share(spare: Floats, origins: Ints, urgent: Floats, quantities: Floats, packs: Floats) -> Floats:
    """An origin that has too little first covers everyone until their next delivery, and then tops them up."""
    short = (np.bincount(origins, quantities, len(spare)) > spare * (1 + NOISE))[origins]
    given, left = np.where(short, 0, quantities), spare.tolist()
    waiting = np.flatnonzero(short & (packs <= spare[origins] * (1 + NOISE)))
    for goals in (np.minimum(_packs_up(urgent, packs), quantities), quantities):
        columns = (waiting, origins[waiting], (goals - given)[waiting], packs[waiting])
        for row, origin, missing, pack in zip(*(column.tolist() for column in columns), strict=True):
            more = min(missing, left[origin] * (1 + NOISE) // pack * pack if pack else left[origin])
            if more > NOISE * missing:
                given[row] += more
                left[origin] -= more
    return given
