"""The `supplysync` command."""

import sys

import typer

from app.cli import backtest, compare, day, erp, nightly, plans, roads, service, sweeps
from app.cli.display import print_error
from app.cli.plain_help import PlainCommand
from app.cli.proposal import print_proposal
from supplysync import SupplySyncError, __version__
from supplysync.sheets.mapping import ImportRefused

cli = typer.Typer(rich_markup_mode=None, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command(cls=PlainCommand)(plans.solve)
cli.command(cls=PlainCommand)(plans.evaluate)
cli.command(cls=PlainCommand)(sweeps.sweep)
cli.command("compare", cls=PlainCommand)(compare.compare_solutions)
cli.command(cls=PlainCommand)(plans.orders)
cli.command(cls=PlainCommand)(nightly.nightly)
cli.command(cls=PlainCommand)(backtest.backtest)
cli.command(cls=PlainCommand)(day.replan)
cli.command(cls=PlainCommand)(day.places)
cli.add_typer(erp.commands, name="erp")
cli.command(cls=PlainCommand)(plans.examples)
cli.command(cls=PlainCommand)(plans.convert)
cli.command("compile", cls=PlainCommand)(plans.compile_kinds)
cli.command(cls=PlainCommand)(service.serve)
cli.command(cls=PlainCommand)(service.demo)
cli.command(cls=PlainCommand)(service.migrate)
cli.command(cls=PlainCommand)(roads.roads)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@cli.callback()
def _options(
    _: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    """Plan a supply chain's orders, production and deliveries together."""


def main() -> None:
    try:
        cli(prog_name="supplysync")
    except (SupplySyncError, OSError) as error:
        print_error(error)
        if isinstance(error, ImportRefused):
            print_proposal(error)
        sys.exit(2)
