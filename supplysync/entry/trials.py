"""Prices and maps other plans for a solved problem, one after the other."""

from functools import cached_property
from typing import Any

from supplysync.kinds.registry import KINDS, with_partial_plan
from supplysync.model.records import Problem, Record
from supplysync.model.solution import Evaluation, Solution
from supplysync.report.geojson import feature_collection


class Trials:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution = problem.as_solved(solution), solution
        self._kind = KINDS[problem.kind]
        self._memo: dict[Any, Any] = {}

    def evaluate(self, plan: Record) -> Evaluation:
        return self._kind.evaluate(self.problem, plan, self._memo).evaluation()

    def geojson(self, tried: Solution, *, only_changes: bool) -> dict[str, Any] | None:
        """With `only_changes`, what is the same on the solution's own map may be left out."""
        parts = self._kind.parts
        if not parts.plan_map or tried.objective is None:
            return None
        if only_changes and parts.changed_map:
            plan_map = parts.changed_map(self.problem, tried, self._own)
        else:
            plan_map = parts.plan_map(self.problem, tried)
        return feature_collection(self.problem, tried, plan_map, parts.time_unit(self.problem))

    @cached_property
    def _own(self) -> Solution:
        return with_partial_plan(self.problem, self.solution)
