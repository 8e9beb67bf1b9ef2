"""A distribution plan as sheets, with those that a buyer acts on first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import count
from math import fsum, isclose
from typing import Any

import numpy as np

from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.details import (
    Action,
    DueLine,
    ForecastDetail,
    OrderDetail,
    Peg,
    Shortage,
    StockDetail,
)
from supplysync.kinds.distribution.output.advice import Advice
from supplysync.kinds.distribution.output.assumptions import Assumptions
from supplysync.kinds.distribution.output.backtest import backtest_rows
from supplysync.kinds.distribution.output.making import in_starting_order
from supplysync.kinds.distribution.output.orders import details_of, in_turn
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.arrow_rows import light
from supplysync.model.dates import WEEKDAYS, day_number
from supplysync.model.errors import refuse
from supplysync.model.long_tables import Coded
from supplysync.model.solution import Solution
from supplysync.report.sections import counted
from supplysync.sheets.read.plan_rows import PlanRows, Row, columns_of
from supplysync.sheets.read.plan_views import View
from supplysync.sheets.tables import Column
from supplysync.sheets.write import Rows
from supplysync.sheets.write.columns import ColumnRows

Table = Iterable[Sequence[Any]]  # the headings, and then the rows

_as_date = date.fromisoformat


def sheets(problem: DistributionProblem, solution: Solution) -> dict[str, Rows]:
    details, writer = details_of(solution), Assumptions(problem, solution)
    orders, stocks, dates = list(enumerate(in_turn(problem, solution), 1)), details["stocks"], details["dates"]
    tables: dict[str, Table] = {
        **({"backtest": backtest_rows(solution.backtest)} if solution.backtest else {}),
        "order_today": _lines(each for each in orders if each[1]["order_by"] == problem.start_date),
        "shortages": _shortages(details["shortages"]),
        **({"actions": _actions(problem, details["actions"])} if details.get("actions") else {}),
        **({"order_now": _due_lines(details["due_lines"])} if details.get("due_lines") else {}),
        "orders": _orders(orders),
        "order_lines": _lines(orders),
        **(_making(solution, dates) if problem.operations else {}),
        "stocks": _stocks(stocks, details["shortages"]),
        "stock_by_day": _by_date(dates, stocks, "closing"),
        "demand_by_day": _by_date(dates, (stock for stock in stocks if np.any(stock["demand"])), "demand"),
        "arrivals_by_day": _by_date(dates, (s for s in stocks if np.any(s["arriving"])), "arriving", blank=0),
    }
    if forecasts := details["forecasts"]:
        past = details["history"]["dates"][:-1] if details.get("history") else []
        beside = {
            "forecasts": _forecasts(forecasts),
            "corrections": _corrections(forecasts),
            "forecast_by_week": _weeks(dates, forecasts),
            "safety_stock_by_day": _by_date(dates, forecasts, "min_stock_by_day"),
            "past_sales": _by_date(past, forecasts, "past_sales"),
        }
        tables |= {title: rows for title, table in beside.items() if len(rows := _whole(table)) > 1}
    tables["assumptions"] = [["assumption"], *([text] for text in writer.sentences())]
    by_heading = dict.fromkeys(["item", "for_item"], writer.item_names)
    by_heading |= dict.fromkeys(["site", "from", "to", "resource"], writer.party_names)
    return {title: _with_names(_whole(table), by_heading) for title, table in tables.items()}


def _whole(table: Table) -> Any:
    return table if isinstance(table, ColumnRows) else list(table)


def _head(number: int, order: OrderDetail) -> list[Any]:
    return [number, _as_date(order["order_by"]), order["origin"], order["destination"], _as_date(order["date"])]


def _orders(orders: Iterable[tuple[int, OrderDetail]]) -> Table:
    yield ["order", "order_by", "from", "to", "arrives", "leaves", "lines", "trucks", "size", "worth", "cost"]
    for number, order in orders:
        amounts = map(_tidy, (order["size"], order["worth"], order["cost"]))
        yield [*_head(number, order), _as_date(order["leaves"]), len(order["lines"]), order["trucks"], *amounts]


def _lines(orders: Iterable[tuple[int, OrderDetail]]) -> Table:
    listed = [(number, order, list(order["lines"])) for number, order in orders]
    offered = ["quantity", "unit", "price", "currency"] * any("offer" in e for _, _, lines in listed for e in lines)
    headings = ["order", "order_by", "from", "to", "arrives", "item", "quantity", "packs", "price", "worth"]
    yield [*headings, *(f"offer_{name}" for name in offered)]
    for number, order, lines in listed:
        head = _head(number, order)
        for line in lines:
            quantity, pack, price = line["quantity"], line["pack"], line["price"]
            packs, offer = round(quantity / pack) if pack else None, map(line.get("offer", {}).get, offered)
            yield [*head, line["item"], _tidy(quantity), packs, price, _tidy(price * quantity), *offer]


def _making(solution: Solution, dates: Sequence[str]) -> dict[str, Table]:
    times = ["run_time", "setup_time", "cost"]
    productions = (
        [
            *(_as_date(e["starts"]), e["site"], e["resource"], e["item"], _tidy(e["quantity"]), _as_date(e["date"])),
            *map(_tidy, (e["run_time"], e["setup_time"], e["cost"])),
        ]
        for e in in_starting_order(solution)
    )
    figures = ("capacity", "run_time", "setup_time", "overtime")
    loads = ([each["id"], name, *each[name]] for each in solution.details["resources"] for name in figures)
    fields = list(Peg.__annotations__)
    pegs = (
        [_as_date(e[n]) if n.endswith("date") else e[n] for n in fields] for e in light(solution.details["pegging"])
    )
    return {
        "productions": [["starts", "site", "resource", "item", "quantity", "ready", *times], *productions],
        "load_by_day": [["resource", "figure", *map(_as_date, dates)], *loads],
        "pegging": [["from", *fields[1:]], *pegs],
    }


def _actions(problem: DistributionProblem, actions: Sequence[Action]) -> Table:
    yield ["action", "site", "item", "quantity", "worth", "date", "needed_or_comes", "from", "reference", "advice"]
    advice = Advice(problem)
    for each in actions:
        dates = (_as_date(day) if day else None for day in (each.get("date"), each.get("to")))
        what = [each["action"], each["site"], each["item"], each["quantity"], each["worth"]]
        yield [*what, *dates, each.get("origin"), each.get("reference"), advice.sentence(each)]


def _due_lines(lines: Sequence[DueLine]) -> Table:
    why = ["item", "quantity", "worth", "on_hand", "on_order", "sold_per_week", "demand_per_week", "min_stock"]
    why += ["weeks_before", "weeks_after", "size_reason"]
    yield ["order_by", "from", "to", "arrives", *why, "doubts"]
    for line in lines:
        head = [_as_date(line["order_by"]), line["origin"], line["site"], _as_date(line["date"])]
        yield [*head, *map(line.get, why), ", ".join(line["doubts"]) or None]


def _shortages(shortages: Sequence[Shortage]) -> Table:
    yield ["site", "item", "first_date", "last_date", "quantity", "lost", "avoidable", "cause", "reason"]
    for each in shortages:
        run = [_as_date(each["first_date"]), _as_date(each["last_date"]), _tidy(each["quantity"]), _tidy(each["lost"])]
        yield [each["site"], each["item"], *run, each["avoidable"], each["cause"], each["reason"]]


def _stocks(stocks: Sequence[StockDetail], shortages: Sequence[Shortage]) -> Table:
    short: dict[tuple[str, str], float] = defaultdict(float)
    for each in shortages:
        short[each["site"], each["item"]] += each["quantity"]
    totals = ["arriving", "leaving", "demand", "short", "scrapped"]
    yield ["site", "item", "on_hand", *totals, "last_closing", "lowest_closing", "min_stock"]
    for stock in stocks:
        key, closing = (stock["site"], stock["item"]), list(stock["closing"])
        moved = [_tidy(fsum(stock["arriving"])), stock["leaving"], _tidy(fsum(stock["demand"]))]
        unsold = [_tidy(short.get(key, 0.0)), stock["scrapped"]]
        yield [*key, stock["on_hand"], *moved, *unsold, closing[-1], min(closing), stock["min_stock"]]


def _by_date(dates: Sequence[str], rows: Iterable[Mapping[str, Any]], field: str, blank: float | None = None) -> Table:
    rows = [row for row in rows if row.get(field)]
    units = np.array([np.asarray(row[field]) for row in rows], float).reshape(len(rows), len(dates))
    units[units == blank] = np.nan
    names = (Coded.of([row[name] for row in rows]) for name in ("site", "item"))
    return ColumnRows(["site", "item", *map(_as_date, dates)], [*names, *units.T])


def _forecasts(forecasts: Sequence[ForecastDetail]) -> Table:
    """Each weekday's column has its units."""
    fields = ["site", "item", "rate", "min_stock", "daily_error", "history_days", "half_life"]
    yield [*fields, *WEEKDAYS, "expected_share", "forecast", "planned_for"]
    for each in forecasts:
        by_weekday = (_tidy(each["rate"] * factor) for factor in each["weekday_factors"] or [1] * len(WEEKDAYS))
        totals = [_tidy(fsum(units)) if units else None for units in (each.get("by_day"), each.get("planned_by_day"))]
        yield [*map(each.get, fields), *by_weekday, each.get("expected_share"), *totals]


def _corrections(forecasts: Sequence[ForecastDetail]) -> Table:
    yield ["site", "item", "what", "date", "until", "quantity", "inferred"]
    for each in forecasts:
        for fix in each.get("corrections", ()):
            span = map(_as_date, (fix["date"], fix["until"]))
            yield [each["site"], each["item"], fix["what"], *span, fix["quantity"], fix["inferred"]]


def _weeks(dates: Sequence[str], forecasts: Sequence[ForecastDetail]) -> Table:
    firsts, labels, rows = np.arange(0, len(dates), 7), [], []
    for each in forecasts:
        mean = np.add.reduceat(np.asarray(each["by_day"]), firsts).round(9) if each.get("by_day") else ()
        for figure, units in {"low": each.get("low_by_week"), "mean": mean, "high": each.get("high_by_week")}.items():
            if units is not None and len(units):
                labels.append((each["site"], each["item"], figure))
                rows.append(np.asarray(units, float))
    names = (Coded.of([label[at] for label in labels]) for at in range(3))
    weeks = np.array(rows).reshape(len(rows), len(firsts)).T
    return ColumnRows(["site", "item", "figure", *map(_as_date, dates[::7])], [*names, *weeks])


def _with_names(rows: list[list[Any]] | ColumnRows, by_heading: Mapping[str, Mapping[str, str]]) -> Rows:
    """Adds a column of names after each column of ids, unless the problem gives none."""
    named = [(at, heading, names) for at, heading in enumerate(rows[0]) if (names := by_heading.get(heading))]
    for at, heading, names in reversed(named):
        if isinstance(rows, ColumnRows):
            rows.header.insert(at + 1, f"{heading}_name")
            rows.columns.insert(at + 1, rows.columns[at].changed(names.get))
            continue
        rows[0].insert(at + 1, f"{heading}_name")
        for row in rows[1:]:
            row.insert(at + 1, names.get(row[at]))
    return rows


def _tidy(amount: float) -> float:
    return float(f"{amount:.12g}")


_ORDER = [Column("from", "string", "", True), *columns_of(to="string", arrives="date")]
_LINE = [*_ORDER, *columns_of(item="string", quantity="number")]
VIEWS = {
    "order_today": View("'order_lines'", [*_LINE, *columns_of(packs="number")]),
    "order_now": View("'order_lines'", _LINE),
    "orders": View("'order_lines'", [*_ORDER, *columns_of(order_by="date", leaves="date")]),
}


UNREAD = {"stocks", "stock_by_day", "demand_by_day", "arrivals_by_day", "safety_stock_by_day", "past_sales", "actions"}
UNREAD |= {"forecasts", "forecast_by_week", "corrections", "shortages", "load_by_day", "pegging"}

_WITNESSES = [Column(name, "number", "", False) for name in ("packs", "price", "worth", "offer_quantity")]


def _refuse_edited_packs(book: PlanRows, problem: DistributionProblem) -> None:
    """A quantity that still gives its line's worth was not edited, so packs that disagree with it were."""
    table, place = book.table("order_lines", [*_LINE, *_WITNESSES], counts=False)
    chain, alike = Chain(problem, 1), ["from", "to", "item", "quantity", *(each.name for each in _WITNESSES)]
    firsts = np.sort(np.unique(table.row_codes(*alike)[0], return_index=True)[1])
    for index, row in zip(firsts.tolist(), table.take(firsts), strict=True):
        quantity, lane = row["quantity"], chain.lane_numbers.get((row["from"], row["to"]))
        link = None if lane is None else chain.links[lane].get(row["item"])
        if not (link and row.get("worth") and isclose(quantity * row.get("price", 0), row["worth"], rel_tol=1e-6)):
            continue
        sizes = {
            "packs": [t.pack for t in link.terms],
            "offer_quantity": [t.offer.unit_size or 1 for t in link.terms if t.offer],
        }
        for name, own in sizes.items():
            if row.get(name) is not None and not any(isclose(row[name] * size, quantity) for size in own):
                raise refuse("", f"{place(index)}, column {name}: this edit would be lost; change the quantity")


def read_orders(book: PlanRows, problem: DistributionProblem) -> Iterator[Row]:
    table = book.table("order_lines", _LINE)[0]
    _refuse_edited_packs(book, problem)
    table = table.take(table.column("quantity").by_row(bool, bool))
    orders, lines = table.keyed("from", "to", "arrives"), defaultdict(list)
    items, quantities = (table.column(name).by_row().tolist() for name in ("item", "quantity"))
    for order, item, quantity in zip(orders.codes.tolist(), items, quantities, strict=True):
        lines[order].append({"item": item, "quantity": quantity})
    for (origin, destination, day), order in sorted(zip(orders.values, count())):
        yield {"origin": origin, "destination": destination, "date": day, "lines": lines[order]}


def read_productions(book: PlanRows, problem: DistributionProblem) -> Iterator[Row]:
    if not problem.operations:
        return
    columns = [*columns_of(site="string", item="string", quantity="number", ready="date")]
    columns += [Column("resource", "string", "", False), Column("starts", "date", "", False)]
    table, place = book.table("productions", columns)
    leads = {(row.site, row.item, row.resource): row.lead_days for row in problem.operations}
    for index, row in enumerate(table):
        key = {"site": row["site"], "item": row["item"], "resource": row.get("resource")}
        lead = leads.get((row["site"], row["item"], row.get("resource")))
        if row.get("starts") and lead is not None and day_number(row["ready"]) - day_number(row["starts"]) != lead:
            detail = f"it is ready {counted(lead, 'day')} after it starts; change both dates, or clear starts"
            raise refuse("", f"{place(index)}: {detail}")
        if row["quantity"]:
            yield key | {"date": row["ready"], "quantity": row["quantity"]}
