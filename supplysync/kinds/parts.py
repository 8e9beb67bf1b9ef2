"""What a kind consists of."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import resolve_name
from typing import TYPE_CHECKING, Any, Generic

from supplysync.model.clock import TimeUnit
from supplysync.model.places import Place
from supplysync.model.pricing import Pricing
from supplysync.model.records import Record
from supplysync.model.solution import Solution
from supplysync.orders.request import OrderRequest, Unrolled
from supplysync.report.headlines import Headline
from supplysync.report.plan_map import PlanMap
from supplysync.report.sections import Section
from supplysync.search.incumbent import Plan, Search
from supplysync.search.methods import Given, Method
from supplysync.sheets.read.plan import PlanReaders
from supplysync.sheets.read.plan_views import View
from supplysync.sheets.read.readers import SheetRules
from supplysync.sheets.write import Rows

if TYPE_CHECKING:
    from supplysync.report.canvas import Picture


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, function: str) -> Callable[..., Any]:
        return lambda *arguments: getattr(import_module(self._name), function)(*arguments)


def lazily(package: str, *modules: str) -> Iterable[Any]:
    """Stand-ins for modules that are imported only under `TYPE_CHECKING`. Each loads at its first call."""
    return [_LazyModule(resolve_name(name, package)) for name in modules]


@dataclass(frozen=True)
class Updating(Generic[Given]):
    """How a problem is brought up to date without sending all of it again."""

    request: type[Record]
    apply: Callable[[Given, Any, Solution | None], dict[str, Any]]
    """From a problem, a request and the last solution, to the new problem's document."""


@dataclass(frozen=True)
class Parts(Generic[Given, Plan]):
    """The parts that need numba, HiGHS or matplotlib come from modules that load `lazily`."""

    problem: type[Given]
    plan: type[Plan]
    details: type[Mapping[str, object]]
    """A `Detail`: what `evaluate` derives from a plan that it can price."""
    evaluate: Callable[[Given, Plan], Pricing]
    methods: Mapping[str, Method[Given, Plan]]
    warm_up: Callable[[], None]
    """Calls every kernel, so that none is compiled on the clock."""
    figures: Callable[[Given, Solution], Iterable["Picture"]]
    evaluate_again: Callable[[Given, Plan, dict[Any, Any]], Pricing] | None = None
    """As `evaluate`, with a memo in which it keeps what it can use again for the same problem's next plan."""
    briefing: Callable[[Given, Solution], Iterable[Section]] | None = None
    """Says what to do with a plan. In the report and the summary, this takes the place of its plain tables."""
    headlines: Sequence[Headline] = ()
    """The metrics that come before the cost, where that is not what people pay."""
    plan_map: Callable[[Given, Solution], PlanMap] | None = None
    """Where the plan happens, if the kind has places."""
    changed_map: Callable[[Given, Solution, Solution], PlanMap] | None = None
    """The first solution's map, without the groups that are `unchanged` from the second's."""
    time_unit: Callable[[Given], TimeUnit | None] = lambda problem: problem.units.time
    """The unit in which its times are read, to show them as on a clock."""
    schedule: Callable[[Given, Solution], Rows] | None = None
    """A workbook's first sheet: who is where at what time."""
    sheets: Callable[[Given, Solution], dict[str, Rows]] | None = None
    """Lays a plan out for a workbook. Without this, each list in the plan and its details is a sheet."""
    cautions: Callable[[Given], Iterable[str]] = lambda _: ()
    """Warnings about the problem that need more than its schema knows, the weightiest first."""
    sheet_rules: SheetRules = field(default_factory=SheetRules)
    plan_readers: PlanReaders = field(default_factory=dict)
    plan_views: Mapping[str, View] = field(default_factory=dict)
    """By title, the sheets that show a plan's decisions but are not read back."""
    unread_sheets: Collection[str] = ()
    """The long sheets that reading a plan back can skip."""
    one_stock: Callable[[Solution, str, str], dict[str, Any] | None] | None = None
    """A solution's details for one site and item."""
    exact_times: Mapping[str, str] = field(default_factory=dict)
    """By sheet, a time that is a decision. If its cell rounds it, it also stands as a number, to be read back."""
    unroll: Callable[[Given, Solution, OrderRequest], Unrolled] | None = None
    """Lists a plan's shipments, if it has dated orders."""
    updating: Updating[Given] | None = None
    settle: Callable[[Given, Search[Plan]], Given] | None = None
    """Fixes a derived input before any plan is priced."""
    paths: Callable[[Given, Plan], Iterable[Sequence[Place]]] | None = None
    """The places that a checked plan drives through, in order, if the kind can have `travel.roads`."""
    stands_as_stored: Callable[[Given, Solution], bool] | None = None
    """Whether a solution is this problem's, but was priced by an earlier release's rules, and so is not priced anew."""
    unpriced_details: type[Mapping[str, object]] | None = None
    """What `evaluate` may still derive from a plan that is too broken to price. Otherwise that is nothing."""
    rows_about: Mapping[str, str] = field(default_factory=dict)
    """The lists in `details`, by dotted path, whose rows have the `id` of a record, and the table that it is in."""
