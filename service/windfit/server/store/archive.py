"""Files in pg_dump's custom format, written and read with Postgres's own programs."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.sql import Identifier

from windfit.core.errors import SetupError
from windfit.server.store.embedded_files import client_program
from windfit.server.store.engine import driver_of

_NAME = r'(?:"(?:[^"]|"")+"|[^\s".]+)'
_COPY = re.compile(rf"COPY ({_NAME})\.({_NAME}) (?:\((.*)\))? FROM stdin;\n")
_SETVAL = re.compile(rf"SELECT pg_catalog\.setval\('({_NAME})\.({_NAME})', (\d+), (true|false)\);")
_END_OF_ROWS = b"\\.\n"


@dataclass(frozen=True)
class SavedTable:
    columns: list[str]
    n_rows: int
    first_row: str
    """Its beginning, as COPY writes it."""


@dataclass
class SavedSchema:
    tables: dict[str, SavedTable] = field(default_factory=dict)
    sequences: dict[str, tuple[int, bool]] = field(default_factory=dict)
    """The arguments of `setval`."""


def dump_rows(
    connection: sa.Connection, database_url: str, schema: str, tables: Iterable[str], file: Path
) -> None:
    """Write one snapshot of these tables' rows, and of their sequences."""
    parts: dict[str, Any] = conninfo_to_dict(database_url)
    environment = dict(os.environ)
    if "password" in parts:  # a command line is visible to every user
        environment["PGPASSWORD"] = parts.pop("password")
    command = [
        str(_pg_dump_for(connection)),
        *("--format=custom", "--data-only", "--encoding=UTF8", "--strict-names", "--no-password"),
        *(f"--table={Identifier(schema, table).as_string()}" for table in tables),
        *(f"--file={file}", f"--dbname={make_conninfo(**parts)}"),
    ]
    dump = subprocess.run(command, env=environment, capture_output=True)
    if dump.returncode != 0:
        raise _failure("cannot back up the database", dump.stderr)


def require_archive(file: Path) -> None:
    list(_pg_restore(file, ["--list"], f"{file} is not a windfit backup"))


def read_contents(file: Path) -> dict[str, SavedSchema]:
    """By schema. Every row is read, so a file that is damaged or cut short is found here."""
    schemas: dict[str, SavedSchema] = {}
    lines = _data(file)
    for line in lines:
        statement = line.decode(errors="replace")
        if copy := _COPY.fullmatch(statement):
            schema, table, columns = copy.groups("")
            rows = takewhile(_END_OF_ROWS.__ne__, lines)
            first = next(rows, b"")[:100].decode(errors="replace")
            n_rows = 1 + sum(1 for _ in rows) if first else 0
            saved = SavedTable(list(map(_unquoted, columns.split(", "))), n_rows, first.strip())
            schemas.setdefault(_unquoted(schema), SavedSchema()).tables[_unquoted(table)] = saved
        elif setval := _SETVAL.match(statement):
            schema, name = (_unquoted(part.replace("''", "'")) for part in setval.group(1, 2))
            state = int(setval[3]), setval[4] == "true"
            schemas.setdefault(schema, SavedSchema()).sequences[name] = state
    return schemas


def read_rows(file: Path, schema: str, table: str) -> Iterator[bytes]:
    """As COPY reads them."""
    lines = _data(file, f"--schema={schema}", f"--table={table}")
    for line in lines:
        if _COPY.fullmatch(line.decode(errors="replace")):
            yield from takewhile(_END_OF_ROWS.__ne__, lines)


def _data(file: Path, *choice: str) -> Iterator[bytes]:
    return _pg_restore(file, ["--data-only", "--file=-", *choice], f"cannot restore {file}")


def _pg_restore(file: Path, arguments: list[str], failure: str) -> Iterator[bytes]:
    """The lines that it prints. It connects to nothing."""
    try:
        archive = file.open("rb")
    except OSError as error:
        raise SetupError(f"cannot read {file}: {error.strerror}") from error
    command, pipe = [str(client_program("pg_restore")), *arguments], subprocess.PIPE
    with archive, subprocess.Popen(command, stdin=archive, stdout=pipe, stderr=pipe) as process:
        assert process.stdout
        yield from process.stdout
        errors = process.communicate()[1]
    if process.returncode != 0:
        raise _failure(failure, errors)


def _pg_dump_for(connection: sa.Connection) -> Path:
    """The bundled one lacks TLS, and would fall back to plain text where a server allows it."""
    if not driver_of(connection).pgconn.ssl_in_use:
        return client_program("pg_dump")
    if installed := shutil.which("pg_dump"):
        return Path(installed)
    raise SetupError(
        "the connection uses TLS, which the bundled pg_dump lacks; put Postgres's own on PATH"
    )


def _unquoted(name: str) -> str:
    return name[1:-1].replace('""', '"') if name.startswith('"') else name


def _failure(what: str, errors: bytes) -> SetupError:
    return SetupError(f"{what}: {' '.join(errors.decode(errors='replace').split())[:500]}")
