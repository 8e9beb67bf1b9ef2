"""The network kind's methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import fields_in_use, own, published
from supplysync.common.records import Natural
from supplysync.heuristics.settings import AnnealingSettings, Cooling, GeneticSettings, Share
from supplysync.network.schema import NetworkProblem

if TYPE_CHECKING:
    from supplysync.network import published as papers
    from supplysync.network import solve
else:
    papers = LazyModule("supplysync.network.published")
    solve = LazyModule("supplysync.network.solve")


class NetworkGeneticSettings(GeneticSettings):
    crossover_rate: Share = 0.8
    mutation_rate: Share = 0.01
    patience: Natural | None = None


class NetworkAnnealingSettings(AnnealingSettings):
    cooling_rate: Cooling | None = None
    annealing_patience: Natural | None = None


class NetworkHybridSettings(GeneticSettings, NetworkAnnealingSettings):
    generations: Natural | None = None  # type: ignore[assignment]
    """Null is the paper's formula, from the problem's size."""
    patience: Natural | None = None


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
