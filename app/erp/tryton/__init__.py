"""Tryton 8.2, with its purchase and sale modules. It is GPL, so this speaks JSON-RPC and imports none of it."""

import datetime
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager

from app.erp.connector import Catalog, Document, Draft, Erp, Flow, Login, Lot, Order
from app.erp.tryton import documents, drafts, lots, movements
from app.erp.tryton.company import Company
from app.erp.tryton.rpc import Session


class Tryton:
    def __init__(self, session: Session) -> None:
        self._company = company = Company(session)
        self.source = f"Tryton {session.place}, company {company.id}"
        self.currency, self.today = company.currency_code(company.currency), company.today

    def catalog(self) -> Catalog:
        return self._company.catalog()

    def on_hand(self, sites: Iterable[str]) -> dict[tuple[str, str], float]:
        return movements.on_hand(self._company, sites)

    def lots(self, sites: Iterable[str]) -> Iterable[Lot]:
        return lots.on_hand(self._company, sites)

    def commitments(self) -> list[Flow]:
        return movements.commitments(self._company)

    def moves(self, first: datetime.date, last: datetime.date) -> Iterable[Flow]:
        return movements.done(self._company, first, last)

    def documents(self, reference_part: str | None = None) -> list[Document]:
        return documents.read(self._company, reference_part)

    def prepare(self, order: Order, reference: str) -> Draft:
        return (drafts.purchase if order.purchase else drafts.transfer)(self._company, order, reference)

    def delete(self, document: Document) -> None:
        model, id_ = document.key.split(",")
        self._company.session.call(model, "delete", [int(id_)], _timestamp=document.version)


@contextmanager
def connect(login: Login) -> Iterator[Erp]:
    with closing(Session(login)) as session:
        yield Tryton(session)
