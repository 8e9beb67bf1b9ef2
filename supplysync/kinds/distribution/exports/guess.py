"""Proposes the tables that a shop's exports fill. A flat list fills several, and several files may fill one."""

import re
from collections.abc import Iterator, Mapping, Sequence

from supplysync.kinds.distribution.exports.implied import AT_A_SITE
from supplysync.kinds.distribution.exports.lines import PART_OF_A_STOCK
from supplysync.kinds.distribution.exports.roles import (
    ARRIVAL,
    BY_NAME,
    PAST_PURCHASES,
    PURCHASES,
    Roles,
    is_past,
    overlap,
)
from supplysync.kinds.distribution.exports.statuses import NOT_STOCKED, OUTSTANDING, with_filters
from supplysync.model.fields import AS_SUPPLIER
from supplysync.sheets.mapping import ASKED, SheetMapping
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.tables import Tables, plain_name, unit_in
from supplysync.sheets.units import parse_unit

_ITEM_NAMES = "(item|product)?(name|description|title)|item|product|bezeichnung"
_SHELF = re.compile(r"aisle|shelf|bin|rack|bay|fridge|freezer|chiller|regal")
_TOTAL = re.compile(r"(grand )?totals?:?|summe|gesamt", re.IGNORECASE)
_PER_SITE = re.compile(r"current quantity (.+)", re.IGNORECASE)  # as Square heads each location's stock

Fields = dict[str, str]  # the heading of each


def guess_tables(surveys: Sequence[Survey], named: Mapping[str, str], tables: Tables) -> list[SheetMapping]:
    guess = _Guess(Roles(surveys, named, tables))
    return [*guess.own_tables(), *guess.implied_tables()]


class _Guess:
    def __init__(self, roles: Roles) -> None:
        self.roles, self.sales = roles, roles.of("history")
        # A list with stock in it, and with its place, says most of what is planned.
        stocked = {each: roles.fields(each, "stocks") for each in roles.of("items", "stocks")}
        self.lists = sorted(stocked, key=lambda each: [field not in stocked[each] for field in ("on_hand", "site")])
        self.sold_at = {each: self._sites_in(each, roles.fields(each, "history")) for each in self.sales}
        self.stocks = [*self._stocks()]
        held_at = [self._sites_in(survey, fields) or set(site.values()) for survey, fields, site in self.stocks]
        self.sites = {site for own in held_at for site in own}
        self.has_sites = bool(roles.of("sites")) or not self.lists or len(self.sites) > 1
        self.has_sites |= any(len(own) > 1 for own in self.sold_at.values())

    def _sites_in(self, survey: Survey, fields: Fields) -> set[str]:
        return set(map(str, survey.cells(fields["site"]))) if "site" in fields else set()

    def _alike(self, survey: Survey) -> list[Survey]:
        """The lists that were exported as this one was, each for another shop or shelf."""
        return [each for each in self.lists if each.headings == survey.headings] or [survey]

    def _stocks(self) -> Iterator[tuple[Survey, Fields, Fields]]:
        """Each source of stocks, with its fields and the site that no column names."""
        if not self.lists:  # those that were sold are planned
            yield from ((each, _only(self.roles.fields(each, "stocks"), "item", "site"), {}) for each in self.sales)
            return
        alike = self._alike(first := self.lists[0])
        fields, key = self.roles.fields(first, "stocks"), str(self.roles.keys[first])
        rate = fields.get("demand_rate", "")
        if self.sales or not (plain_name(rate) == "demandrate" or parse_unit(unit_in(rate) or "").spans):
            fields.pop("demand_rate", None)  # a bare Sales could be for any span, or money
        # What is committed has been counted as sold.
        fields |= _first("on_hand", first.named("available") if first.named("committed") else [])
        if "site" in fields and self._are_shelves(first, fields["site"]):
            del fields["site"]
        if len(places := [found for h in first.headings if (found := _PER_SITE.fullmatch(h))]) > 1:
            yield from ((first, fields | {"on_hand": place[0]}, {"site": place[1]}) for place in places)
            return
        are_shops = "site" not in fields and any(overlap(first.values(key), each.values(key)) for each in alike[1:])
        yield from ((each, fields, {"site": self._shop_of(each, alike)} if are_shops else {}) for each in alike)

    def _are_shelves(self, survey: Survey, heading: str) -> bool:
        places, sold_at = survey.values(heading), {site.casefold() for own in self.sold_at.values() for site in own}
        if plain_name(heading) != "location" or not self.sales or places & sold_at or self.roles.of("sites", "lanes"):
            return False
        return survey.is_unique(str(self.roles.keys[survey])) or any(map(_SHELF.search, places))

    def _shop_of(self, survey: Survey, alike: Sequence[Survey]) -> str:
        words = [re.findall(r"[^\W_]+", each.name) for each in (survey, *alike)]
        own = " ".join(word for word in words[0] if not all(word in other for other in words)) or survey.name
        return _named_in(own, {site for sites in self.sold_at.values() for site in sites}) or own

    def _entry(
        self, survey: Survey, table: str, fields: Fields, constants: Fields | None = None, *, distinct: bool = False
    ) -> SheetMapping:
        constants, key = dict(constants or {}), self.roles.keys[survey]
        if table != "stocks" and not self.has_sites:  # then a till's and a stock list's names for it need not agree
            fields = {field: heading for field, heading in fields.items() if field != "site"}
        elif table in AT_A_SITE and self.has_sites and self.lists and "site" not in constants:
            if "site" not in fields:
                constants["site"] = _named_in(survey.name, self.sites) or ASKED
            elif not survey.is_full(fields["site"], within=next(iter(survey.named("name")), None)):
                constants["site"] = ASKED
        rest = "metadata" if "metadata" in self.roles.tables[table] and not distinct else None
        columns = dict.fromkeys(survey.headings, rest) | {heading: field for field, heading in fields.items()}
        entry = SheetMapping(sheet=survey.name, table=table, columns=columns, constants=constants, distinct=distinct)
        # A table that takes only some of a list's columns has no numbers by which to know its total.
        total = [str(cell) for cell in survey.cells(key)[-1:] if _TOTAL.fullmatch(str(cell))] if key else []
        return _without(with_filters(survey, entry), {str(key): total} if total else {})

    def own_tables(self) -> Iterator[SheetMapping]:
        for survey, role in self.roles.roles.items():
            if role in (*BY_NAME, "history"):
                yield self._entry(survey, str(role), self.roles.fields(survey, str(role)))
            elif role == PURCHASES:
                yield self._purchases(survey)
            elif role == PAST_PURCHASES:
                yield SheetMapping(sheet=survey.name, table=None)

    def _purchases(self, survey: Survey) -> SheetMapping:
        fields = self.roles.fields(survey, "receipts") | _first("quantity", survey.named(OUTSTANDING))
        placed = fields.pop("date", "")
        if arrival := survey.named(ARRIVAL):
            fields["date"] = arrival[0]
        elif plain_name(placed) == "date" and (plain_name(survey.name) == "receipts" or not is_past(survey, placed)):
            fields["date"] = placed
        return self._entry(survey, "receipts", fields)

    def implied_tables(self) -> Iterator[SheetMapping]:
        if not self.stocks:
            return
        for survey, fields, site in self.stocks:
            yield from self._stock_tables(survey, fields, site)
        goods = self._alike(max(self.lists, key=lambda each: "value" in self._goods(each), default=self.stocks[0][0]))
        for survey in goods if self.lists else self.sales:
            fields = self._goods(survey)
            # Lists may differ in an item's terms, which its offers then have.
            own = {f: h for f, h in fields.items() if len(goods) == 1 or f not in ("value", "pack")}
            yield self._entry(survey, "items", own if self.lists else _only(own, "id"), distinct=True)
        sellers = [each for each in self.lists if self._supplier(each)] or [*filter(self._supplier, self.sales)][:1]
        priced = [each for each in sellers if self._cost(each)]
        for survey in () if self.roles.of("offers") else priced or sellers or goods:
            yield self._offers(survey)
        for survey in self.roles.of("suppliers"):
            yield from self._suppliers(survey, sellers)

    def _stock_tables(self, survey: Survey, fields: Fields, site: Fields) -> Iterator[SheetMapping]:
        """An item stands in several rows once for each supplier, or else for each batch or shelf."""
        parts = [heading for heading in survey.named(PART_OF_A_STOCK) if heading not in fields.values()]
        is_in_parts = survey in self.lists and not all(survey.follows(h, fields["item"]) for h in parts)
        yield self._entry(survey, "stocks", fields, site, distinct=not is_in_parts)
        place = _only(fields, "item", "site")
        if "on_hand" in fields and (expires := self.roles.fields(survey, "lots").get("expires")):
            lots = place | {"quantity": fields["on_hand"], "expires": expires}
            yield from [self._entry(survey, "lots", lots, site, distinct=not is_in_parts)] * (not self.roles.of("lots"))
        # A list of purchases has the same goods, and their dates.
        for heading in survey.named("incoming|onorder(qty)?|(qty|quantity)onorder"):
            if survey.values(heading) - {"", NOT_STOCKED} and not self.roles.of(PURCHASES, "receipts"):
                entry = self._entry(survey, "receipts", place | {"quantity": heading}, site, distinct=not is_in_parts)
                yield _without(entry, {heading: ["", "0", NOT_STOCKED]})

    def _supplier(self, survey: Survey) -> str | None:
        return next((heading for heading in survey.named(AS_SUPPLIER.likely) if survey.cells(heading)), None)

    def _cost(self, survey: Survey) -> list[str]:
        """In a shop's own list, a plain Price is what it sells for, and a Value that of all its stock."""
        value = self.roles.tables["items"]["value"]
        names = value.headings.likely + "|value" * ("on_hand" not in self.roles.fields(survey, "stocks"))
        costs = [heading for heading in survey.named(names) if survey.suits(heading, value) and survey.cells(heading)]
        return sorted(costs, key=lambda heading: plain_name(heading) in ("value", "cost"))

    def _goods(self, survey: Survey) -> Fields:
        key = str(self.roles.keys[survey])
        fields = self.roles.fields(survey, "items") if survey in self.lists else {"id": key}
        names = [heading for heading in survey.named(_ITEM_NAMES) if heading != key]
        fields = {f: h for f, h in fields.items() if f not in ("name", "value")} | _first("value", self._cost(survey))
        fields |= _first("name", names)
        if "size" in fields and not survey.suits(fields["size"], self.roles.tables["items"]["size"]):
            del fields["size"]  # S, M or L
        fields |= _first("metadata.unit", survey.named("uom|unit|unitofmeasure"))
        # An item that stands in several rows has one value for each field.
        return {field: heading for field, heading in fields.items() if survey.follows(heading, key)}

    def _lead_time(self, survey: Survey) -> Fields:
        """Its cells may be words, such as 2 weeks."""
        names = self.roles.tables["lanes"]["lead_days"].headings.sure
        return _first("lead_days", [heading for heading in survey.named(names) if survey.cells(heading)])

    def _offers(self, survey: Survey) -> SheetMapping:
        terms = self._lead_time(survey) | self.roles.fields(survey, "offers")
        terms = {f: h for f, h in terms.items() if f == "item" or (survey in self.lists and f != "price")}
        terms |= _first("price", self._cost(survey)) | _first("supplier", [*filter(None, [self._supplier(survey)])])
        lacks_some = "lead_days" in terms and not survey.is_full(terms["lead_days"]) and not self.roles.of("suppliers")
        entry = self._entry(survey, "offers", terms, {"lead_days": ASKED} if lacks_some else {}, distinct=True)
        return _without(entry, {h: [""] for h in _only(terms, "supplier", "item").values() if not survey.is_full(h)})

    def _suppliers(self, survey: Survey, sellers: Sequence[Survey]) -> Iterator[SheetMapping]:
        used = [each.values(str(self._supplier(each))) for each in sellers]
        own = survey.guess(self.roles.tables["suppliers"])
        keys = [heading for heading in survey.headings if any(overlap(survey.values(heading), ids) for ids in used)]
        keys += [h for h in own if own[h] == "id"] + survey.named(AS_SUPPLIER.likely) + survey.headings
        lane = {f: h for h, f in survey.guess(self.roles.tables["lanes"]).items() if f not in ("origin", "destination")}
        lane = self._lead_time(survey) | lane
        names = [heading for heading in survey.named("(supplier|vendor|company)?name") if heading != keys[0]]
        suppliers = self._entry(survey, "suppliers", _first("name", names) | {"id": keys[0]})
        yield suppliers.model_copy(update={"columns": suppliers.columns | dict.fromkeys(lane.values())})
        if not self.roles.of("lanes"):
            lacks_some = "lead_days" in lane and not survey.is_full(lane["lead_days"])
            yield self._entry(survey, "lanes", lane | {"origin": keys[0]}, {"lead_days": ASKED} if lacks_some else {})


def _named_in(name: str, sites: set[str]) -> str | None:
    return max((site for site in sorted(sites) if plain_name(site) in plain_name(name)), key=len, default=None)


def _without(entry: SheetMapping, rows: Mapping[str, list[str]]) -> SheetMapping:
    drop = {heading: [*dict.fromkeys(entry.drop.get(heading, []) + values)] for heading, values in rows.items()}
    return entry.model_copy(update={"drop": entry.drop | drop})


def _first(field: str, headings: Sequence[str]) -> Fields:
    return {field: headings[0]} if headings else {}


def _only(fields: Mapping[str, str], *names: str) -> Fields:
    return {name: fields[name] for name in names if name in fields}
