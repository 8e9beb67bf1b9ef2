"""A problem's customers and its depot, laid out by day. Days count from 0."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from supplysync.forecast.booked import less_booked
from supplysync.jit.arrays import Flags, Floats, floats
from supplysync.kinds.inventory_routing.inputs import InventoryRoutingInputs, TankForecast
from supplysync.model.dates import WEEKDAYS, date_of, day_number
from supplysync.model.pricing import TOLERANCE

BELOW_MIN = 1 / 20  # of the shortage penalty, for a unit and a day


class Levels(NamedTuple):
    """By customer and day."""

    filled: Floats  # after any delivery
    closing: Floats
    lost: Floats


class Tanks:
    """Arrays are by customer, or by customer and day. The depot's place follows the customers'."""

    def __init__(self, problem: InventoryRoutingInputs, forecasts: Sequence[TankForecast]) -> None:
        self.problem, self.days, self.start = problem, problem.days, day_number(problem.start_date)
        customers = problem.customers
        self.dates = [date_of(self.start + day) for day in range(self.days)]
        self.numbers, self.depot = {each.id: number for number, each in enumerate(customers)}, len(customers)
        self.on_hand = floats(each.on_hand for each in customers)
        self.max_stock = floats(each.max_stock for each in customers)
        self.holding, self.pack = floats(each.holding_cost for each in customers), problem.pack or 0.0
        self.is_hard = np.array([each.shortage_penalty is None for each in customers])
        self.penalty = floats(each.shortage_penalty or 0 for each in customers)
        self.least = self.packs_up(floats(max(each.min_delivery, self.pack) for each in customers))
        self.largest = max((each.capacity for each in problem.vehicle_types if each.count != 0), default=0.0)
        self.is_open = self._open_days()
        self.can_visit = (
            self.is_open[:-1] & self.is_open[-1] & (self.least <= np.minimum(self.max_stock, self.largest))[:, None]
        )
        on_hand, made = problem.depot.on_hand, problem.depot.production_rate * np.arange(1.0, self.days + 1)
        self.supply = made + (inf if on_hand is None else on_hand)  # all that the depot has had, by day
        self.depot_holding = 0.0 if on_hand is None else problem.depot.holding_cost
        self.error = np.zeros((len(customers), self.days))  # of all demand so far
        self.demand = self._demand(forecasts)
        self.highest = self._highest()
        self.min_stock = self._min_stock(forecasts)

    def packs_up(self, quantities: Floats) -> Floats:
        return np.ceil(quantities / self.pack - TOLERANCE) * self.pack if self.pack else quantities

    def packs_down(self, quantities: Floats) -> Floats:
        return np.floor(quantities / self.pack + TOLERANCE) * self.pack if self.pack else quantities

    def _open_days(self) -> Flags:
        problem, weekdays = self.problem, (self.start - 1 + np.arange(self.days)) % 7
        lists = [*(each.weekdays for each in problem.customers), problem.depot.weekdays]
        usual = [[name in (each or WEEKDAYS) for name in WEEKDAYS] for each in lists]
        is_open, numbers = np.array(usual)[:, weekdays], self.numbers | {problem.depot.id: self.depot}
        for closure in (each for each in problem.closures if each.id in numbers):
            first, last = (day_number(date) - self.start for date in (closure.date, closure.until or closure.date))
            is_open[numbers[closure.id], max(first, 0) : max(last + 1, 0)] = False
        return is_open

    def _demand(self, forecasts: Sequence[TankForecast]) -> Floats:
        problem, booked = self.problem, np.zeros(self.error.shape)
        demand = floats(each.demand_rate or 0 for each in problem.customers)[:, None] + booked
        for row in (each for each in problem.demands if each.customer in self.numbers):
            if (day := max(0, day_number(row.date) - self.start)) < self.days:
                booked[self.numbers[row.customer], day] += row.quantity
        rows = [
            self.numbers[each.id] for each in forecasts if problem.customers[self.numbers[each.id]].demand_rate is None
        ]
        for each in forecasts:
            demand[self.numbers[each.id]], self.error[self.numbers[each.id]] = each.by_day, each.error_by_day
        demand[rows] = less_booked(demand[rows], booked[rows], (self.start - 1) % 7)
        return np.asarray(demand + booked)

    def _highest(self) -> Floats:
        """No plan closes a day higher, unless it has lost demand before. Less than 0 is demand that is lost."""
        highest, level = np.zeros(self.demand.shape), self.on_hand
        for day in range(self.days):
            room = self.packs_down(np.clip(self.max_stock - level, 0, self.largest))
            highest[:, day] = level + room * self.can_visit[:, day] - self.demand[:, day]
            level = np.maximum(highest[:, day], 0)
        return highest

    def _min_stock(self, forecasts: Sequence[TankForecast]) -> Floats:
        """What the service itself asks for, as safety stock or as cover, is never more than a customer could hold."""
        customers, reach = self.problem.customers, np.maximum(self.highest, 0)
        least = floats(each.min_stock or 0 for each in customers)[:, None] + np.zeros(self.days)
        for each in forecasts:
            if customers[number := self.numbers[each.id]].min_stock is None:
                least[number] = np.minimum(each.min_stock, reach[number])
        after = np.cumsum(self.can_visit[:, ::-1], axis=1)[:, ::-1] - self.can_visit == 0
        most = self.max_stock - (self.demand * after).sum(axis=1)
        covered = least[:, -1] + self.problem.cover_after * self.demand.mean(axis=1)
        reach[:, -1] = np.minimum(reach[:, -1], self._fullest_end(least))
        least[:, -1] = np.maximum(
            least[:, -1], np.minimum(covered, np.minimum(most, np.where(self.is_hard, reach[:, -1], inf)))
        )
        return np.asarray(least)

    def _fullest_end(self, min_stock: Floats) -> Floats:
        """A `min_delivery` fits only a tank that is low, so it gets as little as it can until one last fill."""
        needed, level, fullest = self.to_last(min_stock), self.on_hand, np.zeros(len(self.on_hand))
        for day, rest in enumerate(np.cumsum(self.demand[:, ::-1], axis=1).T[::-1]):
            room = self.packs_down(np.maximum(self.max_stock - level, 0)) * self.can_visit[:, day]
            fullest = np.maximum(fullest, level + room * (room >= self.least) - rest)
            lacking = self.packs_up(needed[:, day] - level - self.noise) * self.can_visit[:, day]
            level = level + np.maximum(lacking, self.least) * (lacking > 0) - self.demand[:, day]
        return np.where(self.least > self.pack, fullest, inf)

    def to_last(self, min_stock: Floats) -> Floats:
        """By customer and day, the level after any delivery that keeps `min_stock` until it can be visited again."""
        needed = min_stock + self.demand
        for day in range(self.days - 2, -1, -1):
            later = needed[:, day + 1] * ~self.can_visit[:, day + 1]
            needed[:, day] = np.maximum(needed[:, day], later + self.demand[:, day])
        return needed

    @property
    def noise(self) -> Floats:
        """What sums of a customer's amounts may be off by."""
        return np.asarray(TOLERANCE * (self.max_stock + self.on_hand + self.demand.sum(axis=1)))

    def follow(self, delivered: Floats) -> Levels:
        levels, level, noise = Levels(*np.zeros((3, *self.demand.shape))), self.on_hand, self.noise
        for day in range(self.days):
            levels.filled[:, day] = level + delivered[:, day]
            left = levels.filled[:, day] - self.demand[:, day]
            level = levels.closing[:, day] = np.where(left > noise, left, 0)
            levels.lost[:, day] = np.where(left < -noise, -left, 0)
        return levels

    def needed(self) -> Floats:
        """By customer and day, all that it must have got by then to keep its `min_stock` and lose nothing."""
        lacking = np.cumsum(self.demand, axis=1) + self.min_stock - (self.on_hand + self.noise)[:, None]
        return self.packs_up(np.maximum.accumulate(np.maximum(lacking, 0), axis=1))
