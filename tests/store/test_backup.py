"""What a backup covers, and what is refused. tests/faults restores that of a busy service."""

import subprocess

import pytest

from tests.support.api import V, api_without_workers, enqueue
from tests.support.batches import WEIBULL, all_sites, queued_batch
from tests.support.databases import own_schema, query
from windfit.core.errors import SetupError
from windfit.server.store import archive
from windfit.server.store.backup import check_backup, restore_backup, write_backup
from windfit.server.store.embedded import existing_postgres
from windfit.server.store.embedded_files import client_program
from windfit.server.store.migrate import upgrade

TABLES = "SELECT FROM pg_tables WHERE schemaname = 'public'"


@pytest.fixture
def backup(database_url, tmp_path):
    with api_without_workers(database_url) as client:
        enqueue(client, {"speeds": V})
    write_backup(database_url, tmp_path / "backup")
    return tmp_path / "backup"


def test_a_backup_is_private_and_nothing_is_ever_overwritten(backup, database_url):
    content = backup.read_bytes()
    assert list(backup.parent.iterdir()) == [backup]
    assert backup.stat().st_mode & 0o077 == 0
    query(database_url, "UPDATE analyses SET status = 'cancelled'")
    with pytest.raises(SetupError, match="exists already"):
        write_backup(database_url, backup)
    with pytest.raises(SetupError, match="never overwrites"):
        restore_backup(database_url, backup)
    assert backup.read_bytes() == content
    assert query(database_url, "SELECT status FROM analyses") == [("cancelled",)]


@pytest.mark.slow
def test_unfinished_batches_carry_on_from_a_backup(
    database_url, empty_database_url, tmp_path, start_windfit
):
    with api_without_workers(database_url) as client:
        table = "A_ws,B_ws\n" + "".join(f"{v},{2 * v}\n" for v in V)
        wide = {"id": client.post("/v1/datasets?series=each", content=table).json()["id"]}
        one = {"id": client.post("/v1/datasets", json={"speeds": [2 * v for v in V]}).json()["id"]}
        sources = [{"dataset": wide}, {"sites": [{"speeds": V}, {"dataset": one}]}]
        paths = [queued_batch(client, **source, **WEIBULL) for source in sources]
    write_backup(database_url, tmp_path / "backup")
    assert restore_backup(empty_database_url, tmp_path / "backup")["batch_datasets"] == 2
    env = {"WINDFIT_DATABASE_URL": empty_database_url}
    client = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready().client
    for path in paths:
        assert client.get(path, params={"wait": 60}).json()["status"] == "succeeded"
        assert [site["sample"]["max"] for site in all_sites(client, path)] == [13.5, 27]


def test_a_backup_that_was_cut_short_restores_nothing(backup, empty_database_url):
    cut = backup.with_name("cut")
    cut.write_bytes(backup.read_bytes()[:-200])
    with pytest.raises(SetupError, match="cannot restore"):
        restore_backup(empty_database_url, cut)
    assert query(empty_database_url, TABLES) == []
    restore_backup(empty_database_url, backup)
    assert query(empty_database_url, "SELECT status FROM analyses") == [("queued",)]


def test_a_wrong_file_or_folder_is_named(tmp_path, data_dir, database_url):
    (tmp_path / "speeds.csv").write_text("speed\n4.2\n")
    with pytest.raises(SetupError, match=r"speeds\.csv is not a windfit backup"):
        check_backup(tmp_path / "speeds.csv")
    with pytest.raises(SetupError, match=r"cannot read .*absent"):
        check_backup(tmp_path / "absent")
    with pytest.raises(SetupError, match=r"cannot write .*absent"):
        write_backup(database_url, tmp_path / "absent" / "backup")
    with pytest.raises(SetupError, match="there is no database in"), existing_postgres(data_dir):
        pass
    assert not data_dir.exists()


def test_rows_that_go_missing_fail_the_restore_and_it_can_be_run_again(
    backup, empty_database_url, monkeypatch
):
    read_rows = archive.read_rows
    with monkeypatch.context() as patch:
        patch.setattr(archive, "read_rows", lambda *at: [] if "series" in at else read_rows(*at))
        with pytest.raises(SetupError, match="1 rows of series, but the database then showed 0"):
            restore_backup(empty_database_url, backup)
    assert query(empty_database_url, "SELECT FROM analyses") == []
    assert restore_backup(empty_database_url, backup)["series"] == 1


def test_a_dump_of_a_whole_database_of_the_first_release_restores(
    empty_database_url, database_url, tmp_path
):
    for name in ("north", "south"):
        url = own_schema(empty_database_url, name)
        upgrade(url, "0002")
        query(url, "INSERT INTO datasets (id, info) VALUES (gen_random_uuid(), %s)", [f'"{name}"'])
    query(empty_database_url, "CREATE TABLE payroll AS SELECT 1")
    file = tmp_path / "whole"
    dump = [client_program("pg_dump"), "--format=custom", f"--file={file}", empty_database_url]
    subprocess.run(dump, check=True)
    with pytest.raises(SetupError, match="each of the schemas north, south"):
        restore_backup(own_schema(database_url, "east"), file)
    south = own_schema(database_url, "south")
    restore_backup(south, file)
    assert query(south, "SELECT info, to_regclass('payroll') FROM datasets") == [("south", None)]
    revision = "SELECT version_num FROM alembic_version"
    assert query(south, revision) == query(database_url, revision)


def test_another_programs_table_of_the_same_name_does_not_stop_a_restore(
    backup, empty_database_url
):
    query(empty_database_url, "CREATE TABLE tasks AS SELECT 'theirs'")
    url = own_schema(empty_database_url, "wind")
    query(url, "ALTER ROLE CURRENT_USER SET search_path = wind, public")
    assert restore_backup(url, backup)["analyses"] == 1
    assert query(empty_database_url, "SELECT * FROM public.tasks") == [("theirs",)]


def test_a_backup_that_would_lack_a_table_is_refused(database_url, tmp_path):
    query(database_url, "CREATE SCHEMA bulk; ALTER TABLE series SET SCHEMA bulk")
    url = f"{database_url}&options=-csearch_path%3Dpublic,bulk"
    with pytest.raises(SetupError, match="series is in the schema bulk"):
        write_backup(url, tmp_path / "backup")
    assert not list(tmp_path.iterdir())
