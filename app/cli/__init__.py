"""The `supplysync` command."""

import sys

import typer

from app.cli import planning, serving
from app.cli.display import print_error
from supplysync import SupplySyncError, __version__

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (planning.solve, planning.evaluate, planning.examples, planning.compile_kinds):
    cli.command(command.__name__.removesuffix("_kinds"))(command)
for operation in (serving.serve, serving.demo, serving.migrate):
    cli.command()(operation)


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
