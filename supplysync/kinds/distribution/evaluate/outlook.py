"""What each stock, its parents and the sites below it will use in the year after the plan. It errs on the high side."""

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.distribution.chain import KEEPS
from supplysync.kinds.distribution.chain.leftovers import YEAR, later_use, stocks_at_or_below, with_dependents
from supplysync.kinds.distribution.inputs.kept import past_sales_since
from supplysync.kinds.distribution.inputs.limits import scopes_of
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import date_of, day_number


class Outlook:
    """Arrays are by stock."""

    def __init__(self, problem: DistributionProblem) -> None:
        self._problem, chain = problem, problem.chain
        (upper, lower), count = stocks_at_or_below(chain), len(chain.site)

        def with_below(own: Floats | Flags) -> Floats:
            return with_dependents(chain, own.astype(float))

        stocks, days, quantities = chain.cells(chain.problem.demands)
        after = (stocks >= 0) & (days >= chain.days) & (days < chain.days + YEAR)
        booked = np.bincount(stocks[after], quantities[after], count).astype(float)
        self.booked, own_first = with_below(booked), np.full(count, chain.days + YEAR)
        np.minimum.at(own_first, stocks[after], days[after])
        self.first_booked = own_first.copy()
        np.minimum.at(self.first_booked, upper, own_first[lower])
        self.first_booked[self.booked > np.bincount(upper, booked[lower], count)] = chain.days  # for parents
        regular = np.maximum(later_use(chain, np.arange(count), np.full(count, YEAR + 1)) - booked, 0)
        is_forecast, last_year = self._past()
        ends = np.array([bool(chain.items[stock.item].until) for stock in problem.stocks])
        # A season that was seen only once is not forecast, and may well come again.
        self.regular = with_below(np.maximum(regular, last_year * ~ends))
        self.is_even: Flags = with_below(is_forecast | ends) == 0  # whether `regular` is the same on every day
        self.has_events: Flags = with_below(is_forecast & self._with_events()) > 0  # which `regular` leaves out
        within = chain.demand.sum(axis=1) + chain.min_stock_by_day.max(axis=1)
        self.is_wanted: Flags = with_below(within) + self.booked + self.regular > 0
        self.in_lots = np.zeros(count, bool)
        dated = {(row.site, row.item) for row in problem.lots} | {
            (r.site, r.item) for r in problem.receipts if r.expires
        }
        self.in_lots[[chain.stock_numbers[key] for key in dated & chain.stock_numbers.keys()]] = True
        self.expires: Flags = self.in_lots | (chain.shelf_life < KEEPS) | chain.perishable

    def _past(self) -> tuple[Flags, Floats]:
        """Whether it is forecast, and its sales in the last year of its history."""
        chain, history = self._problem.chain, self._problem.future[1].history
        edges, sold = [*map(day_number, history.dates)] if history else [], np.zeros(len(chain.site))
        sold[chain.forecast_stocks] = past_sales_since(
            self._problem.forecasts, sum(edges[-1] - e > YEAR for e in edges)
        )
        return chain.is_forecast, np.nan_to_num(sold) * chain.is_forecast

    def _with_events(self) -> Flags:
        chain, problem = self._problem.chain, self._problem
        last, end = chain.dates[-1], date_of(chain.start + YEAR)
        coming = {(e.site, e.item, e.group) for e in problem.events if (e.until or e.date) > last and e.date < end}
        scopes = (scopes_of(stock.site, stock.item, chain.items[stock.item].group) for stock in problem.stocks)
        return np.array([not coming.isdisjoint(each) for each in scopes]) if coming else np.zeros(len(chain.site), bool)

    def use_by(self, stock: int | slice, day: Floats) -> Floats:
        """From the plan's end up to that day. Bookings count from the first of them, and a season from the start."""
        days = np.maximum(day - self._problem.chain.days + 1, 0)
        share = np.where(self.is_even[stock], days / YEAR, days > 0)
        return np.asarray(share * self.regular[stock] + (day >= self.first_booked[stock]) * self.booked[stock])
