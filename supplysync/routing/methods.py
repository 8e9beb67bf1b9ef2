"""The routing kind's methods."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from supplysync.common.errors import Fault
from supplysync.common.lazy import LazyModule
from supplysync.common.methods import fields_in_use, own, published
from supplysync.heuristics.settings import AlnsSettings
from supplysync.routing.schema import RoutingProblem

if TYPE_CHECKING:
    from supplysync.routing import published as papers
    from supplysync.routing import solve
else:
    papers = LazyModule("supplysync.routing.published")
    solve = LazyModule("supplysync.routing.solve")


def _unsupported(problem: RoutingProblem) -> Iterator[Fault]:
    if len(problem.depots) > 1:
        yield Fault("/depots", "more than one depot")
    yield from fields_in_use("depots", problem.depots, "latest")
    yield from fields_in_use("customers", problem.customers, "latest", "skip_penalty")
    yield from fields_in_use("vehicle_types", problem.vehicle_types, "count", "max_duration")
    yield from problem.working_day_rules()


METHODS = {
    "auto": own("Ruin and recreate with annealing, and set partitioning over the routes it finds.", lambda: solve.auto),
    "alns": published(
        "Adaptive large neighbourhood search from a sweep (Wei 2016).", lambda: papers.alns, AlnsSettings, _unsupported
    ),
}
