"""Solving and evaluating: wires a kind's parts together."""

import logging
import threading
from collections.abc import Callable, Mapping
from typing import Any

from supplysync.entry.keep import keep
from supplysync.entry.load import ProblemSource, check_options, load_problem, open_problem, validate_plan
from supplysync.jit.garbage import collecting_seldom
from supplysync.kinds.registry import KINDS, Kind
from supplysync.model.errors import refuse
from supplysync.model.json_chunks import made_plain
from supplysync.model.options import Options
from supplysync.model.places.road_problem import RoadProblem
from supplysync.model.records import Problem
from supplysync.model.solution import Evaluation, Progress, Solution
from supplysync.model.validation import validate
from supplysync.roads.fetch_shapes import with_shapes
from supplysync.roads.matrices import fetch_roads, recall_roads, remember_roads
from supplysync.roads.osrm import Stopped
from supplysync.search.incumbent import Search
from supplysync.search.methods import KEEP

logger = logging.getLogger("supplysync")

_warm_kinds: set[str] = set()
_warming = threading.Lock()


def solve(
    problem: ProblemSource,
    options: Options | None = None,
    *,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    **overrides: Any,
) -> Solution:
    """Finds a plan. Any field of `Options` may be given as a keyword, such as `time_limit=10`.

    Setting `stop` ends the run with its best plan. `on_progress` is called about ten times a
    second, and `on_solution` with the best solution so far, at most twice a second.
    """
    loaded, chosen = load_problem(problem), validate(Options, dict(options or {}) | overrides)
    return made_plain(
        run(loaded, chosen, stop, on_progress, on_solution and (lambda each: on_solution(made_plain(each))))
    )


@collecting_seldom()
def run(
    problem: Problem,
    options: Options,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_solution: Callable[[Solution], None] | None = None,
    source: Solution | None = None,
) -> Solution:
    """As `solve`, but large tables stay in columns. `source` is the solution that a plan to be kept was made from."""
    problem = problem.as_solved(source) if source else problem
    kind = KINDS[problem.kind]
    settings, initial_plan = check_options(problem, options)
    try:
        problem = fetch_roads(problem, stop, on_progress)
    except Stopped:
        search = Search(problem, kind.evaluate, options)
        search.budget.stopped_by, search.reasons = "cancelled", ["The run was stopped while its roads were fetched."]
        return search.solution()
    remember_roads(problem)
    compiled = options.method != KEEP and warm_up(kind, on_progress)
    if on_progress:
        on_progress(Progress(phase="solving"))
    search = Search(problem, kind.evaluate, options, stop=stop, on_progress=on_progress, on_solution=on_solution)
    if compiled:
        search.warnings.append(f"The {kind.name} solver was compiled first, once, outside the time limit.")
    search.warnings += kind.cautions(problem)
    if kind.parts.settle:
        problem = search.problem = kind.parts.settle(problem, search)
    if initial_plan is not None and options.method == KEEP:
        solution = keep(search, initial_plan, source)
    else:
        if initial_plan is not None:
            search.start_from(initial_plan)
        kind.methods[options.method].run(problem, search, settings)
        solution = search.solution()
    plan = solution.partial.plan if solution.partial else solution.plan
    if not (isinstance(problem, RoadProblem) and problem.travel.roads and kind.parts.paths and plan):
        return solution
    if on_solution and solution.plan:
        on_solution(solution)  # so that it is safe, however the wait for its shapes ends
    paths = kind.parts.paths(problem, validate_plan(problem, plan))
    return with_shapes(solution, problem.travel.roads, paths, stop, on_progress)


def evaluate(problem: ProblemSource, plan: Mapping[str, Any]) -> Evaluation:
    """Prices a plan and lists every rule it breaks.

    With `travel.roads`, it uses the roads that `solve` last used for the same places, or else fetches them.
    """
    return made_plain(priced(open_problem(problem), plan))


@collecting_seldom()
def priced(problem: Problem, plan: Mapping[str, Any]) -> Evaluation:
    """As `evaluate`, but large tables stay in columns."""
    checked = validate_plan(problem, plan)
    return KINDS[problem.kind].evaluate(recall_roads(problem), checked).evaluation()


def evaluate_solution(problem: Problem, solution: Solution) -> Evaluation | None:
    """Checks a solution's plan on the terms that it was solved on. None if it has no plan of this kind."""
    if solution.kind != problem.kind or solution.plan is None:
        return None
    if (stands := KINDS[problem.kind].parts.stands_as_stored) and stands(problem, solution):
        stored = {name: getattr(solution, name) for name in ("objective", "costs", "metrics", "details")}
        return Evaluation(feasible=True, violations=[], **stored)
    return priced(with_roads(problem).as_solved(solution), solution.plan)


def for_ordering(problem: Problem, solution: Solution) -> Solution:
    """With details that are this problem's own. Its plan may break rules only if it was kept as such."""
    evaluation = evaluate_solution(problem, solution)
    if evaluation is None or evaluation.objective is None or not (evaluation.feasible or solution.violations):
        raise refuse("", "this solution holds no feasible plan for this problem; solve the problem again")
    return solution.model_copy(update={"details": evaluation.details, "violations": evaluation.violations})


def with_roads(problem: ProblemSource) -> Problem:
    """The problem with the matrices for its `travel.roads` in it, so that it is priced the same without the server.

    Like `evaluate`, it prefers the roads that `solve` last used for the same places.
    """
    return recall_roads(open_problem(problem))


def warm_up(kind: Kind, on_progress: Callable[[Progress], None] | None = None) -> bool:
    """Loads a kind's kernels before any clock starts. Returns whether they had to be compiled."""
    if kind.name in _warm_kinds:
        return False
    from supplysync.jit.compilation import when_compiling

    compiled = False

    def announce() -> None:
        nonlocal compiled
        compiled = True
        if on_progress:
            on_progress(Progress(phase="compiling"))
        else:
            logger.warning("Compiling the %s solver; this happens once.", kind.name)

    with _warming, collecting_seldom(), when_compiling(announce):
        kind.parts.warm_up()
    _warm_kinds.add(kind.name)
    return compiled
