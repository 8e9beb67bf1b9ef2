"""The inventory routing kind's parts."""

from typing import TYPE_CHECKING

from supplysync.kinds.inventory_routing.details import InventoryRoutingDetails
from supplysync.kinds.inventory_routing.evaluate import evaluate_inventory_routing
from supplysync.kinds.inventory_routing.output.briefing import briefing
from supplysync.kinds.inventory_routing.output.plan_map import driven_paths, plan_map
from supplysync.kinds.inventory_routing.output.sheets import VIEWS, read_routes, schedule
from supplysync.kinds.inventory_routing.schema import InventoryRoutingPlan, InventoryRoutingProblem
from supplysync.kinds.inventory_routing.sheet_rules import TankSheets
from supplysync.kinds.parts import Parts, lazily
from supplysync.search.methods import own

if TYPE_CHECKING:
    from supplysync.kinds.inventory_routing import solve
    from supplysync.kinds.inventory_routing.output import figures
else:
    figures, solve = lazily(__package__, ".output.figures", ".solve")

PARTS = Parts[InventoryRoutingProblem, InventoryRoutingPlan](
    problem=InventoryRoutingProblem,
    plan=InventoryRoutingPlan,
    details=InventoryRoutingDetails,
    rows_about={"routes.stops": "customers", "customers": "customers"},
    evaluate=evaluate_inventory_routing,
    methods={"auto": own("Ruin and recreate over all days, with annealing, and a bound by cuts.", solve.auto)},
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    plan_map=plan_map,
    schedule=schedule,
    paths=driven_paths,
    sheet_rules=TankSheets(),
    plan_readers={"routes": read_routes},
    plan_views=VIEWS,
)
