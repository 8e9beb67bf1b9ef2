"""Improves a large plan in sweeps. Each cuts it into regions anew, and works on every region once, on all threads."""

from collections.abc import Callable
from math import ceil, inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Floats, Ints
from supplysync.search.budget import Budget
from supplysync.vrp.arrays import Model
from supplysync.vrp.runs.annealer import Annealer
from supplysync.vrp.runs.cooling import LAST_RESORT_STEPS, Keep, Schedule
from supplysync.vrp.runs.measures import missing_demand, paying_routes
from supplysync.vrp.runs.regions import Region, cut_plan, own_problem, stranded
from supplysync.vrp.tours import Tours

_REGION_CUSTOMERS, _REGION_ROUTES = 700, 16  # a region holds at least about so many of each
_SWEEP_STEPS = 60  # for each customer
_FEWEST_SWEEPS = 12
_SLICE_STEPS, _SLICE_SECONDS = 1000, 0.02
_SHORT_ROUTE = 300  # stops; a step's time grows with its routes, so on longer ones a slice has fewer steps
_MENDING_SLICES, _MENDING_STEPS, _MENDING_PRICE = 12, 150, 1.3
_MOST_TRIALS = 2e8  # customers who are out times all customers, for inserting them into the whole plan
_SEEKING_TURN, _MIXED_TURN = 2, 4  # one in so many sweeps leaves the plan whole while customers are stranded
_SCANNED_SHARE = 0.1  # of the plan, that a step scans on their behalf
_DESCENT_SHARE = 0.3  # of the budget, at most


class PricedTours(NamedTuple):
    tours: Tours
    costs: Floats  # by route; infinite if it is infeasible, or not yet priced

    def select(self, routes: Ints) -> "PricedTours":
        return PricedTours(self.tours.select(routes), self.costs[routes])

    @staticmethod
    def join(parts: list["PricedTours"]) -> "PricedTours":
        return PricedTours(Tours.join([part.tours for part in parts]), np.concatenate([part.costs for part in parts]))


# Works on a region's annealer, which is the nth of so many in its sweep. Returns it or another, and its steps.
Work = Callable[[Annealer, int, int], tuple[Annealer, int]]


class Decomposition:
    def __init__(self, model: Model, vehicles: Ints, tours: Tours, keep: Keep, random: np.random.Generator) -> None:
        self.model, self.vehicles, self.keep, self.random = model, vehicles, keep, random
        self.plan = PricedTours(tours, np.full(len(tours.size), inf))
        self.best_cost = inf
        self.speed = 50_000.0  # steps a second on one thread, as last measured
        self._sweeps = 0
        self._prices = np.full(len(model.nodes), np.nan)  # the logarithm of the price of overloading near each

    def complete(self, budget: Budget, steps: int, prize_weight: float) -> None:
        """Inserts all who are out, as far as they fit, and descends by up to `steps` for each of them."""
        out = len(_lacking(self.model, self.plan))

        def insert(annealer: Annealer, _: int, count: int) -> tuple[Annealer, int]:
            if annealer.state.customers["out"].any():
                annealer.complete(prize_weight)
            if annealer.totals["unserved"] or annealer.totals["infeasible"]:
                annealer.advance(_fitted(annealer, ceil(LAST_RESORT_STEPS / count)), 0.0, prize_weight=prize_weight)
            return annealer, 0

        def descend(annealer: Annealer, number: int, count: int) -> tuple[Annealer, int]:
            done, quota = 0, (total + number) // count
            deadline = part.time_limit * _share_until(number, count, part.threads)
            while done < quota and not part.interrupted() and (part.repeatable or part.elapsed < deadline):
                size = min(quota - done, _fitted(annealer, _MENDING_STEPS))
                annealer.advance(size, 0.0, prize_weight=prize_weight)
                done += size
            return annealer, done

        self.sweep(insert, budget, lambda: False)
        lacking = _lacking(self.model, self.plan)
        if stranded(self.model, lacking).any() and len(lacking) * len(self.model.neighbours) <= _MOST_TRIALS:
            self.sweep(insert, budget, lambda: False, whole=True)
        with budget.part(_DESCENT_SHARE) as part:
            if total := part.iterations_left(steps * out):
                self.sweep(descend, part, part.interrupted)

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

        def work(annealer: Annealer, number: int, count: int) -> tuple[Annealer, int]:
            price = annealer.overload_price
            annealer.allow_overloading(unit)
            if price < inf:
                annealer.overload_price = float(np.clip(price, *annealer.price_range))
            done, quota = 0, (steps + number) // count
            deadline = began + seconds * _share_until(number, count, budget.threads)
            annealer.speed, most = self.speed, _fitted(annealer, _SLICE_STEPS)
            while not budget.interrupted():
                if budget.max_iterations is None:
                    size = min(most, ceil(annealer.speed * min(_SLICE_SECONDS, deadline - budget.elapsed)))
                    progress = budget.elapsed / budget.time_limit
                else:
                    size = min(most, quota - done)
                    progress = (earlier + steps * number / count + done) / budget.max_iterations
                if size <= 0:
                    break
                started = perf_counter()
                annealer.advance(size, *schedule.at(progress))
                annealer.speed, done = size / (perf_counter() - started), done + size
            price, mending = annealer.overload_price, _fitted(annealer, _MENDING_STEPS)
            for _ in range(_MENDING_SLICES):
                if not (done and annealer.totals["infeasible"]):
                    break
                annealer.overload_price *= _MENDING_PRICE
                annealer.advance(mending, *schedule.at(progress))
            annealer.overload_price = price
            return annealer, done

        self._sweeps += 1
        whole = self._is_whole_due()
        self.sweep(work, budget, budget.interrupted, whole=whole)
        if (taken := budget.iterations - earlier) and not whole:
            self.speed = taken / budget.threads / (budget.elapsed - began)

    def _is_whole_due(self) -> bool:
        """The only vehicle that can take a stranded customer may be too far away to ever share its region."""
        seeking = self.best_cost == inf
        if self._sweeps % (_SEEKING_TURN if seeking else _MIXED_TURN) or not (seeking or len(self.vehicles) > 1):
            return False
        return bool(stranded(self.model, _lacking(self.model, self.plan)).any())

    def sweep(
        self, work: Work, budget: Budget, is_over: Callable[[], bool], *, in_turn: bool = False, whole: bool = False
    ) -> None:
        model, plan = self.model, self.plan
        size = max(_REGION_CUSTOMERS, _REGION_ROUTES * len(plan.tours.node) / max(1, len(plan.tours.size)))
        count = budget.threads * max(1, round(len(model.neighbours) / size / budget.threads))
        regions = cut_plan(model, self.vehicles, plan.tours, 1 if whole else count, self.random)
        missing, streams = missing_demand(model, plan.tours), self.random.spawn(len(regions))
        prices = self._prices.copy()

        def visit(number: int) -> tuple[PricedTours, PricedTours, int]:
            region: Region = regions[number]
            start = plan.select(region.routes)
            if is_over():
                return start, start, 0
            own, tours, numbers = own_problem(model, start.tours, region.lacking, missing[region.lacking])
            annealer = Annealer(own, region.vehicles, tours, streams[number])
            customers = numbers[: len(own.neighbours)]
            if len(known := prices[customers][np.isfinite(prices[customers])]):
                annealer.overload_price = float(np.exp(known.mean()))
            annealer, steps = work(annealer, number, len(regions))
            self._prices[customers] = np.log(annealer.overload_price)
            current = _renumbered(annealer.current(), annealer.current_costs(), numbers)
            best = _renumbered(annealer.best(), annealer.best_costs(), numbers) if annealer.best_cost < inf else current
            return best if annealer.totals["infeasible"] or annealer.totals["unserved"] else current, best, steps

        currents, bests, steps = zip(*(map if in_turn else budget.map)(visit, range(len(regions))), strict=True)
        budget.iterations += sum(steps)
        self.plan, best = PricedTours.join(list(currents)), PricedTours.join(list(bests))
        if model.optional:
            best = best.select(paying_routes(model, best.tours, best.costs))
        if (cost := _total(model, best)) < self.best_cost:
            self.best_cost = cost
            self.keep(cost, lambda: best.tours)


def _fitted(annealer: Annealer, steps: int) -> int:
    """As many steps as take about as long as these would on short routes. The clock plays no part in it."""
    sizes = annealer.state.routes["size"]
    usual = (sizes @ sizes) / max(1, sizes.sum())
    if annealer.state.customers["out"].any():
        usual = max(usual, _SCANNED_SHARE * sizes.sum())
    return ceil(steps * _SHORT_ROUTE / max(_SHORT_ROUTE, float(usual)))


def _share_until(number: int, count: int, threads: int) -> float:
    """Of a sweep's time, by the end of the nth of so many regions."""
    return (number // threads + 1) / ceil(count / threads)


def _renumbered(tours: Tours, costs: Floats, numbers: Ints) -> PricedTours:
    return PricedTours(tours._replace(node=numbers[tours.node]), costs)


def _lacking(model: Model, plan: PricedTours) -> Ints:
    return np.flatnonzero(missing_demand(model, plan.tours) >= 0)


def _total(model: Model, plan: PricedTours) -> float:
    lacking = _lacking(model, plan)
    partly_served = np.isin(lacking, plan.tours.node).any()
    return inf if partly_served else float(plan.costs.sum() + model.nodes["skip"][lacking].sum())
