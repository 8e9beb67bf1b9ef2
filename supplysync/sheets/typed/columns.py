"""The columns of a table in the page's grid, and those that tell its rows apart."""

from dataclasses import replace
from typing import Any

from supplysync.model.clock import CLOCK_PATTERN
from supplysync.model.fields import Dimension
from supplysync.model.records import Problem, Record
from supplysync.sheets.tables import SETTINGS, Column, Type, tables_of


def problem_columns(problem: type[Problem], table: str) -> dict[str, Column]:
    """`table` is dotted for a matrix, whose one column is `value`, and for a list inside a record."""
    tables, (outer, _, inner) = tables_of(problem), table.partition(".")
    if table == SETTINGS:
        ids = [f"{matrix.name.partition('.')[0]}.ids" for matrix in tables.matrices.values()]
        return tables.settings | {name: Column(name, "texts", "", False, spread="list") for name in ids}
    if inner in tables.matrices:
        return {"value": tables.matrices[inner]}
    if inner in tables.owners:
        return tables.tables[inner]
    columns = tables.tables[outer]
    return {part.name: part for part in columns[inner].record_parts} if inner else columns


def plan_columns(plan: type[Record], table: str) -> dict[str, Column]:
    schema = plan.model_json_schema()

    def forms(node: dict[str, Any]) -> list[dict[str, Any]]:
        if "$ref" in node:
            return forms(schema["$defs"][node["$ref"].rpartition("/")[2]])
        choices = node.get("anyOf") or node.get("oneOf")
        return [form for choice in choices for form in forms(choice)] if choices else [node]

    def column(name: str, node: dict[str, Any], required: bool) -> Column:
        if any(form.get("pattern") == CLOCK_PATTERN for form in forms(node)):
            return Column(name, "number", "", required, clock=True, dimension=Dimension("time", "instant"))
        if (form := forms(node)[0])["type"] == "array":
            return replace(column(name, form["items"], required), plain=False, spread="list")
        type_: Type = "date" if form.get("format") == "date" else form["type"]
        return Column(name, type_, "", required, dimension=Dimension("quantity" if type_ == "number" else "count"))

    records = [schema]
    for name in table.split(".") if table != SETTINGS else ():
        records = forms(records[0]["properties"][name]["items"])
    return {
        name: column(name, node, name in record.get("required", ()))
        for record in records
        for name, node in record["properties"].items()
    }


def key_of(columns: dict[str, Column]) -> list[Column]:
    """A record's id, or else all that it must name; its date or period; and what its kind adds."""
    return [
        column
        for column in columns.values()
        if column.key
        or (column.required and (column.type == "date" or column.name in ("id", "period")))
        or (column.required and column.type == "string" and not column.spread and "id" not in columns)
    ]
