"""A solution's details, as far as they concern one stock."""

from typing import Any

from supplysync.model.arrow_rows import rows_with, with_inner_rows
from supplysync.model.solution import Solution


def one_stock(solution: Solution, site: str, item: str) -> dict[str, Any] | None:
    details = solution.details
    own = {
        name: rows_with(details.get(name, ()), site=site, item=item) for name in ("stocks", "shortages", "forecasts")
    }
    if not own["stocks"]:
        return None
    return {"dates": details["dates"], "history": details.get("history"), "orders": _orders(details, site, item), **own}


def _orders(details: dict[str, Any], site: str, item: str) -> list[dict[str, Any]]:
    orders = with_inner_rows(details["orders"], "lines", item=item)
    return [order for order in orders if site in (order["origin"], order["destination"])]
