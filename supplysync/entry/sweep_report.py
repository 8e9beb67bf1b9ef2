"""A sweep's rows as people read them."""

from collections.abc import Mapping, Sequence
from typing import Any

from supplysync.kinds.registry import KINDS
from supplysync.model.solution import UNAVOIDABLE
from supplysync.report.headlines import Headline, among
from supplysync.report.numbers import readable
from supplysync.report.sections import Figure, Row, Section, money, without_blank_columns

Rows = Sequence[Mapping[str, Any]]


def sweep_headlines(kind: str, rows: Rows) -> list[Headline]:
    return among(KINDS[kind].parts.headlines, {name for row in rows for name in row["metrics"]})


def sweep_table(kind: str, rows: Rows) -> list[dict[str, Any]]:
    """Every figure, by its own name."""
    leading = [each.metric for each in sweep_headlines(kind, rows)]
    return [
        {"value": row["value"], "status": row["status"], **dict.fromkeys(leading), "objective": row["objective"]}
        | row["metrics"]
        | {f"{name}_cost": amount for name, amount in row["costs"].items()}
        | ({"error": row["error"]} if row["error"] else {})
        for row in rows
    ]


def sweep_sections(kind: str, rows: Rows) -> list[Section]:
    """The headlines, and apart from them the cost that the search makes least. Nothing, if the kind has none."""
    if not (headlines := sweep_headlines(kind, rows)):
        return []
    leading: list[Row] = [
        {"value": _value(row), **{each.title: _or_blank(each, row["metrics"].get(each.metric)) for each in headlines}}
        for row in rows
    ]
    costs: list[Row] = [
        {"value": _value(row), "status": row["status"] or "", "cost": _money(row["objective"])}
        | {"no plan avoids": _money(row["metrics"].get(UNAVOIDABLE)), "error": row["error"] or ""}
        for row in rows
    ]
    return [
        Section("What each value gives", _change(headlines, rows), leading),
        Section(f"Cost {KINDS[kind].cost_unit}".rstrip(), table=without_blank_columns(costs)),
    ]


def _change(headlines: Sequence[Headline], rows: Rows) -> list[str]:
    if len(solved := [row for row in rows if row["metrics"]]) < 2:
        return []
    first, last = solved[0]["metrics"], solved[-1]["metrics"]
    changes = [
        f"{each.title} {change}"
        for each in among(headlines, first.keys() & last.keys())
        if (change := each.change(last[each.metric] - first[each.metric]))
    ]
    return [f"From {_value(solved[0])} to {_value(solved[-1])}: {'; '.join(changes) or 'none of these changes'}."]


def _value(row: Mapping[str, Any]) -> str:
    return readable(str(row["value"]))


def _or_blank(headline: Headline, value: float | None) -> Figure:
    return Figure("") if value is None else headline.text(value)


def _money(amount: float | None) -> Figure:
    return Figure("") if amount is None else money(amount)
