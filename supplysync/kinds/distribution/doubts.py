"""Rows that would be passed over, where that is far more likely a slip than meant."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.obstacles import sites_upstream_first, stocks_in
from supplysync.kinds.distribution.inputs.placed import SURELY, ordered_already
from supplysync.model.errors import Fault
from supplysync.model.long_tables import Coded, Columns

_MOST_SITES_IN_A_CHAIN = 100
_SHORTEST_MISTYPED = 4  # letters
_MOST_COMPARED = 200  # ids that stand in one row each; more are no slips of the hand


def bare_id(id_: str) -> str:
    """What a spreadsheet or a typist leaves of an id."""
    return id_.strip().casefold().removesuffix(".0").lstrip("0")


def doubts(problem: DistributionInputs) -> Iterator[Fault]:
    yield from list(_slips(problem)) or _nothing_to_plan(problem)
    yield from _unsized_units(problem)
    yield from _ordered_twice(problem)
    yield from _too_deep(problem)


def _too_deep(problem: DistributionInputs) -> Iterator[Fault]:
    depths, origins = dict[str, int](), defaultdict(list)
    for lane in problem.lanes:
        origins[lane.destination].append(lane.origin)
    for site in sites_upstream_first(problem):
        depths[site] = 1 + max((depths.get(origin, 0) for origin in origins[site]), default=0)
        if depths[site] > _MOST_SITES_IN_A_CHAIN:
            detail = f"goods can pass through more than {_MOST_SITES_IN_A_CHAIN} sites on their way to {site!r}"
            yield Fault("/lanes", f"lanes: {detail}, which is the limit; a truck's round is no chain of lanes")
            return


def _ordered_twice(problem: DistributionInputs) -> Iterator[Fault]:
    for index in ordered_already(problem.fixed, problem.receipts, SURELY, alike=True):
        row, advice = problem.fixed[index], "delete the line, or name the receipt's origin if that is another"
        detail = f"a receipt brings about as much {row.item!r} around {row.date}, so this seems to be ordered already"
        yield Fault(f"/fixed/{index}", f"fixed[{index}]: {detail}; {advice}")


def _unsized_units(problem: DistributionInputs) -> Iterator[Fault]:
    """The price and the minimum of a case would be taken for those of a piece."""
    units = {item.id: item.unit for item in problem.items}
    for index, offer in enumerate(problem.offers):
        own = units.get(offer.item)
        if offer.unit and own and offer.unit_size is None and bare_id(offer.unit) != bare_id(own):
            detail = f"unit_size is required, since {offer.item!r} is sold by the {offer.unit} and counted in {own}"
            yield Fault(f"/offers/{index}/unit_size", f"offers[{index}]: {detail}")


def _slips(problem: DistributionInputs) -> Iterator[Fault]:
    items = {item.id for item in problem.items} | {item.like for item in problem.items if item.like}
    known = {"item": items, "site": {each.id for each in problem.sites}, "supplier": {s.id for s in problem.suppliers}}
    for table in ("offers", "demands", "receipts", "lots", "history", "stockouts", "events"):
        rows: Sequence[Any] = getattr(problem, table)
        for field in [field for field in known if rows and hasattr(rows[0], field)]:
            codes, ids = (
                rows.column(field) if isinstance(rows, Columns) else Coded.of([getattr(r, field) for r in rows])
            )
            counts = dict(zip(ids, np.bincount(codes, minlength=len(ids)).tolist(), strict=True))
            unknown = {id_: count for id_, count in counts.items() if count and id_ and id_ not in known[field]}
            # The past is written by a till, which has many other items and mistypes none.
            slips = _meant(unknown, known[field], is_typed=table not in ("history", "stockouts"))
            for id_, meant in {**dict(_respelt(unknown, known[field].difference(ids))), **dict(slips)}.items():
                index, advice = (
                    int((codes == ids.index(id_)).argmax()),
                    f"Correct it, or list it among the {field}s if it is another",
                )
                detail = f"{table}[{index}]: {field} {id_!r} is not known; did you mean {meant!r}? {advice}"
                yield Fault(f"/{table}/{index}/{field}", detail)


def _meant(unknown: dict[str, int], known: Collection[str], *, is_typed: bool) -> Iterator[tuple[str, str]]:
    by_bare = {bare_id(id_): id_ for id_ in sorted(known)} if unknown else {}
    lone = [id_ for id_, count in unknown.items() if count == 1 and len(id_) >= _SHORTEST_MISTYPED]
    typed = set(lone) if is_typed and len(lone) <= _MOST_COMPARED else set()
    for id_ in unknown:
        if (bare := bare_id(id_)) in by_bare:
            yield id_, by_bare[bare]
        elif id_ in typed:
            near = process.extract(bare, list(by_bare), scorer=OSA.distance, score_cutoff=1)
            # Ids that differ in their numbers alone are other sizes, or the next in line.
            yield from [(id_, by_bare[each]) for each, _, _ in near if _letters(each) != _letters(bare)][:1]


def _respelt(unknown: Collection[str], unused: set[str]) -> Iterator[tuple[str, str]]:
    """Such as A-1, where A1 has no row."""
    by_signs = {re.sub(r"[\s_-]", "", bare_id(id_)): id_ for id_ in sorted(unused)} if unknown else {}
    yield from ((id_, meant) for id_ in unknown if (meant := by_signs.get(re.sub(r"[\s_-]", "", bare_id(id_)))))


def _letters(id_: str) -> list[str]:
    return [character for character in id_ if not character.isdigit()]


def _nothing_to_plan(problem: DistributionInputs) -> Iterator[Fault]:
    stocks = {(stock.site, stock.item) for stock in problem.stocks}
    wanted = {stock.item for stock in problem.stocks if stock.demand_rate or stock.min_stock}
    strays = {}
    for table in ("history", "demands"):
        rows = getattr(problem, table)
        keys = stocks_in(rows)
        pairs = set(keys.values)
        wanted |= {item for _, item in pairs & stocks}
        if len(pairs - stocks) > len(pairs & stocks):
            index = int(keys.by_row(stocks.__contains__, bool).argmin())
            strays[table] = index, rows[index]
    wanted |= {item.id for item in problem.items if item.like} | {row.component for row in problem.components}
    if 2 * len(wanted) < len({item for _, item in stocks}):
        for table, (index, row) in strays.items():
            site, item = min(stocks)
            yield Fault(
                f"/{table}/{index}/item",
                f"{table}[{index}]: most of {table} is of no stock, as {row.item!r} at {row.site!r} is, while most "
                f"stocks have no demand, as they are called like {item!r} at {site!r}. Use the same ids in both",
            )
    suppliers = {supplier.id for supplier in problem.suppliers}
    bought = {lane.origin for lane in problem.lanes} & suppliers
    if wanted and bought and "offers" not in problem.model_fields_set:
        yield Fault(
            "/offers", "offers is required: without a row for each item of a supplier, nothing could be ordered"
        )
