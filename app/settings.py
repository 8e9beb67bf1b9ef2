"""Settings, read from SUPPLYSYNC_* environment variables."""

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from supplysync import SupplySyncError

PREFIX = "SUPPLYSYNC_"
QUEUE = "supplysync"
RUN_JOB_TASK = "supplysync.run_job"


class SetupError(SupplySyncError):
    """The service cannot start as it is configured."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    database_url: str = "sqlite:///supplysync.db"
    broker_url: str | None = None
    lease_seconds: float = Field(30, ge=1, le=86_400)
    max_body_bytes: int = Field(128 * 2**20, ge=1)


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise SetupError("; ".join(faults)) from None
