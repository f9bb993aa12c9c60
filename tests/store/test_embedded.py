import os
import stat
import subprocess
from pathlib import Path

import psutil
import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.support.databases import query
from windfit.core.errors import SetupError
from windfit.server.store.embedded import embedded_postgres


def mode(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


def test_server_is_private_durable_and_pinned(database_url):
    settings = dict(query(database_url, "SELECT name, setting FROM pg_settings"))
    assert settings["listen_addresses"] == ""
    assert settings["fsync"] == settings["synchronous_commit"] == "on"
    assert settings["full_page_writes"] == "on"
    assert settings["server_version"].startswith("18.")
    assert mode(conninfo_to_dict(database_url)["host"]) == 0o700
    assert mode(settings["data_directory"]) == 0o700


def test_awkward_path_locale_and_umask_make_no_difference(data_dir, monkeypatch):
    folder = data_dir / "Ada's vindmølle 100%" / ("long " * 40).strip()
    monkeypatch.setenv("LC_ALL", "tr_TR.ISO-8859-9")
    monkeypatch.setenv("PGDATA", str(data_dir / "elsewhere"))
    monkeypatch.setenv("PGPORT", "1")
    parent_mode = mode(data_dir.parent)
    umask = os.umask(0o077)
    try:
        with embedded_postgres(folder) as url:
            locale = query(
                url,
                "SELECT pg_encoding_to_char(encoding), datcollate, datctype FROM pg_database "
                "WHERE datname = current_database()",
            )
    finally:
        os.umask(umask)
    assert locale == [("UTF8", "C", "C")]
    assert mode(data_dir.parent) == parent_mode
    assert not Path(conninfo_to_dict(url)["host"]).exists()


def test_a_recorded_pid_that_now_belongs_to_another_process_is_left_alone(data_dir):
    pid_file = data_dir / "postgres" / "postmaster.pid"
    with embedded_postgres(data_dir) as url:
        query(url, "CREATE TABLE kept AS SELECT 7 AS value")
        pid, *rest = pid_file.read_text().splitlines()
        owner = psutil.Process(int(pid)).uids().real
    # Postgres itself refuses to start only if the process has its own user.
    with subprocess.Popen(["sleep", "60"], user=owner) as bystander:
        try:
            pid_file.write_text("\n".join([str(bystander.pid), *rest]))
            with embedded_postgres(data_dir) as url:
                assert query(url, "SELECT value FROM kept") == [(7,)]
            assert bystander.poll() is None
        finally:
            bystander.kill()


def test_a_folder_of_another_major_version_is_refused_and_kept(data_dir):
    version = data_dir / "postgres" / "PG_VERSION"
    version.parent.mkdir(parents=True)
    version.write_text("16\n")
    with pytest.raises(SetupError, match="made by Postgres 16"), embedded_postgres(data_dir):
        pass
    assert version.read_text() == "16\n"


def test_a_file_in_place_of_the_folder_is_named(data_dir):
    data_dir.touch()
    with pytest.raises(SetupError, match="data is a file"), embedded_postgres(data_dir):
        pass


def test_a_closed_folder_is_named_and_not_loosened(data_dir):
    # Closed to Postgres's user if we are root, and otherwise to ourselves.
    closed = 0o700 if os.geteuid() == 0 else 0o500
    data_dir.mkdir(mode=closed)
    with (
        pytest.raises(SetupError, match=r"cannot enter|Permission denied") as refusal,
        embedded_postgres(data_dir / "inner"),
    ):
        pass
    assert str(data_dir) in str(refusal.value)
    assert mode(data_dir) == closed
    assert list(data_dir.iterdir()) == []
