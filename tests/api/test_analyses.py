from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import numpy as np
import pytest

from tests.support.api import (
    AO_SPEEDS,
    NO_SUCH_ID,
    V,
    analyse,
    api_without_workers,
    by_family,
    enqueue,
    problem,
)
from tests.support.databases import query
from windfit.analysis import plan_analysis, run_plan
from windfit.analysis.options import AnalysisOptions
from windfit.readers import read_arrays
from windfit.server.store.fits import read_fits

QUICK = {"speeds": V, "families": ["weibull"]}


def test_a_post_waits_by_default_and_its_location_reads_the_same(client):
    response = client.post("/v1/analyses", json={"speeds": AO_SPEEDS})
    analysis = response.json()
    assert (response.status_code, analysis["status"]) == (201, "succeeded")
    assert analysis["progress"]["done"] == analysis["progress"]["total"] > 0
    assert [fit["rank"] for fit in analysis["fits"][:3]] == [1, 2, 3]
    assert client.get(response.headers["Location"]).json() == analysis
    assert client.get(f"/v1/fits/{analysis['fits'][0]['id']}").json() == analysis["fits"][0]


def test_storage_changes_neither_a_digit_nor_the_order_of_parameters(client):
    expected = run_plan(plan_analysis(read_arrays(AO_SPEEDS), AnalysisOptions()))
    for stored, fit in zip(analyse(client, AO_SPEEDS)["fits"], expected.fits, strict=True):
        assert list(stored["parameters"].items()) == list(fit.parameters.items())
        assert stored["scores"] == fit.scores.model_dump()


def test_options_reach_the_worker(client):
    fixed = {"lindley_polynomial": {"degree": 3}}
    analysis = analyse(
        client, V, families=list(fixed), fixed=fixed, calm_threshold=2.5, rank_by="ks"
    )
    (fit,) = analysis["fits"]
    assert (fit["parameters"]["degree"], fit["n_parameters"]) == (3, 1)
    assert isinstance(fit["parameters"]["degree"], int)
    assert (analysis["rank_by"], analysis["sample"]["n_calm"]) == ("ks", 1)


def test_ranking_by_another_score_has_akaike_weights(client):
    analysis = analyse(client, AO_SPEEDS)
    fits = sorted(analysis["fits"], key=lambda fit: fit["scores"]["bic"])
    bic = np.array([fit["scores"]["bic"] for fit in fits])
    odds = np.exp((bic[0] - bic) / 2)
    path = f"/v1/analyses/{analysis['id']}/ranking"
    ranking = client.get(path, params={"by": "bic"}).json()["ranking"]
    assert [entry["value"] for entry in ranking] == pytest.approx(bic)
    assert [entry["weight"] for entry in ranking] == pytest.approx(odds / odds.sum())
    assert all(entry["fit_id"] == by_family(analysis)[entry["family"]]["id"] for entry in ranking)
    assert client.get(path).json()["by"] == "aic"
    assert "bic" in problem(client.get(path, params={"by": "luck"}), 422)


def test_an_unfinished_analysis_is_a_202_with_its_sample_and_no_ranking(idle_client):
    response = idle_client.post("/v1/analyses?wait=0.05", json=QUICK)
    analysis = response.json()
    assert (response.status_code, analysis["status"], analysis["fits"]) == (202, "queued", [])
    assert analysis["sample"]["n"] == 12
    problem(idle_client.get(response.headers["Location"] + "/ranking"), 409, "no_result")


def test_cancelling_withdraws_the_job_and_can_be_repeated(idle_client, database_url):
    path = enqueue(idle_client, QUICK)
    assert query(database_url, "SELECT count(*) FROM procrastinate_jobs") == [(1,)]
    for _ in range(2):
        assert idle_client.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert query(database_url, "SELECT count(*) FROM procrastinate_jobs") == [(0,)]


def test_a_succeeded_analysis_cannot_be_cancelled(client):
    path = f"/v1/analyses/{analyse(client, **QUICK)['id']}"
    problem(client.post(f"{path}/cancel"), 409, "already_finished")
    assert client.get(path).json()["status"] == "succeeded"


def test_deleting_removes_the_fits_and_frees_the_dataset(client):
    analysis = analyse(client, **QUICK)
    path, dataset = f"/v1/analyses/{analysis['id']}", f"/v1/datasets/{analysis['dataset_id']}"
    problem(client.delete(dataset), 409, "dataset_in_use")
    assert client.delete(path).status_code == 204
    problem(client.get(path), 404, "not_found")
    problem(client.delete(path), 404, "not_found")
    problem(client.get(f"/v1/fits/{analysis['fits'][0]['id']}"), 404, "not_found")
    assert client.delete(dataset).status_code == 204
    problem(client.get(dataset), 404, "not_found")


@pytest.mark.parametrize("route", ["", "/ranking"])
def test_one_that_is_deleted_while_it_is_read_is_not_shown_without_fits(
    service, monkeypatch, route
):
    path = f"/v1/analyses/{analyse(service.client, **QUICK)['id']}"

    def after_a_delete(*arguments, **filters):
        assert service.client.delete(path).status_code == 204
        return read_fits(*arguments, **filters)

    monkeypatch.setattr("windfit.server.store.analyses.read_fits", after_a_delete)
    with api_without_workers(service.database_url) as reader:
        problem(reader.get(path + route), 404, "not_found")


def test_more_waiters_than_threads_or_connections_are_all_woken(idle_client, monkeypatch):
    monkeypatch.setattr("windfit.server.ingest.waiting.RECHECK_SECONDS", 600)
    path = enqueue(idle_client, QUICK)
    with ThreadPoolExecutor(50) as pool:
        waiters = [pool.submit(idle_client.get, f"{path}?wait=60") for _ in range(50)]
        assert idle_client.get("/readyz").status_code == 200
        assert not any(waiter.done() for waiter in waiters)
        idle_client.post(f"{path}/cancel")
        assert {waiter.result(30).json()["status"] for waiter in waiters} == {"cancelled"}


def test_an_unknown_dataset_or_column_is_named(client):
    missing = client.post("/v1/analyses", json={"dataset": {"id": NO_SUCH_ID}})
    assert NO_SUCH_ID in problem(missing, 404)
    dataset = client.post("/v1/datasets", json={"speeds": V, "directions": V}).json()
    body = {"dataset": {"id": dataset["id"], "column": "direction"}}
    assert "'speed'" in problem(client.post("/v1/analyses", json=body), 422, "unknown_column")


def test_lists_page_from_the_newest_and_filter(idle_client):
    ids = [enqueue(idle_client, QUICK).rpartition("/")[2] for _ in range(4)]
    first = idle_client.get("/v1/analyses?limit=2").json()
    enqueue(idle_client, QUICK)
    second = idle_client.get(f"/v1/analyses?limit=2&cursor={first['next_cursor']}").json()
    assert [item["id"] for item in first["items"] + second["items"]] == ids[::-1]
    assert second["next_cursor"] is None
    cancelled = idle_client.post(f"/v1/analyses/{ids[1]}/cancel").json()
    for wanted in ("status=cancelled", f"dataset_id={cancelled['dataset_id']}"):
        assert [i["id"] for i in idle_client.get(f"/v1/analyses?{wanted}").json()["items"]] == [
            ids[1]
        ]
    problem(idle_client.get("/v1/analyses?cursor=%00"), 422, "invalid_cursor")


@pytest.mark.parametrize("route", ["/v1/analyses?wait=0", "/v1/datasets"])
def test_concurrent_retries_with_one_key_create_one_thing(idle_client, database_url, route):
    headers = {"Idempotency-Key": str(uuid4())}
    with ThreadPoolExecutor(8) as pool:
        answers = pool.map(
            lambda _: idle_client.post(route, json={"speeds": V}, headers=headers), range(8)
        )
        assert len({answer.json()["id"] for answer in answers}) == 1
    other = idle_client.post(route, json={"speeds": V[1:]}, headers=headers)
    problem(other, 422, "idempotency_key_reused")
    assert query(database_url, "SELECT count(*) FROM datasets") == [(1,)]
