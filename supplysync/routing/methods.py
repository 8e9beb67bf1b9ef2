"""The routing kind's methods."""

from collections.abc import Iterator

from supplysync.common.errors import Fault
from supplysync.common.methods import Method, fields_in_use, published
from supplysync.heuristics.settings import AlnsSettings
from supplysync.routing.schema import RoutingProblem


def _unsupported(problem: RoutingProblem) -> Iterator[Fault]:
    if len(problem.depots) > 1:
        yield Fault("/depots", "more than one depot")
    yield from fields_in_use("depots", problem.depots, "latest")
    yield from fields_in_use("customers", problem.customers, "latest", "skip_penalty")
    yield from fields_in_use("vehicle_types", problem.vehicle_types, "count", "max_duration")


METHODS = {
    "auto": Method("Ruin and recreate with annealing, and set partitioning over the routes it finds."),
    "alns": published("Adaptive large neighbourhood search from a sweep (Wei 2016).", AlnsSettings, _unsupported),
}
