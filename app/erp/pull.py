"""Reads an ERP, and joins what it holds with the terms workbook."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from app.erp.composition import Composition, Incomplete
from app.erp.connector import Document, Erp, ErpError
from app.erp.ownership import PLANNER, Scope, unconfirmed, warning
from app.erp.snapshot import read_snapshot
from app.erp.terms import Terms, check_terms, starting_terms, write_terms
from supplysync.kinds.registry import KINDS
from supplysync.model.records import Problem
from supplysync.sheets.files import MOST_UNPACKED_BYTES, File
from supplysync.sheets.read import read_files

HISTORY_DAYS = 3 * 364  # a season is told from chance only once it has come round again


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
    snapshot, warnings = read_snapshot(erp, history_days), list[str]()

    def problem_of(terms: Terms) -> Problem:
        check_terms(terms)
        composition = Composition(snapshot, terms, erp.look_up)
        scope = Scope(planner, composition.sites, count_drafts)
        drafts = unconfirmed(snapshot.documents, scope, erp.today)
        problem = composition.problem(scope, drafts.flows)
        warnings.extend(
            composition.warnings
            + warning("These are not confirmed, but count as ordered", _titles(drafts.counted))
            + warning(
                "These are not confirmed and do not count as ordered, since a person made them or their date is past",
                _titles(drafts.passed_over),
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
    try:
        problem = problem_of(terms)
    except Incomplete as error:
        if not terms_file:
            raise Incomplete(f"{error} --terms starts the workbook that has these sheets.") from None
        write_terms(terms, terms_file)
        raise Incomplete(f"{error} Started {terms_file}; fill it in, and pull again.") from None
    if terms_file:
        write_terms(terms, terms_file)
    return Pulled(problem, warnings)


def _titles(documents: list[Document]) -> list[str]:
    return list(dict.fromkeys(each.title for each in documents))
