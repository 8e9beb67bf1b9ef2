"""Tells which of an ERP's documents a push may replace, and which a plan must count on."""

import datetime
import re
from collections.abc import Collection, Iterable, Sequence
from hashlib import sha256
from typing import NamedTuple

from app.erp.connector import Document, Flow

PLANNER = r"[A-Za-z0-9_-]{1,30}"
_REFERENCE = re.compile(rf"SupplySync ({PLANNER}) ([0-9a-f]{{12}})/([0-9]+) \(([0-9]+) lines?\)")
_MOST_NAMED = 5


class Reference(NamedTuple):
    """The reference of a pushed draft. Nothing is kept outside the ERP, so any computer can push again."""

    planner: str
    plan: str
    number: int  # of the order in its plan
    lines: int  # a deleted line leaves no other trace

    def __str__(self) -> str:
        return f"SupplySync {self.planner} {self.plan}/{self.number} ({self.lines} line{'s' * (self.lines != 1)})"


def references_of(documents: Iterable[Document]) -> list[Reference]:
    return list(filter(None, map(reference_of, documents)))


def reference_of(document: Document) -> Reference | None:
    found = _REFERENCE.fullmatch(document.reference)
    return Reference(found[1], found[2], int(found[3]), int(found[4])) if found else None


class Scope(NamedTuple):
    """What a pull planned for. The problem's `metadata` carries it to the push."""

    planner: str
    sites: Collection[str]
    count_drafts: bool

    def may_replace(self, document: Document) -> bool:
        reference = reference_of(document)
        return (
            reference is not None
            and (reference.planner, reference.lines, document.state) == (self.planner, document.lines, "draft")
            and not document.edited
            and document.destination in self.sites
        )


class Unconfirmed(NamedTuple):
    counted: list[Document]
    passed_over: list[Document]

    @property
    def flows(self) -> list[Flow]:
        return [flow for document in self.counted for flow in document.flows]


def unconfirmed(documents: Iterable[Document], scope: Scope, today: datetime.date) -> Unconfirmed:
    """A pushed draft that stays is counted, as is what the ERP has requested, or their goods would be ordered twice.

    One that a person made may be one of several requests for a price, and one whose date has passed is likely
    forgotten. To count those would leave a shelf empty.
    """
    found = Unconfirmed([], [])
    for document in documents:
        if any(flow.site in scope.sites for flow in document.flows) and not scope.may_replace(document):
            current = max(flow.date for flow in document.flows) >= today
            counts = current and (scope.count_drafts or document.requested or reference_of(document) is not None)
            (found.counted if counts else found.passed_over).append(document)
    return found


def fingerprint(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()[:12]


def warning(matter: str, names: Sequence[str]) -> list[str]:
    """One sentence for all `names`, or none."""
    more = f" and more, {len(names):,} in all" if len(names) > _MOST_NAMED else ""
    return [f"{matter}: {', '.join(names[:_MOST_NAMED])}{more}."] if names else []
