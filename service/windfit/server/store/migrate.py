"""Bring a database's schema up to this release."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path

import psycopg
import sqlalchemy
from alembic import command, op
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import text

from windfit.core.errors import SetupError
from windfit.server.store import queue_tables
from windfit.server.store.engine import driver_of
from windfit.version import __version__

MIGRATION_LOCK = int.from_bytes(b"windfit")  # the key of a Postgres advisory lock
OLDEST_POSTGRES = 15
_CONNECT_SECONDS = 10
_POOLER_PROBES = 3  # one that lends its sessions in rotation may return the same one once
_PROGRESS = "procrastinate_files_applied"


def migrations_dir() -> Path:
    """Inside the package when installed from a wheel, at the top of a checkout otherwise."""
    package = Path(__file__).resolve().parents[2]
    packaged = package / "migrations"
    return packaged if packaged.is_dir() else package.parents[1] / "migrations"


def upgrade(database_url: str, revision: str = "head") -> None:
    """Apply the missing revisions. Processes that start together take turns."""
    with migrating(database_url) as connection:
        apply_revisions(connection, revision)


@contextmanager
def migrating(database_url: str) -> Iterator[sqlalchemy.Connection]:
    """A connection that has the turn to change the schema."""
    try:
        with connect(database_url) as connection:
            _refuse_transaction_pooler(driver_of(connection), database_url)
            # Held by the session, so across the revisions' commits and until we disconnect.
            connection.execute(sqlalchemy.select(sqlalchemy.func.pg_advisory_lock(MIGRATION_LOCK)))
            yield connection
    except sqlalchemy.exc.DBAPIError as error:
        raise SetupError(f"cannot migrate the database: {_first_line(error.orig)}") from error


def apply_revisions(connection: sqlalchemy.Connection, last: str) -> None:
    for revision in MigrationContext.configure(connection).get_current_heads():
        require_known_revision(revision, "the database")
    connection.commit()
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, last)


def require_known_revision(revision: str, holder: str) -> None:
    scripts = ScriptDirectory.from_config(_config()).walk_revisions()
    if revision not in {script.revision for script in scripts}:
        raise SetupError(
            f"{holder} is at revision {revision}, newer than windfit {__version__} "
            "knows; upgrade windfit or use another database"
        )


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(migrations_dir()).replace("%", "%%"))
    return config


@contextmanager
def connect(database_url: str) -> Iterator[sqlalchemy.Connection]:
    """One unpooled connection. libpq reads the URL, so every form of it works."""
    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://", creator=lambda: _open(database_url), poolclass=sqlalchemy.NullPool
    )
    with engine.connect() as connection:
        yield connection


def is_own_table(name: str | None, kind: str, _parents: object) -> bool:
    """Alembic's `include_name` filter: the queue's tables are not in our models."""
    return not (kind == "table" and name in queue_tables.TABLES)


def _open(database_url: str) -> psycopg.Connection:
    try:
        timeout = conninfo_to_dict(database_url).get("connect_timeout", _CONNECT_SECONDS)
    except psycopg.ProgrammingError:
        # libpq's own message would quote the password.
        raise SetupError(
            "WINDFIT_DATABASE_URL is not a valid Postgres URL; check its options, "
            "and percent-encode special characters in the password"
        ) from None
    try:
        connection = psycopg.connect(database_url, connect_timeout=timeout)
    except psycopg.Error as error:
        raise SetupError(f"cannot connect to the database: {_first_line(error)}") from error
    major = connection.info.server_version // 10_000
    if major < OLDEST_POSTGRES:
        connection.close()
        raise SetupError(
            f"the database runs Postgres {major}; windfit needs Postgres {OLDEST_POSTGRES} or later"
        )
    encoding = connection.info.parameter_status("server_encoding")
    if encoding != "UTF8":
        connection.close()
        raise SetupError(f"the database's encoding is {encoding}; create it with ENCODING 'UTF8'")
    return connection


def _refuse_transaction_pooler(connection: psycopg.Connection, database_url: str) -> None:
    """Such a pooler lends a session to one client after another, with its locks and its LISTEN."""

    def session_of(client: psycopg.Connection) -> int:
        [(pid,)] = client.execute("SELECT pg_backend_pid()", prepare=False)
        return pid

    try:
        own = session_of(connection)
        connection.rollback()
        if own == connection.info.backend_pid:  # a pooler makes up the pid that it announces
            return
        with _open(database_url) as other:
            for _ in range(_POOLER_PROBES):
                # `other` stays in its transaction, so it keeps whichever session it is lent.
                if session_of(other) == own or session_of(connection) != own:
                    raise SetupError(
                        "WINDFIT_DATABASE_URL leads to a transaction pooler, and windfit needs "
                        "sessions of its own for locks and LISTEN; connect to Postgres directly, "
                        "or set the pooler's pool_mode to session"
                    )
                connection.rollback()
                other.rollback()
    except psycopg.Error as error:
        raise SetupError(f"cannot use the database: {_first_line(error)}") from error


def _first_line(error: BaseException | None) -> str:
    return " ".join(str(error).partition("\n")[0].split())


def apply_queue_migrations(first: str, last: str) -> None:
    """Run the installed package's files from `first` to `last`, both included.

    A fixed range gives the same schema whichever later procrastinate is installed. Postgres
    cannot use a new enum value before it is committed, so each file commits by itself, and a
    table that lives until the revision ends lets an interrupted run resume.
    """
    folder = resources.files("procrastinate.sql") / "migrations"
    names = sorted(file.name for file in folder.iterdir() if file.name.endswith(".sql"))
    if first not in names or last not in names:
        raise SetupError(f"the installed procrastinate lacks the migrations {first} to {last}")
    op.execute(f"CREATE TABLE IF NOT EXISTS {_PROGRESS} (name text PRIMARY KEY)")
    applied = set(op.get_bind().scalars(text(f"SELECT name FROM {_PROGRESS}")))
    for name in names[names.index(first) : names.index(last) + 1]:
        if name in applied:
            continue
        op.execute((folder / name).read_text(encoding="utf-8"))
        op.execute(text(f"INSERT INTO {_PROGRESS} VALUES (:name)").bindparams(name=name))
        with op.get_context().autocommit_block():
            pass  # entering commits, leaving begins the next transaction
    op.execute(f"DROP TABLE {_PROGRESS}")
