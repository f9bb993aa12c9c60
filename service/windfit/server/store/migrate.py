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
from windfit.version import __version__

MIGRATION_LOCK = int.from_bytes(b"windfit")  # the key of a Postgres advisory lock
OLDEST_POSTGRES = 15
_CONNECT_SECONDS = 10
_PROGRESS = "procrastinate_files_applied"


def migrations_dir() -> Path:
    """Inside the package when installed from a wheel, at the top of a checkout otherwise."""
    package = Path(__file__).resolve().parents[2]
    packaged = package / "migrations"
    return packaged if packaged.is_dir() else package.parents[1] / "migrations"


def upgrade(database_url: str, revision: str = "head") -> None:
    """Apply the missing revisions. Processes that start together take turns."""
    config = Config()
    config.set_main_option("script_location", str(migrations_dir()).replace("%", "%%"))
    try:
        with connect(database_url) as connection:
            # Held by the session, so across the revisions' commits and until we disconnect.
            connection.execute(sqlalchemy.select(sqlalchemy.func.pg_advisory_lock(MIGRATION_LOCK)))
            _refuse_unknown_revision(connection, config)
            connection.commit()
            config.attributes["connection"] = connection
            command.upgrade(config, revision)
    except sqlalchemy.exc.DBAPIError as error:
        raise SetupError(f"cannot migrate the database: {_first_line(error.orig)}") from error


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
    return not (kind == "table" and (name or "").startswith("procrastinate_"))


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


def _refuse_unknown_revision(connection: sqlalchemy.Connection, config: Config) -> None:
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    for revision in MigrationContext.configure(connection).get_current_heads():
        if revision not in known:
            raise SetupError(
                f"the database is at revision {revision}, newer than windfit {__version__} "
                "knows; upgrade windfit or use another database"
            )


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
