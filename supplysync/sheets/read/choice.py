"""Decides which kind the sheets are of, and which table each holds."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.validation import suggestion
from supplysync.sheets.mapping import ImportMapping, SheetMapping
from supplysync.sheets.read.filters import tidy
from supplysync.sheets.read.grid import table_of
from supplysync.sheets.read.readers import Kinds
from supplysync.sheets.read.settings import settings_rows
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import ABOUT, SETTINGS, Column, Tables, misspelling_of, plain_name


class Chosen(NamedTuple):
    sheet: Sheet
    mapped: SheetMapping | None = None


def named_like(sheets: Sequence[Sheet], name: str) -> Sheet | None:
    """Exports often put the workbook's name before the sheet's, so a name may also end a longer one."""
    found = [sheet for sheet in sheets if plain_name(sheet.name) == plain_name(name)] or [
        s for s in sheets if any(plain_name(s.name.rpartition(cut)[2]) == plain_name(name) for cut in "-._")
    ]
    if len(found) > 1:
        raise refuse("", f"{quote(found[0].name)} and {quote(found[1].name)} both stand for {name!r}; keep one")
    return found[0] if found else None


def _mapped_sheet(sheets: Sequence[Sheet], mapped: SheetMapping) -> Sheet:
    if mapped.sheet is None:
        return Sheet.of(f"{mapped.table} in the mapping", [list(mapped.constants), list(mapped.constants.values())])
    exact = [sheet for sheet in sheets if sheet.name == mapped.sheet]
    if sheet := named_like(exact or sheets, mapped.sheet):
        return sheet
    # An export's name changes with its date, and its headings do not.
    alike = [sheet for sheet in sheets if {*map(tidy, mapped.headings)} <= {*map(tidy, Survey(sheet).headings)}]
    if mapped.headings and len(alike) == 1:
        return alike[0]
    advice = suggestion(mapped.sheet, [sheet.name for sheet in sheets[:50]])
    raise refuse("/mapping", f"the mapping names the sheet {quote(mapped.sheet)}, which is not there; {advice}")


def settings_in(sheets: Sequence[Sheet], mapping: ImportMapping) -> Sheet | None:
    mapped = next((each for each in mapping.sheets if each.table == SETTINGS), None)
    if mapped and (mapped.sheet is None or mapped.columns or mapped.constants):
        raise refuse("/mapping", "a settings sheet is mapped by its name alone; give values in the mapping's settings")
    listed = {each.sheet for each in mapping.sheets}
    return (
        _mapped_sheet(sheets, mapped) if mapped else named_like([s for s in sheets if s.name not in listed], SETTINGS)
    )


def kind_of(settings: Sheet | None, given: str | None, kinds: Kinds) -> str:
    if given is not None and given not in kinds:
        raise refuse("/kind", f"kind {quote(given)} is not known; {suggestion(given, list(kinds))}")
    rows = settings_rows(settings, {"kind": Column("kind", "string", "", True)}, [], strict=False) if settings else []
    for row in rows:
        kind = next((name for name in kinds if plain_name(name) == plain_name(str(row.cell))), None)
        if kind is None:
            raise refuse("/kind", f"{row.place}: kind {quote(row.cell)} is not known; {suggestion(row.cell, [*kinds])}")
        if given not in (None, kind):
            raise refuse("/kind", f"{row.place}: the kind is {kind}, but the import was told {given}")
        return kind
    if given:
        return given
    if settings is None:
        raise refuse("", f"a sheet or file named {SETTINGS!r} is required, with the problem's kind; or give the kind")
    raise refuse(
        "/kind", f"sheet {quote(settings.name)} needs a row with the field kind and one of: {', '.join(kinds)}"
    )


def choose_sheets(
    sheets: Sequence[Sheet], tables: Tables, mapping: ImportMapping, warnings: list[str]
) -> tuple[dict[str, Chosen], list[str]]:
    """The sheet of each table and matrix, and the names of those that are ignored."""
    names, chosen = [*tables.tables, *tables.matrices], dict[str, Chosen]()
    used = [settings_in(sheets, mapping)]
    for mapped in mapping.sheets:
        used.append(sheet := _mapped_sheet(sheets, mapped))
        if mapped.table in chosen and mapped.table in tables.matrices:
            raise refuse("/mapping", f"the mapping has two sheets for the matrix {mapped.table}; keep one")
        if mapped.table in names:
            chosen[f"{mapped.table}+{len(used)}" if mapped.table in chosen else mapped.table] = Chosen(
                sheet, mapped if mapped.sheet else None
            )
        elif mapped.table not in (None, SETTINGS):
            raise refuse("/mapping", f"table {quote(mapped.table)} is not known; {suggestion(mapped.table, names)}")
    free = [sheet for sheet in sheets if not any(sheet is each for each in used)]
    for name in (ABOUT, *names):
        if name not in chosen and (found := named_like(free, name)):
            used.append(found)
            chosen[name] = Chosen(found)
    chosen.pop(ABOUT, None)
    strays = []
    for sheet in (sheet for sheet in free if not any(sheet is each for each in used)):
        absent = [name for name in names if name not in chosen]
        if meant := misspelling_of(sheet.name, absent):
            raise refuse("", f"sheet {quote(sheet.name)} is not known; did you mean {meant!r}?")
        sure = (name for name, other in tables.headings.items() if re.fullmatch(other.sure, plain_name(sheet.name)))
        if (name := next(sure, "")) in absent and (guessed := _as_table(sheet, name, tables.tables[name], warnings)):
            chosen[name] = Chosen(sheet, guessed)
        elif twin := next((each.sheet for each in chosen.values() if _are_alike(each.sheet, sheet)), None):
            advice = "map it to the same table to read both, or to null to leave it out"
            raise refuse("", f"sheet {quote(sheet.name)} has the same headings as {quote(twin.name)}; {advice}")
        elif sheet.filled:
            strays.append(sheet.name)
            warnings.append(f"Sheet {quote(sheet.name)} was ignored: this kind has no such table.")
    return {key: each for name in names for key, each in chosen.items() if table_of(key) == name}, strays


def _are_alike(one: Sheet, two: Sheet) -> bool:
    """As files, such as two months' sales. In a workbook, a copy is more often an old version."""
    return bool(one.delimiter and two.delimiter and len(two.rows) > 1) and [*one.rows[:1]] == [*two.rows[:1]]


def _as_table(sheet: Sheet, table: str, known: dict[str, Column], warnings: list[str]) -> SheetMapping | None:
    """Only if each required field has one heading that could be it. Any other field with several is left out."""
    survey = Survey(sheet)
    columns = {heading: survey.guess(known, [heading]).get(heading) for heading in survey.headings}
    counts = Counter(columns.values())
    fields = {heading: field for heading, field in columns.items() if field and counts[field] == 1}
    if any(column.required and counts[name] != 1 for name, column in known.items()):
        return None
    pairs = ", ".join(f"{quote(heading)} as {field}" for heading, field in fields.items())
    warnings.append(f"Sheet {quote(sheet.name)} was read as {table}, with {pairs}.")
    return SheetMapping(sheet=sheet.name, table=table, columns=dict.fromkeys(columns) | fields)
