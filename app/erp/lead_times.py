"""How long goods take, by the terms or else by the ERP. A time that neither gives is None, and never 0."""

import datetime
from math import ceil

from app.erp.connector import Catalog, Flow
from app.erp.matched_terms import MatchedTerms

_MOST_DAYS = 36_500


class LeadTimes:
    def __init__(self, catalog: Catalog, terms: MatchedTerms) -> None:
        self._catalog, self._terms = catalog, terms
        self._offered = {(offer.supplier, offer.item): offer.lead_days for offer in catalog.offers}

    def of_offer(self, supplier: str, item: str) -> int | None:
        known = self._offered.get((supplier, item), self._catalog.lead_days.get(supplier))
        return self._given("offers", (supplier, item), known)

    def of_lane(self, origin: str, site: str) -> int | None:
        return self._given("lanes", (origin, site), self._catalog.transit_days.get((origin, site)))

    def between(self, origin: str, site: str, item: str) -> int | None:
        parts = [days for days in (self.of_offer(origin, item), self.of_lane(origin, site)) if days is not None]
        return sum(parts) if parts else None

    def dated(self, flow: Flow) -> Flow:
        """It stays `undated` if its time is not known."""
        if not flow.undated or not flow.undated.origin:
            return flow
        if (days := self.between(flow.undated.origin, flow.site, flow.item)) is None:
            return flow
        return flow._replace(date=max(flow.date, flow.undated.since + datetime.timedelta(days)), undated=None)

    def _given(self, table: str, key: tuple[str, str], otherwise: int | None) -> int | None:
        if (days := self._terms.keyed[table].get(key, {}).get("lead_days")) is None:
            return otherwise
        # Any other value is refused with its cell, once the problem is validated.
        return ceil(days) if isinstance(days, int | float) and 0 <= days <= _MOST_DAYS else 0
