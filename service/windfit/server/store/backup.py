"""Backups in pg_dump's custom format, made and restored with the bundled Postgres programs."""

import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from windfit.core.errors import SetupError
from windfit.server.store.embedded_files import client_program
from windfit.server.store.engine import driver_of
from windfit.server.store.migrate import MIGRATION_LOCK, connect

_PORTABLE = ["--no-owner", "--no-privileges", "--no-tablespaces"]
_UNKNOWN_BEFORE_17 = b"SET transaction_timeout = 0;\n"


def write_backup(database_url: str, file: Path) -> None:
    """One consistent snapshot, taken while the service runs. The file appears only when whole."""
    if file.exists():
        raise SetupError(f"{file} exists already; a backup never replaces a file")
    with connect(database_url) as connection:
        if not sa.inspect(connection).has_table("analyses"):
            raise SetupError("the database holds no windfit tables, so there is nothing to back up")
        pg_dump = _program_for(connection, "pg_dump")
    try:
        with tempfile.NamedTemporaryFile(dir=file.parent, prefix=".windfit-backup-") as partial:
            dump = _start(pg_dump, ["--format=custom", f"--file={partial.name}"], database_url)
            _finish(dump, "cannot back up the database")
            Path(partial.name).rename(file)
            Path(partial.name).touch()  # for the `with` to remove
    except OSError as error:
        raise SetupError(f"cannot write {file}: {error.strerror}") from error


def check_backup(file: Path) -> None:
    with _open(file) as archive:
        listing = _start(
            client_program("pg_restore"), ["--list"], stdin=archive, stdout=subprocess.PIPE
        )
        contents = _finish(listing, f"{file} is not a windfit backup").split()
    if not {b"analyses", b"alembic_version", b"procrastinate_jobs"} <= set(contents):
        raise SetupError(f"{file} is not a windfit backup: it lacks windfit's tables")


def restore_backup(database_url: str, file: Path) -> None:
    """Fill an empty database in one transaction, so that a failure leaves it empty."""
    with connect(database_url) as connection:
        # A windfit that starts meanwhile waits here, instead of creating its own tables.
        connection.execute(sa.select(sa.func.pg_advisory_lock(MIGRATION_LOCK)))
        if sa.inspect(connection).get_table_names():
            raise SetupError(
                "the database is not empty, and a restore never overwrites; "
                "restore into a new --data-dir or a newly created database"
            )
        connection.commit()
        with _open(file) as archive:
            _load(_program_for(connection, "psql"), database_url, archive, f"cannot restore {file}")


def _load(program: Path, database_url: str, archive: IO[bytes], failure: str) -> None:
    """By way of psql, because pg_restore's own script opens with a line that Postgres 15 and 16
    refuse. The script ends with the only COMMIT, so one that is cut short changes nothing."""
    options = ["--single-transaction", "--file=-", *_PORTABLE]
    loading = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
    with (
        _start(
            client_program("pg_restore"), options, stdin=archive, stdout=subprocess.PIPE
        ) as script,
        _start(
            program, loading, database_url, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
        ) as psql,
    ):
        assert script.stdout
        assert psql.stdin
        with suppress(BrokenPipeError):  # psql has stopped, and says why below
            psql.stdin.writelines(line for line in script.stdout if line != _UNKNOWN_BEFORE_17)
        _finish(psql, failure)
        _finish(script, failure)


def _program_for(connection: sa.Connection, name: str) -> Path:
    """The bundled programs lack TLS, and would fall back to plain text where a server allows it."""
    if not driver_of(connection).pgconn.ssl_in_use:
        return client_program(name)
    if installed := shutil.which(name):
        return Path(installed)
    raise SetupError(
        f"the connection uses TLS, which the bundled {name} lacks; put Postgres's own on PATH"
    )


def _open(file: Path) -> IO[bytes]:
    try:
        return file.open("rb")
    except OSError as error:
        raise SetupError(f"cannot read {file}: {error.strerror}") from error


def _start(
    program: Path, arguments: list[str], database_url: str | None = None, **streams: Any
) -> subprocess.Popen[bytes]:
    environment = dict(os.environ)
    if database_url:
        parts: dict[str, Any] = conninfo_to_dict(database_url)
        if "password" in parts:  # a command line is visible to every user
            environment["PGPASSWORD"] = parts.pop("password")
        arguments = [*arguments, "--no-password", f"--dbname={make_conninfo(**parts)}"]
    command = [str(program), *arguments]
    return subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, **streams)


def _finish(process: subprocess.Popen[bytes], failure: str) -> bytes:
    output, errors = process.communicate()
    if process.returncode != 0:
        raise SetupError(f"{failure}: {' '.join(errors.decode(errors='replace').split())[:500]}")
    return output
