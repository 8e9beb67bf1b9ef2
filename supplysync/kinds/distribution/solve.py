"""Solves a distribution problem."""

from math import inf

from supplysync.kinds.distribution.arrays import network_of
from supplysync.kinds.distribution.backtest.comparison import backtest
from supplysync.kinds.distribution.backtest.settings import BacktestSettings
from supplysync.kinds.distribution.baseline import reorder_run
from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.plans import from_plan, from_previous, to_plan
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.kinds.distribution.search.rounds import Rounds
from supplysync.model.options import Options
from supplysync.search.incumbent import Search

_PLANNING_SHARE = 0.1  # of a backtest's time, for today's plan
_LOSS = "This plan costs more than the baseline, which does not keep every limit or was not matched in the time given."


def auto(problem: DistributionProblem, search: Search[DistributionPlan]) -> None:
    chain = problem.chain
    search.loss_warning = _LOSS
    network = network_of(chain)
    rounds = Rounds(chain, network, search)
    rounds.start()
    if search.initial_plan:
        rounds.consider(from_plan(chain, network, search.initial_plan))
    if network.previous.any():
        rounds.consider(from_previous(chain, network))
    _set_baseline(problem, search, rounds)
    rounds.run()
    if search.cost == inf:
        broken = evaluate_distribution(problem, to_plan(chain, network, network.fixed), detailed=False).violations
        search.reasons = [
            f"No plan was found that holds the fixed lines. On their own, {each.detail}." for each in broken[:3]
        ]


def with_backtest(problem: DistributionProblem, search: Search[DistributionPlan], settings: BacktestSettings) -> None:
    budget = search.budget
    with budget.part(1 - _PLANNING_SHARE, counted=False) as part:
        search.backtest = backtest(problem, settings, part)
    if not budget.repeatable:
        budget.time_limit = min(budget.time_limit, budget.elapsed + max(2, _PLANNING_SHARE * budget.elapsed))
    auto(problem, search)


def _set_baseline(problem: DistributionProblem, search: Search[DistributionPlan], rounds: Rounds) -> None:
    plan = reorder_run(problem.chain)
    pricing = evaluate_distribution(problem, plan, detailed=False)
    search.baseline = pricing.ledger
    if pricing.violations:
        rules = ", ".join(sorted({violation.rule for violation in pricing.violations}))
        search.warnings.append(
            f"The baseline, an ERP's reorder run, does not keep {rules}, so the saving is understated: "
            f"{pricing.violations[0].detail}."
        )
    else:
        rounds.consider(from_plan(rounds.chain, rounds.network, plan))


def warm_up() -> None:
    problem = DistributionProblem.model_validate(
        {
            "kind": "distribution",
            "start_date": "2027-01-04",
            "days": 2,
            "items": [{"id": "I", "value": 1}],
            "suppliers": [{"id": "S"}],
            "sites": [{"id": "W"}],
            "stocks": [{"site": "W", "item": "I", "demand_rate": 1}],
            "lanes": [{"origin": "S", "destination": "W", "order_cost": 1}],
            "offers": [{"supplier": "S", "item": "I"}],
        }
    )
    search = Search(problem, evaluate_distribution, Options(time_limit=3600))
    Rounds(problem.chain, network_of(problem.chain), search).call_every_kernel()
