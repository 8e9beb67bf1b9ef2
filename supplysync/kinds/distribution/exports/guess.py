"""Guesses which tables a shop's exports hold: its sales, a flat list of its goods, and a list of its suppliers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from supplysync.kinds.distribution.exports.shop_systems import NOT_STOCKED, with_filters
from supplysync.model.dates import today
from supplysync.model.fields import AS_SUPPLIER
from supplysync.sheets.cells.dates import read_date
from supplysync.sheets.mapping import SheetMapping
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.sheet import BadCell
from supplysync.sheets.tables import Tables, plain_name, unit_in
from supplysync.sheets.units import parse_unit

# What may tell an item, the surest first.
_ITEM_KEYS = (
    "(lineitem|variant|product|item)?sku",
    "(product|article|artikel|material|part|item|stock)(id|no|nr|nummer|code|number|ref)|code|plu",
    "(variant)?(ean|upc|gtin|barcode)",
    "item|product|article|artikel|material|part",
    "id|ref",
    "(lineitem|item|product)?(name|description|title)",
)
_SURE_KEYS = 4
_ITEM_NAMES = "(item|product)?(name|description|title)|item|product|bezeichnung"
_PURCHASES = "(po|purchaseorder)(no|number)?|expected.*|eta|due(date)?|(delivery|arrival)date"
_BY_NAME_ALONE = ("sites", "lanes", "closures", "lots", "stockouts", "events", "offers", "demands", "receipts")
_OVERLAP = 0.3  # of the shorter list, for two columns to hold the same ids


def guess_tables(surveys: Sequence[Survey], named: Mapping[str, str], tables: Tables) -> list[SheetMapping]:
    """`named` has the table that a sheet's name stands for, if any. Of two sheets for one table, the first counts."""
    guess = _Guess(surveys, named, tables)
    return [with_filters(survey, each) for survey, each in [*guess.own_tables(), *guess.implied_tables()]]


Entry = tuple[Survey, SheetMapping]


class _Guess:
    def __init__(self, surveys: Sequence[Survey], named: Mapping[str, str], tables: Tables) -> None:
        self.surveys, self.named, self.tables = surveys, named, tables.tables
        self.keys = {survey: self._item_key(survey) for survey in surveys}
        self.roles = {survey: self._role(survey) for survey in surveys}
        # A list with stock in it says most of what is planned.
        self.lists = sorted(self._of("items", "stocks"), key=lambda each: "on_hand" not in self._fields(each, "stocks"))
        sites = (
            each.values(h) for each in self.lists[:1] for f, h in self._fields(each, "stocks").items() if f == "site"
        )
        self.has_sites = bool(self._of("sites")) or len(next(sites, ())) > 1 or not self.lists

    def _of(self, *roles: str) -> list[Survey]:
        return [survey for survey, role in self.roles.items() if role in roles]

    def _item_key(self, survey: Survey) -> str | None:
        """The column whose values another sheet has too. A till's export has receipt numbers and names beside it."""

        def keys(each: Survey) -> list[tuple[int, str]]:
            return [(rank, h) for rank, names in enumerate(_ITEM_KEYS) for h in each.named(names) if each.cells(h)]

        others = [each.values(heading) for each in self.surveys if each is not survey for _, heading in keys(each)]
        ranked = [(not any(_overlap(survey.values(h), other) for other in others), rank, h) for rank, h in keys(survey)]
        return min(ranked, key=lambda each: each[:2])[2] if ranked else None

    def _fields(self, survey: Survey, table: str) -> dict[str, str]:
        """The heading of each field."""
        known, key = self.tables[table], self.keys[survey]
        own = "id" if table == "items" else "item" if "item" in known and key else None
        free = [heading for heading in survey.headings if not own or heading != key]
        targets = survey.guess({name: column for name, column in known.items() if name != own}, free)
        return {field: heading for heading, field in targets.items()} | ({own: key} if own and key else {})

    def _role(self, survey: Survey) -> str | None:
        name, key = self.named.get(survey.name), self.keys[survey]
        if name in _BY_NAME_ALONE or name == "suppliers":
            return name
        sellers = [heading for heading in survey.named(AS_SUPPLIER.likely) if survey.is_unique(heading)]
        if sellers and not survey.named("|".join(_ITEM_KEYS[:_SURE_KEYS])):
            return "suppliers"
        if key is None:
            return None
        dated = self._fields(survey, "history")
        is_list = name in ("items", "stocks") or survey.named(
            self.tables["stocks"]["on_hand"].headings.sure + "|onhand"
        )
        if not is_list and {"date", "quantity"} <= dated.keys():
            if name != "history" and survey.named(_PURCHASES) and survey.named(f"{AS_SUPPLIER.likely}|po.*|purchase.*"):
                return "receipts"
            return "history" if name == "history" or _is_past(survey, dated["date"]) else "demands"
        goods = self._fields(survey, "stocks").keys() | self._fields(survey, "items").keys()
        return "stocks" if "on_hand" in goods else "items" if is_list or goods & {"value", "pack"} else None

    def _entry(self, survey: Survey, table: str, fields: Mapping[str, str], *, distinct: bool = False) -> Entry:
        """Where there is one site, it needs no name, and a till's and a stock list's names for it need not agree."""
        if table != "stocks" and not self.has_sites:
            fields = {field: heading for field, heading in fields.items() if field != "site"}
        rest = "metadata" if "metadata" in self.tables[table] and not distinct else None
        columns = dict.fromkeys(survey.headings, rest) | {heading: field for field, heading in fields.items()}
        return survey, SheetMapping(sheet=survey.name, table=table, columns=columns, distinct=distinct)

    def own_tables(self) -> Iterator[Entry]:
        for survey, role in self.roles.items():
            if role in (*_BY_NAME_ALONE, "history"):
                yield self._entry(survey, str(role), self._fields(survey, str(role)))

    def implied_tables(self) -> Iterator[Entry]:
        """Without a list of goods, those that were sold are planned."""
        lists, sales = self.lists, self._of("history")
        if not (stock := next(iter(lists or sales), None)):
            return
        fields = self._fields(stock, "stocks")
        rate = fields.get("demand_rate", "")
        if sales or not (plain_name(rate) == "demandrate" or parse_unit(unit_in(rate) or "").spans):
            fields.pop("demand_rate", None)  # a bare Sales could be for any span, or money
        # What is committed has been counted as sold.
        fields |= _first("on_hand", stock.named("available") if stock.named("committed") else [])
        yield self._entry(stock, "stocks", fields if lists else _only(fields, "item", "site"), distinct=True)
        goods = max(lists, key=lambda each: "value" in self._goods(each), default=stock)
        yield self._entry(goods, "items", self._goods(goods), distinct=True)
        sellers = [each for each in (*lists, *sales) if self._supplier(each)]
        lead_times = False
        if not self._of("offers"):
            source = next(iter(sellers), goods)
            terms = self._fields(source, "offers") if source in lists else _only(self._fields(source, "offers"), "item")
            terms = {f: h for f, h in terms.items() if f != "price"} | _only(self._costs(source, "price"), "price")
            if (
                "lead_days" in terms
                and not (lead_times := source.is_full(terms["lead_days"]))
                and self._of("suppliers")
            ):
                del terms["lead_days"]  # or a supplier's would add to it
            terms |= _first("supplier", [*filter(None, [self._supplier(source)])])
            survey, offers = self._entry(source, "offers", terms, distinct=True)
            blanks = {h: [""] for h in _only(terms, "supplier", "item").values() if not source.is_full(h)}
            yield survey, offers.model_copy(update={"drop": blanks})
        for survey in self._of("suppliers")[:1]:
            yield from self._suppliers(survey, sellers, with_lead_times=not lead_times)
        for heading in stock.named("incoming|onorder(qty)?|(qty|quantity)onorder"):
            if stock.values(heading) - {"", NOT_STOCKED}:
                survey, entry = self._entry(stock, "receipts", _only(fields, "item", "site") | {"quantity": heading})
                yield survey, entry.model_copy(update={"drop": {heading: ["", "0", NOT_STOCKED]}})

    def _supplier(self, survey: Survey) -> str | None:
        return next((heading for heading in survey.named(AS_SUPPLIER.likely) if survey.cells(heading)), None)

    def _costs(self, survey: Survey, field: str) -> dict[str, str]:
        """In a shop's own list, a plain Price is what it sells for."""
        value = self.tables["items"]["value"]
        costs = [
            h for h in survey.named(f"value|{value.headings.likely}") if survey.suits(h, value) and survey.cells(h)
        ]
        return _first(field, costs)

    def _goods(self, survey: Survey) -> dict[str, str]:
        key = str(self.keys[survey])
        fields = self._fields(survey, "items") if survey in self.lists else {"id": key}
        names = [heading for heading in survey.named(_ITEM_NAMES) if heading != key]
        fields = {f: h for f, h in fields.items() if f not in ("name", "value")} | self._costs(survey, "value")
        fields |= _first("name", names)
        if "size" in fields and not survey.suits(fields["size"], self.tables["items"]["size"]):
            del fields["size"]  # S, M or L
        fields |= _first("metadata.unit", survey.named("uom|unit|unitofmeasure"))
        # An item that stands in several rows has one value for each field.
        return {field: heading for field, heading in fields.items() if survey.follows(heading, key)}

    def _suppliers(self, survey: Survey, sellers: Sequence[Survey], *, with_lead_times: bool) -> Iterator[Entry]:
        used = [each.values(str(self._supplier(each))) for each in sellers]
        own = survey.guess(self.tables["suppliers"])
        keys = [heading for heading in survey.headings if any(_overlap(survey.values(heading), ids) for ids in used)]
        keys += [h for h in own if own[h] == "id"] + survey.named(AS_SUPPLIER.likely) + survey.headings
        lane = {f: h for h, f in survey.guess(self.tables["lanes"]).items() if f not in ("origin", "destination")}
        if not with_lead_times:
            lane.pop("lead_days", None)
        names = _first(
            "name", [heading for heading in survey.named("(supplier|vendor|company)?name") if heading != keys[0]]
        )
        _, suppliers = self._entry(survey, "suppliers", names | {"id": keys[0]})
        yield survey, suppliers.model_copy(update={"columns": suppliers.columns | dict.fromkeys(lane.values())})
        if not self._of("lanes"):
            yield self._entry(survey, "lanes", lane | {"origin": keys[0]})


def _first(field: str, headings: Sequence[str]) -> dict[str, str]:
    return {field: headings[0]} if headings else {}


def _only(fields: Mapping[str, str], *names: str) -> dict[str, str]:
    return {name: fields[name] for name in names if name in fields}


def _overlap(one: set[str], two: set[str]) -> bool:
    return len(one & two) > _OVERLAP * min(len(one), len(two))


def _is_past(survey: Survey, heading: str) -> bool:
    """Whether most of its dates are, in whichever order their days and months stand."""
    cells, past = survey.cells(heading), 0
    for cell in cells:
        for day_first in (True, False):
            with suppress(BadCell):
                if read_date(cell, day_first) < today():
                    past += 1
                    break
    return 2 * past > len(cells) and not re.fullmatch(_PURCHASES, plain_name(heading))
