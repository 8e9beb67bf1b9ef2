"""The network kind's parts."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import fields_in_use, own, published
from supplysync.common.parts import Parts
from supplysync.network.briefing import briefing
from supplysync.network.details import NetworkDetails
from supplysync.network.evaluate import evaluate_network
from supplysync.network.mapping import layout
from supplysync.network.methods import NetworkAnnealingSettings, NetworkGeneticSettings, NetworkHybridSettings
from supplysync.network.paths import driven_paths
from supplysync.network.schema import NetworkPlan, NetworkProblem

if TYPE_CHECKING:
    from supplysync.network import figures, orders, solve
    from supplysync.network import published as papers
else:
    papers = LazyModule("supplysync.network.published")
    figures = LazyModule("supplysync.network.figures")
    orders = LazyModule("supplysync.network.orders")
    solve = LazyModule("supplysync.network.solve")


def _unsupported(problem: NetworkProblem) -> Iterator[Fault]:
    yield from fields_in_use("warehouses", problem.warehouses, "max_throughput")
    yield from fields_in_use("retailers", problem.retailers, "min_cycle", "max_cycle")


METHODS = {
    "auto": own(
        "Location search with a Lagrangian bound in each production cycle, and proofs where it can.", lambda: solve.auto
    ),
    "ga": published("Genetic algorithm (Wei 2016).", lambda: papers.ga, NetworkGeneticSettings, _unsupported),
    "sa": published("Simulated annealing (Wei 2016).", lambda: papers.sa, NetworkAnnealingSettings, _unsupported),
    "gasa": published(
        "Genetic algorithm, then annealing from its best (Wei 2016).",
        lambda: papers.gasa,
        NetworkHybridSettings,
        _unsupported,
    ),
}

PARTS = Parts[NetworkProblem, NetworkPlan](
    problem=NetworkProblem,
    plan=NetworkPlan,
    details=NetworkDetails,
    rows_about={"warehouses": "warehouses", "deliveries": "retailers"},
    evaluate=evaluate_network,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    layout=layout,
    paths=driven_paths,
    unroll=lambda: orders.unroll,
)
