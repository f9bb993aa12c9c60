"""What backup and restore refuse. tests/faults restores the backup of a busy service."""

import pytest

from tests.support.api import V, api_without_workers, enqueue
from tests.support.databases import query
from windfit.core.errors import SetupError
from windfit.server.store.backup import check_backup, restore_backup, write_backup
from windfit.server.store.embedded import existing_postgres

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
