"""The client against the real service."""

import httpx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import windfit
from tests.support.api import AO_FILE
from tests.support.series import AO, V


@pytest.fixture
def client(service):
    with windfit.Client(service.url) as connected:
        yield connected


class Unreliable(httpx.HTTPTransport):
    """Delivers every request, but loses the first answer and turns the second into a 503."""

    sent = 0

    def handle_request(self, request):
        response = super().handle_request(request)
        self.sent += 1
        if self.sent > 2:
            return response
        response.close()
        if self.sent == 1:
            raise httpx.ReadError("connection reset")
        return httpx.Response(503)


def test_upload_analyse_evaluate_and_export(client):
    dataset = client.upload(AO_FILE, unit="m/s")
    analysis = client.analyse(dataset, families=["weibull", "lognormal"])
    peer = stats.lognorm(*stats.lognorm.fit(AO, floc=0))
    values = client.evaluate(analysis.fits[0], x=np.array([4, 8]), p=0.5)
    assert dataset.name == AO_FILE.name
    assert values.cdf == pytest.approx(peer.cdf([4, 8]))
    assert values.quantile == pytest.approx([peer.median()])
    assert analysis.best.pdf(4) == pytest.approx(peer.pdf(4))
    assert b"lognormal" in client.export(analysis, "csv")
    assert AO_FILE.name in client.report(analysis.id)


@pytest.mark.parametrize("kind", [np.array, pd.Series, pl.Series])
def test_series_are_sent_with_their_missing_values(client, kind):
    speeds = kind([*V, np.nan])
    assert client.upload(speeds).columns[0].n_missing == 1
    sample = client.analyse(speeds, unit="km/h", families=["gamma"]).sample
    assert (sample.n_missing, sample.mean) == (1, pytest.approx(V.mean() / 3.6))


def test_a_retry_after_a_lost_answer_creates_nothing_twice(client, service):
    dataset, transport = client.upload(V), Unreliable()
    with windfit.Client(service.url, transport=transport) as retrying:
        analysis = retrying.analyse(dataset, families=["gamma"])
    listed = service.client.get("/v1/analyses", params={"dataset_id": str(dataset.id)}).json()
    assert (transport.sent, [item["id"] for item in listed["items"]]) == (3, [str(analysis.id)])


def test_a_refusal_raises_the_problems_detail(client):
    with pytest.raises(windfit.ServiceError, match=r"speeds\[1\] is -999") as refusal:
        client.analyse([3, -999, 5])
    assert (refusal.value.status, refusal.value.code) == (422, "value_out_of_range")


def test_a_timeout_names_the_analysis_and_a_cancelled_one_raises(client, service):
    with pytest.raises(TimeoutError) as late:
        client.analyse(AO, bootstrap={"samples": 2000}, timeout=0.1)
    analysis_id = str(late.value).split()[1]
    service.client.post(f"/v1/analyses/{analysis_id}/cancel")
    with pytest.raises(windfit.ServiceError, match="was cancelled"):
        client.wait(analysis_id)


def test_retries_end_with_a_clear_error(service):
    with (
        windfit.Client(service.url, retries=0, transport=Unreliable()) as impatient,
        pytest.raises(windfit.ServiceError, match="No answer from 127"),
    ):
        impatient.upload(V)
