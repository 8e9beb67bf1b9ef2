"""Lists what differs between two documents of one schema, matching records by what they are about."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

Row = dict[str, Any]
Change = Literal["added", "removed", "changed"]

# Beside a record's texts, these numbers say which record it is.
_NAMING_NUMBERS = ("period", "vehicle", "break")
_MOST_PAIRINGS = 250_000


class Located(NamedTuple):
    table: str
    row: Row
    key: tuple[str, ...]  # its id, or the fields that name it
    number: int | None  # its position from 1, if others have its key


Trail = tuple[Located, ...]  # a record, after those that hold it


class Difference(NamedTuple):
    trail: Trail
    field: str
    change: Change
    first: Any
    second: Any

    @property
    def record(self) -> str:
        names = (", ".join(each.key) + (f" #{each.number}" if each.number else "") for each in self.trail)
        return ".".join(f"{each.table}[{name.strip()}]" for each, name in zip(self.trail, names, strict=True))


def differences(first: Any, second: Any, record: Trail = (), field: str = "") -> Iterator[Difference]:
    if first == second:
        return
    if isinstance(first, dict) and isinstance(second, dict):
        for name in first | second:
            yield from differences(first.get(name), second.get(name), record, f"{field}.{name}" if field else name)
    elif _lists_of(dict, first, second):
        yield from _of_tables(first, second, record, field)
    elif _lists_of(list, first, second) and not record and [*map(len, first)] == [*map(len, second)]:
        for row, (ours, theirs) in enumerate(zip(first, second, strict=True), 1):
            for column, pair in enumerate(zip(ours, theirs, strict=True), 1):
                if pair[0] != pair[1]:
                    yield _changed(record, f"{field}.{row}.{column}", *pair)
    elif record:
        yield _changed(record, field, first, second)
    else:
        yield _changed(record, field, _in_brief(first), _in_brief(second))


def _changed(record: Trail, field: str, first: Any, second: Any) -> Difference:
    return Difference(record, field, "changed", first, second)


def _in_brief(value: Any) -> Any:
    return f"a matrix of {len(value)} rows" if value and _lists_of(list, value) else value


def _lists_of(item: type, *values: Any) -> bool:
    return all(isinstance(value, list) and all(isinstance(each, item) for each in value) for value in values)


def _of_tables(first: list[Row], second: list[Row], owner: Trail, table: str) -> Iterator[Difference]:
    # The ids inside a record, such as a route's stops, are a sequence.
    in_sequence = bool(owner) and any("id" in row for row in first + second)
    if in_sequence and (names := [*map(_name, first)]) != (others := [*map(_name, second)]):
        yield _changed(owner, table, names, others)
    groups: dict[tuple[str, ...], tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((first, second)):
        for row in rows:
            groups[_key(row)][side].append(row)
    numbers = [{id(row): number for number, row in enumerate(rows, 1)} for rows in (first, second)]
    for key, group in groups.items():
        for ours, theirs in _pairs(*group):
            either = theirs if ours is None else ours
            assert either is not None
            needs_number = max(map(len, group)) > 1 or not key
            record = (*owner, Located(table, either, key, numbers[ours is None][id(either)] if needs_number else None))
            if ours is not None and theirs is not None:
                yield from differences(ours, theirs, record)
            elif not in_sequence:
                yield Difference(record, "", "added" if ours is None else "removed", ours, theirs)


def _key(row: Row) -> tuple[str, ...]:
    if "id" in row:
        return (row["id"],)
    return tuple(
        value if isinstance(value, str) else f"{name} {value}" if name in _NAMING_NUMBERS else name
        for name, value in row.items()
        if isinstance(value, str) or name in _NAMING_NUMBERS or value is True
    )


def _name(row: Row) -> str:
    return ", ".join(_key(row))


def _pairs(first: list[Row], second: list[Row]) -> Iterator[tuple[Row | None, Row | None]]:
    """Of rows with one key: equal ones cancel, then those that hold the most in common pair up, then the rest."""
    if len(first) > 1 or len(second) > 1:
        first, second = _without(first, second), _without(second, first)
    ours, theirs = dict(enumerate(first)), dict(enumerate(second))
    if 1 < len(first) * len(second) <= _MOST_PAIRINGS:
        held = [_held(row) for row in second]
        shared = [(-len(own & other), a, b) for a, own in enumerate(map(_held, first)) for b, other in enumerate(held)]
        for _, a, b in sorted(shared):
            if a in ours and b in theirs:
                yield ours.pop(a), theirs.pop(b)
    rest = iter(theirs.values())
    yield from ((row, next(rest, None)) for row in ours.values())
    yield from ((None, row) for row in rest)


def _without(rows: list[Row], others: list[Row]) -> list[Row]:
    left, kept = Counter(json.dumps(row, sort_keys=True) for row in others), []
    for row in rows:
        left[text := json.dumps(row, sort_keys=True)] -= 1
        if left[text] < 0:
            kept.append(row)
    return kept


def _held(row: Row) -> set[str]:
    lists = (value for value in row.values() if isinstance(value, list))
    return {_name(each) if isinstance(each, dict) else str(each) for value in lists for each in value}
