"""The service's settings, read from WINDFIT_* environment variables."""

import os
import sys
from pathlib import Path

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

_URL_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
_MOST_DEFAULT_WORKERS = 8  # each holds its own NumPy, SciPy and database connections


def default_data_dir() -> Path:
    # Postgres refuses to run as root, and no other user can enter root's home.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        return Path("/var/lib/windfit")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/windfit"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "windfit"


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_WORKERS)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="WINDFIT_", env_ignore_empty=True, hide_input_in_errors=True
    )

    # A libpq URL, or None for embedded Postgres. It may hold a password.
    database_url: str | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=default_data_dir)
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8000, ge=0, le=65535)
    workers: int = Field(default_factory=default_workers, ge=0, le=256)
    max_body_bytes: int = Field(default=256 * 2**20, ge=1)
    # Seconds that one family's fit may take.
    fit_timeout: float = Field(default=300.0, gt=0, allow_inf_nan=False)

    @field_validator("database_url")
    @classmethod
    def _as_libpq_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, separator, rest = url.strip().partition("://")
        if not separator or scheme.lower() not in _URL_SCHEMES:
            raise ValueError("must look like postgresql://user:password@host:5432/database")
        return f"postgresql://{rest}"
