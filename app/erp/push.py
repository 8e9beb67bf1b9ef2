"""Makes an ERP's drafts match a plan's next orders."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isclose
from typing import Any

import supplysync
from app.erp.connector import Document, Draft, Erp, ErpError, Flow, Line, Order
from app.erp.journal import Journal
from app.erp.ownership import Reference, Scope, fingerprint, reference_of, references_of, unconfirmed, warning
from supplysync.entry.export import order_book
from supplysync.entry.solve import for_ordering
from supplysync.model.records import Problem
from supplysync.orders.erp import documents
from supplysync.orders.request import PRODUCTION, OrderRequest

_RERUN = "pull and solve again"
_KINDS: dict[str, Any] = {"supplier": "purchase", "site": "transfer", PRODUCTION: "production"}

OnDone = Callable[[Document | tuple[Order, Draft]], None]


class Plan:
    """A solution, checked against the pulled problem that it was made for."""

    def __init__(self, problem: Problem, solution: supplysync.Solution, days: int) -> None:
        metadata = problem.metadata or {}
        if not {"erp_source", "erp_planner", "erp_pull"} <= metadata.keys():
            raise ErpError("this problem did not come from `supplysync erp pull`, or has lost its metadata")
        if (solution.metadata or {}).get("erp_pull") != metadata["erp_pull"]:
            raise ErpError("this solution was made for another pull; solve the problem again")
        book = order_book(problem, for_ordering(problem, solution), OrderRequest(days=days))
        known = problem.model_dump(include={"sites", "receipts"})
        self.source, self.start_date = metadata["erp_source"], book.start_date
        self.id = fingerprint((metadata["erp_pull"], solution.plan))
        sites = {site["id"] for site in known["sites"]}
        self.scope = Scope(metadata["erp_planner"], sites, metadata.get("erp_drafts") == "counted")
        self.receipts: list[dict[str, Any]] = known["receipts"]
        # Orders come by the day they are placed, so each has the same number for any `days`.
        self.orders: dict[Reference, Order] = {}
        for number, rows in enumerate(documents(book), 1):
            first, lines = rows[0], [Line(row.item, row.quantity, row.price or 0) for row in rows]
            self.orders[Reference(self.scope.planner, self.id, number, len(lines))] = Order(
                _KINDS[first.from_role], first.sender, first.to, first.order_by or first.date, first.date, lines
            )


@dataclass
class Changes:
    delete: list[Document] = field(default_factory=list)
    create: dict[Reference, tuple[Order, Draft]] = field(default_factory=dict)
    keep: list[Document] = field(default_factory=list)  # drafts that are already right
    leave: list[Document] = field(default_factory=list)  # this plan's orders that a person has taken over
    skip: list[Order] = field(default_factory=list)  # this plan's orders whose drafts a person has deleted
    warnings: list[str] = field(default_factory=list)
    basis: tuple[str, list[Document]] = ("", [])  # the journal and the pushed documents, as they were read


def changes_for(erp: Erp, plan: Plan, *, allow_stale: bool = False, restore_deleted: bool = False) -> Changes:
    """Writes nothing."""
    if plan.source != erp.source:
        raise ErpError(f"this problem was pulled from {plan.source}, not from {erp.source}")
    journal, found = erp.journal(), erp.documents(plan.id)
    changes, missing = _compared(plan, found)
    changes.basis = _basis(journal, found)
    written = Journal("" if restore_deleted else journal)
    changes.skip = [plan.orders[reference] for reference in missing if reference in written]
    drafts = unconfirmed(found, plan.scope, erp.today)
    stale = [f"The plan starts on {plan.start_date}, and today is {erp.today}."] * (plan.start_date != erp.today)
    stale += _ordered_since(plan, erp.commitments() + drafts.flows, changes.leave)
    if stale and not allow_stale:
        raise ErpError(f"the plan is out of date; {_RERUN}, or give --allow-stale. {' '.join(stale)}")
    items = {(order.destination, line.item) for order in plan.orders.values() for line in order.lines}
    alike = [each.title for each in drafts.passed_over if any((flow.site, flow.item) in items for flow in each.flows)]
    changes.warnings = stale + warning("These are not confirmed, and hold items that the plan orders too", alike)
    changes.create = {
        reference: (plan.orders[reference], erp.prepare(plan.orders[reference], str(reference)))
        for reference in missing
        if reference not in written
    }
    return changes


def apply(erp: Erp, plan: Plan, changes: Changes, on_done: OnDone) -> None:
    try:
        with erp.turn() as keep:
            if _basis(erp.journal(), erp.documents(plan.id)) != changes.basis:
                raise ErpError("the drafts have just changed, perhaps by another push")
            _write(erp, changes, keep, on_done)
    except ErpError as error:
        raise ErpError(f"{error}. The push is not complete, and it is safe to run it again") from None


def _write(erp: Erp, changes: Changes, keep: Callable[[str], None], on_done: OnDone) -> None:
    """Deletes first, so that a push that is cut off leaves orders missing and none twice.

    For the same reason the journal forgets a draft before it is deleted, and lists one only once it is written.
    """
    journal = Journal(changes.basis[0])
    journal.remove([*references_of(changes.delete), *changes.create])
    journal.add(references_of(changes.keep + changes.leave))
    for document in changes.delete:
        keep(str(journal))
        erp.delete(document)
        on_done(document)
    try:
        for reference, (order, draft) in changes.create.items():
            keep(str(journal))
            draft.save()
            journal.add([reference])
            on_done((order, draft))
    finally:
        keep(str(journal))


def _basis(journal: str, documents: Sequence[Document]) -> tuple[str, list[Document]]:
    return journal, [each for each in documents if reference_of(each)]


def _compared(plan: Plan, found: Sequence[Document]) -> tuple[Changes, list[Reference]]:
    """What becomes of the documents that exist, and the orders that have none."""
    changes, missing = Changes(), dict.fromkeys(plan.orders)
    # Of two documents for one order, the one that a person has taken over stays.
    for document in sorted(found, key=plan.scope.may_replace):
        reference = reference_of(document)
        if plan.scope.may_replace(document):
            (changes.keep if reference in missing else changes.delete).append(document)
        elif reference and (reference.planner, reference.plan) == (plan.scope.planner, plan.id):
            changes.leave.append(document)
        if reference:
            missing.pop(reference, None)
    return changes, list(missing)


def _ordered_since(plan: Plan, flows: list[Flow], own: list[Document]) -> list[str]:
    """Receipts that the plan did not know of, for items that it orders."""
    items, keys = {line.item for order in plan.orders.values() for line in order.lines}, {each.key for each in own}
    # By item, site and day. Under no day is a stock's total, which is all that an undated receipt can be held against.
    now, then = (defaultdict[tuple[str, str, str], float](float) for _ in range(2))
    undated, start = set[tuple[str, str]](), str(plan.start_date)
    for flow in flows:
        planned = flow.item in items and flow.site in plan.scope.sites
        if planned and flow.kind == "receipt" and flow.document not in keys:
            now[flow.item, flow.site, ""] += flow.quantity
            if flow.undated:
                undated.add((flow.item, flow.site))
            else:
                now[flow.item, flow.site, max(str(flow.date), start)] += flow.quantity
    for row in plan.receipts:
        for day in "", max(row["date"], start):
            then[row["item"], row["site"], day] += row["quantity"]
    more = [key for key, quantity in sorted(now.items()) if quantity > then[key] and not isclose(quantity, then[key])]
    names = [
        f"{item!r} to {site!r}{day and f' on {day}'}" for item, site, day in more if day or (item, site) in undated
    ]
    return warning("More is on its way than at the pull", names)
