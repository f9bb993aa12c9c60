"""Connections to Postgres."""

from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict
from pydantic_core import from_json

UNAVAILABLE = (sa.exc.OperationalError, sa.exc.TimeoutError, psycopg.OperationalError)
"""What is raised when the database is down or overloaded, so that a later try may work."""

# Without these, a server that vanishes from the network holds its callers for many minutes.
_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 4,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
}


def connection_arguments(database_url: str | None) -> dict[str, Any]:
    """A libpq URL as keyword arguments of `psycopg.connect`."""
    if not database_url:
        raise ValueError("No database is configured: set WINDFIT_DATABASE_URL.")
    return {**_PATIENCE, **conninfo_to_dict(database_url)}


def open_engine(database_url: str | None) -> sa.Engine:
    """A pool that connects on first use and replaces connections that a restart has broken."""
    return sa.create_engine(
        "postgresql+psycopg://",
        connect_args=connection_arguments(database_url),
        pool_size=10,
        max_overflow=0,
        pool_pre_ping=True,
        hide_parameters=True,
        json_deserializer=from_json,
    )


def for_single_queries(engine: sa.Engine) -> sa.Connection:
    """Without the two round trips that begin and end a transaction."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def driver_of(connection: sa.Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, in the same transaction."""
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    return driver
