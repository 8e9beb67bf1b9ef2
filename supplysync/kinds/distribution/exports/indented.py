"""Reads an ERP's indented bill of material, in which each row goes into the nearest row above with a lower level."""

import re
from dataclasses import dataclass, field, replace
from datetime import date
from math import isclose
from typing import Any

import numpy as np

from supplysync.kinds.distribution.exports.roles import ITEM_KEYS
from supplysync.model.documents import quote
from supplysync.model.errors import InvalidInput, refuse
from supplysync.sheets.cells import decimal_marks, is_nothing, read_number
from supplysync.sheets.numbered_rows import NumberedRows
from supplysync.sheets.sheet import BadCell, Sheet
from supplysync.sheets.tables import plain_name

_LEVEL = "(bom|explosion|indent|structure)?(level|lvl|lv)(no|number)?|stufe|niveau"
_PER = "(qty|quantity)per(unit|parent|assembly)?|unit(qty|quantity)"
_TOTAL = "(total|ext(ended)?|cumulative|rolledup)(qty|quantity)"
_PLAIN = "(comp(onent)?|bom)?(qty|quantity)|menge|quantité"
_PARTS = ("(component|child)(item|part)?(id|no|number|code)?", *ITEM_KEYS[:4], "products?")
_UNIT = "(base|comp(onent)?|item|stock)?(units?(ofmeasure)?|uom|um)(code)?|[bc]un|(mengen)?einheit|me|per"
_PARENT = "parent(item|part)?(id|no|number|code)?|(nexthigher)?assembly|nha"
# Columns that change what a row means, each with the cells that leave it as it is.
_BEARING = {
    "(base|batch|lot)(qty|quantity|size)": ("divide each quantity by it", {1}),
    "(comp(onent)?)?(scrap|waste|shrink(age)?)(factor|percent|pct|rate|qty)?": ("add it to each quantity", set()),
    "yield(percent|pct)?|usageprob(ability)?": ("allow for it in each quantity", {1, 100}),
    "alt(ernat(iv)?e)?(item)?(group|grp)?|substitute(for|group)?": ("keep only the part that is used", set()),
}
_FROM, _UNTIL = (
    "(valid|eff(ective|ectivity)?)(from|start|date)|start(ing)?date",
    "(valid|eff(ective|ectivity)?)(to|until|end)|(end(ing)?|obsolete)date",
)
_DEPTH, _OUTLINE = re.compile(r"[.*_\s-]*(\d{1,3})[.*_\s-]*"), re.compile(r"\d+([.,]\d+)*")
_HEADER_WITHIN = 20  # filled rows


@dataclass
class _Part:
    number: int  # of its row
    cells: list[Any]
    depth: int
    id: Any
    quantity: float
    outline: tuple[str, ...] = ()
    parts: list["_Part"] = field(default_factory=list)


def as_components(sheet: Sheet) -> Sheet:
    """Any other sheet is returned as it is. The columns stay in their places, so that errors can point to them."""
    for start, (_, header) in enumerate(sheet.rows[: 3 * _HEADER_WITHIN]):
        names = [plain_name(each) if isinstance(each, str) else "" for each in header[:200]]
        found = [_first(names, *patterns) for patterns in ([_LEVEL], _PARTS, [_PER, _PLAIN, _TOTAL, "usage"])]
        is_bill = _first(names, _PER, "comp.*") is not None or re.search("bom|bill", plain_name(sheet.name))
        is_table = _first(names, "site|date", *(() if is_bill else (".*onhand",))) is not None or {
            "item",
            "component",
        } <= {*names}
        if None not in found and not is_table:
            return _Bill(sheet, start, names, *(at or 0 for at in found)).as_sheet()
    return sheet


def _first(names: list[str], *patterns: str) -> int | None:
    return next((at for each in patterns for at, name in enumerate(names) if re.fullmatch(each, name)), None)


class _Bill:
    def __init__(self, sheet: Sheet, start: int, names: list[str], level: int, part: int, quantity: int) -> None:
        self._sheet, self._names, self._at = sheet, names, (level, part, quantity)
        self._unit = _first(names, "comp(onent)?(unit|uom)|cun", _UNIT)
        self._number, self._header = sheet.rows[start]
        rows = [(n, list(cells)) for n, cells in sheet.rows[start + 1 :].filled_to(len(names))]
        rows = [(n, cells) for n, cells in rows if not (is_nothing(cells[level]) and is_nothing(cells[part]))]
        marks = decimal_marks(cells[quantity] for _, cells in rows) or ({"."} if sheet.delimiter == "," else set())
        self._mark = marks.pop() if len(marks) == 1 else None
        self._is_outline = any(re.fullmatch(r"\d+([.,]\d*[1-9]\d*)+", str(cells[level])) for _, cells in rows)
        self._parts = [self._read(number, cells) for number, cells in rows]
        self._nest()
        self._check_other_columns()

    def _refusal(self, number: int, detail: str) -> InvalidInput:
        return refuse("", f"sheet {quote(self._sheet.name)}, row {number}: {detail}")

    def _read(self, number: int, cells: list[Any]) -> _Part:
        level, id_, amount = (cells[at] for at in self._at)
        text = f"{level:g}" if isinstance(level, float) else re.sub(r"^(\d+)[.,]0$", r"\1", str(level).strip())
        if not (found := (_OUTLINE if self._is_outline else _DEPTH).fullmatch(text)) or is_nothing(id_):
            raise self._refusal(number, "an indented bill of material needs a level, such as 2, and a part in each row")
        outline = tuple(re.split("[.,]", text)) if self._is_outline and text != "0" else ()
        depth = len(outline) if self._is_outline else int(found[1])
        try:
            quantity = np.nan if is_nothing(amount) else read_number(amount, self._mark)
        except BadCell as error:
            raise self._refusal(number, f"the quantity {error}") from None
        return _Part(number, cells, depth, id_.strip() if isinstance(id_, str) else id_, quantity, outline)

    def _nest(self) -> None:
        """A row that names its parent, or whose outline number does, goes into the nearest such row above."""
        above, column, seen = list[_Part](), _first(self._names, _PARENT), dict[object, list[_Part]]()
        for part in self._parts:
            above = [each for each in above if each.depth < part.depth]
            named = None if column is None or is_nothing(part.cells[column]) else str(part.cells[column]).strip()
            if part.depth > self._parts[0].depth and (named or part.outline):
                above = seen.get((named, part.depth - 1) if named else part.outline[:-1], [])
                # A spreadsheet shows 1.10 as 1.1, so that rows under it name a number that is not there.
                above = above or seen.get((*part.outline[:-2], "".join(part.outline[-2:-1]).rstrip("0")), []) * (
                    not named
                )
            if part.depth != (above[-1].depth + 1 if above else self._parts[0].depth):
                raise self._refusal(part.number, f"no row above is one level higher than {quote(part.id)}")
            if above and not part.quantity >= 0:
                raise self._refusal(part.number, f"{quote(part.id)} needs a quantity that is not below 0")
            (above[-1].parts if above else []).append(part)
            above = seen[part.outline] = seen[str(part.id), part.depth] = [*above, part]
        for part in self._parts:
            if part.depth == self._parts[0].depth > 0 and not part.parts:
                raise self._refusal(part.number, f"no row says what {quote(part.id)} goes into; add that as level 0")

    def _check_other_columns(self) -> None:
        """A column that would change a quantity is never passed over."""
        listed = [part for parent in self._parts for part in parent.parts]
        for at, name in enumerate(self._names):
            for advice, neutral in (each for pattern, each in _BEARING.items() if re.fullmatch(pattern, name)):
                harmless = {"0", "no", "n", "false", *map(str, neutral)} - ({"0"} if 100 in neutral else set())
                for part in (each for each in self._parts if not is_nothing(each.cells[at])):
                    if re.sub(r"([.,]0*)? ?%?$", "", str(part.cells[at]).strip().casefold()) not in harmless:
                        raise self._refusal(
                            part.number, f"{quote(self._header[at])} is not read; {advice}, and delete the column"
                        )
        for at in (at for at, name in enumerate(self._names) if re.fullmatch(f"{_FROM}|{_UNTIL}", name)):
            is_end = re.fullmatch(_UNTIL, self._names[at])
            for part in (each for each in listed if not is_nothing(each.cells[at])):
                year = re.search(r"\d{4}", str(part.cells[at]))
                if not year or (int(year[0]) <= date.today().year + 1 if is_end else int(year[0]) >= date.today().year):
                    advice = "keep only the rows that are valid throughout the plan, and delete the column"
                    raise self._refusal(part.number, f"{quote(self._header[at])} is not read; {advice}")

    def _are_totals(self) -> bool:
        """Some systems multiply each quantity by those above it."""
        heading = self._names[self._at[2]]
        several = [part for part in self._parts if part.parts and part.quantity not in (0, 1) and part.quantity > 0]
        if re.fullmatch(_PLAIN, heading) and several:
            shares = (each.quantity / part.quantity for part in several for each in part.parts if not each.quantity % 1)
            if several[0].depth == self._parts[0].depth or all(isclose(share, round(share)) for share in shares):
                advice = "head the column 'quantity per' if they are for one, or else 'total quantity'"
                detail = (
                    f"the quantities under {quote(several[0].id)} may be for one of it or for {several[0].quantity:g}"
                )
                raise self._refusal(several[0].number, f"{detail}; {advice}")
        return bool(re.fullmatch(_TOTAL, heading))

    def as_sheet(self) -> Sheet:
        are_totals, bills, rows = self._are_totals(), dict[str, tuple[int, dict[str, float]]](), []
        for parent in (part for part in self._parts if part.parts):
            if not parent.quantity and parent.depth > self._parts[0].depth:
                advice = "if its parts are used all the same, give it 1, and otherwise delete it with them"
                raise self._refusal(parent.number, f"{quote(parent.id)} has a quantity of 0; {advice}")
            bill, per = dict[str, float](), parent.quantity if are_totals and parent.quantity > 0 else 1
            for part in (part for part in parent.parts if part.quantity):
                bill[str(part.id)] = float(f"{bill.get(str(part.id), 0) + part.quantity / per:.12g}")
            first, known = bills.setdefault(str(parent.id), (parent.number, bill))
            if known != bill:
                raise self._refusal(parent.number, f"{quote(parent.id)} has other components than in row {first}")
            own = {str(part.id): part for part in reversed(parent.parts)} if first == parent.number else {}
            rows += [(part.number, self._row(parent.id, part, bill[id_])) for id_, part in own.items() if id_ in bill]
        header = self._row("item", _Part(0, ["unit"] * len(self._names), 0, "component", 0), "quantity")
        numbers, cells = zip(*sorted([(self._number, header), *rows], key=lambda row: row[0]), strict=True)
        table = replace(NumberedRows.of(cells), numbers=np.array(numbers))
        name = self._sheet.name + ".components" * (plain_name(self._sheet.name) != "components")
        return Sheet(name, table, self._sheet.delimiter, self._sheet.hidden)

    def _row(self, parent: Any, part: _Part, quantity: float | str) -> list[Any]:
        row = [cell if at == self._unit else None for at, cell in enumerate(part.cells[: len(self._names)])]
        for at, cell in zip(self._at, (parent, part.id, quantity), strict=True):
            row[at] = cell
        stated = re.search(r"[(\[]([^)\]]+)[)\]]", str(self._header[self._at[2]]))  # as in "quantity (mm)"
        return [*row, stated[1] if part.number else "unit"] if stated and self._unit is None else row
