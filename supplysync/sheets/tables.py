"""How a kind's schema maps to sheets: one for each list of records, one for each matrix, and `settings`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from rapidfuzz import process
from rapidfuzz.distance import Indel

from supplysync.model.clock import CLOCK_PATTERN
from supplysync.model.dates import WEEKDAYS
from supplysync.model.derived import DERIVED
from supplysync.model.fields import Dimension, Headings, Key
from supplysync.model.long_tables import LongTable
from supplysync.model.records import Problem
from supplysync.model.spelling import differs_by_a_word
from supplysync.sheets.units import parse_unit

SETTINGS, ABOUT = "settings", "about"
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]][\s*:]*$")
_PERCENT = re.compile(
    r"(?<!\d)(?<!\d )(%|(?<![a-z])(?:pct|percent)(?![a-z]))", re.IGNORECASE
)  # but not in "with 19% VAT"
_OTHER_NAMES = re.compile(r"(?P<lat>latitude)$|(?P<lon>longitude|long|lng)$")
_NO_NUMBER, _NO_OTHER_NAMES = Dimension(""), Headings()
_DECLARED = {Dimension: "dimension", Headings: "headings"}

Type = Literal["string", "number", "integer", "boolean", "date", "weekdays", "texts"]


@dataclass(frozen=True)
class Column:
    name: str  # dotted, for a field inside an object
    type: Type
    description: str
    required: bool
    choices: tuple[str, ...] = ()
    plain: bool = True  # may hold one value
    spread: Literal["list", "map"] | None = None  # may be spread over columns name.1, name.2 or name.key
    parts: tuple[str, ...] = ()  # of each item of a list, as in windows.1.from
    record_parts: tuple["Column", ...] = ()  # if they are a record's fields, not a pair's ends
    clock: bool = False  # may hold a clock time
    dimension: Dimension = _NO_NUMBER
    headings: Headings = _NO_OTHER_NAMES
    default: Any = None
    key: bool = False  # tells rows apart, though it may be left out

    @property
    def has_measures(self) -> bool:
        return self.plain and self.spread == "map"


@dataclass(frozen=True)
class Tables:
    settings: dict[str, Column]
    tables: dict[str, dict[str, Column]]
    matrices: dict[str, Column]  # by sheet name; their labels are the sibling field `ids`
    optional: set[str]  # the tables that may be left out
    headings: dict[str, Headings]  # the tables' other names
    long: set[str]  # the tables that are held as columns
    owners: dict[str, str]  # by table, the setting that it lies in, if any


@cache
def tables_of(problem: type[Problem]) -> Tables:
    schema = problem.model_json_schema()
    schema["properties"].pop(DERIVED, None)
    tables = Tables({}, {}, {}, set(), {}, set(), {})

    def forms(node: dict[str, Any]) -> list[dict[str, Any]]:
        if "$ref" in node:
            return [schema["$defs"][node["$ref"].rpartition("/")[2]]]
        choices = node.get("anyOf") or node.get("oneOf")
        return [form for choice in choices for form in forms(choice)] if choices else [node] * (node["type"] != "null")

    def fields(
        record: dict[str, Any], model: type[BaseModel], prefix: str = "", *, in_table: bool = False
    ) -> Iterator[Column]:
        for name, node in record["properties"].items():
            shapes, required = forms(node), name in record.get("required", [])
            last = shapes[-1]
            inner = (
                last.get("items")
                or next(iter(last.get("patternProperties", {}).values()), None)
                or last.get("additionalProperties")
            )
            items = forms(inner) if inner else shapes
            item = items[-1]
            about = " ".join(node.get("description", "").replace("`", "").split())
            default = ", ".join(map(str, given)) if isinstance(given := node.get("default"), list) else given
            about += f" Default: {default}." if default not in (None, "") else ""
            field = model.model_fields[name]
            records = _records_in(field.annotation)
            declared = {_DECLARED[type(each)]: each for each in field.metadata if type(each) in _DECLARED}
            column = Column(prefix + name, "number", about.strip(), required, default=default, **declared)
            column = replace(column, key=Key in field.metadata)
            if "properties" in last:
                yield from fields(last, records[0], f"{name}.")
            elif in_table and ("properties" in item or item["type"] == "array"):
                named = tuple(part for each in records for part in fields(item, each))
                parts = tuple(part.name for part in named) or ("from", "to")
                yield replace(column, plain=False, spread="list", parts=parts, record_parts=named, clock=True)
            elif "properties" in item:
                tables.tables[name] = {c.name: c for c in fields(item, records[0], in_table=True)}
                tables.optional.update([] if required else [name])
                tables.owners.update({name: prefix[:-1]} if prefix else {})
                tables.headings[name] = column.headings
                tables.long.update([name] * (get_origin(field.annotation) is LongTable))
            elif tuple(item.get("enum", ())) == WEEKDAYS:
                yield replace(column, type="weekdays", spread="list")
            elif any(each.get("format") == "date" for each in items):
                yield replace(column, type="date")
            elif item["type"] == "array":
                tables.matrices[name] = replace(column, clock=name == "durations")
            elif last["type"] == "array" and item["type"] == "string":
                yield from [replace(column, type="texts", spread="list")] * (name != "ids")
            else:
                yield replace(
                    column,
                    type=item["type"],
                    choices=tuple(item.get("enum", ())),
                    plain=item is last or len(shapes) > 1,
                    spread=None if item is last else "list" if last["type"] == "array" else "map",
                    clock=any(each.get("pattern") == CLOCK_PATTERN for each in items),
                )

    tables.settings.update((column.name, column) for column in fields(schema, problem))
    return tables


def _records_in(annotation: Any) -> tuple[type[BaseModel], ...]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return (annotation,)
    return tuple(record for each in get_args(annotation) for record in _records_in(each))


def plain_name(text: str) -> str:
    """What is left of a heading without its case, spacing, punctuation and a unit in brackets."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", text).casefold())


def unit_in(heading: str) -> str | None:
    return found[1].strip().casefold() if (found := _UNIT.search(heading) or _PERCENT.search(heading)) else None


def match_column(heading: str, columns: dict[str, Column]) -> tuple[Column, str | None] | None:
    """The column that a heading names, and the list position or map key after it, if any."""
    by_name = {plain_name(name): column for name, column in columns.items()}
    plain = _OTHER_NAMES.sub(lambda found: found.lastgroup or "", plain_name(heading))
    if (column := by_name.get(plain)) and column.plain:
        return column, None
    for cut in re.finditer(r"[._ ]", heading[:200]):
        column, key = by_name.get(plain_name(heading[: cut.start()])), heading[cut.end() :].strip()
        if not column or not key:
            continue
        # A map's key may be an id with brackets of its own.
        if column.type == "number" and (column.spread == "list" or parse_unit(unit_in(key) or "").spans):
            key = _UNIT.sub("", key).strip()
        if column.parts:
            found = re.fullmatch(r"(\d{1,3})[._ ]+(\w+)", key.casefold())
            if found and found[2] in column.parts:
                return column, f"{int(found[1])}.{found[2]}"
        elif key and (key.isdecimal() if column.spread == "list" else column.spread and cut[0] == "."):
            return column, str(int(key[:9])) if column.spread == "list" else key
    return None


def misspelling_of(heading: str, names: list[str]) -> str | None:
    by_name = {plain_name(name): name for name in names}
    for word in (heading, heading.rpartition(".")[0]):
        plain = plain_name(word[:200])
        # More letters make another word of a short name: country is no slip for count, nor place for pace.
        near = [name for name in by_name if len(name) > 5 or len(plain.rstrip("s")) <= len(name) + (len(name) == 5)]
        near = [name for name in near if name[:1] == plain[:1] or abs(len(name) - len(plain)) + (len(name) < 6) < 2]
        for close, _, _ in process.extract(plain, near, scorer=Indel.normalized_similarity, score_cutoff=0.8):
            if not differs_by_a_word(_UNIT.sub("", word[:200]), by_name[close]):
                return by_name[close]
    # A setting given without the object that it belongs to.
    return next((name for name in names if plain_name(name.partition(".")[2] or name) == plain_name(heading)), None)
