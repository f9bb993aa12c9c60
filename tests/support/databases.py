"""Databases and data folders for tests."""

import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psycopg
from psycopg import sql


@contextmanager
def open_folder():
    """A temporary folder that Postgres's user can enter when tests run as root."""
    with tempfile.TemporaryDirectory(prefix="windfit-test-") as name:
        Path(name).chmod(0o755)
        yield Path(name).resolve()


@contextmanager
def new_database(server_url, options="TEMPLATE windfit"):
    """The URL of a new database, by default a copy of the server's migrated one."""
    name = f"test_{uuid.uuid4().hex}"
    maintenance_url = server_url.replace("/windfit?", "/postgres?")
    query(maintenance_url, f"CREATE DATABASE {name} {options}")
    try:
        yield server_url.replace("/windfit?", f"/{name}?")
    finally:
        query(maintenance_url, f"DROP DATABASE {name} WITH (FORCE)")


def own_schema(database_url, name, schema=None):
    """The URL for a new, unprivileged role that works in a schema of its own."""
    role = f"{name}_{uuid.uuid4().hex}"
    schema = sql.Identifier(schema or name).as_string()
    query(
        database_url,
        f"CREATE ROLE {role} LOGIN; CREATE SCHEMA {schema} AUTHORIZATION {role};"
        f"ALTER ROLE {role} SET search_path = {schema}",
    )
    return database_url.replace("//windfit@", f"//{role}@")


def query(database_url, statement, parameters=None):
    """Run and commit one statement, and return its rows if it has any."""
    with psycopg.connect(database_url, autocommit=True) as connection:
        cursor = connection.execute(statement, parameters)
        return cursor.fetchall() if cursor.description is not None else None
