"""When a disk counts as having room. test_full_disk.py runs the whole service on a small one."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support.databases import query
from windfit.server.settings import Settings
from windfit.server.store.compaction import reclaim
from windfit.server.store.disk import Disk, DiskFullError, log_limits
from windfit.server.store.embedded import embedded_postgres
from windfit.server.store.engine import open_engine
from windfit.server.store.migrate import upgrade

MIB = 2**20
RESERVE = 64 * MIB
HOLE = """
    INSERT INTO datasets (id, info) VALUES (gen_random_uuid(), '{}');
    INSERT INTO series SELECT id, position, (
        SELECT string_agg(sha512((position + 100 * i)::text::bytea), '')
        FROM generate_series(1, 2048) AS i
    ) FROM datasets, generate_series(1, 40) AS position;
    DELETE FROM series WHERE position <= 5
"""  # too small a share of the table for a rewrite


@pytest.fixture
def sizes(monkeypatch):
    """The total and free bytes of the folders put in it. The session's Postgres sees its own."""
    shown, real_usage = {}, shutil.disk_usage

    def usage(path):
        real = real_usage(path)
        total, free = shown.get(Path(path).resolve(), (real.total, real.free))
        return real._replace(total=total, free=free)

    monkeypatch.setattr(shutil, "disk_usage", usage)
    return shown


def disk_in(folder):
    return Disk(Settings(data_dir=folder, min_free_bytes=RESERVE))


def test_room_that_deletes_have_made_is_still_there_for_a_client_that_comes_back_late(
    database_url, engine, tmp_path, sizes
):
    free, size, disk = RESERVE + 1000, MIB // 4, disk_in(tmp_path)
    sizes[tmp_path] = 8 * RESERVE, free
    with pytest.raises(DiskFullError):
        disk.require_room(size)
    query(database_url, HOLE)
    for _ in range(5):
        disk.reclaim_if_short(engine, free)
    assert disk.has_room(size)
    assert not disk.has_room(MIB)


@pytest.mark.slow
def test_reclaiming_does_not_grow_the_log_by_the_size_of_a_table(data_dir):
    log = data_dir / "postgres" / "pg_wal"
    with embedded_postgres(data_dir) as url:
        upgrade(url)
        query(url, "INSERT INTO datasets (id, info) VALUES (gen_random_uuid(), '{}')")
        for position in range(12):
            row = [position, os.urandom(10 * MIB)]
            query(url, "INSERT INTO series SELECT id, %s, %s FROM datasets", row)
            query(url, "CHECKPOINT")
        n_files, engine = len(list(log.iterdir())), open_engine(url)
        reclaim(engine, room=0)
        engine.dispose()
        assert len(list(log.iterdir())) <= n_files + 2  # of 16 MiB


def test_a_database_that_was_moved_to_a_larger_disk_is_measured_there(tmp_path, sizes):
    small, large = tmp_path / "small", tmp_path / "large"
    small.mkdir()
    large.mkdir()
    sizes |= {small: (2**30, MIB), large: (2**40, 2 * RESERVE)}
    assert not disk_in(small).has_room()
    (small / "postgres").symlink_to(large)
    assert disk_in(small).has_room()


def test_a_file_system_that_reports_no_size_is_not_full(tmp_path, sizes):
    sizes[tmp_path] = 0, 0
    assert disk_in(tmp_path).has_room(MIB)
    assert not disk_in(tmp_path).is_critical()
    assert log_limits(tmp_path) == {}
