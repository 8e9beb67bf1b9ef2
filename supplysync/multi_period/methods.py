"""The multi-period kind's methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.common.records import Natural
from supplysync.heuristics.settings import GeneticSettings, Population, Share
from supplysync.multi_period.schema import MultiPeriodProblem, in_period

if TYPE_CHECKING:
    from supplysync.multi_period import published as papers
    from supplysync.multi_period import solve
else:
    papers = LazyModule("supplysync.multi_period.published")
    solve = LazyModule("supplysync.multi_period.solve")


class ImgaSettings(GeneticSettings):
    runs: Natural = 1
    population: Population = 100
    crossover_rate: Share = 0.1
    mutation_rate: Share = 0.1
    generations: Natural = 1000
    patience: Natural | None = 1000
    selection_rate: Share = 0.1
    """The share of the population that breeds."""
    local_search_rate: Share = 0.5
    """The chance that a child gets a local search."""


def _unsupported(problem: MultiPeriodProblem) -> Iterator[Fault]:
    for index, site in enumerate(problem.distributors):
        if any(site.initial_stock > in_period(site.storage_capacity, t + 1) for t in range(problem.periods)):
            yield Fault(
                f"/distributors/{index}/initial_stock", f"an initial_stock above storage_capacity, as at {site.id!r}"
            )


METHODS = {
    "auto": own("A mixed-integer program on HiGHS, with a proved gap.", lambda: solve.auto),
    "imga": published(
        "Genetic algorithm with mixed coding and local search (Cao and Wang 2022).",
        lambda: papers.imga,
        ImgaSettings,
        _unsupported,
    ),
}
