"""Problems and solutions as they are stored.

A small one is JSON. In a large one the long tables are null, and a first field says in which blocks their columns are.
So a part can be read without the rest.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import reduce
from operator import getitem
from typing import Any

import orjson
import pyarrow as pa
from pydantic import BaseModel

from supplysync import Solution
from supplysync.entry.load import validate_problem
from supplysync.jit.garbage import collecting_seldom
from supplysync.kinds.registry import KINDS
from supplysync.model.arrow_rows import MOST_PLAIN, ArrowRows
from supplysync.model.blocks import Blocks
from supplysync.model.documents import parse_json
from supplysync.model.json_chunks import json_chunks
from supplysync.model.long_tables import Coded, Columns
from supplysync.model.records import CHECKED_BEFORE, Problem

_PACKED = "$packed"
_OPENING = f'{{"{_PACKED}":'


class Packed(str):
    """A large document's JSON, with its blocks by name."""

    blocks: Mapping[str, bytes]


def with_blocks(text: str, blocks: Mapping[str, bytes]) -> str:
    if not text.startswith(_OPENING):
        return text
    packed = Packed(text)
    packed.blocks = blocks
    return packed


def blocks_of(document: str) -> Mapping[str, bytes]:
    return document.blocks if isinstance(document, Packed) else {}


def problem_json(problem: Problem) -> str:
    remembered = {name: problem.__dict__[name] for name in problem.remembered if name in problem.__dict__}
    return _packed(problem, (), remembered, exclude_none=True)


def solution_json(solution: Solution, stored: Collection[str]) -> str:
    """It comes without the `stored` blocks, which are its problem's."""
    return _packed(solution, stored, {})


def _packed(document: BaseModel, stored: Collection[str], remembered: dict[str, Any], **options: bool) -> str:
    if not (tables := dict(_large_tables(document))):
        return document.model_dump_json(**options)  # type: ignore[arg-type]
    contents: dict[str, bytes] = {}

    def place(blocks: Blocks) -> dict[str, Any]:
        contents.update((name, blocks.content(name)) for name in blocks.pack() if name not in stored)
        return {"step": blocks.step, "blocks": blocks.names}

    def listed(table: Any) -> dict[str, Any]:
        if isinstance(table, ArrowRows):
            return {"sparse": table.sparse, "columns": {name: place(each) for name, each in table.columns.items()}}
        columns = table.columns.items()
        return {"columns": {n: place(Blocks.of(pa.array(each.codes))) | {"values": each.values} for n, each in columns}}

    head = [{"path": path, "rows": len(table), **listed(table)} for path, table in tables.items()]
    body = b"".join(json_chunks(document, (), {*map(id, tables.values())}, **options))
    text = b"%b%b,%b" % (_OPENING.encode(), orjson.dumps({"tables": head, "remembered": remembered}), body[1:])
    return with_blocks(text.decode(), contents)


def _large_tables(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if (isinstance(value, ArrowRows) and value.is_large) or (isinstance(value, Columns) and len(value) > MOST_PLAIN):
        yield path, value
    elif isinstance(value, BaseModel | dict):
        for name, each in value.items() if isinstance(value, dict) else value:
            if not isinstance(each, str | float | list | None):
                yield from _large_tables(each, (*path, name))


def _unpacked(stored: str, without: Collection[str] = ()) -> tuple[dict[str, Any], dict[str, Any]]:
    """The document, and what is remembered with it. `without` are fields, with dots between their parts."""
    document = orjson.loads(str(stored))
    head, read = document.pop(_PACKED, {}), blocks_of(stored).__getitem__
    for *owners, name in (field.split(".") for field in without):
        with suppress(LookupError, TypeError):
            del reduce(getitem, owners, document)[name]
    for table in head.get("tables", ()):
        *owners, name = table["path"]
        if any(".".join(table["path"][:length]) in without for length in range(1, len(owners) + 2)):
            continue
        rows, listed = table["rows"], table["columns"]
        columns = {field: Blocks(rows, each["step"], each["blocks"], read) for field, each in listed.items()}
        if "sparse" in table:
            found: Any = ArrowRows(columns, table["sparse"])
        else:
            found = Columns(
                {n: Coded(each.slice(0, rows).to_numpy(), listed[n]["values"]) for n, each in columns.items()}, rows
            )
        reduce(getitem, owners, document)[name] = found
    return document, head.get("remembered", {})


@collecting_seldom()
def problem_from(stored: str) -> Problem:
    if not isinstance(stored, Packed):
        return validate_problem(parse_json(stored))
    document, remembered = _unpacked(stored)
    problem: Problem = KINDS[document["kind"]].problem.model_validate(document, context=CHECKED_BEFORE)
    problem.__dict__.update(remembered)
    return problem


def solution_from(stored: str) -> Solution:
    return (
        Solution.model_validate(_unpacked(stored)[0])
        if isinstance(stored, Packed)
        else Solution.model_validate_json(stored)
    )


def plain_json(stored: str, without: Collection[str] = (), *, is_problem: bool = False) -> Iterator[bytes]:
    """As clients get it, a piece at a time."""
    if without or isinstance(stored, Packed):
        yield from json_chunks(_unpacked(stored, without)[0], (), (), exclude_none=is_problem)
    else:
        yield stored.encode()
