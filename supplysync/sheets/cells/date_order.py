"""Settles whether dates such as 01/02/2027 start with the day or the month."""

import datetime
from collections.abc import Sequence

from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.sheets.cells.dates import numbered_date
from supplysync.sheets.cells.series import Series


def settle_date_order(series: Sequence[Series], told: str | None, warnings: list[str]) -> None:
    """A date such as 31/01/2027 speaks for its column, and for others that use the same separator."""
    texts = {
        each: {cell: date for cell in dict.fromkeys(each.cells()) if (date := numbered_date(cell))}
        for each in series
        if each.column.type == "date"
    }
    proofs = {
        each: {(date.separator, date.first > 12) for date in dates.values() if (date.first > 12) != (date.second > 12)}
        for each, dates in texts.items()
    }
    for each, dates in texts.items():
        if not dates:
            continue
        separators = {date.separator for date in dates.values()}
        found = proofs[each] or {proof for own in proofs.values() for proof in own if proof[0] in separators}
        orders = {day_first for _, day_first in found}
        if told or (len(orders) == 1 and separators <= {separator for separator, _ in found}):
            each.day_first = told == "day_first" if told else orders.pop()
        # A spreadsheet set to the other order turns what it can into dates, wrongly, and leaves the rest as text.
        real = [cell for cell in each.cells() if isinstance(cell, datetime.date)]
        swappable = all(cell.day <= 12 for cell in real) and any(cell.day != cell.month for cell in real)
        if swappable and all(max(date.first, date.second) > 12 for date in dates.values()):
            raise refuse(
                "",
                f"{each.place}: {quote(next(iter(dates)))} is text among date cells, whose day and month may have "
                "been swapped when the file was opened; import the original file, or type that date again",
            )
        if each.day_first is not None and not told:
            order = "day, month, year" if each.day_first else "month, day, year"
            warnings.append(f"In {each.place}, dates such as {quote(next(iter(dates)))} were read as {order}.")
