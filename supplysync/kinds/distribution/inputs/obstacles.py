"""What is wrong between the records of a distribution problem."""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.factory_faults import factory_faults
from supplysync.model.errors import Fault
from supplysync.model.long_tables import Coded, Columns
from supplysync.model.records import LARGEST, SMALLEST, duplicate_ids, repeats


def record_faults(problem: DistributionInputs) -> Iterator[Fault]:
    yield from duplicate_ids("items", problem.items)
    yield from duplicate_ids("suppliers", problem.suppliers)
    yield from duplicate_ids("sites", problem.sites)
    yield from duplicate_ids("groups", problem.groups)
    yield from duplicate_ids("currencies", problem.currencies)
    suppliers = {supplier.id for supplier in problem.suppliers}
    for index, site in enumerate(problem.sites):
        if site.id in suppliers:
            detail = f"sites[{index}]: id {site.id!r} is a supplier's too, so a lane's origin could mean either"
            yield Fault(f"/sites/{index}/id", detail)
    yield from _stock_faults(problem)
    yield from _lane_faults(problem)
    yield from _offer_faults(problem)
    yield from factory_faults(problem)
    for table in ("stockouts", "events", "closures"):
        for index, row in enumerate(getattr(problem, table)):
            if row.until and row.until < row.date:
                yield Fault(f"/{table}/{index}/until", f"{table}[{index}]: until {row.until} is before date {row.date}")


def _stock_faults(problem: DistributionInputs) -> Iterator[Fault]:
    sites, values = {site.id for site in problem.sites}, {item.id: item.value for item in problem.items}
    wanted: set[tuple[str, str]] = set()
    if free := {id_ for id_, value in values.items() if not value}:
        wanted = {(row.site, row.item) for row in problem.demands if row.item in free and row.quantity > 0}
        sales = problem.history
        wanted.update(sales.take(sales.column("quantity").by_row(dtype=float) > 0).keyed("site", "item").values)
    for index, stock in enumerate(problem.stocks):
        if stock.site not in sites:
            field, detail = "site", f"site {stock.site!r} is not among the sites"
        elif stock.item not in values:
            field, detail = "item", f"item {stock.item!r} is not among the items"
        elif stock.max_stock is not None and (stock.min_stock or 0) > stock.max_stock:
            field, detail = "min_stock", f"min_stock {stock.min_stock:.10g} is above max_stock {stock.max_stock:.10g}"
        elif (
            stock.item in free
            and stock.shortage_penalty is None
            and (stock.demand_rate or (stock.site, stock.item) in wanted)
        ):
            field, detail = "shortage_penalty", "shortage_penalty is required, as the item has demand and value 0"
        else:
            continue
        yield Fault(f"/stocks/{index}/{field}", f"stocks[{index}] ({stock.item!r} at {stock.site!r}): {detail}")
    for index, first in repeats((stock.site, stock.item) for stock in problem.stocks):
        stock = problem.stocks[index]
        yield Fault(f"/stocks/{index}", f"stocks[{index}]: {stock.item!r} at {stock.site!r} repeats stocks[{first}]")


def _lane_faults(problem: DistributionInputs) -> Iterator[Fault]:
    sites, suppliers = {site.id for site in problem.sites}, {supplier.id for supplier in problem.suppliers}
    pairs = [(lane.origin, lane.destination) for lane in problem.lanes]
    labels = [f"lanes[{index}] (from {origin!r} to {to!r})" for index, (origin, to) in enumerate(pairs)]
    for index, (origin, destination) in enumerate(pairs):
        if origin not in sites and origin not in suppliers:
            yield Fault(f"/lanes/{index}/origin", f"{labels[index]}: origin {origin!r} is no supplier and no site")
        if destination not in sites:
            yield Fault(f"/lanes/{index}/destination", f"{labels[index]}: destination {destination!r} is no site")
        if (lane := problem.lanes[index]).max_size is not None and lane.min_size > lane.max_size:
            detail = f"min_size {lane.min_size:.10g} is above max_size {lane.max_size:.10g}"
            yield Fault(f"/lanes/{index}/min_size", f"{labels[index]}: {detail}")
    for index, first in repeats(pairs):
        yield Fault(f"/lanes/{index}", f"{labels[index]} repeats lanes[{first}]")
    try:
        sites_upstream_first(problem)
    except CycleError as error:
        circle = error.args[1]
        index = pairs.index((circle[0], circle[1]))
        yield Fault(f"/lanes/{index}", f"{labels[index]} is on a circle of lanes: {' to '.join(map(repr, circle))}")


def exchange_rates(problem: DistributionInputs) -> dict[str | None, float]:
    return {each.id: each.rate for each in problem.currencies} | {None: 1.0, problem.units.money: 1.0}


def _offer_faults(problem: DistributionInputs) -> Iterator[Fault]:
    rates = exchange_rates(problem)
    for index, each in enumerate(problem.currencies):
        if each.rate != rates[each.id]:
            yield Fault(
                f"/currencies/{index}/rate", f"currencies[{index}]: {each.id!r} is units.money, so its rate is 1"
            )
    for index, offer in enumerate(problem.offers):
        size = offer.unit_size or 1
        if offer.currency not in rates:
            field, detail = "currency", f"currency {offer.currency!r} is neither in currencies nor units.money"
        elif offer.valid_from and offer.valid_to and offer.valid_to < offer.valid_from:
            field, detail = "valid_to", f"valid_to {offer.valid_to} is before valid_from {offer.valid_from}"
        elif (offer.price or 0) * rates[offer.currency] / size > LARGEST:
            field, detail = "price", f"in the problem's money and the item's unit, the price is above {LARGEST:g}"
        elif not (pack := (offer.pack or 1) * size) >= SMALLEST or max(pack, offer.min_quantity * size) > LARGEST:
            field, detail = "unit_size", f"unit_size takes pack or min_quantity outside {SMALLEST:g} to {LARGEST:g}"
        else:
            continue
        yield Fault(f"/offers/{index}/{field}", f"offers[{index}] ({offer.item!r} from {offer.supplier!r}): {detail}")


def sites_upstream_first(problem: DistributionInputs) -> list[str]:
    origins: dict[str, list[str]] = {site.id: [] for site in problem.sites}
    for lane in problem.lanes:
        if lane.origin in origins and lane.destination in origins:
            origins[lane.destination].append(lane.origin)
    return list(TopologicalSorter(origins).static_order())


def stocks_in(rows: Sequence[Any]) -> Coded:
    """The site and item of each row."""
    return rows.keyed("site", "item") if isinstance(rows, Columns) else Coded.of([(r.site, r.item) for r in rows])
