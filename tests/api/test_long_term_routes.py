"""The long-term correction over HTTP, and what it asks of the store."""

import pytest

import windfit
from tests.record.records import CURVE
from tests.store.formats.views import differences
from tests.support.api import analyse, enqueue, problem
from tests.support.pairs import climate, csv_of, last_year, reference, turbulent_mast


def stored(client, name="era5"):
    content = csv_of(climate(), x="speed", heading="direction")
    return client.post("/v1/datasets", params={"name": name}, content=content).json()["id"]


def inline():
    times = last_year().index.strftime("%Y-%m-%dT%H:%M").tolist()
    return {"speeds": last_year().y.tolist(), "timestamps": times}


@pytest.mark.parametrize("method", ["reweight", "linear"])
def test_the_service_gives_the_librarys_answer_in_every_view(client, method):
    options = {"families": ["weibull"], "power_curve": CURVE}
    request = {"reference": {"id": stored(client, "<script>")}, "method": method}
    analysis = analyse(client, **inline(), long_term=request, **options)
    local = windfit.fit(last_year().y, long_term=request | {"reference": reference()}, **options)
    assert not list(differences(local.long_term.model_dump(mode="json"), analysis["long_term"]))
    energy = client.post(f"/v1/fits/{analysis['fits'][0]['id']}/energy").json()
    assert energy["long_term"] == analysis["long_term"]["energy"]
    page = client.get(f"/v1/analyses/{analysis['id']}/report").text
    assert f"{energy['long_term']['one_year']['p90']:,.0f}" in page
    assert all(title in page for title in ("Site against reference", "by year", "Before and after"))
    assert "<script>" not in page


def test_a_reference_in_use_cannot_be_deleted(idle_client):
    path = f"/v1/datasets/{(id := stored(idle_client))}"
    analysis = enqueue(idle_client, inline() | {"long_term": {"reference": {"id": id}}})
    problem(idle_client.delete(path), 409, "dataset_in_use")
    assert len(idle_client.get(f"/v1/analyses?dataset_id={id}").json()["items"]) == 1
    idle_client.delete(analysis)
    assert idle_client.delete(path).status_code == 204
    for given, status in (({"id": id}, 404), ({}, 422)):
        body = inline() | {"long_term": {"reference": given}}
        problem(idle_client.post("/v1/analyses", json=body), status)


def test_the_client_corrects_and_reads_turbulence_and_storms(service):
    with windfit.Client(service.url) as client:
        long_term = {"reference": stored(service.client)}
        analysis = client.analyse(last_year().y, families=["weibull"], long_term=long_term)
        assert analysis.long_term.mean == pytest.approx(climate().y.mean(), rel=0.01)
        assert client.extremes(analysis, method="storms").storms.speed > last_year().y.max()
        mast = client.analyse(
            client.upload(turbulent_mast()), column="Spd80mN", families=["weibull"]
        )
        assert client.turbulence(mast).iec_category == "B"
        assert client.turbulence(mast, column="Spd80mSStd").iec_category == "S"
