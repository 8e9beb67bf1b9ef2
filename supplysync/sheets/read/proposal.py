"""Guesses a mapping from the sheets' names, headings and cells, for a person to confirm."""

import re
from collections.abc import Iterator, Sequence

from supplysync.sheets.mapping import ASKED, FieldChoice, ImportMapping, Proposal, SheetMapping, TableChoice
from supplysync.sheets.read.readers import Kinds, Readable, SheetRules
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import ABOUT, SETTINGS, Tables, match_column, misspelling_of, plain_name, tables_of

_MOST_SHEETS = 50
_EXACT_NAME, _LIKE_NAME = 9, 3  # what a sheet's name counts for, in fields


def propose(sheets: Sequence[Sheet], kind: str | None, given: ImportMapping, kinds: Kinds) -> Proposal:
    """What `given` says is kept."""
    surveys = [each for each in map(Survey, sheets[:_MOST_SHEETS]) if each.headings]
    found = [each.found() for each in surveys]
    listed = {plain_name(each.sheet or "") for each in given.sheets} | {SETTINGS, ABOUT}
    free, taken = [each for each in surveys if plain_name(each.name) not in listed], {e.table for e in given.sheets}
    guesses = {name: _guess(free, kinds[name], taken) for name in ([kind] if kind else kinds)}
    best = max(guesses, key=lambda name: guesses[name][0])
    if not kind and not guesses[best][0]:
        return Proposal(found=found, mapping=given, missing=["kind"], tables=[])
    tables, rules = tables_of(kinds[best].problem), kinds[best].sheet_rules
    has_settings = any(plain_name(each.name).endswith(SETTINGS) for each in surveys)
    settings = given.settings if has_settings else {**rules.settings, **given.settings}
    entries = [*given.sheets, *guesses[best][1]][:100]
    mapping = given.model_copy(update={"kind": best, "sheets": entries, "settings": settings})
    needed = [name for name, column in tables.settings.items() if column.required and name not in ("kind", *settings)]
    missing = [f"{SETTINGS}.{name}" for name in needed if not has_settings] + [
        *_missing(surveys, mapping, tables, rules)
    ]
    return Proposal(found=found, mapping=mapping, missing=[*dict.fromkeys(missing)], tables=[*_choices(tables, rules)])


def _choices(tables: Tables, rules: SheetRules) -> Iterator[TableChoice]:
    for name, columns in ({SETTINGS: tables.settings} | tables.tables).items():
        needed = {field for field, c in columns.items() if c.required and f"{name}.{field}" not in rules.implied}
        fields = [
            FieldChoice(name=c.name, required=c.name in needed, description=c.description) for c in columns.values()
        ]
        yield TableChoice(name=name, required=name not in (SETTINGS, *tables.optional, *rules.implied), fields=fields)
    yield from (TableChoice(name=name, required=False, fields=[]) for name in tables.matrices)


def _guess(surveys: Sequence[Survey], kind: Readable, taken: set[str | None]) -> tuple[float, list[SheetMapping]]:
    """A score by which kinds compare, and the sheets' mappings."""
    tables, candidates, named = tables_of(kind.problem), [], dict[str, str]()
    for survey in surveys:
        name, most = plain_name(survey.name), 0
        if name in tables.matrices:
            candidates.append((float(_EXACT_NAME), SheetMapping(sheet=survey.name, table=name)))
        for table, known in tables.tables.items():
            targets = survey.guess(known)
            fields = {_field(target) for target in targets.values()} - {"metadata"}
            lacking = {column.name for column in known.values() if column.required} - fields
            is_like = re.fullmatch(tables.headings[table].likely, name) or misspelling_of(survey.name, [table])
            if (by_name := _EXACT_NAME if name.endswith(plain_name(table)) else _LIKE_NAME * bool(is_like)) > most:
                most, named[survey.name] = by_name, table
            if by_name or (len(fields) > 1 and len(lacking) < 2):
                columns = dict.fromkeys(survey.headings, "metadata" if "metadata" in known else None) | targets
                mapped = SheetMapping(sheet=survey.name, table=table, columns=columns)
                candidates.append((by_name + len(fields) - len(lacking) / 2, mapped))
    total, chosen = 0.0, list[SheetMapping]()
    for score, each in sorted(candidates, key=lambda pair: -pair[0]):
        if each.table not in taken and all(each.sheet != c.sheet and each.table != c.table for c in chosen):
            total, chosen = total + score, [*chosen, each]
    if own := kind.sheet_rules.guess(surveys, named, tables):
        chosen = [each for each in own if each.table is None or each.table not in taken]
        total += len({(e.sheet, h) for e in chosen for h, target in e.columns.items() if _field(target) != "metadata"})
    return total, chosen


def _field(target: str | None) -> str:
    return re.split(r"[. ]", target or "metadata")[0]


def _missing(surveys: Sequence[Survey], mapping: ImportMapping, tables: Tables, rules: SheetRules) -> Iterator[str]:
    fields: dict[str, set[str]] = {}
    for each in mapping.sheets:
        headings = [heading for sheet in surveys if sheet.name == each.sheet for heading in sheet.headings]
        targets = [*(each.columns.get(heading, heading) or "" for heading in headings or each.columns), *each.constants]
        known = tables.tables.get(str(each.table), {})
        own = {match[0].name for target in targets if (match := match_column(target, known))}
        fields[str(each.table)] = own & fields.get(str(each.table), own)
        yield from (f"{each.table}.{field}" for field, value in each.constants.items() if value == ASKED)
    for table, known in tables.tables.items():
        if table not in fields:
            yield from [table] * (table not in (*tables.optional, *rules.implied))
            continue
        needed = (f"{table}.{name}" for name, column in known.items() if column.required and name not in fields[table])
        yield from (name for name in needed if name not in rules.implied)
        if "lat" in known and not fields[table] & {"lat", "x"} and not fields.keys() & tables.matrices.keys():
            yield from (f"{table}.lat", f"{table}.lon")
    yield from rules.missing(fields)
