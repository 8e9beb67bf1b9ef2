"""The network kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.parts import Parts
from supplysync.network.briefing import briefing
from supplysync.network.details import NetworkDetails
from supplysync.network.evaluate import evaluate_network
from supplysync.network.mapping import layout
from supplysync.network.methods import METHODS
from supplysync.network.paths import driven_paths
from supplysync.network.schema import NetworkPlan, NetworkProblem

if TYPE_CHECKING:
    from supplysync.network import figures, orders, solve
else:
    figures = LazyModule("supplysync.network.figures")
    orders = LazyModule("supplysync.network.orders")
    solve = LazyModule("supplysync.network.solve")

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
