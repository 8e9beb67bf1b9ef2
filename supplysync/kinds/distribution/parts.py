"""The distribution kind's parts."""

from typing import TYPE_CHECKING

from supplysync.kinds.distribution.backtest.settings import BacktestSettings, not_replayable
from supplysync.kinds.distribution.cautions import untidy_rows
from supplysync.kinds.distribution.details import DistributionDetails
from supplysync.kinds.distribution.evaluate import evaluate_distribution
from supplysync.kinds.distribution.evaluate.earlier_solutions import stands_as_stored
from supplysync.kinds.distribution.exports.rules import DistributionSheets
from supplysync.kinds.distribution.output.briefing import HEADLINES, briefing
from supplysync.kinds.distribution.output.one_stock import one_stock
from supplysync.kinds.distribution.output.orders import unroll
from supplysync.kinds.distribution.output.sheets import UNREAD, VIEWS, read_orders, read_productions, sheets
from supplysync.kinds.distribution.schema import DistributionPlan, DistributionProblem
from supplysync.kinds.distribution.update import DistributionUpdate, update
from supplysync.kinds.parts import Parts, Updating, lazily
from supplysync.search.methods import Method, own

if TYPE_CHECKING:
    from supplysync.kinds.distribution import solve
    from supplysync.kinds.distribution.output import figures
else:
    figures, solve = lazily(__package__, ".output.figures", ".solve")

METHODS = {
    "auto": own("Anneals the delivery days, plans each item within them, and proves a bound.", solve.auto),
    "backtest": Method(
        "Replays the last weeks of sales beside an ERP's reorder rule, and then plans briefly.",
        solve.with_backtest,
        BacktestSettings,
        not_replayable,
    ),
}

PARTS = Parts[DistributionProblem, DistributionPlan](
    problem=DistributionProblem,
    plan=DistributionPlan,
    details=DistributionDetails,
    evaluate=evaluate_distribution,
    methods=METHODS,
    warm_up=solve.warm_up,
    figures=figures.figures,
    briefing=briefing,
    headlines=HEADLINES,
    sheets=sheets,
    unroll=unroll,
    updating=Updating(DistributionUpdate, update),
    stands_as_stored=stands_as_stored,
    sheet_rules=DistributionSheets(),
    cautions=untidy_rows,
    plan_readers={"orders": read_orders, "productions": read_productions},
    plan_views=VIEWS,
    unread_sheets=UNREAD,
    one_stock=one_stock,
)
