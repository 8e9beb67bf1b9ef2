"""The network_routing kind's parts."""

from typing import TYPE_CHECKING

from supplysync.kinds.network.details import InventoryDetails
from supplysync.kinds.network_routing.details import NetworkRoutingDetails
from supplysync.kinds.network_routing.evaluate import evaluate_network_routing
from supplysync.kinds.network_routing.output.briefing import briefing
from supplysync.kinds.network_routing.output.plan_map import driven_paths, plan_map
from supplysync.kinds.network_routing.output.read_back import read_routes
from supplysync.kinds.network_routing.schema import NetworkRoutingPlan, NetworkRoutingProblem
from supplysync.kinds.parts import Parts, lazily
from supplysync.search.methods import own

if TYPE_CHECKING:
    from supplysync.kinds.network.output import figures, orders
    from supplysync.kinds.network_routing import solve
else:
    figures, orders, solve = lazily(__package__, "..network.output.figures", "..network.output.orders", ".solve")

METHODS = {
    "auto": own("Lets truck costs shape the sites, cycles and delays, starting from the sequential plan.", solve.auto),
    "sequential": own("Sites and cycles with shipping left out, then routes (Wei 2016).", solve.sequential),
}

PARTS = Parts[NetworkRoutingProblem, NetworkRoutingPlan](
    problem=NetworkRoutingProblem,
    plan=NetworkRoutingPlan,
    details=NetworkRoutingDetails,
    unpriced_details=InventoryDetails,
    rows_about={"warehouses": "warehouses", "deliveries": "retailers"},
    evaluate=evaluate_network_routing,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    plan_map=plan_map,
    paths=driven_paths,
    unroll=orders.unroll,
    plan_readers={"routes": read_routes},
)
