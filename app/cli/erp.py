"""Commands that talk to a live ERP."""

import getpass
import os
import sys
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

import typer

from app.cli.arguments import SolutionArgument, check_outputs, load, solution_to_order
from app.cli.display import console, print_warnings
from app.cli.plain_help import PlainCommand
from app.erp.connector import SYSTEMS, Document, Draft, Erp, ErpError, Login, Order, check_encryption, connect
from app.erp.pull import HISTORY_DAYS, pull
from app.erp.push import Changes, Plan, apply, changes_for
from supplysync.entry.export import PROBLEM_SUFFIXES, export_problem
from supplysync.model.long_tables import LongTable
from supplysync.report.numbers import readable

_PASSWORD = "SUPPLYSYNC_ERP_PASSWORD"

Url = Annotated[
    str,
    typer.Option(
        "--url", metavar="URL", envvar="SUPPLYSYNC_ERP_URL", help="With the database: https://erp.example.com/shop."
    ),
]
User = Annotated[str, typer.Option(metavar="NAME", envvar="SUPPLYSYNC_ERP_USER", help="The ERP's user.")]
PasswordFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help=f"Holds the password. Default: {_PASSWORD}, or a prompt.")
]
Planner = Annotated[str, typer.Option(metavar="NAME", help="A push replaces only this name's drafts.")]
System = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(SYSTEMS)}.")]

commands = typer.Typer(no_args_is_help=True, help="Pull a problem from a live ERP, and push its orders back.")


@commands.command("pull", cls=PlainCommand)
def pull_problem(
    url: Url,
    user: User,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The problem: a .json, .xlsx or .zip file.")],
    terms: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A workbook of what the ERP lacks; started if it is missing.")
    ] = None,
    history_days: Annotated[int, typer.Option(metavar="N", min=0, max=3660, help="Days of past sales.")] = HISTORY_DAYS,
    planner: Planner = "main",
    count_drafts: Annotated[
        bool, typer.Option("--count-drafts", help="Count people's own drafts and quotations as ordered.")
    ] = False,
    password_file: PasswordFile = None,
    system: System = "tryton",
) -> None:
    """Make a distribution problem from the ERP's products, stock, prices, orders and sales."""
    check_outputs([output], PROBLEM_SUFFIXES)
    if terms and (terms.suffix.lower() != ".xlsx" or not terms.parent.is_dir() or terms.resolve() == output.resolve()):
        raise ErpError("--terms must be an .xlsx file in a folder that exists, and not the same file as --output")
    starting = terms is not None and not terms.exists()
    with connected(system, url, user, password_file) as erp:
        problem, warnings = pull(erp, terms, planner=planner, history_days=history_days, count_drafts=count_drafts)
    output.write_bytes(export_problem(problem, output.suffix.lower()))
    print_warnings(warnings)
    tables = [(name, rows) for name, rows in problem if isinstance(rows, list | LongTable) and rows]
    _say(f"Wrote {output}: " + ", ".join(f"{name} {len(rows):,}" for name, rows in tables))
    if starting:
        _say(f"Started {terms}. Fill in its order costs and delivery days, and pull again.")


@commands.command("push", cls=PlainCommand)
def push_orders(
    problem: Annotated[str, typer.Argument(help="The file that `erp pull` wrote.")],
    solution: SolutionArgument,
    url: Url,
    user: User,
    days: Annotated[
        int, typer.Option(metavar="N", min=1, max=750, help="The orders to be placed in this many days.")
    ] = 1,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")] = False,
    allow_stale: Annotated[
        bool, typer.Option("--allow-stale", help="Push even if the day has passed, or more was ordered since the pull.")
    ] = False,
    restore_deleted: Annotated[
        bool, typer.Option("--restore-deleted", help="Write again this plan's drafts that a person has deleted.")
    ] = False,
    password_file: PasswordFile = None,
    system: System = "tryton",
) -> None:
    """Write a plan's next orders as drafts, in place of earlier ones that nobody has touched."""
    loaded = load(problem, None, None, None)
    plan = Plan(loaded, solution_to_order(loaded, solution, None), days)
    with connected(system, url, user, password_file) as erp:
        push(erp, plan, dry_run=dry_run, allow_stale=allow_stale, restore_deleted=restore_deleted)


def push(
    erp: Erp, plan: Plan, *, dry_run: bool = False, allow_stale: bool = False, restore_deleted: bool = False
) -> Changes:
    changes = changes_for(erp, plan, allow_stale=allow_stale, restore_deleted=restore_deleted)
    print_warnings(changes.warnings)
    for document in changes.leave:
        _say(f"leave  {document.title}, which is {'edited' if document.state == 'draft' else document.state}")
    for order in changes.skip:
        _say(f"skip   {_described(order)}, whose draft was deleted")
    if dry_run:
        for document in changes.delete:
            _show(document)
        for creation in changes.create.values():
            _show(creation)
    else:
        apply(erp, plan, changes, _show)
    counts = f"{len(changes.create)} created, {len(changes.delete)} deleted, {len(changes.keep)} unchanged"
    counts += f", {len(changes.leave) + len(changes.skip)} left to people"
    _say(f"Dry run, so nothing was written. It would be: {counts}." if dry_run else f"Drafts: {counts}.")
    return changes


def connected(system: str, url: str, user: str, password_file: Path | None) -> AbstractContextManager[Erp]:
    """No option takes the password itself, which would show in the shell's history and the list of processes."""
    check_encryption(url)  # before anyone types a password
    if password_file:
        try:
            password = password_file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise ErpError("--password-file must be UTF-8 text") from None
    elif not (password := os.environ.get(_PASSWORD, "")) and sys.stdin.isatty():
        password = getpass.getpass(f"Password of {user}: ")
    if not password:
        raise ErpError(f"give the ERP's password in {_PASSWORD}, or in a file with --password-file")
    return connect(system, Login(url, user, password))


def _show(change: Document | tuple[Order, Draft]) -> None:
    if isinstance(change, Document):
        _say(f"delete {change.title}")
        return
    order, draft = change
    _say(f"create {_described(order)}")
    for line in draft.lines:
        _say(f"         {line}")


def _described(order: Order) -> str:
    if order.kind == "production":
        return f"production at {order.destination}, starting {order.order_by}, ready {order.date}"
    what = f"{order.kind} from {order.origin} to {order.destination}"
    return f"{what}, to place by {order.order_by}, arriving {order.date}"


def _say(text: str) -> None:
    console.print(readable(text), soft_wrap=True)
