"""Reads a plan back from its solution's sheets, which may have been edited. Only decisions are read."""

from collections.abc import Callable, Container, Iterator, Mapping
from typing import Any

from supplysync.model.documents import ZIP_START, parse_json, quote
from supplysync.model.errors import refuse
from supplysync.model.records import Problem, Record
from supplysync.sheets.cells import read_number
from supplysync.sheets.files import OLD_WORKBOOK_START, File, Unpacker
from supplysync.sheets.read import sheets_in
from supplysync.sheets.read.plan_rows import PlanRows, Row, only
from supplysync.sheets.read.plan_views import Rewritten, View, refuse_edits
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Column
from supplysync.sheets.units import SPANS

# By field, for the lists whose records hold lists, and so span several sheets.
PlanReaders = Mapping[str, Callable[[PlanRows, Any], Iterator[Row]]]


def read_plan_files(
    problem: Problem,
    plan_type: type[Record],
    readers: PlanReaders,
    views: Mapping[str, View],
    rewrite: Callable[[Any], Rewritten | None],
    files: list[File],
    unpacker: Unpacker,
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
            plan[name] = _flat(book, name, _columns(plan_type, name))
        else:
            try:
                plan[name], book.read_from["summary"] = read_number(summary.get(name, ""), None), [name]
            except BadCell as error:
                raise refuse(f"/{name}", f"sheet 'summary', {name}: {error}") from None
    sources = "; ".join(f"{name} ({', '.join(columns)})" for name, columns in book.read_from.items())
    refuse_edits(book, views_in(plan_type, readers, views, book.sheets), summary, lambda: rewrite(plan))
    return plan, [f"The plan was read from these sheets and columns alone: {sources or 'none'}.", *book.warnings]


def views_in(
    plan_type: type[Record], readers: PlanReaders, own: Mapping[str, View], titles: Container[str]
) -> dict[str, View]:
    """A kind's `own`, and each table of details that has the name of one of the plan's lists."""
    twins = (name for name in plan_type.model_fields if f"plan_{name}" in titles and name not in readers)
    return dict(own) | {name: View(f"'plan_{name}'", _columns(plan_type, name)) for name in twins}


def _summary(book: PlanRows, kind: str) -> Row:
    if "summary" not in book.sheets:
        raise refuse("", "this is no plan's workbook, since it has no sheet 'summary'")
    summary = {str(row[0]): row[1] for _, row in book.sheets["summary"].filled if len(row) > 1}
    if summary.get("kind") != kind:
        raise refuse("", f"the workbook's plan is of the kind {quote(summary.get('kind'))}, not {kind}")
    if summary.get("status") not in ("optimal", "feasible", "breaks_rules"):
        raise refuse("", f"the workbook holds no full plan: its status is {quote(summary.get('status'))}")
    return summary


def _columns(plan_type: type[Record], name: str) -> list[Column]:
    schema = plan_type.model_json_schema()
    record = schema["$defs"][schema["properties"][name]["items"]["$ref"].rpartition("/")[2]]
    return [
        Column(field, node["type"], "", field in record["required"]) for field, node in record["properties"].items()
    ]


def _flat(book: PlanRows, name: str, columns: list[Column]) -> list[Row]:
    rows = book.rows(f"plan_{name}" if f"plan_{name}" in book.sheets else name, columns)
    return [only(row, *(column.name for column in columns)) for row in rows]
