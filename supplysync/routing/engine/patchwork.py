"""Improves a large plan in sweeps. Each cuts it into regions anew, and works on every region once, on all threads."""

from collections.abc import Callable
from math import ceil, inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from supplysync.common.arrays import Floats, Ints
from supplysync.common.budget import Budget
from supplysync.routing.engine.layout import Model, Tours
from supplysync.routing.engine.regions import Region, cut_plan, missing_demand, own_problem
from supplysync.routing.engine.schedules import Keep, Schedule
from supplysync.routing.engine.walker import Walker

_REGION_CUSTOMERS, _REGION_ROUTES = 700, 16  # a region holds at least about so many of each
_SWEEP_STEPS = 60  # for each customer
_MOST_LEAN = 0.7  # see `own_problem`
_FEWEST_SWEEPS = 12
_SLICE_STEPS, _SLICE_SECONDS = 1000, 0.02
_MENDING_SLICES, _MENDING_STEPS, _MENDING_PRICE = 12, 150, 1.3


class Priced(NamedTuple):
    tours: Tours
    costs: Floats  # by route; infinite if it is flawed, or not yet priced

    def select(self, routes: Ints) -> "Priced":
        return Priced(self.tours.select(routes), self.costs[routes])

    @staticmethod
    def join(parts: list["Priced"]) -> "Priced":
        return Priced(Tours.join([part.tours for part in parts]), np.concatenate([part.costs for part in parts]))


# Works on a region's walker, which is the nth of so many in its sweep. Returns it or another, and its steps.
Work = Callable[[Walker, int, int], tuple[Walker, int]]


class Patchwork:
    def __init__(self, model: Model, vehicles: Ints, tours: Tours, keep: Keep, random: np.random.Generator) -> None:
        self.model, self.vehicles, self.keep, self.random = model, vehicles, keep, random
        self.plan = Priced(tours, np.full(len(tours.size), inf))
        self.best_cost = inf
        self.speed = 50_000.0  # steps a second on one thread, as last measured
        self._prices = np.full(len(model.nodes), np.nan)  # the logarithm of the price of overloading near each

    def complete(self, budget: Budget, steps: int, allure: float) -> None:
        """Inserts all who are out, as far as they fit, and descends by `steps` for each of them."""

        def work(walker: Walker, *_: int) -> tuple[Walker, int]:
            out = int(walker.state.customers["out"].sum())
            if out:
                walker.complete(allure)
                walker.advance(1 + steps * out, 0.0, allure=allure)
            return walker, 0

        self.sweep(work, budget, lambda: False)

    def cool(self, schedule: Schedule, unit: float, budget: Budget, until: Callable[[], bool] = lambda: False) -> None:
        """`unit` is about what a stop costs."""
        while not budget.spent() and not until():
            steps = _SWEEP_STEPS * len(self.model.neighbours)
            if budget.max_iterations is None:
                seconds = min(steps / self.speed / budget.threads, budget.time_limit / _FEWEST_SWEEPS)
                seconds = budget.remaining / max(1, round(budget.remaining / seconds))
                self._cool_once(schedule, unit, budget, 0, seconds)
            else:
                steps = budget.iterations_left(min(steps, ceil(budget.max_iterations / _FEWEST_SWEEPS)))
                self._cool_once(schedule, unit, budget, steps, 0.0)

    def _cool_once(self, schedule: Schedule, unit: float, budget: Budget, steps: int, seconds: float) -> None:
        """One sweep of so many `steps` if the run must repeat, and otherwise of so many `seconds`."""
        began, earlier = budget.elapsed, budget.iterations

        def work(walker: Walker, number: int, count: int) -> tuple[Walker, int]:
            price = walker.overload_price
            walker.allow_overloading(unit)
            if price < inf:
                walker.overload_price = float(np.clip(price, *walker.price_range))
            done, quota = 0, (steps + number) // count
            deadline = began + seconds * (number // budget.threads + 1) / ceil(count / budget.threads)
            walker.speed = self.speed
            while not budget.interrupted():
                if budget.max_iterations is None:
                    size = min(_SLICE_STEPS, ceil(walker.speed * min(_SLICE_SECONDS, deadline - budget.elapsed)))
                    progress = budget.elapsed / budget.time_limit
                else:
                    size = min(_SLICE_STEPS, quota - done)
                    progress = (earlier + steps * number / count + done) / budget.max_iterations
                if size <= 0:
                    break
                started = perf_counter()
                walker.advance(size, schedule.heat_at(progress), allure=schedule.allure_at(progress))
                walker.speed, done = size / (perf_counter() - started), done + size
            price = walker.overload_price
            for _ in range(_MENDING_SLICES):
                if not (done and walker.tally["flawed"]):
                    break
                walker.overload_price *= _MENDING_PRICE
                walker.advance(_MENDING_STEPS, schedule.heat_at(progress), allure=schedule.allure_at(progress))
            walker.overload_price = price
            return walker, done

        self.sweep(work, budget, budget.interrupted)
        if taken := budget.iterations - earlier:
            self.speed = taken / budget.threads / (budget.elapsed - began)

    def sweep(self, work: Work, budget: Budget, is_over: Callable[[], bool], *, in_turn: bool = False) -> None:
        model, plan = self.model, self.plan
        size = max(_REGION_CUSTOMERS, _REGION_ROUTES * len(plan.tours.node) / max(1, len(plan.tours.size)))
        count = budget.threads * max(1, round(len(model.neighbours) / size / budget.threads))
        regions = cut_plan(model, self.vehicles, plan.tours, count, self.random)
        missing, streams = missing_demand(model, plan.tours), self.random.spawn(len(regions))
        prices = self._prices.copy()

        def visit(number: int) -> tuple[Priced, Priced, int]:
            region: Region = regions[number]
            start = plan.select(region.routes)
            if is_over():
                return start, start, 0
            own, tours, numbers = own_problem(
                model, start.tours, region.lacking, missing[region.lacking], streams[number].uniform(0, _MOST_LEAN)
            )
            walker = Walker(own, region.vehicles, tours, streams[number])
            customers = numbers[: len(own.neighbours)]
            if len(known := prices[customers][np.isfinite(prices[customers])]):
                walker.overload_price = float(np.exp(known.mean()))
            walker, steps = work(walker, number, len(regions))
            self._prices[customers] = np.log(walker.overload_price)
            current = _renumbered(walker.current(), walker.current_costs(), numbers)
            best = _renumbered(walker.best(), walker.best_costs(), numbers) if walker.best_cost < inf else current
            return best if walker.tally["flawed"] or walker.tally["unserved"] else current, best, steps

        currents, bests, steps = zip(*(map if in_turn else budget.map)(visit, range(len(regions))), strict=True)
        budget.iterations += sum(steps)
        self.plan, best = Priced.join(list(currents)), Priced.join(list(bests))
        if (cost := _total(model, best)) < self.best_cost:
            self.best_cost = cost
            self.keep(cost, lambda: best.tours)


def _renumbered(tours: Tours, costs: Floats, numbers: Ints) -> Priced:
    return Priced(tours._replace(node=numbers[tours.node]), costs)


def _total(model: Model, plan: Priced) -> float:
    lacking = np.flatnonzero(missing_demand(model, plan.tours) >= 0)
    partly_served = np.isin(lacking, plan.tours.node).any()
    return inf if partly_served else float(plan.costs.sum() + model.nodes["skip"][lacking].sum())
