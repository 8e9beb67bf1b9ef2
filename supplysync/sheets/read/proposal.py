"""Guesses a mapping from the names of sheets and headings, for a person to confirm."""

import re
from collections.abc import Iterator, Sequence

from supplysync.sheets.mapping import FieldChoice, FoundSheet, ImportMapping, Proposal, SheetMapping, TableChoice
from supplysync.sheets.read.readers import Kinds
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import (
    ABOUT,
    SETTINGS,
    Column,
    Tables,
    match_column,
    misspelling_of,
    plain_name,
    tables_of,
)
from supplysync.sheets.units import parse_unit

_MOST_SHEETS, _MOST_HEADINGS, _SAMPLE_ROWS = 50, 100, 3


def describe(sheet: Sheet) -> FoundSheet:
    filled = [row[:_MOST_HEADINGS] for row in sheet.rows if any(cell is not None for cell in row)]
    widths = [sum(isinstance(cell, str) for cell in row) for row in filled[:20]]
    start = widths.index(max(widths)) if widths else 0
    header = [(at, cell) for row in filled[start : start + 1] for at, cell in enumerate(row) if cell is not None]
    sample = [
        ["" if at >= len(row) or row[at] is None else str(row[at])[:100] for at, _ in header]
        for row in filled[start + 1 : start + 1 + _SAMPLE_ROWS]
    ]
    headings = [str(cell)[:200].replace("\0", "") for _, cell in header]
    return FoundSheet(name=sheet.name[:200], headings=headings, rows=max(0, len(filled) - start - 1), sample=sample)


def propose(sheets: Sequence[Sheet], kind: str | None, given: ImportMapping, kinds: Kinds) -> Proposal:
    """What `given` says is kept."""
    found = [each for each in map(describe, sheets[:_MOST_SHEETS]) if each.headings]
    listed = {plain_name(each.sheet or "") for each in given.sheets} | {SETTINGS, ABOUT}
    free, taken = [each for each in found if plain_name(each.name) not in listed], {e.table for e in given.sheets}
    guesses = {name: _guess(free, tables_of(kinds[name].problem), taken) for name in ([kind] if kind else kinds)}
    best = max(guesses, key=lambda name: guesses[name][0])
    if not kind and not guesses[best][0]:
        return Proposal(found=found, mapping=given, missing=["kind"], tables=[])
    tables = tables_of(kinds[best].problem)
    mapping = given.model_copy(update={"kind": best, "sheets": [*given.sheets, *guesses[best][1]][:100]})
    choices = [
        TableChoice(
            name=name,
            required=name != SETTINGS and name not in tables.optional,
            fields=[FieldChoice(name=c.name, required=c.required, description=c.description) for c in columns.values()],
        )
        for name, columns in ({SETTINGS: tables.settings} | tables.tables).items()
    ] + [TableChoice(name=name, required=False, fields=[]) for name in tables.matrices]
    return Proposal(found=found, mapping=mapping, missing=[*_missing(found, mapping, tables)], tables=choices)


def _guess(found: Sequence[FoundSheet], tables: Tables, taken: set[str | None]) -> tuple[float, list[SheetMapping]]:
    candidates = []
    for sheet in found:
        name = plain_name(sheet.name)
        if name in tables.matrices:
            candidates.append((9.0, SheetMapping(sheet=sheet.name, table=name)))
        for table, known in tables.tables.items():
            columns = guess_columns(sheet.headings, known)
            fields = {_field(target) for target in columns.values()} - {"metadata"}
            needed = {column.name for column in known.values() if column.required}
            named = 9 * name.endswith(plain_name(table)) or 3 * bool(
                re.fullmatch(tables.headings[table].likely, name) or misspelling_of(sheet.name, [table])
            )
            if named or (len(fields) > 1 and len(needed - fields) < 2):
                score = named + len(fields) - len(needed - fields) / 2
                candidates.append((score, SheetMapping(sheet=sheet.name, table=table, columns=columns)))
    total, chosen = 0.0, list[SheetMapping]()
    for score, each in sorted(candidates, key=lambda pair: -pair[0]):
        if each.table not in taken and all(each.sheet != c.sheet and each.table != c.table for c in chosen):
            total, chosen = total + score, [*chosen, each]
    return total, chosen


def _field(target: str | None) -> str:
    return re.split(r"[. ]", target or "metadata")[0]


def guess_columns(headings: Sequence[str], known: dict[str, Column]) -> dict[str, str | None]:
    targets: dict[str, str | None] = {}
    for heading in headings:
        if match := match_column(heading, known):
            targets[heading] = match[0].name + (f".{match[1]}" if match[1] else "")
    loads = [column.name for column in known.values() if column.has_measures][:1]
    for heading in (each for each in headings if each not in targets):
        free, plain = [name for name in known if name not in targets.values()], plain_name(heading)
        word = re.sub(r"^(max(imum)?|total)\W*", "", heading.casefold())
        unit = parse_unit(word)
        if loads and word.isalnum() and (unit.masses or unit.label):
            targets[heading] = f"{loads[0]}.{word}"
            continue
        patterns = ((name, getattr(known[name].headings, how)) for how in ("sure", "likely") for name in free)
        alike = (name for name, pattern in patterns if re.fullmatch(pattern, plain))
        targets[heading] = next(alike, None) or misspelling_of(heading, free)
    return {heading: targets[heading] or ("metadata" if "metadata" in known else None) for heading in headings}


def _missing(found: Sequence[FoundSheet], mapping: ImportMapping, tables: Tables) -> Iterator[str]:
    if not any(plain_name(each.name).endswith(SETTINGS) for each in found):
        needed = (name for name, column in tables.settings.items() if column.required and name != "kind")
        yield from (f"{SETTINGS}.{name}" for name in needed if name not in mapping.settings)
    by_table = {each.table: each for each in mapping.sheets}
    for table, known in tables.tables.items():
        if (each := by_table.get(table)) is None:
            yield from [table] * (table not in tables.optional)
            continue
        headings = [heading for sheet in found if sheet.name == each.sheet for heading in sheet.headings]
        targets = [*(each.columns.get(heading, heading) or "" for heading in headings), *each.constants]
        fields = {match[0].name for target in targets if (match := match_column(target, known))}
        yield from (f"{table}.{name}" for name, column in known.items() if column.required and name not in fields)
        if "lat" in known and not fields & {"lat", "x"} and not by_table.keys() & tables.matrices.keys():
            yield from (f"{table}.lat", f"{table}.lon")
