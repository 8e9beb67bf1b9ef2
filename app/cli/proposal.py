"""Shows a proposed mapping of someone's own sheets, and asks for what it lacks."""

import sys

import typer

from app.cli.display import errors
from supplysync.report.numbers import readable
from supplysync.sheets.mapping import ASKED, ImportMapping, ImportRefused, Proposal
from supplysync.sheets.tables import SETTINGS, plain_name


def is_telling(error: ImportRefused) -> bool:
    """Whether its proposal says more than the names in the file do."""
    sheets = error.proposal.mapping.sheets
    renames = [(each.sheet, each.table) for each in sheets]
    renames += [pair for each in sheets for pair in each.columns.items() if pair[1] not in (None, "metadata")]
    return error.errors[0].pointer == "/kind" or any(plain_name(a or "") != plain_name(b or "") for a, b in renames)


def print_proposal(error: ImportRefused) -> None:
    if is_telling(error):
        missing = error.proposal.missing
        advice = f"It still lacks {', '.join(missing)}." if missing else "To take it as it is, give --mapping guess."
        errors.print(f"This mapping is a guess. Check it, save it, and give it as --mapping. {advice}", soft_wrap=True)
        print(error.proposal.mapping.model_dump_json(indent=1, exclude_defaults=True), file=sys.stderr)


def describe(mapping: ImportMapping) -> None:
    errors.print(f"These files were taken for a {mapping.kind} problem:", style="bold")
    for each in mapping.sheets:
        pairs = [
            f"{field} from {heading!r}" for heading, field in each.columns.items() if field not in (None, "metadata")
        ]
        pairs += [f"{field} {value!r}" for field, value in each.constants.items() if value != ASKED]
        pairs += [f"only where {heading!r} is {_any_of(values)}" for heading, values in each.keep.items()]
        pairs += [f"not where {heading!r} is {_any_of(values)}" for heading, values in each.drop.items()]
        if each.table is None:
            errors.print(readable(f"  {each.sheet!r} is left out"))
        elif each.sheet:
            errors.print(readable(f"  {each.table} in {each.sheet!r}: {', '.join(pairs)}"), soft_wrap=True)
    for name, value in mapping.settings.items():
        errors.print(readable(f"  {name}: {value}"))


def _any_of(values: list[str]) -> str:
    return " or ".join(value or "blank" for value in values)


def confirmed(proposal: Proposal) -> ImportMapping | None:
    """Asks at the terminal."""
    describe(proposal.mapping)
    if not typer.confirm("Is that right?", default=True, err=True):
        return None
    mapping = proposal.mapping.model_dump()
    meanings = {f"{table.name}.{field.name}": field.description for table in proposal.tables for field in table.fields}
    for name in proposal.missing:
        table, _, field = name.partition(".")
        if not field:
            continue
        errors.print(meanings.get(name, ""), style="dim")
        if table == SETTINGS:
            mapping["settings"][field] = typer.prompt(name, err=True)
            continue
        if all(each["table"] != table for each in mapping["sheets"]):
            mapping["sheets"].append({"sheet": None, "table": table, "columns": {}, "constants": {}})
        for each in (each for each in mapping["sheets"] if each["table"] == table):
            if each["constants"].get(field, None if field in each["columns"].values() else ASKED) == ASKED:
                where = f" for the rows of {each['sheet']!r} without one" if each["sheet"] else ""
                each["constants"][field] = typer.prompt(readable(name + where), err=True)
    return ImportMapping.model_validate(mapping)
