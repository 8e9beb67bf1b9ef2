"""Lets one push write at a time, and keeps their journal, in an attachment of the company's own party.

Tryton has no lock for its clients. So a push first attaches its claim, and then looks for others: of two at once, at
least one sees the other.
"""

import datetime
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from app.erp.connector import ErpError
from app.erp.tryton.company import Company
from app.erp.tryton.rpc import TIMEOUT, Row

_MODEL = "ir.attachment"
_IDLE, _CLAIM = "SupplySync journal", "SupplySync journal (a push is writing)"
_LEASE = TIMEOUT + datetime.timedelta(minutes=1)  # renewed before each write
_LOOKS, _PAUSE = 20, 0.25


def journal(company: Company) -> str:
    return _latest(_attachments(company))


@contextmanager
def turn(company: Company) -> Iterator[Callable[[str], None]]:
    call = company.session.call
    [own] = call(_MODEL, "create", [{"resource": company.party, "name": _CLAIM}])

    def keep(text: str) -> None:
        call(_MODEL, "write", [own], {"description": text})

    try:
        earlier = _without_rivals(company, own)
        keep(_latest(earlier))
        # A push that only hung finds its claim gone, and stops.
        for row in earlier:
            call(_MODEL, "delete", [row["id"]], _timestamp={f"{_MODEL},{row['id']}": row["_timestamp"]})
    except BaseException:
        with suppress(ErpError):
            call(_MODEL, "delete", [own])
        raise
    try:
        yield keep
    finally:
        with suppress(ErpError):  # the claim then lapses
            call(_MODEL, "write", [own], {"name": _IDLE})


def _without_rivals(company: Company, own: int) -> list[Row]:
    """The other attachments, once none is a live claim. The earliest claim waits for the later ones to give way."""
    for _ in range(_LOOKS):
        others = {row["id"]: row for row in _attachments(company)}
        if not (claim := others.pop(own, None)):
            break
        since = claim["create_date"] - _LEASE  # by the server's clock
        live = [row for row in others.values() if (row["write_date"] or row["create_date"]) > since]
        if not (rivals := [row["id"] for row in live if row["name"] == _CLAIM]):
            return list(others.values())
        if min(rivals) < own:
            break
        time.sleep(_PAUSE)
    minutes = _LEASE // datetime.timedelta(minutes=1)
    raise ErpError(f"another push is writing, or was cut off in the last {minutes} minutes")


def _attachments(company: Company) -> list[Row]:
    domain = [("resource", "=", company.party), ("name", "in", [_IDLE, _CLAIM])]
    return list(
        company.session.rows(_MODEL, domain, ["name", "description", "create_date", "write_date", "_timestamp"])
    )


def _latest(attachments: list[Row]) -> str:
    return next((row["description"] for row in reversed(attachments) if row["description"]), "")
