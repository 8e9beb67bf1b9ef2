"""Solves a distribution problem."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf

from supplysync.jit.arrays import Floats
from supplysync.kinds.distribution.apart import Apart
from supplysync.kinds.distribution.arrays import network_of
from supplysync.kinds.distribution.backtest.comparison import backtest
from supplysync.kinds.distribution.backtest.settings import BacktestSettings
from supplysync.kinds.distribution.baseline import reorder_run
from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.production_faults import overloads
from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.factory.rounds import FactoryRounds
from supplysync.kinds.distribution.factory.within_limits import within_limits
from supplysync.kinds.distribution.network import Network
from supplysync.kinds.distribution.pieces import independent_parts
from supplysync.kinds.distribution.plans import from_plan, from_previous, productions_of, to_plan
from supplysync.kinds.distribution.rounds import Rounds
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.model.options import Options
from supplysync.report.sections import counted
from supplysync.report.wording import joined
from supplysync.search.incumbent import LOSS_TO_A_RULE, Search

_PLANNING_SHARE = 0.1  # of a backtest's time, for today's plan
_WHOLE_UP_TO, _LARGEST_PART = 400, 0.8  # possible lines, and a share of the stocks, up to which parts are not worth it
_SECONDS_A_LINE = 7e-6  # that is possible


class _Scores:
    def __init__(self, chain: Chain, network: Network, search: Search[DistributionPlan]) -> None:
        self._to_plan, self._search, self.raise_bound = partial(to_plan, chain, network), search, search.raise_bound

    @property
    def bound(self) -> float | None:
        return self._search.bound

    def offer(self, cost: float, quantities: Floats) -> None:
        self._search.offer(cost, partial(self._to_plan, quantities))


def _rounds(chain: Chain, network: Network, search: Search[DistributionPlan]) -> Rounds | FactoryRounds:
    sort = FactoryRounds if network.makes else Rounds
    return sort(network, _Scores(chain, network, search), search.budget, search.random)


def auto(problem: DistributionProblem, search: Search[DistributionPlan]) -> None:
    chain, budget = problem.chain, search.budget
    search.loss_warning = LOSS_TO_A_RULE
    network = network_of(chain)
    rounds = _rounds(chain, network, search)
    with ThreadPoolExecutor(1) as pool:
        early = pool.submit(reorder_run, chain) if budget.threads > 1 else None
        rounds.start()
        was_cut_short = budget.interrupted()  # which also publishes the first plan
    if search.initial_plan:
        rounds.consider(from_plan(chain, network, search.initial_plan))
    if network.previous.any():
        rounds.consider(from_previous(chain, network))
    _set_baseline(problem, search, rounds, early.result() if early else reorder_run(chain))
    was_cut_short |= budget.interrupted()
    may_part = rounds.cost < inf and network.usable.size > _WHOLE_UP_TO and not network.makes
    parts = independent_parts(network) if may_part else []
    if parts and max(map(len, parts)) <= _LARGEST_PART * len(network.stocks) and not was_cut_short:
        apart = Apart(network, parts, rounds.best, search.random)
        del rounds  # and its memory
        _run_apart(chain, apart, search)
        was_cut_short = apart.was_hurried
    else:
        rounds.run()
        search.proved_infeasible, was_cut_short = rounds.proved_infeasible, was_cut_short or rounds.was_hurried
    if was_cut_short and budget.stopped_by != "cancelled" and not search.proved:
        _advise_time(network, search)
    if search.cost == inf:
        broken = evaluate_distribution(problem, to_plan(chain, network, network.fixed), detailed=False).violations
        search.reasons = [
            f"No plan was found that holds the fixed lines. On their own, {each.detail}." for each in broken[:3]
        ]


def _run_apart(chain: Chain, apart: Apart, search: Search[DistributionPlan]) -> None:
    def collect() -> None:
        cost, quantities = apart.best()
        search.offer(cost, lambda: to_plan(chain, apart.network, quantities()))
        search.raise_bound(apart.bound())

    search.before_report = collect
    apart.run(search.budget)
    collect()


def _advise_time(network: Network, search: Search[DistributionPlan]) -> None:
    limit = search.options.time_limit
    suitable = max(network.usable.size * _SECONDS_A_LINE, 3 * limit, 1)
    search.warnings.append(
        f"The time limit of {limit:g} s was too short for {len(network.stocks):,} stocks over "
        f"{network.usable.shape[1]} days, so the plan or its bound is poorer than it could be. "
        f"A time_limit of {float(f'{suitable:.1g}'):g} s suits this size."
    )


def with_backtest(problem: DistributionProblem, search: Search[DistributionPlan], settings: BacktestSettings) -> None:
    budget = search.budget
    with budget.part(1 - _PLANNING_SHARE, counted=False) as part:
        search.backtest = backtest(problem, settings, part)
    if not budget.repeatable:
        budget.time_limit = min(budget.time_limit, budget.elapsed + max(2, _PLANNING_SHARE * budget.elapsed))
    auto(problem, search)


def _set_baseline(
    problem: DistributionProblem,
    search: Search[DistributionPlan],
    rounds: Rounds | FactoryRounds,
    plan: DistributionPlan,
) -> None:
    if problem.operations:
        plan = _as_components_allow(problem.chain, rounds.network, plan)
    pricing = evaluate_distribution(problem, plan, detailed=False)
    search.baseline = pricing.ledger
    if any(each.rule == "capacity" for each in pricing.violations):
        search.warnings.append(_overloads(problem, plan))
    if broken := [each for each in pricing.violations if each.rule != "capacity"]:
        rules = ", ".join(sorted({violation.rule for violation in broken}))
        search.warnings.append(
            f"The baseline, an ERP's reorder run, does not keep {rules}, so the saving is understated: "
            f"{broken[0].detail}."
        )
    if pricing.ledger and pricing.ledger.total < rounds.cost and (problem.operations or not broken):
        rounds.consider(from_plan(problem.chain, rounds.network, plan))


def _as_components_allow(chain: Chain, network: Network, plan: DistributionPlan) -> DistributionPlan:
    """An MRP run's productions wait for their components, but for no resource and no lane."""
    blind = network._replace(resources=network.resources.copy(), lanes=network.lanes.copy())
    blind.resources["most"] = blind.lanes["max_size"] = inf
    return to_plan(chain, network, within_limits(blind, from_plan(chain, network, plan)))


def _overloads(problem: DistributionProblem, plan: DistributionPlan) -> str:
    chain, lines = problem.chain, productions_of(problem.chain, plan)
    loads = chain.factory.loads(chain.link_table.operation[lines.link], lines.leaves, lines.quantity, chain.days).total
    days = Counter(number for number, _, _ in overloads(chain, loads))
    named = [f"{problem.resources[number].id!r} on {counted(count, 'day')}" for number, count in days.most_common()]
    blind = "The baseline, an ERP's MRP run, is blind to capacity, so the saving is understated."
    return f"{blind} It overloads {joined(named)}."


def warm_up() -> None:
    document = {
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
    for making in ({}, {"operations": [{"site": "W", "item": "I", "setup_cost": 1}]}):
        problem = DistributionProblem.model_validate(document | making)
        search = Search(problem, evaluate_distribution, Options(time_limit=3600))
        _rounds(problem.chain, network_of(problem.chain), search).call_every_kernel()
