"""Reads an ERP, and joins what it holds with the terms workbook."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from app.erp.composition import Composition, Snapshot
from app.erp.connector import Erp, ErpError
from app.erp.ownership import PLANNER, Scope, unconfirmed, warning
from app.erp.stock_history import DAY
from app.erp.terms import Terms, check_terms, starting_terms, write_terms
from supplysync.kinds.registry import KINDS
from supplysync.model.records import Problem
from supplysync.sheets.files import MOST_UNPACKED_BYTES, File
from supplysync.sheets.read import read_files

HISTORY_DAYS = 3 * 364  # a season is told from chance only once it has come round again
_TRIES = 3


class Pulled(NamedTuple):
    problem: Problem
    warnings: list[str]


def pull(
    erp: Erp,
    terms_file: Path | None,
    *,
    planner: str = "main",
    history_days: int = HISTORY_DAYS,
    count_drafts: bool = False,
) -> Pulled:
    """A `terms_file` that does not exist is started."""
    if not re.fullmatch(PLANNER, planner):
        raise ErpError(f"--planner must be 1 to 30 letters, digits, - or _, not {planner!r}")
    snapshot, warnings = _snapshot(erp, history_days)

    def problem_of(terms: Terms) -> Problem:
        check_terms(terms)
        composition = Composition(snapshot, terms)
        scope = Scope(planner, composition.sites, count_drafts)
        drafts = unconfirmed(snapshot.documents, scope, erp.today)
        problem = composition.problem(scope, drafts.flows)
        warnings.extend(
            composition.warnings
            + warning("These are not confirmed, but count as ordered", [each.title for each in drafts.counted])
            + warning(
                "These are not confirmed and do not count as ordered, since a person made them or their date is past",
                [each.title for each in drafts.passed_over],
            )
        )
        return problem

    if terms_file and terms_file.exists():
        files = [File(terms_file.name, terms_file.read_bytes())]

        def from_file(document: Any) -> Problem:
            if not isinstance(document, dict) or terms_file.suffix.lower() != ".xlsx":
                raise ErpError(f"the terms must be an .xlsx workbook, not {terms_file.name!r}")
            return problem_of(document)

        problem, notes = read_files(files, None, MOST_UNPACKED_BYTES, from_file, KINDS)
        # A sheet of exceptions is often empty.
        return Pulled(problem, [note for note in notes if not note.startswith("There are no rows")] + warnings)
    terms = starting_terms(snapshot.catalog, snapshot.active())
    problem = problem_of(terms)
    if terms_file:
        write_terms(terms, terms_file)
    return Pulled(problem, warnings)


def _snapshot(erp: Erp, history_days: int) -> tuple[Snapshot, list[str]]:
    catalog = erp.catalog()
    if not catalog.sites:
        raise ErpError(f"{erp.source} has no warehouse")
    # Goods that are received between two of these reads would count twice, or not at all.
    after = erp.commitments()
    for _ in range(_TRIES):
        before, documents = after, erp.documents()
        on_hand = erp.on_hand(site.id for site in catalog.sites)
        today = list(erp.moves(erp.today, erp.today))
        lots = list(erp.lots(site.id for site in catalog.sites))
        if (after := erp.commitments()) == before:
            break
    moved = sorted({f"{flow.item!r} at {flow.site!r}" for flow in set(before) ^ set(after)})
    first = erp.today - history_days * DAY
    moves = [*erp.moves(first, erp.today - DAY), *today] if history_days else []
    snapshot = Snapshot(erp.source, erp.currency, erp.today, catalog, on_hand, lots, after, documents, first, moves)
    return snapshot, warning("These kept moving while they were read, so their stock may be off", moved)
