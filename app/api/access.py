"""Who may call: API keys name a tenant, and without keys only this machine's own names are answered."""

from functools import lru_cache
from hashlib import sha256
from hmac import compare_digest
from ipaddress import ip_address
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer

from app.settings import DEFAULT_TENANT, PREFIX, Settings

_PROBES = ("/healthz", "/readyz")


def is_loopback(host: str) -> bool:
    return host == "localhost" or (_is_address(host) and ip_address(host).is_loopback)


@lru_cache(maxsize=64)
def _is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


class Access:
    def __init__(self, settings: Settings) -> None:
        self._keys = [(tenant, sha256(secret.encode()).digest()) for tenant, secret in settings.tenants_and_secrets()]
        self._hosts, self._any_address = {host.lower() for host in settings.allowed_hosts}, settings.allow_no_keys

    def tenant_of(self, secret: str | None) -> str | None:
        """Compares digests, and with every key, so that the time taken tells nothing."""
        if not self._keys:
            return DEFAULT_TENANT
        offered = sha256((secret or "").encode()).digest()
        matches = [tenant for tenant, digest in self._keys if compare_digest(digest, offered)]
        return matches[0] if matches else None

    def objection(self, path: str, host: str, origin: str | None) -> str | None:
        """Without keys, any web page could call the service through its visitor's browser; these checks stop that."""
        if self._keys:
            return None
        try:
            name, origin_host = urlsplit(f"//{host}").hostname or "", origin and urlsplit(origin).netloc
        except ValueError:
            return "the Host or Origin header is malformed"
        # A page can point its own name at this machine, but not an address.
        by_address = _is_address(name) and (self._any_address or path in _PROBES)
        if not (is_loopback(name) or by_address or name in self._hosts):
            return f"without {PREFIX}API_KEYS, this Host must be listed in {PREFIX}ALLOWED_HOSTS"
        if origin is not None and (origin_host or "").lower() != host.lower():
            return f"without {PREFIX}API_KEYS, requests from another Origin are refused"
        return None


class _TenantOfKey(HTTPBearer):
    """One dependency and not two, since each takes a twentieth of a poll's time."""

    async def __call__(self, request: Request) -> str:  # type: ignore[override]
        bearer = await super().__call__(request)
        tenant: str | None = request.app.state.service.access.tenant_of(bearer and bearer.credentials)
        if tenant is None:
            raise HTTPException(401, "send a valid key as Authorization: Bearer <key>", {"WWW-Authenticate": "Bearer"})
        return tenant


_ABOUT = f"A secret from {PREFIX}API_KEYS, if the service has any."
NEEDS_KEY = Depends(_TenantOfKey(auto_error=False, scheme_name="HTTPBearer", description=_ABOUT))
Tenant = Annotated[str, NEEDS_KEY]
