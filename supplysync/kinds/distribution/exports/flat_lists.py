"""What a shop means by one flat list of its goods, which fills both its items and its offers."""

from collections import defaultdict
from collections.abc import Mapping

from supplysync.kinds.distribution.exports.implied import Document
from supplysync.kinds.distribution.exports.lines import by_sheet
from supplysync.model.documents import quote
from supplysync.model.errors import Fault, InvalidInput, refuse
from supplysync.model.validation import suggestion
from supplysync.sheets.read.grid import Grid, grids_of


def read_flat_list(document: Document, grids: Mapping[str, Grid]) -> None:
    if not any(
        offers.sheet is items.sheet for offers in grids_of(grids, "offers") for items in grids_of(grids, "items")
    ):
        return
    _match_suppliers(document, grids)
    _whole_lead_times(document)
    wanted = any(stock.get("demand_rate") or stock.get("min_stock") for stock in document.get("stocks", ()))
    if not (wanted or document.get("history") or document.get("demands")):
        raise refuse(
            "/history", "no sheet has sales, so nothing would be ordered; add one with dates, items and quantities"
        )


def _match_suppliers(document: Document, grids: Mapping[str, Grid]) -> None:
    """An item whose supplier is not in the supplier list would never be ordered."""
    known = {" ".join(str(each.get("id")).split()): each.get("id") for each in document.get("suppliers", ())}
    faults = {}
    for grid, offers in by_sheet(document, grids, "offers"):
        for index, offer in enumerate(offers):
            if isinstance(name := offer.get("supplier"), str):
                offer["supplier"] = known.get(" ".join(name.split()), name)
                if offer["supplier"] not in known.values() and name not in faults:
                    place, advice = grid.place(index, "supplier"), suggestion(name, list(known))
                    faults[name] = Fault(
                        "", f"{place}: the supplier list lacks {quote(name)}; add it there, or {advice}"
                    )
    if faults:
        raise InvalidInput(faults.values())


def _whole_lead_times(document: Document) -> None:
    """An item's lead time there takes the place of its supplier's, where in a problem the two add up."""
    lanes, offers = defaultdict(list), defaultdict(list)
    for lane in document.get("lanes", ()):
        lanes[lane.get("origin")].append(lane)
    for offer in document["offers"]:
        offers[offer.get("supplier")].append(offer)
    for supplier, own in offers.items():
        usual, *others = {lane.get("lead_days", 0) for lane in lanes[supplier]} or {0}
        whole = [offer.get("lead_days", usual) for offer in own]
        if others or not all(isinstance(days, int | float) for days in (usual, *whole)):
            continue
        shared = min(usual, *whole)
        for lane in lanes[supplier]:
            lane["lead_days"] = shared
        for offer, days in zip(own, whole, strict=True):
            offer["lead_days"] = days - shared
