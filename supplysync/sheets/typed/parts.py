"""The grid has a list or a map in one cell, where a sheet has a column for each part."""

import re
from typing import Any

from supplysync.model.documents import parse_json, quote
from supplysync.model.errors import InvalidInput
from supplysync.sheets.cells import is_nothing
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Column

_RANGE = re.compile(r"[-\u2013\u2014]| to ")


def json_in(text: str, column: Column) -> Any:
    """The grid shows as JSON what has no plainer form. None for any other text."""
    try:
        return parse_json(text) if column.spread and text.startswith(("[", "{")) else None
    except InvalidInput as error:
        raise BadCell(str(error)) from None


def parts_of(text: str, column: Column) -> dict[str | None, str]:
    """By list position or map key, as in a sheet's headings. One value stands under None."""
    if not column.spread or column.type in ("texts", "weekdays") or is_nothing(text):
        return {None: text}
    if column.plain and not re.search("[;=]", text) and column.type != "string":
        return {None: text}
    items = [item.strip() for item in re.split(";|\n" if column.spread == "map" else ";|\n|, ", text) if item.strip()]
    if column.spread == "map":
        pairs = [item.partition("=") for item in items]
        parts: dict[str | None, str] = {key.strip(): value.strip() for key, _, value in pairs}
        if len(parts) < len(items) or not all(key and value for key, value in parts.items()):
            raise BadCell(f"must give each name once, as in 'a = 1; b = 2', but holds {quote(text)}")
        return parts
    if not column.parts:
        return {str(number): item for number, item in enumerate(items, 1)}
    ranges = [[end.strip() for end in _RANGE.split(item)] for item in items]
    if any(len(ends) != len(column.parts) or not all(ends) for ends in ranges):
        raise BadCell(f"must be ranges such as '08:00-10:00; 13:00-15:00', but holds {quote(text)}")
    return {
        f"{number}.{part}": end
        for number, ends in enumerate(ranges, 1)
        for part, end in zip(column.parts, ends, strict=True)
    }
