"""One plan after another for a solved problem."""

import supplysync
from supplysync.entry.load import validate_plan
from supplysync.entry.trials import Trials
from supplysync.kinds.routing import evaluate


def test_only_changed_routes_are_priced_again_and_the_result_is_the_evaluators(monkeypatch):
    problem = supplysync.load_problem("routing-netherlands")
    solution = supplysync.solve(problem, max_iterations=20)
    first, second, *others = solution.plan["routes"]
    merged = second | {"stops": first["stops"] + second["stops"]}
    plans = [solution.plan, {"routes": [merged, *others]}, {"routes": [*others, merged]}, solution.plan]
    expected = [supplysync.evaluate(problem, plan) for plan in plans]
    assert [each.feasible for each in expected] == [True, False, False, True]
    driven, drive, counts = [], evaluate.drive, []
    monkeypatch.setattr(evaluate, "drive", lambda *arguments: driven.append(1) or drive(*arguments))
    trials = Trials(problem, solution)
    for plan, evaluation in zip(plans, expected, strict=True):
        driven.clear()
        assert trials.evaluate(validate_plan(problem, plan)) == evaluation
        counts.append(len(driven))
    assert counts == [len(others) + 2, 1, 1, 2]
