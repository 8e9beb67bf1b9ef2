"""Reads a plan back from its solution's sheets, which may have been edited. Only decisions are read."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from math import isclose
from typing import Any

from supplysync.model.documents import ZIP_START, parse_json, quote
from supplysync.model.errors import refuse
from supplysync.model.records import Problem, Record
from supplysync.sheets.cells import read_number
from supplysync.sheets.files import OLD_WORKBOOK_START, File, Unpacker
from supplysync.sheets.read import sheets_in
from supplysync.sheets.read.grid import filled_rows
from supplysync.sheets.read.plan_rows import PLACE, PlanRows, Row, only
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Column
from supplysync.sheets.units import SPANS

# By field, for the lists whose records hold lists, and so span several sheets.
PlanReaders = Mapping[str, Callable[[PlanRows, Any], Iterator[Row]]]


def read_plan_files(
    problem: Problem, plan_type: type[Record], readers: PlanReaders, files: list[File], unpacker: Unpacker
) -> tuple[Any, list[str]]:
    """The plan, not yet validated, and what was read or assumed. One JSON file may hold a plan or a solution."""
    files = unpacker.expand(files)
    if len(files) == 1 and not files[0].content.startswith((ZIP_START, OLD_WORKBOOK_START)):
        document = parse_json(unpacker.text(files[0]))
        return document["plan"] if isinstance(document, dict) and "plan" in document else document, unpacker.warnings
    book = PlanRows(sheets_in(files, unpacker), SPANS.get(problem.units.time or ""), unpacker.warnings)
    summary = _summary(book, problem.kind)
    schema, plan = plan_type.model_json_schema(), Row()
    for name, node in schema["properties"].items():
        if read := readers.get(name):
            plan[name] = list(read(book, problem))
        elif "items" in node:
            plan[name] = _flat(book, name, schema["$defs"][node["items"]["$ref"].rpartition("/")[2]])
        else:
            try:
                plan[name], book.read_from["summary"] = read_number(summary.get(name, ""), None), [name]
            except BadCell as error:
                raise refuse(f"/{name}", f"sheet 'summary', {name}: {error}") from None
    sources = "; ".join(f"{name} ({', '.join(columns)})" for name, columns in book.read_from.items())
    others = " Edits in 'schedule' do not count." * ("schedule" in book.sheets)
    return plan, [
        f"The plan was read from these sheets and columns alone: {sources or 'none'}.{others}",
        *book.warnings,
    ]


def _summary(book: PlanRows, kind: str) -> Row:
    if "summary" not in book.sheets:
        raise refuse("", "this is no plan's workbook, since it has no sheet 'summary'")
    summary = {str(row[0]): row[1] for _, row in filled_rows(book.sheets["summary"]) if len(row) > 1}
    if summary.get("kind") != kind:
        raise refuse("", f"the workbook's plan is of the kind {quote(summary.get('kind'))}, not {kind}")
    if summary.get("status") not in ("optimal", "feasible"):
        raise refuse("", f"the workbook holds no full plan: its status is {quote(summary.get('status'))}")
    return summary


def _flat(book: PlanRows, name: str, record: dict[str, Any]) -> list[Row]:
    columns = [
        Column(field, node["type"], "", field in record["required"]) for field, node in record["properties"].items()
    ]
    title = f"plan_{name}" if f"plan_{name}" in book.sheets else name
    rows = book.rows(title, columns)
    if title != name and "id" in record["properties"]:
        shown = book.rows(name, [replace(column, required=False) for column in columns], counts=False)
        by_id = {row["id"]: row for row in rows}
        differing = (row for row in shown if _differ(row, by_id.get(row.get("id"), row)))
        book.warnings += [f"{row[PLACE]} differs from {title!r}, which alone counts." for row in differing][:1]
    return [only(row, *record["properties"]) for row in rows]


def _differ(one: Row, two: Row) -> bool:
    pairs = ((one[name], two[name]) for name in one.keys() & two.keys() - {PLACE})
    return any(a != b if isinstance(a, str) else not isclose(a, b, rel_tol=1e-6) for a, b in pairs)
