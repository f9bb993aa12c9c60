"""Request ids, the log and the metrics."""

import json
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import NO_SUCH_ID, V, analyse, api_without_workers, enqueue
from tests.support.databases import query
from tests.support.processes import wait_for
from windfit.server.store.engine import open_engine
from windfit.server.store.metrics import add_fits


def metric(client, name, **labels):
    """The sum of the samples that have these labels."""
    return sum(
        sample.value
        for family in text_string_to_metric_families(client.get("/metrics").text)
        for sample in family.samples
        if sample.name == f"windfit_{name}" and sample.labels.items() >= labels.items()
    )


def test_a_sane_request_id_comes_back_in_the_header_and_the_problem(client):
    response = client.get("/v1/nothing", headers={"X-Request-ID": "job-7.a"})
    assert response.headers["X-Request-ID"] == response.json()["request_id"] == "job-7.a"


@pytest.mark.parametrize("given", ["", "two words", 'a"b', "a" * 129])
def test_any_other_request_id_is_replaced(client, given):
    response = client.get("/healthz", headers={"X-Request-ID": given})
    assert re.fullmatch("[0-9a-f]{16}", response.headers["X-Request-ID"])


def test_an_analysis_is_traced_through_log_and_metrics_and_no_secret_is(
    database_url, start_windfit
):
    env = {
        "WINDFIT_DATABASE_URL": database_url,
        "WINDFIT_API_KEYS": "hunter2",
        "WINDFIT_LOG_LEVEL": "info",
    }
    server = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready()
    client = server.client
    client.get("/v1/hunter2?key=hunter2", headers={"Authorization": "Bearer hunter22"})
    client.headers.update({"Authorization": "Bearer hunter2", "X-Request-ID": "r1"})
    client.post("/v1/datasets", json={"url": "http://me:hunter2@127.0.0.1/?token=hunter2"})
    analysis = analyse(client, V, families=["weibull", "rayleigh"])
    split = analyse(client, V * 4, families=["weibull"], bootstrap={"samples": 400})
    wait_for(lambda: metric(client, "fit_seconds_count", family="weibull", status="ok") == 2)
    for deleted in (analysis, split):
        client.delete(f"/v1/analyses/{deleted['id']}")
    assert metric(client, "fit_seconds_count") == 3
    assert 0 < metric(client, "fit_seconds_sum") < 60
    assert "hunter2" not in client.get("/metrics").text
    query(database_url, "ALTER TABLE fits RENAME TO gone")
    assert client.get(f"/v1/fits/{NO_SUCH_ID}").json()["request_id"] == "r1"
    assert server.stop() == 0

    assert "hunter2" not in server.output
    lines = [json.loads(line) for line in server.output.splitlines() if "is ready" not in line]
    traced = [line for line in lines if line.get("analysis_id") == analysis["id"]]
    assert len({line["pid"] for line in traced}) == 2
    assert [(t["request_id"], t["route"], t["status"]) for t in traced if "route" in t] == [
        ("r1", "/v1/analyses", 201),
        ("r1", "/v1/analyses/{id}", 204),
    ]
    [fault] = [line for line in lines if line["level"] == "error"]
    assert (fault["request_id"], "UndefinedTable" in fault["exception"]) == ("r1", True)


def test_requests_are_counted_by_template_and_the_queue_by_status(idle_client):
    paths = [enqueue(idle_client, {"speeds": V}) for _ in range(3)]
    idle_client.post(f"{paths[0]}/cancel")
    for path in (*paths, f"/v1/analyses/{NO_SUCH_ID}", "/a", "/b"):
        idle_client.get(path)
    route = {"method": "GET", "route": "/v1/analyses/{id}"}
    assert metric(idle_client, "http_requests_total", status="200", **route) == 3
    assert metric(idle_client, "http_request_seconds_count", **route) == 4
    assert metric(idle_client, "http_requests_total", route="unmatched") == 2
    assert metric(idle_client, "queue_depth", status="queued") == 2
    assert metric(idle_client, "queue_age_seconds") > 0
    assert metric(idle_client, "database_up") == 1


def test_workers_count_the_same_fits_at_once_without_waiting(idle_client, database_url):
    engine = open_engine(database_url)
    with engine.begin() as one, engine.begin() as other:
        other.exec_driver_sql("SET LOCAL lock_timeout = 1000")
        add_fits(one, [("weibull", "ok", 0.1), ("weibull", "ok", 100)])
        add_fits(other, [("weibull", "ok", 0.05)])
    with engine.begin() as later:
        add_fits(later, [("weibull", "ok", 0.1)])
    engine.dispose()
    assert query(database_url, "SELECT count(DISTINCT shard) FROM fit_counts") == [(2,)]
    bounds = ("0.025", "0.1", "60.0", "+Inf")
    assert [metric(idle_client, "fit_seconds_bucket", le=le) for le in bounds] == [0, 3, 3, 4]
    assert metric(idle_client, "fit_seconds_sum") == pytest.approx(100.25)


def test_metrics_outlive_the_database(tmp_path):
    with api_without_workers(f"postgresql:///windfit?host={tmp_path}") as client:
        client.get("/readyz")
        assert metric(client, "http_requests_total", status="503") == 1
        assert "windfit_database_up 0.0" in client.get("/metrics").text
