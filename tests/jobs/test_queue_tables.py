"""Our own SQL on procrastinate's tables."""

import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import psycopg

from tests.support.databases import own_schema, query
from windfit.server.store import queue_tables
from windfit.server.store.engine import open_engine
from windfit.server.store.migrate import upgrade

ROOT = Path(__file__).resolve().parents[2]


def test_only_the_tested_minor_release_of_procrastinate_is_admitted():
    major, minor, *_ = version("procrastinate").split(".")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"procrastinate>={major}.{minor},<{major}.{int(minor) + 1}" in project["dependencies"]


def test_one_module_names_the_tables_and_knows_them_all(database_url):
    tables = query(database_url, "SELECT tablename FROM pg_tables WHERE tablename ~ '^procrast'")
    assert {name for (name,) in tables} == set(queue_tables.TABLES)
    name = re.compile(r"procrastinate_(jobs|workers|events|periodic|\w+_v\d)")
    files = [
        file.name for file in (ROOT / "service").rglob("*.py") if name.search(file.read_text())
    ]
    assert files == ["queue_tables.py"]


def test_a_worker_lives_by_its_own_lock_and_not_by_a_namesakes(empty_database_url):
    north, south = (own_schema(empty_database_url, name) for name in ("north", "south"))

    def survivors(url):
        engine = open_engine(url)
        with engine.begin() as connection:
            queue_tables.delete_dead_workers(connection, silent_seconds=600)
        engine.dispose()
        return query(url, "SELECT id FROM procrastinate_workers")

    upgrade(north)
    upgrade(south)
    query(south, "SELECT procrastinate_register_worker_v1()")  # holds no lock, like a dead one
    with psycopg.connect(north, autocommit=True) as session:
        assert queue_tables.register_worker(session) == 1
        assert (survivors(north), survivors(south)) == ([(1,)], [])
