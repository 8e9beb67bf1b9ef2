"""Problems, solutions and orders as files."""

from supplysync.common.records import Problem
from supplysync.common.solution import Solution
from supplysync.orders.booking import order_book
from supplysync.orders.erp import erpnext_rows, odoo_rows, plain_rows
from supplysync.orders.placing import erpnext_placed, odoo_placed
from supplysync.orders.request import OrderRequest, PlacedBook
from supplysync.tables.problem_sheets import column_notes, problem_sheets
from supplysync.tables.solution_sheets import solution_sheets
from supplysync.tables.writing import to_csv, to_workbook, to_zip

MEDIA_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
    ".csv": "text/csv",
}
PROBLEM_SUFFIXES = (".json", ".xlsx", ".zip")
SOLUTION_SUFFIXES = (*PROBLEM_SUFFIXES, ".html")


def export_problem(problem: Problem, suffix: str) -> bytes:
    if suffix == ".json":
        return problem.model_dump_json(indent=1, exclude_unset=True).encode()
    sheets = problem_sheets(problem)
    return to_workbook(sheets, column_notes(problem.kind)) if suffix == ".xlsx" else to_zip(sheets)


def export_solution(problem: Problem, solution: Solution, suffix: str) -> bytes:
    if suffix == ".json":
        return solution.model_dump_json(indent=1).encode()
    if suffix == ".html":
        from supplysync.report.page import report_page

        return report_page(problem, solution).encode()
    if suffix == ".xlsx":
        return to_workbook(solution_sheets(problem, solution, cut=True))
    return to_zip(solution_sheets(problem, solution))


def export_orders(problem: Problem, solution: Solution, request: OrderRequest) -> bytes:
    book = order_book(problem, solution, request)
    if request.format == "json":
        return book.model_dump_json().encode()
    if isinstance(book, PlacedBook) and request.format != "csv":
        return to_csv(
            odoo_placed(problem, book) if request.format == "odoo" else erpnext_placed(problem, book, request)
        )
    if request.format == "erpnext":
        return to_csv(erpnext_rows(problem, book, request))
    return to_csv(odoo_rows(problem, book) if request.format == "odoo" else plain_rows(book))
