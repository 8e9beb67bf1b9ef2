"""What goes wrong in an ERP's or a till's exports, beyond what the schema can tell."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from math import isclose
from typing import Any, ClassVar

import numpy as np

from supplysync.kinds.distribution.exports.flat_lists import read_flat_list
from supplysync.kinds.distribution.exports.guess import guess_tables
from supplysync.kinds.distribution.exports.implied import AT_A_SITE, fill_parties, fill_values, restore_ids
from supplysync.kinds.distribution.exports.indented import as_components
from supplysync.kinds.distribution.exports.lines import by_sheet, read_lines, unmapped
from supplysync.kinds.distribution.exports.statuses import with_filters
from supplysync.model.dates import TODAY
from supplysync.model.documents import quote
from supplysync.model.errors import refuse
from supplysync.model.long_tables import Coded, Columns
from supplysync.sheets.cells import is_nothing
from supplysync.sheets.mapping import SheetMapping
from supplysync.sheets.numbered_rows import first_of
from supplysync.sheets.read.grid import Grid, grids_of
from supplysync.sheets.read.headings import UNIT_HEADINGS
from supplysync.sheets.read.readers import SheetRules
from supplysync.sheets.read.survey import Survey
from supplysync.sheets.sheet import Sheet
from supplysync.sheets.tables import Tables, plain_name
from supplysync.sheets.units import SIGNS, parse_unit

_SPAN = re.compile(r"(\d{1,4}) ?(?:days?|(weeks?))", re.IGNORECASE)
_JUDGED_SALES = 300_000
_ROUNDING = 0.005  # of a total, to cents
# Each with what makes up for it.
_NEEDED = (
    ("history", "demands", "stocks.demand_rate"),
    ("stocks.on_hand",),
    ("items.value", "offers.price"),
    ("offers",),
    ("lanes.lead_days", "offers.lead_days"),
    ("lanes.order_cost", "lanes.truck_cost", "lanes.line_cost", "lanes.min_value"),
)


class DistributionSheets(SheetRules):
    implied = frozenset(["sites", "items.value", "offers.supplier", "lanes.origin", "lanes.destination"])
    implied |= {f"{table}.site" for table in AT_A_SITE}
    settings: ClassVar[Mapping[str, str]] = {"start_date": TODAY}

    def reshape(self, sheet: Sheet) -> Sheet:
        return as_components(sheet)

    def guess(self, surveys: Sequence[Survey], named: Mapping[str, str], tables: Tables) -> list[SheetMapping] | None:
        names = {plain_name(survey.name) for survey in surveys}
        is_template = {"items", "stocks"} <= names and not names.isdisjoint(["lanes", "operations"])
        return None if is_template else guess_tables(surveys, named, tables)

    def missing(self, fields: Mapping[str, Collection[str]]) -> Iterator[str]:
        """Each has a default that gives a plan, and seldom the right one."""
        given = {*fields, *(f"{table}.{field}" for table, own in fields.items() for field in own)}
        needed = _NEEDED[:2] if "operations" in fields else (("lanes",), *_NEEDED)
        yield from (name for name, *others in needed if given.isdisjoint([name, *others]))

    def refine(self, sheet: Sheet, mapped: SheetMapping) -> SheetMapping:
        return with_filters(Survey(sheet), mapped)

    def settle(self, grids: Mapping[str, Grid], warnings: list[str]) -> None:
        _refuse_mixed_units(grids)
        _refuse_unknowns(grids)
        for table, needed in (("history", ("item", "quantity")), ("lots", ("expires",))):
            for grid in grids_of(grids, table):
                _pass_over_blanks(grid, needed, warnings)
        for grid in (*grids_of(grids, "lanes"), *grids_of(grids, "offers")):
            _read_spans(grid)
        for grid in grids_of(grids, "lanes"):
            _settle_terms(grid)
        for grid in grids_of(grids, "offers"):
            _settle_currencies(grid)

    def mend(self, document: dict[str, Any], grids: Mapping[str, Grid], warnings: list[str]) -> None:
        read_lines(document, grids)
        _refuse_other_units(document, grids)
        if "start_date" in document:  # and so not part of a problem, such as an ERP's terms
            fill_parties(document)
            warnings += restore_ids(document)
            read_flat_list(document, grids)
            fill_values(document)
        if sheets := [_without_line_totals(*each, warnings) for each in by_sheet(document, grids, "history")]:
            document["history"] = sheets[0].joined(*sheets[1:])


def _pass_over_blanks(grid: Grid, fields: Collection[str], warnings: list[str]) -> None:
    """A till also lists tips, deposits and custom amounts, and not every lot has a last day."""
    positions = [at for at, column, _ in grid.columns if column.name in fields]
    kept = np.all([grid.rows.codes_at(at) > 0 for at in positions], axis=0) & np.ones(len(grid.rows), bool)
    if blank := int((~kept).sum()):
        first = first_of(~kept)
        lacking = f"{blank:,} of {len(grid.rows):,} rows have no {' or '.join(fields)}"
        if "item" in fields and blank > kept.sum():
            raise refuse("", f"{grid.place(first, '')}: {lacking}; fill them in, or drop them in a mapping")
        warnings.append(f"{lacking}, and were passed over (the first is {grid.place(first, '')}).")
        grid.rows = grid.rows.take(kept)


def _refuse_unknowns(grids: Mapping[str, Grid]) -> None:
    """A stock or a lead time that nobody knows is not 0."""
    for grid in grids.values():
        for at in (at for at, column, _ in grid.columns if column.name in ("on_hand", "lead_days")):
            for index, cell in enumerate(grid.cells(at)):
                if isinstance(cell, str) and cell.casefold() in ("n/a", "na", "null"):
                    raise refuse(
                        "", f"{grid.place(index, '', at)}: holds {quote(cell)}; write the number, even if it is 0"
                    )


def _read_spans(grid: Grid) -> None:
    for at in (at for at, column, _ in grid.columns if column.name == "lead_days" and at not in grid.units):
        grid.rows = grid.rows.with_cells(at, _days_in)


def _days_in(cell: Any) -> Any:
    return int(found[1]) * (7 if found[2] else 1) if (found := _SPAN.fullmatch(str(cell))) else cell


def _settle_terms(grid: Grid) -> None:
    """In a supplier list, free delivery costs 0, but a lead time that is left out is not 0."""
    for at, column, _ in grid.columns:
        if column.name == "min_value" and (unit := parse_unit(grid.units.get(at, ""))) and (unit.label or unit.masses):
            raise refuse("", f"{grid.place(None, '', at)}: a supplier's minimum must be money; give what it is worth")
        if column.name == "order_cost":
            grid.rows = grid.rows.with_cells(at, lambda cell: 0 if str(cell).casefold() == "free" else cell)
        is_needed = column.name == "lead_days" and "leaddays" not in plain_name(grid.header[at])
        if is_needed and (index := first_of(grid.rows.where(at, is_nothing))) is not None:
            raise refuse("", f"{grid.place(index, '', at)}: has no lead time; write the number, even if it is 0")


def _settle_currencies(grid: Grid) -> None:
    """A price's sign must fit its row's currency, and then says no more."""
    at = {column.name: position for position, column, _ in grid.columns}
    if not {"price", "currency"} <= at.keys():
        return
    prices = list(grid.cells(at["price"]))
    for index, (price, named) in enumerate(zip(prices, grid.cells(at["currency"]), strict=True)):
        for sign in (sign for sign in "$€£" if named and isinstance(price, str) and sign in price):
            own, given = str(parse_unit(sign).currency), parse_unit(str(named).casefold()).currency
            if given and given != own and given not in SIGNS.get(own, ()):
                raise refuse("", f"{grid.place(index, '', at['price'])}: {quote(price)} is not in {quote(named)}")
            prices[index] = price.replace(sign, "").strip()
    grid.rows = grid.rows.with_column(at["price"], Coded(np.arange(len(prices), dtype=np.int32), prices))


def _refuse_mixed_units(grids: Mapping[str, Grid]) -> None:
    """Lines of one item add up, which 2 kg and 500 g do not."""
    for grid in grids.values():
        at = {column.name: position for position, column, _ in grid.columns}
        units = [position for position, heading in enumerate(grid.header) if plain_name(str(heading)) in UNIT_HEADINGS]
        firsts: dict[Any, str] = {}
        at |= {"item": at["component"]} if "component" in at else {}
        if not units or not {"item", "quantity"} <= at.keys():
            continue
        pairs = Columns(
            {"item": grid.rows.column(at["item"]), "unit": grid.rows.column(units[0])}, len(grid.rows)
        ).keyed("item", "unit")
        for index in np.sort(np.unique(pairs.codes, return_index=True)[1]).tolist():
            item, unit = pairs.values[pairs.codes[index]]
            if unit is not None and parse_unit(first := firsts.setdefault(item, str(unit))) != parse_unit(str(unit)):
                raise refuse(
                    "",
                    f"{grid.place(index, '', units[0])}: {quote(item)} counts in {quote(unit)} here "
                    f"and in {quote(first)} above; convert its quantities to one unit",
                )


def _refuse_other_units(document: dict[str, Any], grids: Mapping[str, Grid]) -> None:
    """A recipe often has grams of what is stocked in kilograms."""
    units = {item.get("id"): item.get("unit") for item in document.get("items", ())} if "components" in document else {}
    for grid, rows in by_sheet(document, grids, "components"):
        for at in unmapped(grid, "|".join(UNIT_HEADINGS)):
            for index, (row, unit) in enumerate(zip(rows, grid.cells(at), strict=True)):
                own = units.get(row.get("component"))
                if unit and own and parse_unit(str(unit).casefold()) != parse_unit(own.casefold()):
                    detail = f"{quote(row['component'])} counts in {quote(own)}, not in {quote(unit)}"
                    raise refuse("", f"{grid.place(index, '', at)}: {detail}; convert its quantity")


def _without_line_totals(grid: Grid, sales: Columns, warnings: list[str]) -> Columns:
    """Line totals and prices are both often headed Price."""
    if "price" in sales.columns and are_line_totals(sales.take(slice(_JUDGED_SALES))):
        warnings.append(
            f"In {grid.place(None, 'price')}, price was ignored: it follows the quantity, "
            "as a line's total does. Give the price of one unit."
        )
        return sales.with_column("price", None)
    return sales


def are_line_totals(sales: Iterable[Mapping[str, Any]]) -> bool:
    """Whether `price` follows an item's quantity more often than it stays put, or is negative, as a refund is."""
    latest: dict[str, tuple[float, float]] = {}
    votes = 0
    for sale in sales:
        item, quantity, price = str(sale.get("item")), sale.get("quantity"), sale.get("price")
        if not (isinstance(quantity, int | float) and isinstance(price, int | float) and quantity and price):
            continue
        if price < 0 and quantity < 0:
            return True
        other_quantity, other_price = latest.get(item, (abs(quantity), price))
        latest[item] = abs(quantity), price
        if abs(quantity) != other_quantity:
            each, other_each = price / abs(quantity), other_price / other_quantity
            votes += -1 if price == other_price else isclose(each, other_each, rel_tol=_ROUNDING)
    return votes > 0
