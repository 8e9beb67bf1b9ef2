"""Reads a problem from files of any supported format."""

from collections.abc import Callable
from typing import Any

from supplysync.common.documents import ZIP_START, parse_json
from supplysync.common.errors import refuse
from supplysync.common.records import Problem
from supplysync.tables.reading import Assembly
from supplysync.tables.sources import File, Unpacker
from supplysync.tables.vrplib_files import looks_like_benchmark, read_benchmark

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_BINARY = (ZIP_START, b"\xd0\xcf\x11\xe0")


def read_files(
    files: list[File], encoding: str | None, most_bytes: int, validate: Callable[[Any], Problem]
) -> tuple[Problem, list[str]]:
    """The problem, and what was ignored or assumed. `encoding` is for text that is not Unicode."""
    unpacker = Unpacker(encoding, most_bytes)
    files = unpacker.expand(files)
    if len(files) == 1 and not files[0].content.startswith(_BINARY):
        text = unpacker.text(files[0])
        if files[0].name.lower().endswith(".json") or text.lstrip().startswith(("{", "[")):
            return validate(parse_json(text)), unpacker.warnings
        if looks_like_benchmark(text):
            return validate(read_benchmark(text)), unpacker.warnings
        raise refuse(
            "",
            "one text file must be JSON, VRPLIB or Solomon; for CSV, give settings.csv and each table's file together",
        )
    tables = [file for file in files if len(files) == 1 or file.name.lower().endswith(_TABLE_SUFFIXES)]
    unpacker.warnings += [
        f"The file {file.name!r} was ignored: it is no table." for file in files if file not in tables
    ]
    assembly = Assembly([sheet for file in tables for sheet in unpacker.sheets(file)], unpacker.warnings)
    return assembly.validated(validate), unpacker.warnings[:100]
