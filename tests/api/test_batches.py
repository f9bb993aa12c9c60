"""Batches through the API, with real workers."""

import io
import json

import numpy as np
import polars as pl
import pytest
from scipy import stats

from tests.readers.test_netcdf import SPEED, UNITS, netcdf
from tests.support.api import JSON, NO_SUCH_ID, V, analyse, api_without_workers, problem
from tests.support.batches import WEIBULL, all_sites, fit_batch, queued_batch
from tests.support.pairs import climate, csv_of, last_year
from windfit.core.site_set import MAX_SITES

WINDS = np.random.default_rng(0).weibull(2, (200, 2, 3)) * np.arange(5, 11).reshape(2, 3)


def grid():
    """Its second point is masked."""
    winds = WINDS.copy()
    winds[:, 0, 1] = np.nan
    axes = {"lat": ("lat", [55.0, 56], {}), "lon": ("lon", [7.0, 8, 9], {})}
    hours = {"time": ("time", np.arange(200), UNITS)}
    return netcdf(hours | axes | {"ws100": ("time lat lon", winds, SPEED)})


def scipys(speeds):
    shape, _, scale = stats.weibull_min.fit(speeds, floc=0)
    return pytest.approx([shape, scale], rel=1e-4)


def weibull_of(site):
    return [site["recommendation"]["weibull"][name] for name in ("shape", "scale")]


def test_every_point_of_a_stored_grid_is_fitted_and_exported(client):
    preview = client.post("/v1/datasets?series=each&dry_run=true", content=grid()).json()
    assert (preview["sites"]["n"], preview["sites"]["n_without_speeds"]) == (6, 1)
    assert preview["first_rows"][0]["values"] == {"ws100": WINDS[0, 0, 0]}
    stored = client.post("/v1/datasets?series=each&name=coast", content=grid()).json()
    dataset = {"id": stored["id"]}
    assert "/v1/batches" in problem(
        client.post("/v1/analyses", json={"dataset": dataset}), 422, "many_sites"
    )

    path, batch = fit_batch(client, dataset=dataset, **WEIBULL)
    assert (batch["progress"], batch["n_failed"]) == ({"done": 6, "total": 6}, 1)
    assert batch["warnings"][0]["code"] == "sites_failed"
    sites = all_sites(client, path, limit=4)
    assert [(s["index"], s["name"], s["latitude"]) for s in sites[2:4]] == [
        (2, "55 9", 55),
        (3, "56 7", 56),
    ]
    assert weibull_of(sites[5]) == scipys(WINDS[:, 1, 2])
    [masked] = all_sites(client, path, status="failed")
    assert (masked["index"], masked["error"]["code"], masked["sample"]) == (1, "no_speeds", None)
    assert len(all_sites(client, path, status="succeeded", limit=2)) == 5
    assert client.get(f"{path}/sites/1").json()["error"] == masked["error"]
    problem(client.get(f"{path}/sites/6"), 404)

    export = client.get(f"{path}/export?format=csv")
    assert "coast" in export.headers["Content-Disposition"]
    table = pl.read_csv(io.BytesIO(export.content))
    assert list(table.select("shape", "scale").row(5)) == scipys(WINDS[:, 1, 2])
    problem(client.get(f"{path}/export?format=wrg"), 422)
    report = client.get(f"{path}/report")
    assert "<svg" in report.text
    assert "Content-Security-Policy" in report.headers

    assert "batches" in problem(client.delete(f"/v1/datasets/{stored['id']}"), 409)
    assert client.delete(path, params={"with_dataset": True}).status_code == 204
    problem(client.get(f"/v1/datasets/{stored['id']}"), 404)


def test_a_site_is_what_an_analysis_of_it_alone_gives(client):
    speeds = WINDS[:, 0, 0].round(1).tolist()
    times = (np.datetime64("2021-01-27T00") + np.arange(200)).astype("M8[m]").astype(str).tolist()
    series = {"speeds": speeds, "directions": (np.arange(200) * 7.0 % 360).tolist()}
    options = {"families": ["weibull", "gamma"], "group_by": ["month"], "unit": "knots"}
    alone = analyse(client, timestamps=times, **series, **options)
    path, _ = fit_batch(
        client, sites=[{"speeds": speeds[::-1]}, series], timestamps=times, **options
    )
    site = client.get(f"{path}/sites/1").json()
    assert (site["name"], site["status"], site["sample"]) == ("1", "succeeded", alone["sample"])
    for ours, theirs in zip((site, *site["groups"]), (alone, *alone["groups"]), strict=True):
        for fit, expected in zip(ours["fits"], theirs["fits"], strict=True):
            assert fit["parameters"] == pytest.approx(expected["parameters"], rel=1e-3)
    assert site["dependence"] == pytest.approx(alone["dependence"])


def test_each_bad_site_fails_alone_with_its_cause(client):
    mast = client.post(
        "/v1/datasets", content="ws_10m,ws_80m\n" + "".join(f"{v},{2 * v}\n" for v in V)
    )
    many = client.post("/v1/datasets?series=each", content=grid()).json()["id"]
    mast = mast.json()["id"]
    cases = [
        ({"speeds": V, "name": "=Nørre \0 {mast]"}, None),
        ({"speeds": [0] * 20}, "all_calm"),
        ({"speeds": [4] * 20}, "constant_speeds"),
        ({"speeds": [*V, -1]}, "value_out_of_range"),
        ({"speeds": []}, "no_speeds"),
        ({"speeds": V, "directions": [0]}, "length_mismatch"),
        ({"speeds": V, "timestamps": ["2024-01-01"]}, "length_mismatch"),
        ({"speeds": V, "timestamps": ["noon"] * 12}, "invalid_timestamp"),
        ({"dataset": {"id": NO_SUCH_ID}}, "not_found"),
        ({"dataset": {"id": mast, "column": "ws_5m"}}, "unknown_column"),
        ({"dataset": {"id": many}}, "many_sites"),
        ({"dataset": {"id": mast, "column": "ws_10m"}}, None),
        ({"dataset": {"id": mast}}, None),
    ]
    path, batch = fit_batch(client, sites=[site for site, _ in cases], **WEIBULL)
    sites = all_sites(client, path)
    assert [site["error"] and site["error"]["code"] for site in sites] == [c for _, c in cases]
    assert (batch["n_failed"], sites[0]["name"]) == (10, "=Nørre \0 {mast]")
    assert [weibull_of(sites[n]) for n in (0, 11, 12)] == [
        scipys(speeds) for speeds in (V, V, np.multiply(V, 2))
    ]
    assert client.get(f"{path}/sites/11").json()["sample"] == sites[11]["sample"]
    assert [
        each["id"] for each in client.get(f"/v1/batches?dataset_id={mast}").json()["items"]
    ] == [batch["id"]]
    problem(client.delete(f"/v1/datasets/{mast}"), 409, "dataset_in_use")
    client.delete(path)
    assert client.delete(f"/v1/datasets/{mast}").status_code == 204


def test_sites_are_corrected_against_one_reference_which_is_then_in_use(client):
    site = client.post("/v1/datasets", content=csv_of(last_year()[:1500], y="speed")).json()["id"]
    reference = client.post("/v1/datasets", content=csv_of(climate()[-20_000::6], x="speed"))
    options = WEIBULL | {"long_term": {"reference": {"id": reference.json()["id"]}}}
    path, _ = fit_batch(client, sites=[{"dataset": {"id": site}}], **options)
    problem(client.delete(reference.headers["Location"]), 409, "dataset_in_use")
    alone = analyse(client, dataset={"id": site}, **options)["long_term"]
    assert client.get(f"{path}/sites/0").json()["long_term"]["mean"] == pytest.approx(alone["mean"])


def test_a_queued_batch_is_listed_retried_cancelled_and_deleted(idle_client):
    body = {"sites": [{"speeds": V}], "name": "fleet", "metadata": {"farm": 2}}
    key = {"Idempotency-Key": "once"}
    first, again = (
        idle_client.post("/v1/batches?wait=0", json=body, headers=key) for _ in range(2)
    )
    assert (first.status_code, first.json()) == (202, again.json())
    other = idle_client.post("/v1/batches", json=body | {"name": "other"}, headers=key)
    problem(other, 422, "idempotency_key_reused")
    queued_batch(idle_client, sites=[{"speeds": V}])
    listed = idle_client.get("/v1/batches?name=fleet&metadata=farm=2&status=queued").json()
    assert listed["items"] == [first.json()]
    metrics = idle_client.get("/metrics").text
    assert 'windfit_batches{status="queued"} 2' in metrics
    assert "windfit_batch_sites_left 2" in metrics

    path = first.headers["Location"]
    assert all_sites(idle_client, path)[0]["status"] == "queued"
    problem(idle_client.get(f"{path}/export?format=csv"), 409, "no_result")
    assert idle_client.post(f"{path}/cancel").json()["status"] == "cancelled"
    assert idle_client.get(f"{path}/sites/0").json()["status"] == "cancelled"
    assert idle_client.delete(path).status_code == 204
    problem(idle_client.get(f"{path}/sites"), 404)


def test_batches_count_towards_the_queues_limit(database_url):
    with api_without_workers(database_url, max_queued=1) as client:
        queued_batch(client, sites=[{"speeds": V}])
        problem(client.post("/v1/analyses", json={"speeds": V}), 429, "queue_full")
        problem(client.post("/v1/batches", json={"sites": [{"speeds": V}]}), 429, "queue_full")


ONE = {"speeds": V}


@pytest.mark.parametrize(
    ("body", "status", "code", "words"),
    [
        ({}, 422, "invalid_request", "either sites or dataset"),
        ({"sites": []}, 422, "invalid_request", "sites"),
        ({"sites": [ONE, V]}, 422, "invalid_request", "sites[1] must be an object"),
        ({"sites": [ONE, {"speeds": [1, "2"]}]}, 422, "invalid_request", "sites[1]: speeds[1]"),
        ({"sites": [ONE, {"name": "T2"}]}, 422, "invalid_request", "sites[1]: give either"),
        ({"sites": [ONE | {"x": 5}]}, 422, "invalid_request", "both x and y"),
        ({"sites": [ONE], "families": ["wiebull"]}, 422, "unknown_family", "weibull"),
        ({"dataset": {"id": NO_SUCH_ID}}, 404, "not_found", NO_SUCH_ID),
        ({"sites": [ONE], "long_term": {"reference": {"id": NO_SUCH_ID}}}, 404, "not_found", ""),
        ('{"sites": [{"speeds": [1]} {"speeds": [2]}]}', 422, "malformed_json", ""),
        ('{"sites": [{"speeds": [1]},]}', 422, "malformed_json", ""),
        (
            '{"sites": [{"speeds": [1]}], "sites": [{"speeds": [2]}]}',
            422,
            "invalid_request",
            "twice",
        ),
    ],
)
def test_a_fault_of_the_request_refuses_all_of_it(client, body, status, code, words):
    content = body if isinstance(body, str) else json.dumps(body)
    assert words in problem(client.post("/v1/batches", content=content, headers=JSON), status, code)


def test_a_dataset_must_be_of_many_sites_and_have_the_column(client):
    one = {"id": client.post("/v1/datasets", json=ONE).json()["id"]}
    assert "series=each" in problem(client.post("/v1/batches", json={"dataset": one}), 422)
    many = {"id": client.post("/v1/datasets?series=each", content=grid()).json()["id"]}
    refused = client.post("/v1/batches", json={"dataset": many | {"column": "ws10"}})
    assert "ws100" in problem(refused, 422, "unknown_column")


def test_too_many_sites_are_refused(client):
    content = b'{"sites": [%b{}]}' % (b"{}," * MAX_SITES)
    problem(client.post("/v1/batches", content=content, headers=JSON), 413, "too_many_sites")
