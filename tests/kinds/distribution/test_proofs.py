"""The search, the bound and the integer program, against brute force and against each other."""

from itertools import product
from math import inf, prod

import numpy as np
import pytest

import supplysync
from supplysync.kinds.distribution.arrays import network_of
from supplysync.kinds.distribution.bound import relaxation
from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.factory.bound import EchelonBound
from supplysync.kinds.distribution.plans import to_plan
from supplysync.kinds.distribution.program.uses import MipSearch
from supplysync.kinds.distribution.search.annealer import Annealer
from tests.kinds.distribution.random_chains import SHAPES, random_chain, random_terms
from tests.kinds.distribution.random_factories import random_factory
from tests.support import solve_checked, unhurried_budget

DRAWS = pytest.mark.parametrize("draw", [random_chain, random_terms, random_factory])


def choices_of(problem, network, most):
    """Each possible line, with the whole quantities up to `most` that it may have."""
    chain, choices = problem.chain, {}
    for number, day in np.argwhere(network.usable).tolist():
        row = network.links[number]
        sizes = np.arange(1, most + 1)
        terms = chain.link_table.fitting_terms(0 * sizes + number, sizes * 1.0, 0 * sizes + day - row["lead"])
        choices[number, day] = [0, *sizes[terms >= 0].tolist()]
    return choices


def price(problem, network, quantities):
    pricing = evaluate_distribution(problem, to_plan(problem.chain, network, quantities), detailed=False)
    return pricing.ledger.total if pricing.feasible else inf


def brute_force(problem, network, choices):
    """The book prices each plan quickly; the test below holds it to the evaluator."""
    annealer, quantities = Annealer(network, np.random.default_rng(0)), network.fixed.copy()
    cells = tuple(np.array(list(choices), int).reshape(-1, 2).T)
    for amounts in product(*choices.values()):
        quantities[cells] = amounts
        annealer.move_to(quantities)
    return price(problem, network, annealer.best)


class Cheapest:
    def __init__(self, problem, network):
        self.problem, self.network, self.cost = problem, network, inf
        self.consider(network.fixed)

    def consider(self, quantities):
        if (cost := price(self.problem, self.network, quantities)) < self.cost:
            self.best, self.cost = quantities, cost


def best_bound(network, steps):
    bound = EchelonBound(network) if network.makes else relaxation.Relaxation(network, 1)
    for step in range(steps):
        bound.step(step / steps, unhurried_budget())
    return bound.bound


def enumerable(seed, draw=random_chain):
    for attempt in range(1000):
        days = max(2, 2 + seed % 3 - attempt // 50)
        shapes = SHAPES[: 3 if draw is random_factory else 7]
        document = draw(1000 * seed + attempt, days=days, items=1 + seed % 2, shapes=[shapes[seed % len(shapes)]])
        problem = supplysync.load_problem(document)
        network = network_of(problem.chain)
        choices = choices_of(problem, network, 9)
        if 30 < prod(map(len, choices.values())) <= 5000:
            return problem, network, choices
    raise AssertionError("no problem is small enough")


@pytest.mark.parametrize("seed", range(30))
@DRAWS
def test_the_book_prices_any_plan_as_the_evaluator_does(seed, draw):
    problem = supplysync.load_problem(draw(seed, whole=seed % 2))
    network, random = network_of(problem.chain), np.random.default_rng(seed)
    annealer, choices = Annealer(network, random), choices_of(problem, network, 9)
    for density in np.linspace(0, 0.4, 10):
        quantities = network.fixed.copy()
        for cell, amounts in choices.items():
            quantities[cell] = random.choice(amounts) * (random.random() < density)
        annealer.move_to(quantities)
        assert annealer.cost == pytest.approx(price(problem, network, quantities))


@pytest.mark.parametrize("seed", range(35))
@DRAWS
def test_nothing_that_brute_force_finds_beats_a_bound_or_the_solution(seed, draw):
    problem, network, choices = enumerable(seed, draw)
    least = brute_force(problem, network, choices)
    assert best_bound(network, 60) <= least + 1e-7
    if least == inf:  # fixed lines may need more than brute force tries
        supplysync.solve(problem, max_iterations=300)
        return
    solution = solve_checked(problem, max_iterations=3000, seed=seed)
    assert solution.lower_bound <= least + 1e-7
    if (network.stocks["useful"] >= 9).all():
        assert solution.objective <= least * (1 + 1e-4) + 1e-7


@pytest.mark.parametrize("seed", range(40))
@DRAWS
def test_the_relaxation_stays_below_the_programs_plan_however_few_its_levels(seed, draw, monkeypatch):
    problem = supplysync.load_problem(draw(seed, days=5, items=1, scale=1 + 5 * (seed % 3), whole=seed % 2))
    network = network_of(problem.chain)
    incumbent = Cheapest(problem, network)
    if network.usable.any() and 0 < incumbent.cost < inf:
        assert MipSearch(network, incumbent).prove(unhurried_budget()) <= incumbent.cost + 1e-6
    for levels in (4, 5000):
        monkeypatch.setattr(relaxation, "_FEWEST_LEVELS", levels)
        monkeypatch.setattr(relaxation, "_MOST_LEVELS", levels)
        assert not network.usable.any() or best_bound(network, 50) <= incumbent.cost + 1e-6
