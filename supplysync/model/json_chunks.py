"""Writes a document with large tables as JSON, a piece at a time."""

from collections.abc import Collection, Iterator
from typing import Any, Protocol, TypeGuard, TypeVar

from pydantic import BaseModel
from pydantic_core import to_json

Result = TypeVar("Result", bound=BaseModel)

LAZILY = {"lazily": True}  # the context of a dump that leaves large tables as they are


class Table(Protocol):
    def __iter__(self) -> Iterator[Any]: ...

    def json_chunks(self, *, with_empty: bool) -> Iterator[bytes]: ...


def is_table(value: Any) -> TypeGuard[Table]:
    return hasattr(type(value), "json_chunks") and len(value) > 0


def holds_tables(value: Any) -> bool:
    """Itself, or in a field of a record or a dict."""
    fields = (
        value.values()
        if isinstance(value, dict)
        else (each for _, each in value)
        if isinstance(value, BaseModel)
        else ()
    )
    return is_table(value) or any(map(holds_tables, fields))


def json_chunks(
    document: Any, without: Collection[str] = (), stubs: Collection[int] = (), **options: bool
) -> Iterator[bytes]:
    """As `model_dump_json` with these options, but never with all of a table's rows as objects.

    The tables whose `id` is among the `stubs` are written as null.
    """
    if is_table(document):
        yield from [b"null"] if id(document) in stubs else document.json_chunks(with_empty=not any(options.values()))
        return
    is_record, opening = isinstance(document, BaseModel), b"{"
    for name, value in document if is_record else document.items():
        if name in without:
            continue
        if holds_tables(value):
            yield opening + to_json(name) + b":"
            yield from json_chunks(value, (), stubs, **options)
        elif not is_record:
            yield opening + to_json({name: value})[1:-1]
        elif field := document.__pydantic_serializer__.to_json(document, include={name}, **options)[1:-1]:
            yield opening + field
        else:
            continue
        opening = b","
    yield b"}" if opening == b"," else b"{}"


def json_of(document: BaseModel) -> bytes:
    return b"".join(json_chunks(document)) if holds_tables(document) else document.model_dump_json().encode()


def made_plain(result: Result) -> Result:
    """A solution or an evaluation with lists in the place of its tables."""
    fields = {name: value for name, value in result if isinstance(value, dict) and holds_tables(value)}
    plain = {
        name: {key: list(each) if is_table(each) else each for key, each in own.items()} for name, own in fields.items()
    }
    return result.model_copy(update=plain) if plain else result
