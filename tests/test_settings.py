import os
from pathlib import Path

import pytest
from pydantic import ValidationError

from windfit.server.settings import Settings


@pytest.mark.parametrize("scheme", ["postgresql", "postgres", "postgresql+psycopg"])
def test_database_url_is_handed_on_in_libpq_form(monkeypatch, scheme):
    monkeypatch.setenv("WINDFIT_DATABASE_URL", f"{scheme}://me:p%40ss@db/wind?sslmode=require")
    assert Settings().database_url == "postgresql://me:p%40ss@db/wind?sslmode=require"


def test_an_empty_variable_counts_as_unset(monkeypatch):
    monkeypatch.setenv("WINDFIT_DATABASE_URL", "")
    assert Settings().database_url is None


def test_the_password_is_in_neither_errors_nor_repr():
    with pytest.raises(ValidationError, match="must look like postgresql://") as refusal:
        Settings(database_url="mysql://me:hunter2@db/wind")
    assert "hunter2" not in str(refusal.value)
    assert "hunter2" not in repr(Settings(database_url="postgres://me:hunter2@db/wind"))


def test_roots_data_folder_is_outside_its_home(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert Settings().data_dir == Path("/var/lib/windfit")


def test_a_users_data_folder_follows_xdg(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert Settings().data_dir == tmp_path / "windfit"


def test_import_hosts_are_a_comma_separated_list(monkeypatch):
    assert Settings().import_hosts == ()
    monkeypatch.setenv("WINDFIT_IMPORT_HOSTS", "Data.Example.org, [::1]:8443,")
    assert Settings().import_hosts == ("data.example.org", "[::1]:8443")


@pytest.mark.parametrize("host", ["*.example.org", "https://example.org", "a/b", "a:70000", "a b"])
def test_an_import_host_that_could_never_match_is_refused(host):
    with pytest.raises(ValidationError, match="no scheme, path or wildcard"):
        Settings(import_hosts=host)
