"""The sections with which a solution's report and summary open."""

from supplysync.common.briefing import Section
from supplysync.common.records import Problem
from supplysync.common.solution import Solution
from supplysync.kinds import KINDS


def sections_of(problem: Problem, solution: Solution) -> list[Section]:
    briefing = KINDS[problem.kind].parts.briefing
    return list(briefing(problem, solution)) if briefing and solution.plan is not None else []
