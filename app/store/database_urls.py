"""Reads the database's URL, and shows it without its secrets."""

import re

import sqlalchemy as sa

from app.settings import SetupError
from app.url_secrets import CUT_PASSWORD, after_password

# After a bare @, the rest of a password would be taken for the host, and printed as one.
_AT_IN_PASSWORD = re.compile(r"[\w+]+://[^:/]*:[^@]*@([^?]*|[^=]*)@")
_AT_IN_QUERY = re.compile(r"[\w+]+://[^:/]*:\d+(/[^@]*)?\?\w+=[^@]*@")
_HARMLESS = ("host", "hostaddr", "port", "dbname", "user", "sslmode")
_DRIVERS_OWN = {"autocommit", "prepare_threshold", "plugin"}


def parse_database_url(url: str) -> sa.URL:
    try:
        address = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise SetupError("SUPPLYSYNC_DATABASE_URL is not a URL such as sqlite:///supplysync.db") from None
    if address.get_backend_name() in ("postgres", "postgresql"):
        if _AT_IN_PASSWORD.match(url) or _AT_IN_QUERY.match(url):
            raise SetupError("SUPPLYSYNC_DATABASE_URL is ambiguous: write @ in a password or a parameter as %40")
        # After a wrong separator, a password is part of some other value, which errors repeat.
        others = [value for name, value in address.query.items() if not name.endswith("password")]
        if "password=" in str([address.username, address.host, address.database, others]).lower():
            raise SetupError("SUPPLYSYNC_DATABASE_URL needs ? before its first parameter, and & before each other")
        if not all(map(_is_parameter, after_password(url))):
            raise SetupError(f"SUPPLYSYNC_DATABASE_URL has an unknown parameter after its password: {CUT_PASSWORD}")
        return address.set(drivername="postgresql+psycopg")
    if address.get_backend_name() != "sqlite" or address.database in (None, "", ":memory:"):
        raise SetupError("SUPPLYSYNC_DATABASE_URL must name a PostgreSQL database or a SQLite file")
    return address


def _is_parameter(part: str) -> bool:
    from psycopg.pq import Conninfo  # SQLite's users need not wait for psycopg to load

    known = {option.keyword.decode() for option in Conninfo.get_defaults()} | _DRIVERS_OWN
    return "=" in part and part.partition("=")[0] in known


def masked(address: sa.URL) -> str:
    query = "&".join(f"{name}={value if name in _HARMLESS else '***'}" for name, value in address.query.items())
    return address.set(query={}).render_as_string(hide_password=True) + (query and f"?{query}")
