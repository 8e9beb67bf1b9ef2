"""The last-mile kind's methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own, published
from supplysync.common.records import Natural, Record
from supplysync.heuristics.settings import AlnsSettings, GeneticSettings, Population, Share
from supplysync.last_mile.schema import LastMileProblem

if TYPE_CHECKING:
    from supplysync.last_mile import published as papers
    from supplysync.last_mile import solve
else:
    papers = LazyModule("supplysync.last_mile.published")
    solve = LazyModule("supplysync.last_mile.solve")


class WalkSettings(Record):
    walk_iterations: Natural = 2000
    """For each site and size of crew, before the vans are routed."""


class LastMileGeneticSettings(GeneticSettings, WalkSettings):
    population: Population = 50
    mutation_rate: Share = 0.01
    patience: Natural | None = 10_000


class LastMileAlnsSettings(AlnsSettings, WalkSettings):
    pass


def _unsupported(problem: LastMileProblem) -> Iterator[Fault]:
    for index, customer in enumerate(problem.customers):
        if customer.parking_site is None:
            yield Fault(f"/customers/{index}/parking_site", f"a customer without parking_site, such as {customer.id!r}")
            return


METHODS = {
    "auto": own(
        "Exact up to 6 customers; otherwise van routes, crews, walks and sites improved in turn.", lambda: solve.auto
    ),
    "ga": published(
        "Genetic algorithm over walks solved beforehand (Wei 2016).",
        lambda: papers.ga,
        LastMileGeneticSettings,
        _unsupported,
    ),
    "alns": published(
        "Adaptive neighbourhood search on both levels (Wei 2016).",
        lambda: papers.alns,
        LastMileAlnsSettings,
        _unsupported,
    ),
}
