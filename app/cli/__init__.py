"""The `supplysync` command."""

import sys

import typer

from app.cli import planning, serving, sweeping
from app.cli.display import print_error
from supplysync import SupplySyncError, __version__

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command()(planning.solve)
cli.command()(planning.evaluate)
cli.command()(sweeping.sweep)
cli.command()(planning.orders)
cli.command()(planning.examples)
cli.command()(planning.convert)
cli.command("compile")(planning.compile_kinds)
cli.command()(serving.serve)
cli.command()(serving.demo)
cli.command()(serving.migrate)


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
        sys.exit(2)
