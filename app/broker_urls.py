"""Checks the broker's URL, which Celery would first read when it sends a message. No refusal repeats any of it."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

_REDIS = ("redis", "rediss", "redis+socket")
_AMQP = ("amqp", "amqps", "pyamqp")
_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_TLS = (*_FILES, "ssl_ca_path", "ssl_cert_reqs", "ssl_check_hostname", "ssl_ciphers", "ssl_password")
_PARAMETERS = (*_TLS, "credential_provider", "heartbeat")


def checked_broker_url(urls: str) -> str:
    """Raises `ValueError`. Celery takes several URLs with `;` between them, and tries each in turn."""
    for url in urls.split(";"):
        scheme = url.partition("://")[0]
        if scheme not in (*_REDIS, *_AMQP):
            raise ValueError("it must start with redis:// or rediss://, for Valkey too; write ; in a password as %3B")
        try:
            parts = urlsplit(url)
            if parts.port == 0 or "#" in url or re.match("[^=]*@", f"{parts.path}{parts.query}"):
                raise ValueError
        except ValueError:
            raise ValueError(
                "its host and port cannot be read; in a password, write / as %2F, ? as %3F, # as %23 and [ as %5B"
            ) from None
        if scheme in _REDIS:
            query = dict(parse_qsl(parts.query))
            database = query.get("virtual_host", "") if scheme == "redis+socket" else parts.path
            if not re.fullmatch("/?[0-9]*", database):
                raise ValueError("its database must be a number, as in redis://host:6379/0")
            if scheme != "redis+socket":
                _check_parameters(query)
    return urls


def _check_parameters(query: dict[str, str]) -> None:
    if query.keys() - _PARAMETERS:
        raise ValueError(f"it has a parameter other than {', '.join(_PARAMETERS)}")
    if not re.fullmatch("required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)", query.get("ssl_cert_reqs", "none")):
        raise ValueError("its ssl_cert_reqs must be required, optional or none")
    for name in _FILES:
        if name in query and not Path(query[name]).is_file():
            raise ValueError(f"its {name} is not a file")


def verifying(urls: str) -> str:
    """Left alone, Celery accepts any certificate. This asks for a trusted one, in the host's name."""
    return ";".join(map(_verifying, urls.split(";")))


def _verifying(url: str) -> str:
    scheme, query = url.partition("://")[0], dict(parse_qsl(urlsplit(url).query))
    if scheme != "rediss" and not (scheme == "redis" and query.keys() & _TLS):  # any of these turns TLS on
        return url
    unverified = query.get("ssl_cert_reqs") in ("none", "CERT_NONE")
    for name, value in {"ssl_cert_reqs": "required", "ssl_check_hostname": str(not unverified)}.items():
        if name not in query:
            url += f"{'&' if '?' in url else '?'}{name}={value}"
    return url
