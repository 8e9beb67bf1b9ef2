"""Decides where the items with a bill of material are made. The terms add what an ERP lacks, such as times."""

from collections import defaultdict
from collections.abc import Iterable

from app.erp.connector import Catalog
from app.erp.matched_terms import MatchedTerms
from app.erp.snapshot import Pair
from app.erp.terms import Row


class Making:
    def __init__(self, catalog: Catalog, terms: MatchedTerms) -> None:
        self.recipes = {recipe.item: recipe for recipe in catalog.recipes}
        self._plants, self._given = terms.sites.intersection(catalog.plants), terms.rows["operations"]
        self._listed = defaultdict[str, set[str]](set)
        for row in self._given.values():
            self._listed[row.get("item", "")].add(row.get("site", ""))
        self._supplied = {to for origin, to in terms.keyed["lanes"] if origin in terms.sites}

    @property
    def items(self) -> set[str]:
        return self.recipes.keys() | self._listed.keys()

    def makes(self, site: str, item: str) -> bool:
        """Unless the terms list an item's sites, it is made at each plant that no other site supplies."""
        if item in self._listed:
            return site in self._listed[item]
        return item in self.recipes and site in self._plants and site not in self._supplied

    def components_of(self, pairs: Iterable[Pair]) -> set[Pair]:
        made = ((site, self.recipes[item]) for site, item in pairs if item in self.recipes and self.makes(site, item))
        return {(site, part) for site, recipe in made for part in recipe.components}

    def value_of(self, item: str, values: dict[str, float | None]) -> float | None:
        """Its own, or else that of its components. What it works out is kept in `values`."""
        if not values.get(item) and item in self.recipes:
            parts = self.recipes[item].components.items()
            values[item] = sum(each * (self.value_of(part, values) or 0) for part, each in parts) or None
        return values.get(item)

    def tables(self, pairs: set[Pair]) -> dict[str, list[Row]]:
        """The terms' operations come first, so that a fault can be traced to its row."""
        own = [{"site": s, "item": i} for s, i in sorted(pairs) if i not in self._listed and self.makes(s, i)]
        operations = [
            ({"lead_days": self.recipes[row["item"]].lead_days} if row.get("item") in self.recipes else {}) | row
            for row in (*self._given.values(), *own)
        ]
        made = [self.recipes[item] for item in sorted(self.recipes.keys() & {row.get("item") for row in operations})]
        components = [
            {"item": recipe.item, "component": part, "quantity": each}
            for recipe in made
            for part, each in recipe.components.items()
        ]
        return {"operations": operations, "components": components} if operations else {}
