"""The terms' rows, matched with what the ERP holds today."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping

from app.erp.connector import Catalog, Role
from app.erp.ownership import warning
from app.erp.terms import KEYS, Row, Terms, key_of
from supplysync.model.errors import Fault, InvalidInput
from supplysync.model.spelling import likely_meant

LookUp = Callable[[Role, Collection[str]], Mapping[str, bool]]  # as `Erp.look_up`

_STOCK: dict[str, list[Role]] = {"site": ["site"], "item": ["item"]}
# What each column may name.
_NAMES: dict[str, dict[str, list[Role]]] = {
    "items": {"id": ["item"]},
    "suppliers": {"id": ["supplier"]},
    "sites": {"id": ["site"]},
    "lanes": {"origin": ["supplier", "site"], "destination": ["site"]},
    "offers": {"supplier": ["supplier"], "item": ["item"]},
    "closures": {"id": ["supplier", "site"]},
    "fixed": {"origin": ["supplier", "site"], "destination": ["site"], "item": ["item"]},
    **{table: {} for table in ("groups", "currencies", "previous")},
    **dict.fromkeys(["stocks", "demands", "history", "stockouts", "events", "operations"], _STOCK),
}
_MOST_HINTS = 20  # each is a search through all ids


class MatchedTerms:
    """A product may be withdrawn any day, so a row about it must not stop the pull. A name it never had is a slip."""

    def __init__(self, terms: Terms, catalog: Catalog, look_up: LookUp) -> None:
        self._terms = terms
        self._ids: dict[Role, set[str]] = {
            "item": {each.id for each in catalog.items},
            "supplier": {each.id for each in catalog.suppliers},
            "site": {each.id for each in catalog.sites},
        }
        if faults := list(self._slips(look_up)):
            raise InvalidInput(faults)
        sites = self._ids["site"]
        self.sites = sites & {row["id"] for row in terms["sites"]} if terms.get("sites") else sites
        matter = "These warehouses are not in the sheet 'sites', and are not planned"
        self.warnings = warning(matter, sorted(map(repr, sites - self.sites)))
        # By table, the rows that are kept, each under its index in the terms.
        self.rows = {table: dict[int, Row](enumerate(terms.get(table, []))) for table in _NAMES}
        unplanned = set()
        for table, index, _, name in self._strangers(self._ids | {"site": self.sites}):
            self.rows[table].pop(index, None)
            unplanned.add(repr(name))
        matter = "These are withdrawn or not planned, so the terms' rows about them are passed over"
        self.warnings += warning(matter, sorted(unplanned))
        self.keyed = {table: {key_of(table, row): row for row in self.rows[table].values()} for table in KEYS}

    def overruled(self, table: str, row: Row) -> Row:
        filled = {name: value for name, value in row.items() if value is not None}
        return filled | self.keyed[table].get(key_of(table, row), {})

    def pairs(self, *tables: str) -> set[tuple[str, str]]:
        rows = (row for table in tables for row in self.rows[table].values())
        return {(row["site"], row["item"]) for row in rows if row.keys() >= _STOCK.keys()}

    def narrow_to(self, stocks: Collection[tuple[str, str]]) -> None:
        """Drops the dated rows that are about none of these. A blank site or item stands for any."""
        matched = {(site, item) for pair in stocks for site in (pair[0], None) for item in (pair[1], None)}
        for table in "demands", "history", "stockouts", "events":
            rows = self.rows[table].items()
            self.rows[table] = {index: row for index, row in rows if (row.get("site"), row.get("item")) in matched}

    def index_of(self, table: str, position: int, row: Row) -> int | None:
        """Where a row of the problem stands in the terms. Those that have no key come first in their table."""
        if table in KEYS:
            return next((i for i, own in self.rows[table].items() if key_of(table, own) == key_of(table, row)), None)
        return dict(enumerate(self.rows[table])).get(position) if table in self.rows else None

    def _strangers(self, ids: Mapping[Role, Collection[str]]) -> Iterator[tuple[str, int, str, str]]:
        """The table, index, column and content of each cell that names none of these."""
        resources = {row.get("id") for row in self._terms.get("resources", [])}
        for table, columns in _NAMES.items():
            for index, row in enumerate(self._terms.get(table, [])):
                for column, roles in columns.items():
                    if table == "closures" and row.get(column) in resources:
                        continue
                    if column in row and not any(row[column] in ids[role] for role in roles):
                        yield table, index, column, str(row[column])

    def _slips(self, look_up: LookUp) -> Iterator[Fault]:
        cells, asked = list(self._strangers(self._ids)), defaultdict[Role, set[str]](set)
        for table, _, column, name in cells:
            for role in _NAMES[table][column]:
                asked[role].add(name)
        active, hints = {role: look_up(role, names) for role, names in asked.items()}, iter(range(_MOST_HINTS, 0, -1))
        for table, index, column, name in cells:
            roles, pointer = _NAMES[table][column], f"/{table}/{index}/{column}"
            if not any(name in active[role] for role in roles):
                meant = next(hints, 0) and likely_meant(name, sorted(id_ for role in roles for id_ in self._ids[role]))
                advice = f"did you mean {meant!r}?" if meant else "correct it, or delete the row"
                yield Fault(pointer, f"the ERP has no {' or '.join(roles)} {name!r}; {advice}")
            elif column == "supplier" and active["supplier"][name] and "price" in self._terms[table][index]:
                yield Fault(pointer, f"{name!r} supplies no product in the ERP; add it there, or delete the row")
