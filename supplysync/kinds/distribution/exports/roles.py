"""Guesses what each of a shop's exports is: its sales, a list of its goods, its suppliers, or its purchases."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from supplysync.kinds.distribution.exports.statuses import RECEIVED, STATUS
from supplysync.model.dates import today
from supplysync.model.fields import AS_SUPPLIER
from supplysync.sheets.cells.dates import read_date
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Tables, plain_name

# What may tell an item, the surest first.
ITEM_KEYS = (
    "(lineitem|variant|product|item)?sku",
    "(product|article|artikel|material|part|item|stock)(id|no|nr|nummer|code|number|ref)|code|plu|internalreference",
    "(variant)?(ean|upc|gtin|barcode)",
    "item|product|article|artikel|material|part",
    "id|ref|r[eé]f[eé]rence",
    "(lineitem|item|product)?(name|description|title)",
)
_SURE_KEYS = 4
ARRIVAL = "expected.*|eta|due(date)?|(delivery|arrival|receipt|scheduled)date|liefertermin"
_PURCHASE_NUMBER = "(po|purchase(order)?)(no|number|ref)?|bestellnummer"
BY_NAME: tuple[str, ...] = (
    "sites",
    "lanes",
    "closures",
    "lots",
    "stockouts",
    "events",
    "offers",
    "demands",
    "receipts",
)
BY_NAME += ("components", "resources", "operations")
PURCHASES, PAST_PURCHASES = "purchases", "past purchases"
_OVERLAP = 0.3  # of the shorter list, for two columns to hold the same ids


class Roles:
    def __init__(self, surveys: Sequence[Survey], named: Mapping[str, str], tables: Tables) -> None:
        """`named` has the table that a sheet's name resembles, if any."""
        self._surveys, self._named, self._headings, self.tables = surveys, named, tables.headings, tables.tables
        self.keys = {survey: self._item_key(survey) for survey in surveys}
        self.roles = {survey: self._role(survey) for survey in surveys}

    def of(self, *roles: str) -> list[Survey]:
        return [survey for survey, role in self.roles.items() if role in roles]

    def fields(self, survey: Survey, table: str) -> dict[str, str]:
        """The heading of each field."""
        known, key = self.tables[table], self.keys[survey]
        own = "id" if table == "items" else "item" if "item" in known and key else None
        free = [heading for heading in survey.headings if not own or heading != key]
        targets = survey.guess({name: column for name, column in known.items() if name != own}, free)
        return {field: heading for heading, field in targets.items()} | ({own: key} if own and key else {})

    def _item_key(self, survey: Survey) -> str | None:
        """The column whose values another sheet has too. A till's export has receipt numbers and names beside it."""

        def keys(each: Survey) -> list[tuple[int, str]]:
            return [(rank, h) for rank, names in enumerate(ITEM_KEYS) for h in each.named(names) if each.cells(h)]

        others = [each.values(heading) for each in self._surveys if each is not survey for _, heading in keys(each)]
        ranked = [(not any(overlap(survey.values(h), other) for other in others), rank, h) for rank, h in keys(survey)]
        return min(ranked, key=lambda each: each[:2])[2] if ranked else None

    def _name(self, survey: Survey) -> str | None:
        """A near miss is no evidence: ventes are not events."""
        table, name = self._named.get(survey.name), plain_name(survey.name)
        return table if table and (name.endswith(table) or re.fullmatch(self._headings[table].likely, name)) else None

    def _role(self, survey: Survey) -> str | None:
        name, key, dated = self._name(survey), self.keys[survey], self.fields(survey, "history")
        is_list = name == "stocks" or bool(survey.named(self.tables["stocks"]["on_hand"].headings.sure + "|onhand"))
        if key and not is_list and "quantity" in dated and (role := _purchases(survey, name, dated.get("date"))):
            return role
        is_till = name == "receipts" and "date" in dated and survey.named("receipt(no|number|type|id)|cashier|till")
        if (name in BY_NAME and not is_till) or name == "suppliers":
            return name
        sellers = [heading for heading in survey.named(AS_SUPPLIER.likely) if survey.is_unique(heading)]
        if sellers and not survey.named("|".join(ITEM_KEYS[:_SURE_KEYS])):
            return "suppliers"
        if key is None:
            return None
        is_list |= name == "items" and survey.is_unique(key)
        if not is_list and {"date", "quantity"} <= dated.keys():
            return "history" if name == "history" or is_past(survey, dated["date"]) else "demands"
        goods = self.fields(survey, "stocks").keys() | self.fields(survey, "items").keys()
        if "on_hand" in goods:
            return "stocks" if name != "history" else "history"
        return "items" if is_list or name == "items" or goods & {"value", "pack"} else None


def _purchases(survey: Survey, name: str | None, date: str | None) -> str | None:
    """A list of purchases is of those still to come, unless its dates have passed and nothing says which are open."""
    arrival, seller = survey.named(ARRIVAL), survey.named(AS_SUPPLIER.likely)
    is_named_so = name == "receipts" and (seller or arrival or "purchase" in plain_name(survey.name))
    is_so = is_named_so or (seller and (arrival or survey.named(f"{_PURCHASE_NUMBER}|{RECEIVED}")))
    if not is_so or name in ("history", "offers", "lots") or survey.named("customer.*"):
        return None
    date = next(iter(arrival), date)
    says_open = survey.named(f"{STATUS}|{RECEIVED}") or re.search("open|outstanding|receipts", plain_name(survey.name))
    return PAST_PURCHASES if date and is_past(survey, date) and not says_open else PURCHASES


def overlap(one: set[str], two: set[str]) -> bool:
    return len(one & two) > _OVERLAP * min(len(one), len(two))


def is_past(survey: Survey, heading: str) -> bool:
    """Whether most of its dates are, in whichever order their days and months stand."""
    cells, past = survey.cells(heading), 0
    for cell in cells:
        for day_first in (True, False):
            with suppress(BadCell):
                if read_date(cell, day_first) < today():
                    past += 1
                    break
    return 2 * past > len(cells)
