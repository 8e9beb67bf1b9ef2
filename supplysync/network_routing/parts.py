"""The network_routing kind's parts."""

from typing import TYPE_CHECKING

from supplysync.common.lazy import LazyModule
from supplysync.common.methods import own
from supplysync.common.parts import Parts
from supplysync.network.details import InventoryDetails
from supplysync.network_routing.briefing import briefing
from supplysync.network_routing.details import NetworkRoutingDetails
from supplysync.network_routing.evaluate import evaluate_network_routing
from supplysync.network_routing.mapping import layout
from supplysync.network_routing.paths import driven_paths
from supplysync.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem

if TYPE_CHECKING:
    from supplysync.network import figures, orders
    from supplysync.network_routing import solve
else:
    figures = LazyModule("supplysync.network.figures")
    orders = LazyModule("supplysync.network.orders")
    solve = LazyModule("supplysync.network_routing.solve")

METHODS = {
    "auto": own(
        "Lets truck costs shape the sites, cycles and delays, starting from the sequential plan.", lambda: solve.auto
    ),
    "sequential": own("Sites and cycles with shipping left out, then routes (Wei 2016).", lambda: solve.sequential),
}

PARTS = Parts[NetworkRoutingProblem, NetworkRoutingPlan](
    problem=NetworkRoutingProblem,
    plan=NetworkRoutingPlan,
    details=NetworkRoutingDetails,
    unpriced_details=InventoryDetails,
    rows_about={"warehouses": "warehouses", "deliveries": "retailers"},
    evaluate=evaluate_network_routing,
    methods=METHODS,
    warm_up=lambda: solve.warm_up,
    figures=lambda: figures.figures,
    briefing=briefing,
    layout=layout,
    paths=driven_paths,
    unroll=lambda: orders.unroll,
)
