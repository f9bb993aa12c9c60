"""`windfit serve` on a small disk of its own, which uploads or a neighbour fill.

The disk is a tmpfs. Without the right to mount one, it is a folder under the quota in `quota/`.
"""

import io
import os
import shutil
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.faults.quota.sitecustomize import usage
from tests.support.api import V, analyse, api_without_workers, enqueue, problem
from tests.support.databases import open_folder, query
from tests.support.processes import Windfit, wait_for
from windfit.server.store.embedded import embedded_postgres
from windfit.server.store.migrate import upgrade

pytestmark = pytest.mark.slow

MIB = 2**20
SIZE = 360 * MIB
QUICK = {"speeds": V, "families": ["weibull"]}
REFUSE_SERIES = """
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
    CREATE TRIGGER no_room BEFORE INSERT ON series FOR EACH ROW EXECUTE FUNCTION refuse()
"""


@cache
def upload():
    """About 5 MiB, also once it is stored."""
    file = io.BytesIO()
    pl.DataFrame({"speed": 8 * np.random.default_rng(1).weibull(2, 700_000)}).write_parquet(file)
    return file.getvalue()


@pytest.fixture
def disk(monkeypatch):
    with open_folder() as folder:
        with suppress(OSError):
            mount = ["mount", "-t", "tmpfs", "-o", f"size={SIZE},mode=755", "tmpfs", folder]
            subprocess.run(mount, capture_output=True)
        if folder.is_mount():
            yield folder
            subprocess.run(["umount", "--lazy", folder], check=True)
        else:
            monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent / "quota"), os.pathsep)
            monkeypatch.setenv("QUOTA_FOLDER", str(folder))
            monkeypatch.setenv("QUOTA_BYTES", str(SIZE))
            monkeypatch.setattr(shutil, "disk_usage", usage)
            yield folder


def serve(disk, workers=1, **env):
    return Windfit("serve", "--port", 0, "--workers", workers, "--data-dir", disk / "data", env=env)


def upload_until_refused(client):
    paths = []
    while (answer := client.post("/v1/datasets", content=upload())).status_code == 201:
        paths.append(answer.headers["Location"])
        assert len(paths) < 100
    problem(answer, 503, "disk_full")
    return paths


def fill(disk, leaving=0):
    with suppress(OSError), (disk / "neighbour").open("ab", buffering=0) as file:
        file.write(bytes(max(shutil.disk_usage(disk).free - leaving, 0)))


def test_uploads_are_refused_before_the_disk_is_full_and_deletes_make_room(disk):
    with serve(disk) as served:
        client, workers = served.ready().client, served.workers()
        stored = analyse(client, **QUICK)
        paths = upload_until_refused(client)
        assert len(paths) > 8
        assert shutil.disk_usage(disk).free > 32 * MIB
        assert client.get(f"/v1/analyses/{stored['id']}").json() == stored

        for path in paths[:3]:  # the oldest, which leaves a hole that the disk does not get back
            assert client.delete(path).status_code == 204
        wait_for(lambda: client.post("/v1/datasets", content=upload()).status_code == 201)
        assert analyse(client, **QUICK)["fits"]

        paths += upload_until_refused(client)
        before = shutil.disk_usage(disk).free
        for path in paths[3:]:
            assert client.delete(path).status_code == 204
        wait_for(lambda: shutil.disk_usage(disk).free > before + 20 * MIB)
        assert served.workers() == workers


def test_on_a_disk_that_a_neighbour_fills_work_waits_while_reads_and_deletes_go_on(disk):
    with serve(disk, workers=0) as served:
        client = served.ready().client
        waiting, unwanted = enqueue(client, QUICK), enqueue(client, QUICK)
        dataset = client.post("/v1/datasets", content=upload()).headers["Location"]
    fill(disk)
    with serve(disk, WINDFIT_MIN_FREE_BYTES=120 * MIB) as served:  # by giving up its spare file
        client, workers = served.ready().client, served.workers()
        problem(client.get("/readyz"), 503, "disk_full")
        problem(client.post("/v1/analyses", json=QUICK), 503, "disk_full")
        of_stored = {"dataset": {"id": dataset.rpartition("/")[2]}}
        problem(client.post("/v1/analyses", json=of_stored), 503, "disk_full")
        assert "windfit_disk_free_bytes" in client.get("/metrics").text
        assert client.get(waiting, params={"wait": 2}).json()["status"] == "queued"

        fill(disk, leaving=MIB)
        assert client.get(dataset).json()["rows"] == 700_000
        assert client.delete(unwanted).status_code == client.delete(dataset).status_code == 204

        (disk / "neighbour").unlink()
        wait_for(lambda: client.get("/readyz").is_success)
        assert analyse(client, **QUICK)["fits"]
        assert client.get(waiting, params={"wait": 30}).json()["status"] == "succeeded"
        wait_for((disk / "data" / "spare").exists)
        assert served.workers() == workers


def test_an_outside_postgres_that_runs_out_of_space_is_reported_as_such(disk):
    with embedded_postgres(disk / "data") as url:
        upgrade(url)
        with api_without_workers(url) as client:
            (disk / "data" / "spare").write_bytes(b"")  # which an outside one would not have
            fill(disk, leaving=MIB)
            if not disk.is_mount():  # Postgres does not feel the quota
                query(url, REFUSE_SERIES)
            problem(client.post("/v1/datasets", content=upload()), 503, "disk_full")
        (disk / "neighbour").unlink()
