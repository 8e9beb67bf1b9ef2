"""All that a pull reads of an ERP."""

import datetime
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from app.erp.connector import Catalog, Document, Erp, ErpError, Flow, Lot
from app.erp.ownership import warning
from app.erp.stock_history import DAY

Pair = tuple[str, str]  # a site and an item

_TRIES = 5


class Snapshot(NamedTuple):
    source: str
    currency: str
    today: datetime.date
    catalog: Catalog
    on_hand: dict[Pair, float]
    lots: list[Lot]
    commitments: list[Flow]
    documents: list[Document]
    first_day: datetime.date
    moves: list[Flow]  # from `first_day` until now

    @property
    def sales(self) -> list[Flow]:
        return [flow for flow in self.moves if flow.kind == "sale" and flow.date < self.today]

    def active(self) -> set[Pair]:
        """The sites and items with any stock, order or sale."""
        moving = {(flow.site, flow.item) for flows in (self.commitments, self.sales) for flow in flows}
        return moving | {pair for pair, quantity in self.on_hand.items() if quantity}


def read_snapshot(erp: Erp, history_days: int) -> Snapshot:
    """Goods that are received between two reads would count twice, or not at all.

    So each stock is taken from the first round of reads during which its commitments stood still.
    """
    catalog, first = erp.catalog(), erp.today - history_days * DAY
    if not (sites := [site.id for site in catalog.sites]):
        raise ErpError(f"{erp.source} has no warehouse")
    whole = Snapshot(erp.source, erp.currency, erp.today, catalog, {}, [], [], [], first, [])
    after, waiting = erp.commitments(), set[Pair]()
    for attempt in range(_TRIES):
        before = after
        part = whole._replace(
            documents=list(erp.documents()),
            on_hand=erp.on_hand(sites),
            moves=list(erp.moves(erp.today, erp.today)) if history_days else [],
            lots=list(erp.lots(sites)),
            commitments=(after := erp.commitments()),
        )
        change = Counter(after)
        change.subtract(before)
        moving = {(flow.site, flow.item) for flow, count in change.items() if count}
        _add(whole, part, waiting if attempt else None, moving)
        if not (waiting := waiting & moving if attempt else moving):
            past = erp.moves(first, erp.today - DAY) if history_days else []
            return whole._replace(moves=[*past, *whole.moves])
    names = [f"{item!r} at {site!r}" for site, item in sorted(waiting)]
    raise ErpError(*warning("these kept moving while they were read, so pull again", names))


def _add(whole: Snapshot, part: Snapshot, only: Collection[Pair] | None, but: Collection[Pair]) -> None:
    def taken(*pair: str) -> bool:
        return (only is None or pair in only) and pair not in but

    def own(flows: list[Flow]) -> list[Flow]:
        return [flow for flow in flows if taken(flow.site, flow.item)]

    whole.on_hand.update({pair: quantity for pair, quantity in part.on_hand.items() if taken(*pair)})
    whole.lots.extend(lot for lot in part.lots if taken(lot.site, lot.item))
    whole.commitments.extend(own(part.commitments))
    whole.documents.extend(each._replace(flows=own(each.flows)) for each in part.documents)
    whole.moves.extend(own(part.moves))
