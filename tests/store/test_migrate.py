import socket
from importlib import resources

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from tests.support.databases import new_database, query
from tests.support.processes import wait_for
from windfit.core.errors import SetupError
from windfit.server.store.migrate import MIGRATION_LOCK, connect, is_own_table, upgrade

CATALOGUE = {
    "columns": """SELECT table_name, column_name, udt_name, is_nullable, column_default,
        character_maximum_length, is_identity
        FROM information_schema.columns WHERE table_schema = 'public'""",
    "indexes": "SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'",
    "constraints": """SELECT conrelid::regclass::text, pg_get_constraintdef(oid)
        FROM pg_constraint WHERE connamespace = 'public'::regnamespace""",
    "triggers": "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal",
    "functions": r"""SELECT regexp_replace(pg_get_functiondef(oid), '--[^\n]*|\s', '', 'g')
        FROM pg_proc WHERE pronamespace = 'public'::regnamespace""",
    "enums": """SELECT enumtypid::regtype::text, array_agg(enumlabel::text ORDER BY enumsortorder)
        FROM pg_enum GROUP BY enumtypid""",
}


def describe(database_url):
    return {
        kind: sorted(str(row) for row in query(database_url, sql) if "procrastinate" in str(row))
        for kind, sql in CATALOGUE.items()
    }


def test_queue_schema_equals_that_of_the_installed_procrastinate(database_url, empty_database_url):
    schema = resources.files("procrastinate.sql") / "schema.sql"
    query(empty_database_url, schema.read_text(encoding="utf-8"))
    expected = describe(empty_database_url)
    assert all(expected.values())
    assert describe(database_url) == expected


def test_migrations_equal_the_models(database_url):
    from windfit.server.store.orm import Base

    options = {"include_name": is_own_table, "compare_server_default": True}
    with connect(database_url) as connection:
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, Base.metadata) == []


def test_a_migration_that_failed_half_way_resumes(database_url, empty_database_url):
    query(empty_database_url, "CREATE VIEW procrastinate_workers AS SELECT 1")
    with pytest.raises(SetupError, match=r"cannot migrate the database: .*procrastinate_workers"):
        upgrade(empty_database_url)
    query(empty_database_url, "DROP VIEW procrastinate_workers")
    upgrade(empty_database_url)
    assert describe(empty_database_url) == describe(database_url)


def test_processes_that_start_together_take_turns(database_url, empty_database_url, start_windfit):
    env = {"WINDFIT_DATABASE_URL": empty_database_url}
    with psycopg.connect(empty_database_url, autocommit=True) as holder:
        holder.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        both = [start_windfit("migrate", env=env) for _ in range(2)]
        waiting = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
        wait_for(lambda: holder.execute(waiting).rowcount == 2)
    assert [migration.wait() for migration in both] == [0, 0]
    version = "SELECT version_num FROM alembic_version"
    assert query(empty_database_url, version) == query(database_url, version)


def test_a_database_newer_than_this_release_is_refused(database_url):
    query(database_url, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="revision 9999, newer than windfit"):
        upgrade(database_url)


def test_a_database_that_cannot_hold_every_name_is_refused(postgres_server):
    with (
        new_database(postgres_server, "TEMPLATE template0 ENCODING 'LATIN1'") as url,
        pytest.raises(SetupError, match="encoding is LATIN1"),
    ):
        upgrade(url)


@pytest.mark.parametrize(
    ("password", "cause"), [("hunter2", "cannot connect"), ("hunter2%zz", "percent-encode")]
)
def test_a_failed_connection_is_one_line_without_the_password(password, cause):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        with pytest.raises(SetupError, match=cause) as refusal:
            upgrade(f"postgresql://me:{password}@127.0.0.1:{not_listening.getsockname()[1]}/wind")
    assert "\n" not in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_a_postgres_older_than_15_is_refused_untouched(empty_database_url, monkeypatch):
    monkeypatch.setattr(psycopg.ConnectionInfo, "server_version", 140_012)
    with pytest.raises(SetupError, match="runs Postgres 14; windfit needs Postgres 15 or later"):
        upgrade(empty_database_url)
    assert query(empty_database_url, "SELECT FROM pg_tables WHERE schemaname = 'public'") == []
    monkeypatch.setattr(psycopg.ConnectionInfo, "server_version", 150_000)
    upgrade(empty_database_url)
