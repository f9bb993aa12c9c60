"""The service's settings, read from WINDFIT_* environment variables."""

import os
import re
import sys
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, IPvAnyNetwork, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

_URL_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
_HOST_AND_PORT = re.compile(r"(?:[a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::(?P<port>[1-9][0-9]{0,4}))?")
ROOT_PATH = re.compile(r"(?!/(?:v1|docs)(?:/|$))(?:/[\w~-][\w.~-]*)*", re.ASCII)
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
    # Days that finished analyses and unused datasets are kept. None keeps them for good.
    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    # To keep free on the disk of embedded Postgres. `serve` works out a default from its size.
    min_free_bytes: int | None = Field(default=None, ge=1)

    # Seconds that reading one file or large body may take.
    parse_timeout: float = Field(default=300.0, gt=0, le=86_400)
    # Where datasets may be downloaded from, each as host or host:port. None turns that off.
    import_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    # Seconds that one download may take, redirects included.
    import_timeout: float = Field(default=120.0, gt=0, le=86_400)

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = Field(default=(), repr=False)
    # Whether to listen beyond loopback even without keys.
    allow_no_keys: bool = False
    # Names that a service without keys answers to, beside localhost and IP addresses.
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    # The path below which a proxy publishes the service.
    root_path: str = ""
    # The addresses whose X-Forwarded-* headers are believed.
    trusted_proxies: Annotated[tuple[IPvAnyNetwork, ...], NoDecode] = ()
    # Unfinished analyses and batches; bodies over 1 MiB in one API process. The next gets a 429.
    max_queued: int = Field(default=10_000, ge=1)
    max_uploads: int = Field(default=32, ge=1)
    # Checked here, and read by `logs` in every process.
    log_format: Literal["json", "text"] | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("api_keys", mode="before")
    @classmethod
    def _as_keys(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        keys = tuple(key.strip() for key in given.split(",") if key.strip())
        if not keys or not all(re.fullmatch("[!-~]+", key) for key in keys):
            raise ValueError("must be keys separated by commas, in ASCII and without spaces")
        return keys

    @field_validator("import_hosts", "allowed_hosts", mode="before")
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

    @field_validator("root_path")
    @classmethod
    def _as_prefix(cls, given: str) -> str:
        if not ROOT_PATH.fullmatch(path := given.rstrip("/")):
            raise ValueError("must look like /wind or /tools/wind, and not start with /v1 or /docs")
        return path

    @field_validator("trusted_proxies", mode="before")
    @classmethod
    def _as_list(cls, given: object) -> object:
        return given.replace(",", " ").split() if isinstance(given, str) else given

    @field_validator("database_url")
    @classmethod
    def _as_libpq_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, separator, rest = url.strip().partition("://")
        if not separator or scheme.lower() not in _URL_SCHEMES:
            raise ValueError("must look like postgresql://user:password@host:5432/database")
        return f"postgresql://{rest}"
