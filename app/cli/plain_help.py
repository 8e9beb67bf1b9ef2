"""Lays out `--help`. Typer would label each argument with its Python type."""

from typing import Any

from typer.core import TyperCommand


class PlainCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        for kind in ("argument", "option"):
            records = [each.get_help_record(ctx) for each in self.get_params(ctx) if each.param_type_name == kind]
            if rows := [(record[0].partition(" <")[0], record[1]) for record in records if record]:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(rows)
