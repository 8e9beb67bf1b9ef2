"""The lines to order before the next run, each with what a buyer needs to check it."""

from collections.abc import Iterator
from math import isclose

from supplysync.kinds.distribution.chain.given_lines import fixed_lines
from supplysync.kinds.distribution.chain.stock_flow import Flow
from supplysync.kinds.distribution.chain.terms import Link
from supplysync.kinds.distribution.details import Doubt, DueLine, LineDetail, OrderDetail, SizeReason
from supplysync.kinds.distribution.evaluate.order_book import OrderBook
from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.schema import DistributionProblem
from supplysync.model.dates import date_of, day_number

_RECENT = 28  # days of sales, and of the forecast beside them
_LONG_COVER = 26  # weeks
_NEARLY = 0.97  # of a truck's room, or of an order's worth


def next_run(problem: DistributionInputs) -> str:
    return date_of(day_number(problem.start_date) + problem.review_days)


def due_lines(problem: DistributionProblem, book: OrderBook, flow: Flow) -> list[DueLine]:
    """Those that deserve a look come first, and then the most money."""
    chain, recent, lines, limit = problem.chain, dict(_recent_sales(problem)), [], next_run(problem)
    on_order, fixed = chain.receipts.sum(axis=1).tolist(), {line.cell for line in fixed_lines(chain)}
    for order in (order for order in book.orders if order["order_by"] < limit):
        day, links = day_number(order["date"]) - chain.start, chain.links[_lane_of(book, order)]
        span = slice(day, day + _RECENT)
        for line in order["lines"]:
            stock = (link := links[line["item"]]).stock
            daily = float(chain.demand[stock, span].mean())
            weekly = 7 * (daily + float(book.leaving[stock, span].mean()))
            before = float(flow.closing[stock, day - 1] if day else chain.on_hand[stock])
            sold = recent.get((order["destination"], line["item"]))
            weeks = [round(units / weekly, 1) if weekly else None for units in (before, before + line["quantity"])]
            lines.append(
                DueLine(
                    site=order["destination"],
                    item=line["item"],
                    origin=order["origin"],
                    order_by=order["order_by"],
                    date=order["date"],
                    quantity=line["quantity"],
                    worth=round(line["price"] * line["quantity"], 6),
                    on_hand=float(chain.on_hand[stock]),
                    on_order=on_order[stock],
                    sold_per_week=sold,
                    demand_per_week=round(weekly, 3),
                    min_stock=round(float(chain.min_stock_by_day[stock, day]), 3),
                    weeks_before=weeks[0],
                    weeks_after=weeks[1],
                    size_reason="fixed" if (link.lane, stock, day) in fixed else _size_reason(book, order, line, link),
                    doubts=[*_doubts(weeks[1], sold, 7 * daily)],
                )
            )
    return sorted(lines, key=lambda line: (not line["doubts"], -line["worth"]))


def _lane_of(book: OrderBook, order: OrderDetail) -> int:
    return book.chain.lane_numbers[order["origin"], order["destination"]]


def _recent_sales(problem: DistributionProblem) -> Iterator[tuple[tuple[str, str], float]]:
    """A week's mean, over the last whole periods that cover four weeks."""
    if not (history := problem.future[1].history) or len(edges := [*map(day_number, history.dates)]) < 2:
        return
    first = max((at for at, edge in enumerate(edges) if edges[-1] - edge >= _RECENT), default=0)
    for each in (each for each in problem.forecasts if each.past_sales):
        yield (each.site, each.item), round(7 * sum(each.past_sales[first:]) / (edges[-1] - edges[first]), 3)


def _size_reason(book: OrderBook, order: OrderDetail, line: LineDetail, link: Link) -> SizeReason:
    lane, quantity = book.chain.problem.lanes[link.lane], line["quantity"]
    if any(t.min_quantity and t.price == line["price"] and isclose(t.least, quantity) for t in link.terms):
        return "minimum" if isclose(link.smallest_line, quantity) else "price_break"
    if (pack := line["pack"]) and pack != 1 and isclose(pack, quantity):
        return "pack"
    if lane.truck_capacity and order["size"] >= _NEARLY * order["trucks"] * lane.truck_capacity:
        return "full_truck"
    if lane.min_size and lane.min_size >= _NEARLY * order["size"]:
        return "min_size"
    return "min_value" if lane.min_value and lane.min_value >= _NEARLY * order["worth"] else "demand"


def _doubts(weeks: float | None, sold: float | None, forecast: float) -> Iterator[Doubt]:
    if weeks is None:
        yield "no_demand"
    elif weeks > _LONG_COVER:
        yield "long_cover"
    if sold is not None and forecast > 2 * sold + 1:
        yield "above_sales"
