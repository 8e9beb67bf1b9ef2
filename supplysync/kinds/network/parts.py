"""The network kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.kinds.network.details import NetworkDetails
from supplysync.kinds.network.evaluate import evaluate_network
from supplysync.kinds.network.output.briefing import briefing
from supplysync.kinds.network.output.plan_map import driven_paths, plan_map
from supplysync.kinds.network.schema import NetworkPlan, NetworkProblem
from supplysync.kinds.network.settings import NetworkAnnealingSettings, NetworkGeneticSettings, NetworkHybridSettings
from supplysync.kinds.parts import Parts, lazily
from supplysync.model.errors import Fault
from supplysync.search.methods import fields_in_use, own, published

if TYPE_CHECKING:
    from supplysync.kinds.network import published as papers
    from supplysync.kinds.network import solve
    from supplysync.kinds.network.output import figures, orders
else:
    papers, figures, orders, solve = lazily(__package__, ".published", ".output.figures", ".output.orders", ".solve")


def _unsupported(problem: NetworkProblem) -> Iterator[Fault]:
    yield from fields_in_use("warehouses", problem.warehouses, "max_throughput")
    yield from fields_in_use("retailers", problem.retailers, "min_cycle", "max_cycle")


METHODS = {
    "auto": own(
        "Location search with a Lagrangian bound in each production cycle, and proofs where it can.", solve.auto
    ),
    "ga": published("Genetic algorithm (Wei 2016).", papers.ga, NetworkGeneticSettings, _unsupported),
    "sa": published("Simulated annealing (Wei 2016).", papers.sa, NetworkAnnealingSettings, _unsupported),
    "gasa": published(
        "Genetic algorithm, then annealing from its best (Wei 2016).", papers.gasa, NetworkHybridSettings, _unsupported
    ),
}

PARTS = Parts[NetworkProblem, NetworkPlan](
    problem=NetworkProblem,
    plan=NetworkPlan,
    details=NetworkDetails,
    rows_about={"warehouses": "warehouses", "deliveries": "retailers"},
    evaluate=evaluate_network,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    plan_map=plan_map,
    paths=driven_paths,
    unroll=orders.unroll,
)
