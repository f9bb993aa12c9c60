"""Backups of windfit's own rows, from whichever schema holds them and into any other.

A restore builds the tables by the migrations and takes only rows from the file. So it reads a dump
of a whole database just as well, and leaves out whatever else is in it.
"""

import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

import psycopg
import sqlalchemy as sa
from psycopg.sql import SQL, Identifier

from windfit.core.errors import SetupError
from windfit.server.store import archive, queue_tables
from windfit.server.store.engine import driver_of
from windfit.server.store.migrate import (
    apply_revisions,
    connect,
    migrating,
    require_known_revision,
)
from windfit.server.store.orm import Base

_REVISION = "alembic_version"
_TABLES = (*Base.metadata.tables, *queue_tables.TABLES)
_IN_EVERY_BACKUP = {_REVISION, "analyses", *queue_tables.TABLES}
_SCHEMA_OF = sa.text("""
    SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE pg_class.oid = to_regclass(:table)
""")
_SEQUENCES_OF = """
    SELECT relname, objid FROM pg_depend JOIN pg_class ON pg_class.oid = objid
    WHERE classid = 'pg_class'::regclass AND refobjid = %s::regclass AND relkind = 'S'
"""


def write_backup(database_url: str, file: Path) -> None:
    """One consistent snapshot, taken while the service runs. The file appears only when whole."""
    if file.exists():
        raise SetupError(f"{file} exists already; a backup never replaces a file")
    with connect(database_url) as connection:
        tables = {
            name: at for name in (_REVISION, *_TABLES) if (at := _schema_of(connection, name))
        }
        if not _IN_EVERY_BACKUP.issubset(tables):
            raise SetupError("the database holds no windfit tables, so there is nothing to back up")
        schema = tables["analyses"]
        if apart := [name for name in tables if tables[name] != schema]:
            raise SetupError(
                f"the table {apart[0]} is in the schema {tables[apart[0]]} and analyses in "
                f"{schema}; a backup needs windfit's tables in one schema"
            )
        # A later release may have tables that this one would leave out.
        require_known_revision(_revision_of(connection), "the database")
        connection.rollback()
        try:
            with tempfile.NamedTemporaryFile(dir=file.parent, prefix=".windfit-backup-") as partial:
                archive.dump_rows(connection, database_url, schema, tables, Path(partial.name))
                Path(partial.name).rename(file)
                Path(partial.name).touch()  # for the `with` to remove
        except OSError as error:
            raise SetupError(f"cannot write {file}: {error.strerror}") from error


def check_backup(file: Path) -> None:
    """A quick look, before a data folder is made for it."""
    archive.require_archive(file)


def restore_backup(database_url: str, file: Path) -> dict[str, int]:
    """Fill empty tables in one transaction, migrate them, and return each one's number of rows."""
    contents = archive.read_contents(file)
    # A windfit that starts meanwhile waits for its turn to migrate.
    with migrating(database_url) as connection:
        schema = _installation_in(file, contents, connection.scalar(sa.func.current_schema()))
        saved = contents[schema]
        revision = saved.tables[_REVISION].first_row
        require_known_revision(revision, str(file))
        _make_empty_tables(connection, revision)
        tables = _in_order_of_reference(connection)
        if missing := [table for table in tables if table not in saved.tables]:
            raise SetupError(f"cannot restore {file}: it lacks the table {missing[0]}")
        try:
            for table in tables:
                _load(driver_of(connection), table, saved, archive.read_rows(file, schema, table))
        except psycopg.Error as error:
            cause = error.diag.message_primary or " ".join(str(error).split())
            raise SetupError(f"cannot restore {file}: {cause}") from error
        counts = _count_rows(connection, tables)
        for table, count in counts.items():
            if count != (n_rows := saved.tables[table].n_rows):
                raise SetupError(
                    f"cannot restore {file}: it has {n_rows:,} rows of {table}, but the database "
                    f"then showed {count:,}, so nothing was kept"
                )
        connection.commit()
        apply_revisions(connection, "head")
    return counts


def _installation_in(file: Path, contents: dict[str, archive.SavedSchema], target: str) -> str:
    """The schema to restore. A dump of a whole database may hold several installations."""
    found = [name for name, saved in contents.items() if _IN_EVERY_BACKUP.issubset(saved.tables)]
    if not found:
        raise SetupError(f"{file} is not a windfit backup: it lacks windfit's tables")
    if len(found) > 1 and target not in found:
        raise SetupError(
            f"{file} holds an installation in each of the schemas {', '.join(found)}; "
            "restore it into a schema named like the one that you want"
        )
    return target if target in found else found[0]


def _make_empty_tables(connection: sa.Connection, revision: str) -> None:
    """Those that a failed restore has left will do."""
    if not any(_count_rows(connection, _existing_tables(connection)).values()):
        apply_revisions(connection, revision)
        if _revision_of(connection) == revision:
            return
    raise SetupError(
        "the database has windfit's tables already, and a restore never overwrites; "
        "restore into a new --data-dir, database or schema"
    )


def _load(
    driver: psycopg.Connection, table: str, saved: archive.SavedSchema, rows: Iterable[bytes]
) -> None:
    name, columns = Identifier(table), SQL(", ").join(map(Identifier, saved.tables[table].columns))
    # The queue's triggers would write its events a second time.
    driver.execute(SQL("ALTER TABLE {} DISABLE TRIGGER USER").format(name))
    with driver.cursor().copy(SQL("COPY {} ({}) FROM STDIN").format(name, columns)) as copy:
        for row in rows:
            copy.write(row)
    driver.execute(SQL("ALTER TABLE {} ENABLE TRIGGER USER").format(name))
    for sequence, oid in driver.execute(_SEQUENCES_OF, [table]).fetchall():
        if sequence not in saved.sequences:
            raise SetupError(f"cannot restore a backup that lacks the sequence {sequence}")
        driver.execute("SELECT setval(%s::oid, %s, %s)", [oid, *saved.sequences[sequence]])


def _schema_of(connection: sa.Connection, table: str) -> str | None:
    """Where the service would find it."""
    return connection.scalar(_SCHEMA_OF, {"table": table})


def _existing_tables(connection: sa.Connection) -> list[str]:
    """Further along the search path, another program may have a table of the same name."""
    schema = _schema_of(connection, _REVISION) or connection.scalar(sa.func.current_schema())
    return [table for table in _TABLES if schema and _schema_of(connection, table) == schema]


def _in_order_of_reference(connection: sa.Connection) -> list[str]:
    metadata = sa.MetaData()
    metadata.reflect(connection, only=_existing_tables(connection))
    return [table.name for table in metadata.sorted_tables]


def _count_rows(connection: sa.Connection, tables: Collection[str]) -> dict[str, int]:
    count = sa.select(sa.func.count())
    return {table: connection.scalar(count.select_from(sa.table(table))) or 0 for table in tables}


def _revision_of(connection: sa.Connection) -> str:
    return connection.scalar(sa.text(f"SELECT version_num FROM {_REVISION}"))
