"""The service's settings, read from WINDFIT_* environment variables."""

import os
import re
import sys
from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

_URL_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
_HOST_AND_PORT = re.compile(r"(?:[a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::(?P<port>[1-9][0-9]{0,4}))?")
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

    # Seconds that reading one file or large body may take.
    parse_timeout: float = Field(default=300.0, gt=0, le=86_400)
    # Where datasets may be downloaded from, each as host or host:port. None turns that off.
    import_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    # Seconds that one download may take, redirects included.
    import_timeout: float = Field(default=120.0, gt=0, le=86_400)

    @field_validator("import_hosts", mode="before")
    @classmethod
    def _as_hosts(cls, given: str | tuple[str, ...]) -> tuple[str, ...]:
        entries = given.split(",") if isinstance(given, str) else given
        hosts = tuple(entry.strip().lower() for entry in entries if entry.strip())
        for host in hosts:
            match = _HOST_AND_PORT.fullmatch(host)
            if match is None or int(match["port"] or 0) > 65535:
                raise ValueError(
                    "must look like data.example.org,files.example.org:8443, "
                    "with no scheme, path or wildcard"
                )
        return hosts

    @field_validator("database_url")
    @classmethod
    def _as_libpq_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, separator, rest = url.strip().partition("://")
        if not separator or scheme.lower() not in _URL_SCHEMES:
            raise ValueError("must look like postgresql://user:password@host:5432/database")
        return f"postgresql://{rest}"
