"""Tryton's JSON-RPC."""

import base64
import datetime
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

import httpx

from app.erp.connector import ErpError, Login, is_local

Row = dict[str, Any]

TIMEOUT = datetime.timedelta(minutes=5)
_PAGE = 2000
_REFUSALS = {
    401: "Tryton refused the user name or password",
    403: "Tryton does not allow this user to do that",
    404: "there is no such Tryton database",
    429: "Tryton has seen too many failed logins; wait, and try again",
}


class _TooLarge(ErpError):
    pass


class Session:
    """The password is sent once, and not kept."""

    def __init__(self, login: Login) -> None:
        self.place = _place_of(login.url)
        self.context: Row = {}
        self._page = _PAGE
        self._url = f"{login.url.rstrip('/')}/rpc/"
        # A proxy cannot reach this computer's own addresses.
        timeout = httpx.Timeout(TIMEOUT.total_seconds(), connect=15)
        self._http = httpx.Client(timeout=timeout, trust_env=not is_local(login.url))
        try:
            user_id, token, *_ = self._post("common.db.login", [login.user, {"password": login.password}])
        except ErpError as error:
            self._http.close()
            # A server or proxy may quote the request in its complaint.
            raise ErpError(str(error).replace(login.password, "***") if login.password else str(error)) from None
        proof = base64.b64encode(f"{login.user}:{user_id}:{token}".encode()).decode()
        self._http.headers["Authorization"] = f"Session {proof}"

    def close(self) -> None:
        self._http.timeout = httpx.Timeout(5)
        with suppress(ErpError):
            self._post("common.db.logout", [])
        self._http.close()

    def call(self, model: str, method: str, *arguments: Any, **context: Any) -> Any:
        """One transaction. It is never sent again, since a write whose answer was lost may have happened."""
        return self._post(f"model.{model}.{method}", [*arguments, self.context | context])

    def rows(self, model: str, domain: Sequence[Any], fields: Sequence[str], **context: Any) -> Iterator[Row]:
        """Pages by id, so that a record made or deleted meanwhile shifts no other."""
        last = -1
        while True:
            size, rest = self._page, [domain, ("id", ">", last)]
            try:
                page = self.call(model, "search_read", rest, 0, size, [("id", "ASC")], fields, **context)
            except _TooLarge:  # the server's records_limit
                if size == 1:
                    raise
                self._page = size // 2
                continue
            yield from page
            if len(page) < size:
                return
            last = page[-1]["id"]

    def by_id(self, model: str, domain: Sequence[Any], fields: Sequence[str], **context: Any) -> dict[int, Row]:
        return {row["id"]: row for row in self.rows(model, domain, fields, **context)}

    def _post(self, method: str, parameters: list[Any]) -> Any:
        body = json.dumps({"id": 0, "method": method, "params": parameters}, default=_encoded)
        try:
            answer = self._http.post(self._url, content=body, headers={"Content-Type": "application/json"})
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise ErpError(f"no answer from Tryton at {self.place}: {error or type(error).__name__}") from None
        if answer.status_code != 200:
            why = _REFUSALS.get(answer.status_code, f"the server answered {answer.status_code}")
            raise (_TooLarge if answer.status_code == 413 else ErpError)(f"{why} ({self.place}, {method})")
        try:
            document = json.loads(answer.content, object_hook=_decoded)
            if "error" not in document:
                return document["result"]
            kind, details = document["error"][:2]
        except (ValueError, LookupError, TypeError):
            raise ErpError(f"{self.place} does not answer as Tryton does") from None
        raise ErpError(f"Tryton refused {method.removeprefix('model.')}: {_error_message(kind, details)}")


def _error_message(kind: str, details: Any) -> str:
    """Where Tryton did not foresee the error, `details` is a traceback."""
    if kind == "ConcurrencyException":
        return "someone changed it meanwhile"
    if kind == "LoginException":
        return "this user needs more than a password to log in"
    words = details[kind == "UserWarning" :][:2] if isinstance(details, list) else [kind]
    return " ".join(word for word in words if isinstance(word, str))[:500].rstrip(". \n")


def _place_of(url: str) -> str:
    """The URL is not quoted, in case it holds a password."""
    with suppress(ValueError):
        parts = urlsplit(url)
        plain = "@" not in url and not parts.query and not parts.fragment and parts.port != 0
        if plain and parts.scheme in ("http", "https") and parts.hostname and parts.path.strip("/"):
            return parts.netloc.lower() + parts.path.rstrip("/")
    raise ErpError("the URL must end in the database's name, as in https://erp.example.com/shop, and hold no password")


def _encoded(value: Any) -> Row:
    if isinstance(value, Decimal):
        return {"__class__": "Decimal", "decimal": str(value)}
    if isinstance(value, datetime.timedelta):
        return {"__class__": "timedelta", "seconds": value.total_seconds()}
    return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}


def _decoded(value: Row) -> Any:
    match value.pop("__class__", None):
        case "Decimal":
            return Decimal(value["decimal"])
        case "date":
            return datetime.date(**value)
        case "datetime":
            return datetime.datetime(**value)
        case "timedelta":
            return datetime.timedelta(**value)
    return value
