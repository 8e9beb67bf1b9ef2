"""The road servers that an operator has named. A problem names only a profile, never an address."""

import os
import re
from collections.abc import Mapping
from urllib.parse import urlsplit

from supplysync.model.errors import SupplySyncError, refuse
from supplysync.model.validation import suggestion

SETTING = "SUPPLYSYNC_ROADS"


class RoadsError(SupplySyncError):
    """A road server is not set up rightly, or gave no usable answer."""


def parse_servers(text: str) -> dict[str, str]:
    """Reads `car=http://…,bike=http://…`. Raises a ValueError that repeats no address."""
    servers: dict[str, str] = {}
    for number, entry in enumerate(filter(None, map(str.strip, text.split(","))), 1):
        profile, _, url = (part.strip() for part in entry.partition("="))
        if not re.fullmatch(r"[\w-]{1,64}", profile) or not _is_plain_url(url):
            raise ValueError(f"entry {number} is not profile=http(s)://host[:port][/path]")
        if profile in servers:
            raise ValueError(f"it names {profile!r} twice")
        servers[profile] = url.rstrip("/")
    return servers


def _is_plain_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        is_http = parts.scheme in ("http", "https") and parts.port != 0
        return is_http and bool((parts.hostname or "").encode("idna")) and not re.search(r"[@?#]|[^!-~]", url)
    except ValueError:
        return False


def server_of(profile: str, servers: Mapping[str, str] | None = None) -> str:
    """The servers are those in the environment, unless they are given."""
    try:
        servers = parse_servers(os.environ.get(SETTING, "")) if servers is None else servers
    except ValueError as error:
        raise RoadsError(f"{SETTING}: {error}") from None
    if profile not in servers:
        advice = suggestion(profile, list(servers)) if servers else "it is not set"
        raise refuse("/travel/roads", f"travel.roads is {profile!r}, for which {SETTING} names no server; {advice}")
    return servers[profile]
