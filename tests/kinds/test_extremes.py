"""Legal but extreme numbers in every kind: a clear refusal or a sound answer, never a crash or a NaN."""

import json
import random

import pytest

import supplysync
from supplysync.examples import read_example
from supplysync.kinds.registry import KINDS
from supplysync.sheets.tables import tables_of
from tests.support import ONE_OF_EACH, priced

EXTREMES = {
    "number": [0, 5e-324, 1e-300, 1e-9, 1e-4, 1, 1e6, 1e12, 1e15],
    "integer": [0, 1, 2, 7, 10**9],
    "boolean": [True, False],
}


def small(name):
    problem = read_example(name)
    if problem["kind"] == "last_mile":
        return priced("last_mile-service")["problem"]
    if problem["kind"] == "distribution":
        return priced("distribution-small")["problem"] | {"days": 9}
    shortened = {table: problem[table][:6] for table in ("buyers", "customers", "jobs") if table in problem}
    if "warehouses" in problem:
        shortened = {"warehouses": problem["warehouses"][:3], "retailers": problem["retailers"][:5]}
    return (
        problem
        | shortened
        | ({"max_horizon": 24} if "max_horizon" in KINDS[problem["kind"]].problem.model_fields else {})
    )


def extreme_problem(name, seed):
    """Keeps each random change that leaves the problem legal."""
    draw, problem = random.Random(seed), small(name)
    layout = tables_of(KINDS[problem["kind"]].problem)
    fields = [(None, column) for column in layout.settings.values()]
    fields += [(table, column) for table, columns in layout.tables.items() for column in columns.values()]
    for table, column in draw.choices(
        [field for field in fields if field[1].type in EXTREMES and field[1].plain], k=12
    ):
        trial, (*parents, last) = json.loads(json.dumps(problem)), column.name.split(".")
        holders = trial.get(table, []) if table else [trial.setdefault(parents[0], {}) if parents else trial]
        value = draw.choice(EXTREMES[column.type])
        for holder in draw.choice([holders, holders[:1]]):
            holder[last] = value
        try:
            supplysync.load_problem(trial)
        except supplysync.InvalidInput:
            continue
        problem = trial
    return problem


def test_a_vast_pack_gives_no_false_bound():
    problem = small("distribution-shops")
    problem["items"] = [item | {"pack": 1e12} for item in problem["items"]]
    problem["stocks"] = [stock | {"on_hand": 1e-9, "min_stock_penalty": 1e6} for stock in problem["stocks"]]
    problem["lanes"] = [problem["lanes"][0] | {"order_cost": 1e12}, *problem["lanes"][1:]]
    solution = supplysync.solve(problem, max_iterations=300)
    assert 0 < solution.lower_bound <= solution.objective


def test_vast_amounts_beside_small_ones_give_no_false_bound():
    problem = small("distribution-shops")
    problem["stocks"] = [stock | {"shelf_life": 2} for stock in problem["stocks"]]
    problem["stocks"][0] |= {"on_hand": 1e12, "shortage_penalty": 1e15}
    solution = supplysync.solve(problem, max_iterations=300)
    assert (solution.lower_bound or 0) <= solution.objective


@pytest.mark.parametrize("seed", [*range(20), 47, 96, 157])  # the last three put costs of 1e15 beside ordinary ones
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_extreme_numbers_give_a_sound_answer(name, seed):
    problem = extreme_problem(name, seed)
    solution = supplysync.solve(problem, max_iterations=300, time_limit=0.5)
    json.dumps(solution.model_dump(), allow_nan=False)
    if solution.plan is None:
        assert solution.reasons
    else:
        assert supplysync.evaluate(problem, solution.plan).violations == []
