"""Settings, read from SUPPLYSYNC_* environment variables. docs/reference/settings.md describes each."""

import re
from base64 import b64decode
from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.broker_urls import checked_broker_url
from supplysync import SupplySyncError
from supplysync.kinds.registry import KINDS
from supplysync.roads.servers import parse_servers
from supplysync.sheets.files import MOST_UNPACKED_BYTES
from supplysync.timetable.cycles import LONGEST_HORIZON

PREFIX = "SUPPLYSYNC_"
QUEUE = "supplysync"
RUN_JOB_TASK = "supplysync.run_job"
# Owns everything in a service without keys. A key for this tenant keeps that data when keys are added.
DEFAULT_TENANT = "default"


class SetupError(SupplySyncError):
    """The service cannot start as it is configured."""


def _from_text(parse: Callable[[str], object]) -> BeforeValidator:
    """The environment gives text, and Python the value itself."""
    return BeforeValidator(lambda value: parse(value) if isinstance(value, str) else value)


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _by_kind(text: str) -> dict[str, str]:
    """One number for all kinds, or `kind:number,...`."""
    limits: dict[str, str] = {}
    for kind, _, number in (entry.rpartition(":") for entry in _split(text)):
        if kind and kind not in KINDS:
            raise ValueError(f"there is no kind {kind!r}")
        limits |= dict.fromkeys([kind] if kind else KINDS, number)
    return limits


Words = Annotated[list[str], NoDecode, _from_text(_split)]


class Limits(BaseSettings):
    """The part of the settings that reading a request needs."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True)

    max_body_bytes: int = Field(192 * 2**20, ge=1)
    max_unpacked_bytes: int = Field(MOST_UNPACKED_BYTES, ge=1)
    max_nesting: int = Field(32, ge=12, le=200)
    max_records: Annotated[dict[str, int], NoDecode, _from_text(_by_kind)] = {}
    max_horizon: int = Field(LONGEST_HORIZON, ge=1)
    max_time_limit: float = Field(3600, gt=0)
    max_threads: int = Field(8, ge=1)
    max_sweep_size: int = Field(100, ge=1)
    max_unfinished_jobs: int = Field(10_000, ge=1)
    max_memory_mb: int = Field(8192, ge=1)
    webhook_hosts: Words = []
    roads: Annotated[dict[str, str], NoDecode, _from_text(parse_servers)] = {}


class Settings(Limits):
    database_url: str = "sqlite:///supplysync.db"
    broker_url: Annotated[str, AfterValidator(checked_broker_url)] | None = None
    lease_seconds: float = Field(30, ge=1, le=86_400)
    api_keys: Annotated[list[SecretStr], NoDecode, _from_text(_split)] = []
    allow_no_keys: bool = False
    allowed_hosts: Words = []
    webhook_secret: SecretStr | None = None
    retention_days: float | None = Field(None, gt=0, le=100_000)
    map_tiles: str | None = None
    map_attribution: str | None = None
    compile_ahead: bool = True
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    @field_validator("map_tiles")
    @classmethod
    def _tile_address(cls, url: str | None) -> str | None:
        if url and not (
            re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?/[!-~]+", url) and all(f"{{{n}}}" in url for n in "zxy")
        ):
            raise ValueError("it must be an address such as https://tiles.example.com/{z}/{x}/{y}.png")
        return url

    @field_validator("api_keys")
    @classmethod
    def _tenant_and_secret(cls, keys: list[SecretStr]) -> list[SecretStr]:
        for number, key in enumerate(keys, 1):
            if not re.fullmatch(r"[\w.-]{1,64}:[!-~]+", key.get_secret_value()):
                raise ValueError(f"entry {number} is not tenant:secret")
        if len({key.get_secret_value().partition(":")[2] for key in keys}) < len(keys):
            raise ValueError("two entries have the same secret")
        return keys

    @field_validator("webhook_secret")
    @classmethod
    def _base64(cls, secret: SecretStr | None) -> SecretStr | None:
        try:
            if secret is None or b64decode(secret.get_secret_value().removeprefix("whsec_"), validate=True):
                return secret
        except ValueError:
            pass
        raise ValueError("it must be base64, such as whsec_ followed by the output of `openssl rand -base64 32`")

    @model_validator(mode="after")
    def _webhooks_are_signed(self) -> Self:
        if self.webhook_hosts and not self.webhook_secret:
            raise ValueError(f"{PREFIX}WEBHOOK_HOSTS needs {PREFIX}WEBHOOK_SECRET")
        return self

    def tenants_and_secrets(self) -> list[tuple[str, str]]:
        entries = (key.get_secret_value().partition(":") for key in self.api_keys)
        return [(tenant, secret) for tenant, _, secret in entries]

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (
            "".join(f"{PREFIX}{str(name).upper()}: " for name in fault["loc"][:1])
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise SetupError("; ".join(faults)) from None
