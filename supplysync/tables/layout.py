"""How a kind's schema maps to sheets: one for each list of records, one for each matrix, and `settings`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any, Literal

from supplysync.common.dates import WEEKDAYS
from supplysync.common.derived import DERIVED
from supplysync.common.spelling import differs_by_a_word
from supplysync.kinds import KINDS

SETTINGS, ABOUT = "settings", "about"
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]][\s*:]*$")
_OTHER_NAMES = re.compile(r"(?P<lat>latitude)$|(?P<lon>longitude|long|lng)$")

Type = Literal["string", "number", "integer", "boolean", "date", "weekdays"]


@dataclass(frozen=True)
class Column:
    name: str  # dotted, for a setting inside an object
    type: Type
    description: str
    required: bool
    choices: tuple[str, ...] = ()
    plain: bool = True  # may hold one value
    spread: Literal["list", "map"] | None = None  # may be spread over columns name.1, name.2 or name.key


@dataclass(frozen=True)
class Layout:
    settings: dict[str, Column]
    tables: dict[str, dict[str, Column]]
    matrices: dict[str, Column]  # by sheet name; their labels are the sibling field `ids`
    optional: set[str]  # the tables that may be left out


@cache
def layout_of(kind: str) -> Layout:
    schema = KINDS[kind].problem.model_json_schema()
    schema["properties"].pop(DERIVED, None)
    layout = Layout({}, {}, {}, set())

    def forms(node: dict[str, Any]) -> list[dict[str, Any]]:
        if "$ref" in node:
            return [schema["$defs"][node["$ref"].rpartition("/")[2]]]
        choices = node.get("anyOf") or node.get("oneOf")
        return [form for choice in choices for form in forms(choice)] if choices else [node] * (node["type"] != "null")

    def fields(record: dict[str, Any], prefix: str = "") -> Iterator[Column]:
        for name, node in record["properties"].items():
            shapes, required = forms(node), name in record.get("required", [])
            last = shapes[-1]
            inner = (
                last.get("items")
                or next(iter(last.get("patternProperties", {}).values()), None)
                or last.get("additionalProperties")
            )
            item = forms(inner)[0] if inner else last
            about = " ".join(node.get("description", "").replace("`", "").split())
            about += f" Default: {node['default']}." if node.get("default") not in (None, "") else ""
            if "properties" in last:
                yield from fields(last, f"{name}.")
            elif "properties" in item:
                layout.tables[name] = {column.name: column for column in fields(item)}
                layout.optional.update([] if required else [name])
            elif tuple(item.get("enum", ())) == WEEKDAYS:
                yield Column(prefix + name, "weekdays", about, required, spread="list")
            elif item.get("format") == "date":
                yield Column(prefix + name, "date", about, required)
            elif item["type"] == "array":
                layout.matrices[name] = Column(prefix + name, "number", about, False)
            elif name != "ids":
                spread = None if item is last else "list" if last["type"] == "array" else "map"
                plain, choices = item is last or len(shapes) > 1, tuple(item.get("enum", ()))
                yield Column(prefix + name, item["type"], about.strip(), required, choices, plain, spread)  # type: ignore[arg-type]

    layout.settings.update({column.name: column for column in fields(schema)})
    return layout


def plain_name(text: str) -> str:
    """What is left of a heading without its case, spacing, punctuation and a unit in brackets."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", text).casefold())


def unit_in(heading: str) -> str | None:
    return found[1].strip().casefold() if (found := _UNIT.search(heading)) else None


def match_column(heading: str, columns: dict[str, Column]) -> tuple[Column, str | None] | None:
    """The column that a heading names, and the list position or map key after it, if any."""
    by_name = {plain_name(name): column for name, column in columns.items()}
    plain = _OTHER_NAMES.sub(lambda found: found.lastgroup or "", plain_name(heading))
    if (column := by_name.get(plain)) and column.plain:
        return column, None
    for cut in re.finditer(r"[._ ]", heading[:200]):
        column, key = by_name.get(plain_name(heading[: cut.start()])), heading[cut.end() :].strip()
        if column and key and (key.isdecimal() if column.spread == "list" else column.spread and cut[0] == "."):
            return column, str(int(key[:9])) if column.spread == "list" else key
    return None


def misspelling_of(heading: str, names: list[str]) -> str | None:
    by_name = {plain_name(name): name for name in names}
    for word in (heading, heading.rpartition(".")[0]):
        plain = plain_name(word[:200])
        # Two more letters make another word of a short name: country is no slip for count.
        near = [name for name in by_name if len(name) > 5 or len(plain) <= len(name) + 1]
        for close in get_close_matches(plain, near, cutoff=0.8):
            if not differs_by_a_word(_UNIT.sub("", word[:200]), by_name[close]):
                return by_name[close]
    # A setting given without the object that it belongs to.
    return next((name for name in names if plain_name(name.partition(".")[2] or name) == plain_name(heading)), None)
