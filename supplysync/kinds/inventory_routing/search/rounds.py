"""Spends a budget on a race: several short cooling runs from new plans, of which the better half go on for longer."""

from collections.abc import Callable
from functools import partial
from math import ceil, log2

import numpy as np

from supplysync.kinds.inventory_routing.search.annealer import Annealer, Found
from supplysync.kinds.inventory_routing.search.arrays import Model
from supplysync.search.budget import Budget
from supplysync.search.cooling import geometric, slices

_HOT, _REHEATED, _COLD = 1.0, 0.4, 0.02  # in units of the routes' cost for each visit
_STEPS_A_CELL, _MOST_STEPS_A_CELL = 60, 4000  # customer day: in a heat's first run, and in a whole race
_STEPS_A_SECOND = 30_000  # about
_FIRST_HEATS_SHARE = 0.4
_MOST_HEATS, _SLICE = 64, 250
_REPORT_SECONDS = 1.0


class Race:
    def __init__(self, model: Model, random: np.random.Generator, report: Callable[[Found], None]) -> None:
        self._model, self._random, self._report = model, random, report
        self.best = Annealer(model, random).best()
        report(self.best)

    def consider(self, found: Found) -> None:
        if found[:2] < self.best[:2]:
            self.best = found
            self._report(found)

    def run(self, budget: Budget, is_done: Callable[[], bool]) -> None:
        cells, threads = self._model.demand.size, budget.threads
        steps = budget.iterations_left(2**62) if budget.repeatable else budget.remaining * _STEPS_A_SECOND * threads
        steps = min(steps, _MOST_STEPS_A_CELL * cells * threads)
        heats = int(np.clip(_FIRST_HEATS_SHARE * steps / (_STEPS_A_CELL * cells), threads, _MOST_HEATS * threads))
        stages = 1 + ceil(log2(heats / threads) / 1.6)
        field: list[Found | None] = [self.best, *[None] * (heats - 1)]
        for stage in range(stages):
            share = _FIRST_HEATS_SHARE if not stage and stages > 1 else 1 / (stages - stage)
            with budget.part(share) as part:
                found = self._run_stage(field, _REHEATED if stage else _HOT, part, is_done)
            field = [*sorted({each[:2]: each for each in [self.best, *found]}.values(), key=lambda each: each[:2])]
            field = (field * threads)[: max(threads, heats // 3 ** (stage + 1)) if stage < stages - 2 else threads]

    def _run_stage(
        self, field: list[Found | None], hot: float, budget: Budget, is_done: Callable[[], bool]
    ) -> list[Found]:
        found: list[Found] = []
        for first in range(0, len(field), budget.threads):
            if budget.spent() or is_done():
                break
            starts = field[first : first + budget.threads]
            with budget.part(len(starts) / (len(field) - first)) as part:
                most = _MOST_STEPS_A_CELL * self._model.demand.size * len(starts) // len(field)
                steps = part.iterations_left(max(most, len(starts)))
                cool = partial(self._cool, steps // len(starts), hot, part)
                annealers = part.map(cool, list(zip(starts, self._random.spawn(len(starts)), strict=True)))
                part.iterations += sum(each.steps for each in annealers)
            found += [each.best() for each in annealers]
            for each in found[first:]:
                self.consider(each)
        return found

    def _cool(self, steps: int, hot: float, budget: Budget, heat: tuple[Found | None, np.random.Generator]) -> Annealer:
        annealer, reported = Annealer(self._model, heat[1], heat[0] and heat[0].trips), budget.elapsed
        unit = self._visit_cost()
        for size, progress in slices(budget, steps, _SLICE):
            annealer.advance(size, unit * geometric(hot, _COLD, progress))
            if budget.threads == 1 and not budget.repeatable and budget.elapsed > reported + _REPORT_SECONDS:
                if annealer.best_score < self.best[:2]:
                    self.consider(annealer.best())
                reported = budget.elapsed
        return annealer

    def _visit_cost(self) -> float:
        """What a leg between two stops costs, in the best plan."""
        model, trips = self._model, self.best.trips
        legs = [
            model.legs[trip.customers[:-1], trip.customers[1:]] * model.fleet["per_length"][trip.type] for trip in trips
        ]
        inner = np.concatenate([np.zeros(0), *legs])
        whole = abs(self.best.cost) / max(1, sum(len(trip.customers) for trip in trips))
        return max(float(inner.mean()) if len(inner) > len(trips) else 0.3 * whole, 0.01 * whole)
