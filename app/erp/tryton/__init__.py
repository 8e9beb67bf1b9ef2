"""Tryton 8.2, with its purchase and sale modules. It is GPL, so this speaks JSON-RPC and imports none of it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from app.erp.connector import Catalog, Document, Draft, Erp, ErpError, Login, Order
from app.erp.tryton import bills, documents, drafts, lots, movements, open_moves, turns
from app.erp.tryton.company import Company
from app.erp.tryton.rpc import Session

_DRAFTS = {"purchase": drafts.purchase, "transfer": drafts.transfer, "production": drafts.production}


class Tryton(Company):
    on_hand = movements.on_hand
    lots = lots.on_hand
    commitments = open_moves.commitments
    moves = movements.done
    documents = documents.read
    journal = turns.journal
    turn = turns.turn

    def catalog(self) -> Catalog:
        return super().catalog()._replace(recipes=list(bills.recipes(self)), plants=bills.plants(self))

    def prepare(self, order: Order, reference: str) -> Draft:
        return _DRAFTS[order.kind](self, order, reference)

    def delete(self, document: Document) -> None:
        if documents.discussed(self, [document]):
            raise ErpError(f"{document.title} stays, since someone changed it meanwhile")
        model, id_ = document.key.split(",")
        self.session.call(model, "delete", [int(id_)], _timestamp=document.version)


@contextmanager
def connect(login: Login) -> Iterator[Erp]:
    with closing(Session(login)) as session:
        yield Tryton(session)
