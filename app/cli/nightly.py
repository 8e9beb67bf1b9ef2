"""The command for cron: reads the day's data, plans from the last plan, and writes or pushes the orders."""

import shutil
import traceback
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

import typer

import supplysync
from app.cli import arguments, erp
from app.cli.display import console, errors, print_error, print_warnings
from app.erp.pull import pull
from app.erp.push import Plan
from supplysync.entry.briefing import sections_of
from supplysync.entry.export import export_orders, export_problem, export_solution, order_book, with_import_warnings
from supplysync.entry.load import validate_problem
from supplysync.entry.update import updated
from supplysync.model.errors import refuse
from supplysync.model.records import Problem
from supplysync.orders.request import OrderRequest
from supplysync.report.numbers import readable

_ATTENTION, _FAILURE = 1, 2
_DATED = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
_SOLUTION = "solution.json"


def nightly(
    folder: Annotated[Path, typer.Argument(help="Gets a folder for each day, and holds the last plan.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="PROBLEM", help="The exports: a folder, a zip, a workbook or JSON.")
    ] = None,
    url: Annotated[str | None, typer.Option("--url", metavar="URL", help="Pull from this ERP instead.")] = None,
    user: erp.User = "",
    terms: Annotated[Path | None, typer.Option(metavar="FILE", help="The workbook of what the ERP lacks.")] = None,
    push: Annotated[bool, typer.Option("--push", help="Write the orders as drafts in that ERP.")] = False,
    days: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=750, help="The orders of so many days. Default: review_days.")
    ] = None,
    layout: Annotated[Literal["csv", "erpnext", "odoo"], typer.Option("--format", help="Of orders.csv.")] = "csv",
    time_limit: arguments.TimeLimit = 60,
    threads: arguments.Threads = 1,
    max_iterations: arguments.MaxIterations = None,
    encoding: arguments.Encoding = None,
    mapping: arguments.MappingFile = None,
    planner: erp.Planner = "main",
    password_file: erp.PasswordFile = None,
    system: erp.System = "tryton",
) -> None:
    """Plan the day's orders from the last plan. Exits with 0, with 1 if they need attention, or with 2 on failure."""
    try:
        if (source is None) == (url is None) or (url and not user) or (source and (push or terms)):
            raise refuse("", "give either --from, or --url and --user; only the second takes --terms and --push")
        folder.mkdir(exist_ok=True)
        if url:
            with erp.connected(system, url, user, password_file) as opened:
                problem, warnings = pull(opened, terms, planner=planner)
            print_warnings(warnings)
        else:
            problem, warnings = arguments.load_with_warnings(str(source), encoding, "distribution", mapping)
        settings = problem.model_dump(include={"start_date", "review_days"})
        day, days = folder / settings["start_date"], days or settings["review_days"]
        problem = _after_last_plan(problem, day)
        solution = supplysync.solve(problem, time_limit=time_limit, threads=threads, max_iterations=max_iterations)
        if solution.plan is None:
            raise refuse("", " ".join(solution.reasons))
        _write(day, problem, with_import_warnings(solution, warnings), OrderRequest(days=days, format=layout))
        concerns = [each.heading for each in sections_of(problem, solution) if each.urgent or each.alert]
        if url and push:
            with erp.connected(system, url, user, password_file) as opened:
                concerns += erp.push(opened, Plan(problem, solution, days)).warnings
    except (supplysync.SupplySyncError, OSError) as error:
        print_error(error)
        raise typer.Exit(_FAILURE) from None
    except Exception:  # Python's own exit code would say that the orders only need attention
        errors.print(traceback.format_exc())
        raise typer.Exit(_FAILURE) from None
    console.print(readable(f"Wrote {day}."), soft_wrap=True)
    for concern in concerns:
        console.print(readable(f"Needs attention: {concern}"), soft_wrap=True)
    raise typer.Exit(_ATTENTION if concerns else 0)


def _after_last_plan(problem: Problem, day: Path) -> Problem:
    earlier = [path for path in day.parent.glob(f"{_DATED}/{_SOLUTION}") if path.parent.name <= day.name]
    if not earlier:
        return problem
    try:
        last = arguments.solution_in(max(earlier))
    except supplysync.InvalidInput:
        last = None
    if last is None or last.kind != problem.kind or last.plan is None:
        raise refuse("", f"{max(earlier)} does not hold the last plan; delete it to plan afresh")
    return validate_problem(updated(problem, {}, last))


def _write(day: Path, problem: Problem, solution: supplysync.Solution, request: OrderRequest) -> None:
    """All or nothing, so that no program imports half a day's orders."""
    partial = day.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir()
    (partial / "problem.json").write_bytes(export_problem(problem, ".json"))
    for name in ("report.html", "plan.xlsx", _SOLUTION):
        (partial / name).write_bytes(export_solution(problem, solution, Path(name).suffix))
    for name, own in _order_files(problem, solution, request).items():
        (partial / name).write_bytes(export_orders(problem, solution, own))
    day.mkdir(exist_ok=True)
    for path in day.glob("orders*.csv"):
        path.unlink()
    for path in sorted(partial.iterdir()):
        path.replace(day / path.name)
    partial.rmdir()


def _order_files(problem: Problem, solution: supplysync.Solution, request: OrderRequest) -> dict[str, OrderRequest]:
    """Odoo's layout has only purchases, and names no receiver."""
    if request.format != "odoo":
        return {"orders.csv": request}
    receivers = {order.to for order in order_book(problem, solution, request).orders if order.from_role == "supplier"}
    return {f"orders-{quote(to, safe='')[:200]}.csv": request.model_copy(update={"to": to}) for to in receivers}
