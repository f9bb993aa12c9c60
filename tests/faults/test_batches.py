"""Batches among real workers that die, hang and have other work."""

import os
from pathlib import Path

import numpy as np
import pytest

from tests.support.api import V, analyse
from tests.support.batches import WEIBULL, all_sites, queued_batch
from tests.support.databases import query
from tests.support.processes import wait_for

pytestmark = pytest.mark.slow


def test_a_site_that_kills_or_hangs_its_worker_costs_no_other(
    database_url, start_windfit, tmp_path
):
    paths = [str(Path(__file__).parent / "bad_sites"), os.environ.get("PYTHONPATH")]
    env = {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "FAULTS_FOLDER": tmp_path,
        "WINDFIT_DATABASE_URL": database_url,
        "WINDFIT_FIT_TIMEOUT": 1,
    }
    client = start_windfit("serve", "--port", 0, "--workers", 2, env=env).ready().client
    names = ["a", "fatal", "b", "unlucky", "runaway", "c"]
    sites = [{"name": name, "speeds": [v + n for v in V]} for n, name in enumerate(names)]
    path = queued_batch(client, sites=sites, **WEIBULL)
    batch = wait_for(lambda: (b := client.get(f"{path}?wait=30").json())["finished_at"] and b, 120)
    assert (batch["status"], batch["n_failed"]) == ("succeeded", 1)
    found = all_sites(client, path)
    assert found.pop(1)["error"]["code"] == "worker_lost"
    assert [s["sample"]["mean"] for s in found] == pytest.approx(np.mean(V) + np.r_[0, 2:6])
    assert (tmp_path / "killed").exists()


def test_two_workers_share_a_batch_let_an_analysis_pass_and_stop_on_cancel(
    database_url, start_windfit
):
    env = {"WINDFIT_DATABASE_URL": database_url}
    client = start_windfit("serve", "--port", 0, "--workers", 2, env=env).ready().client
    stored = {"dataset": {"id": client.post("/v1/datasets", json={"speeds": V * 9}).json()["id"]}}
    path = queued_batch(client, sites=[stored] * 50_000)
    busy = "SELECT DISTINCT worker_id FROM procrastinate_jobs WHERE status = 'doing'"
    wait_for(lambda: len(query(database_url, busy)) == 2)
    wait_for(lambda: client.get(path).json()["progress"]["done"])
    analyse(client, V, **WEIBULL)
    cancelled = client.post(f"{path}/cancel").json()
    assert cancelled["status"] == "cancelled"
    wait_for(lambda: not query(database_url, "SELECT FROM procrastinate_jobs"))
    assert client.get(path).json()["progress"] == cancelled["progress"]
