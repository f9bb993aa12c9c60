"""Our own SQL on procrastinate's tables."""

import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import psycopg
import pytest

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


@pytest.mark.parametrize(
    ("waits", "by_job", "promoted"),
    [((60, 10), 5, [(3,)]), ((600, 10), 5, [(1,)]), ((60, 10), 3, [(1,)]), ((60, 10), 1, [])],
)
def test_of_overtaken_jobs_the_longest_wait_for_its_size_wins(
    database_url, engine, waits, by_job, promoted
):
    for n_tasks, seconds in zip((100, 4), waits, strict=True):
        ids = query(
            database_url,
            "INSERT INTO procrastinate_jobs (queue_name, task_name, priority) "
            "SELECT 'analyses', 'run_analysis', %s FROM generate_series(1, 2) RETURNING id",
            [queue_tables.priority_of(n_tasks)],
        )
        aged = "UPDATE procrastinate_events SET at = at - %s * interval '1 s' WHERE job_id >= %s"
        query(database_url, aged, [seconds, ids[0][0]])
    with engine.begin() as connection:
        queue_tables.promote_overtaken(connection, by_job)
    assert query(database_url, "SELECT id FROM procrastinate_jobs WHERE priority > 0") == promoted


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
