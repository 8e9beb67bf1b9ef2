"""Brings a problem up to date with new stock, open orders and sales, and with the last plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np
from pydantic import Field

from supplysync.kinds.distribution.chain import Chain
from supplysync.kinds.distribution.chain.given_lines import orderable
from supplysync.kinds.distribution.details import OrderDetail
from supplysync.kinds.distribution.inputs import BookedDemand, GivenLine, Lot, Receipt, Sale, Signed, Stock, Stockout
from supplysync.kinds.distribution.inputs.factory import Production
from supplysync.kinds.distribution.inputs.fields import Days
from supplysync.kinds.distribution.inputs.placed import PERHAPS, ordered_already
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import StartDate, date_of, day_number
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.long_tables import LongTable
from supplysync.model.records import Id, Record, repeats
from supplysync.model.solution import Solution


class StockCount(Record):
    site: Id
    item: Id
    on_hand: Signed
    age: Days | None = None


class DistributionUpdate(Record):
    """What is left out stays as it is. With a new `start_date`, all that has changed by then must be given."""

    start_date: StartDate | None = None
    stocks: list[StockCount] = Field([])
    """What is on hand. Each must be a stock of the problem."""
    other_stocks: Literal["unchanged", "empty"] | None = None
    """What holds for the stocks that are not listed. With a new `start_date`, list them all or give this."""
    receipts: list[Receipt] | None = None
    """All open orders, in the place of the old ones. So it is with the next four."""
    demands: list[BookedDemand] | None = None
    lots: list[Lot] | None = None
    fixed: list[GivenLine] | None = None
    fixed_productions: list[Production] | None = None
    history: LongTable[Sale] = Field([], validate_default=True)
    """More sales. They replace those with the same site, item and date."""
    stockouts: list[Stockout] = Field([])
    """More of them."""


def update(problem: DistributionProblem, news: DistributionUpdate, last: Solution | None) -> dict[str, Any]:
    if (error := InvalidInput(_faults(problem, news))).errors:
        raise error
    fields = {name: getattr(problem, name) for name in problem.model_fields_set}
    given = ("start_date", "receipts", "demands", "lots", "fixed", "fixed_productions")
    fields |= {name: value for name in given if (value := getattr(news, name)) is not None}
    fields |= {"stocks": [*_counted(problem, news)], "history": _with_sales(problem.history, news.history)}
    known = set(problem.stockouts)
    fields["stockouts"] = [*problem.stockouts, *(row for row in news.stockouts if row not in known)]
    moved = problem.model_copy(update=fields)
    if news.fixed is None and problem.fixed and news.model_fields_set:
        old = set(problem.receipts)
        placed = ordered_already(problem.fixed, (row for row in moved.receipts if row not in old), PERHAPS)
        in_time = orderable(Chain(moved, problem.chain.days), problem.fixed).row.tolist()
        fields["fixed"] = [problem.fixed[index] for index in sorted(set(in_time) - set(placed))]
    if last:
        fields["previous"] = [*_still_open(last, moved)]
    if not news.model_fields_set <= {"fixed", "fixed_productions"}:
        fields.pop("derived", None)
    return fields


def _still_open(last: Solution, problem: DistributionProblem) -> Iterator[dict[str, Any]]:
    """A line that was due then has been ordered if it has a receipt, even one for another day."""
    coming = defaultdict(list)
    for row in problem.receipts:
        coming[row.site, row.item].append(day_number(row.date))
    due_before = date_of(day_number(last.details["dates"][0]) + problem.review_days)
    for order in (order for order in last.details["orders"] if order["order_by"] >= problem.start_date):
        day, within = day_number(order["date"]), PERHAPS * (order["order_by"] < due_before)
        for line in lines_of([order]):
            if all(abs(day - each) > within for each in coming.get((line["destination"], line["item"]), ())):
                yield line


def lines_of(orders: Iterable[OrderDetail]) -> Iterator[dict[str, Any]]:
    for order in orders:
        way = {"origin": order["origin"], "destination": order["destination"], "date": order["date"]}
        yield from (way | {"item": line["item"], "quantity": line["quantity"]} for line in order["lines"])


def _counted(problem: DistributionProblem, news: DistributionUpdate) -> Iterator[Stock]:
    counts = {(row.site, row.item): row.model_dump(exclude_none=True) for row in news.stocks}
    others = {"on_hand": 0.0} if news.other_stocks == "empty" else {}
    for stock in problem.stocks:
        yield stock.model_copy(update=count) if (count := counts.get((stock.site, stock.item), others)) else stock


def _with_sales(old: LongTable[Sale], new: LongTable[Sale]) -> LongTable[Sale]:
    if not new:
        return old
    dates, kept = set(new.column("date").used()), np.ones(len(old), bool)
    rows = np.flatnonzero(old.column("date").by_row(dates.__contains__, bool))
    sent = set(new.keyed("site", "item", "date").values)
    kept[rows] = ~old.take(rows).keyed("site", "item", "date").by_row(sent.__contains__, bool)
    return old.take(kept).joined(new)


def _faults(problem: DistributionProblem, news: DistributionUpdate) -> Iterator[Fault]:
    stocks, listed = {(s.site, s.item) for s in problem.stocks}, [(row.site, row.item) for row in news.stocks]
    for index, (site, item) in enumerate(listed):
        if (site, item) not in stocks:
            yield Fault(f"/stocks/{index}", f"stocks[{index}]: the problem has no stock of {item!r} at {site!r}")
    for index, first in repeats(listed):
        yield Fault(f"/stocks/{index}", f"stocks[{index}] repeats stocks[{first}]")
    if (start := news.start_date or problem.start_date) < problem.start_date:
        yield Fault("/start_date", f"start_date {start} is before the problem's, {problem.start_date}")
    if start <= problem.start_date:
        return
    if news.other_stocks is None and (missing := stocks.difference(listed)):
        site, item = min(missing)
        advice = "list them, or say by other_stocks whether they are unchanged or empty"
        yield Fault("/stocks", f"stocks: {len(missing):,} are not listed, such as {item!r} at {site!r}; {advice}")
    stale = {
        "receipts": problem.receipts,
        "lots": problem.lots,
        "fixed_productions": problem.fixed_productions,
        "demands": [r for r in problem.demands if r.date < start],
    }
    for name in (name for name, rows in stale.items() if rows and getattr(news, name) is None):
        yield Fault(
            f"/{name}", f"{name} is required with a new start_date, or what has happened since would count twice"
        )
