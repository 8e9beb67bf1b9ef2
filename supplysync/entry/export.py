"""Problems, solutions, orders and sweeps as files."""

import json
from typing import Any

from supplysync.entry.sweep import sweep_headlines, sweep_sections, sweep_table
from supplysync.entry.workbook import solution_sheets
from supplysync.kinds.registry import KINDS, with_partial_plan
from supplysync.model.arrow_rows import MOST_PLAIN
from supplysync.model.errors import refuse
from supplysync.model.json_chunks import holds_tables, json_chunks, json_of
from supplysync.model.long_tables import Columns
from supplysync.model.records import Problem
from supplysync.model.solution import Solution
from supplysync.orders.book import dated_orders
from supplysync.orders.erp import erpnext_rows, odoo_rows, plain_rows
from supplysync.orders.request import OrderBook, OrderRequest
from supplysync.report.geojson import feature_collection
from supplysync.sheets.write import to_csv, to_workbook, to_zip
from supplysync.sheets.write.problem import column_notes, problem_sheets
from supplysync.sheets.write.solution import as_rows

MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
    ".csv": "text/csv",
    ".html": "text/html",
    ".geojson": "application/geo+json",
    ".svg": "image/svg+xml",
}
PROBLEM_SUFFIXES = (".json", ".xlsx", ".zip")
SOLUTION_SUFFIXES = (*PROBLEM_SUFFIXES, ".html", ".geojson")
_MOST_PANELS = 6


def export_problem(problem: Problem, suffix: str) -> bytes:
    if suffix == ".json":
        if any(isinstance(rows, Columns) and len(rows) > MOST_PLAIN for _, rows in problem):
            return b"".join(json_chunks(problem, (), (), exclude_unset=True))
        return problem.model_dump_json(indent=1, exclude_unset=True).encode()
    sheets = problem_sheets(problem)
    return to_workbook(sheets, column_notes(type(problem))) if suffix == ".xlsx" else to_zip(sheets)


def export_template(example: Problem, suffix: str) -> bytes:
    """Sheets to fill in start on the day on which they are read."""
    settings = {} if suffix == ".json" else KINDS[example.kind].sheet_rules.settings
    return export_problem(example.model_copy(update=settings), suffix)


def with_import_warnings(solution: Solution, warnings: list[str]) -> Solution:
    """Whoever reads a report may never have seen what the import assumed."""
    return solution.model_copy(update={"warnings": [*solution.warnings, *(f"On import: {each}" for each in warnings)]})


def export_solution(problem: Problem, solution: Solution, suffix: str) -> bytes:
    if suffix == ".json":
        return json_of(solution) if holds_tables(solution) else solution.model_dump_json(indent=1).encode()
    if suffix == ".html":
        from supplysync.entry.report import report_page

        return report_page(problem, solution).encode()
    if suffix == ".geojson":
        return json.dumps(geojson_of(problem, solution), ensure_ascii=False).encode()
    if suffix == ".xlsx":
        return to_workbook(solution_sheets(problem, solution, cut=True))
    return to_zip(solution_sheets(problem, solution))


def require_places(problem: Problem) -> None:
    if KINDS[problem.kind].parts.plan_map is None:
        raise refuse("", f"{problem.kind} has no places, so its plans have no GeoJSON")


def geojson_of(problem: Problem, solution: Solution) -> dict[str, Any]:
    require_places(problem)
    parts, shown = KINDS[problem.kind].parts, with_partial_plan(problem, solution)
    plan_map = parts.plan_map(problem, shown) if parts.plan_map and shown.plan else None
    return feature_collection(problem, solution, plan_map, parts.time_unit(problem))


def order_book(problem: Problem, solution: Solution, request: OrderRequest) -> OrderBook:
    if (unroll := KINDS[problem.kind].parts.unroll) is None:
        with_orders = [name for name, kind in KINDS.items() if kind.has_orders]
        raise refuse("", f"a {problem.kind} plan has no dated orders; these kinds have: {', '.join(with_orders)}")
    book = dated_orders(problem, unroll(problem, solution, request), request)
    return book.model_copy(update={"broken_rules": solution.broken_rules})


def export_orders(problem: Problem, solution: Solution, request: OrderRequest) -> bytes:
    book = order_book(problem, solution, request)
    if request.format == "json":
        return book.model_dump_json().encode()
    if request.format == "erpnext":
        return to_csv(erpnext_rows(problem, book, request))
    return to_csv(odoo_rows(problem, book, request) if request.format == "odoo" else plain_rows(book))


def export_sweep(title: str, result: dict[str, Any], suffix: str) -> bytes:
    """`result` has the sweep's `kind`, `parameter`, `mode` and `rows`."""
    kind, rows = result["kind"], result["rows"]
    table = sweep_table(kind, rows)
    if suffix == ".json":
        return json.dumps(result, indent=1).encode()
    if suffix in (".csv", ".xlsx"):
        return to_csv(as_rows(table)) if suffix == ".csv" else to_workbook({"sweep": as_rows(table)})
    from supplysync.entry.report import sweep_page
    from supplysync.report.canvas import Picture, house_style, to_svg
    from supplysync.report.charts import sweep_chart

    names = ["objective", *dict.fromkeys(name for row in rows for name in row["metrics"])][:_MOST_PANELS]
    series = {name: [row.get(name) for row in table] for name in names}
    if headlines := sweep_headlines(kind, rows):
        series = {each.title: [row[each.metric] for row in table] for each in headlines}
    axis = f"{result['parameter']}{' (factor)' * (result['mode'] == 'factors')}"
    with house_style():
        shares = {each.title for each in headlines if each.form == "share"}
        figure = sweep_chart(axis, [row["value"] for row in rows], series, shares)
        if suffix == ".svg":
            return to_svg(figure, "sweep").encode()
        return sweep_page(title, Picture("Sweep", "", figure), sweep_sections(kind, rows), table).encode()
