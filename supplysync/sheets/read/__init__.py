"""Reads a problem from files of any supported format."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from supplysync.model.documents import ZIP_START as ZIP_START
from supplysync.model.documents import parse_json, quote
from supplysync.model.errors import Aside, InvalidInput, refuse
from supplysync.model.records import Problem
from supplysync.sheets.files import BINARY_STARTS, File, Unpacker
from supplysync.sheets.files import OLD_WORKBOOK_START as OLD_WORKBOOK_START
from supplysync.sheets.mapping import ImportMapping, ImportRefused
from supplysync.sheets.read.assembly import Assembly
from supplysync.sheets.read.choice import kind_of, settings_in
from supplysync.sheets.read.proposal import propose
from supplysync.sheets.read.readers import Kinds
from supplysync.sheets.sheet import Sheet

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_MOST_WARNINGS = 100


def read_files(
    files: list[File],
    encoding: str | None,
    most_bytes: int,
    validate: Callable[[Any], Problem],
    kinds: Kinds,
    mapping: ImportMapping | None = None,
    check_size: Callable[[Any], None] = lambda _: None,
) -> tuple[Problem, list[str]]:
    """The problem, and what was ignored or assumed. `encoding` is for text that is not Unicode.

    `check_size` gets a document whose tables have their lengths, before any cell is read.
    """
    unpacker, mapping = Unpacker(encoding, most_bytes), mapping or ImportMapping()
    files = unpacker.expand(files)
    if len(files) == 1 and not files[0].content.startswith(BINARY_STARTS):
        text = unpacker.text(files[0])
        if files[0].name.lower().endswith(".json") or text.lstrip().startswith(("{", "[")):
            return validate(of_kind(parse_json(text), mapping)), unpacker.warnings
        if document := next(filter(None, (kind.read_text(text) for kind in kinds.values())), None):
            return validate(of_kind(document, mapping)), unpacker.warnings
        if not files[0].name.lower().endswith((".csv", ".tsv")) and not mapping.sheets:
            raise refuse("", "one text file must be JSON, VRPLIB, Solomon, or CSV with a name that ends in .csv")
    sheets = sheets_in(files, unpacker)
    for sheet in sheets:
        sheet.settle_hidden(mapping.hidden_rows)
    kind = _kind_if_known(sheets, mapping, kinds)
    for name in [kind] if kind else kinds:
        sheets = [*map(kinds[name].sheet_rules.reshape, sheets)]
    try:
        problem = Assembly(sheets, unpacker.warnings, mapping, kinds, check_size).validated(validate)
    except InvalidInput as error:
        # A mapping can mend names, but not a row's values.
        if all(re.match(r"/\w+/\d+/", fault.pointer) for fault in error.errors) and not mapping.sheets:
            raise
        raise ImportRefused(error.errors, propose(sheets, kind, mapping, kinds)) from None
    warnings = [*map(str, sorted(dict.fromkeys(unpacker.warnings), key=lambda each: isinstance(each, Aside)))]
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"The import gave {more} more warnings."]
    return problem, warnings


def sheets_in(files: list[File], unpacker: Unpacker) -> list[Sheet]:
    tables = [file for file in files if len(files) == 1 or file.name.lower().endswith(_TABLE_SUFFIXES)]
    unpacker.warnings += [
        f"The file {file.name!r} was ignored: it is no table." for file in files if file not in tables
    ]
    return [sheet for file in tables for sheet in unpacker.sheets(file)]


def of_kind(document: Any, mapping: ImportMapping) -> Any:
    """What is no sheet can only take its kind from a mapping."""
    if mapping != ImportMapping(kind=mapping.kind):
        raise refuse("/mapping", "a mapping is for workbooks and CSV files, and this is neither")
    if mapping.kind is None or not isinstance(document, Mapping):
        return document
    if document.get("kind", mapping.kind) != mapping.kind:
        raise refuse("/kind", f"the kind is {quote(document['kind'])}, but the import was told {quote(mapping.kind)}")
    return {"kind": mapping.kind, **document}


def _kind_if_known(sheets: list[Sheet], mapping: ImportMapping, kinds: Kinds) -> str | None:
    try:
        return kind_of(settings_in(sheets, mapping), mapping.kind, kinds)
    except InvalidInput:
        return None
