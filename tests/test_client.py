"""The client against the real service."""

import json
import pickle
import re
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import windfit
from tests.support.api import AO_FILE
from tests.support.pairs import turbulent_mast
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


class Newer(httpx.HTTPTransport):
    """The real service, with `change` made to each of its answers."""

    def __init__(self, change):
        super().__init__()
        self.change, self.requests = change, []

    def handle_request(self, request):
        self.requests.append(request)
        response = super().handle_request(request)
        answer = json.loads(response.read())
        self.change(answer)
        return httpx.Response(response.status_code, json=answer)


def test_unknown_options_and_values_stay_readable(service):
    excluded = ["stuck", "repeated_times", "gales", "lulls", "nights"]

    def change(answer):
        if "columns" in answer:
            answer["columns"][0]["kind"] = "rainfall"
            return
        answer |= {"rank_by": "beauty", "verdict": {"text": "fine"}}
        answer["options"] |= {"smoothing": 3, "method": "bayes", "exclude": excluded}
        answer["options"]["bootstrap"] |= {"kind": "wild", "samples": 10**6}
        answer["fits"][0] |= {"status": "doubtful", "method": "bayes"}

    with windfit.Client(service.url, transport=Newer(change)) as client:
        dataset = client.upload(V)
        parsed = client.analyse(dataset, families=["lognormal"], bootstrap={"samples": 10})
    analysis = pickle.loads(pickle.dumps(parsed))
    options, fit = analysis.options, analysis.fits[0]
    assert dataset.columns[0].kind == "rainfall"
    assert (analysis.rank_by, analysis.verdict) == ("beauty", {"text": "fine"})
    assert (options.smoothing, options.method, options.exclude) == (3, "bayes", excluded)
    assert (options.bootstrap.model_extra, options.bootstrap.samples) == ({"kind": "wild"}, 10**6)
    assert (fit.status, fit.method) == ("doubtful", "bayes")
    assert json.loads(analysis.model_dump_json())["fits"][0]["status"] == "doubtful"
    assert analysis.best.cdf(np.exp(np.log(V).mean())) == pytest.approx(0.5)


def test_an_unknown_family_is_refused_only_when_its_distribution_is_asked_for(service):
    def change(answer):
        for fit in answer.get("fits", [])[:1]:
            fit["family"] = "novel"

    with windfit.Client(service.url, transport=Newer(change)) as client:
        analysis = client.analyse(V, families=["lognormal"])
        median = client.evaluate(analysis.fits[0], p=0.5).quantile
    assert median == pytest.approx([stats.gmean(V)])
    assert "novel" in str(analysis)
    with pytest.raises(windfit.InputError, match="novel"):
        analysis.best.mean()


def test_an_unknown_status_is_waited_out_unless_it_is_final(service):
    states = iter([{"status": "paused", "finished_at": None}, {"status": "expired"}])
    with (
        windfit.Client(service.url, transport=Newer(lambda a: a.update(next(states)))) as client,
        pytest.raises(windfit.ServiceError, match="was expired"),
    ):
        client.analyse(V, families=["gamma"])


def test_only_what_the_caller_gave_is_sent(client, service):
    dataset, transport = client.upload(V), Newer(lambda answer: None)
    with windfit.Client(service.url, transport=transport) as watched:
        watched.analyse(V, families=["gamma"])
        watched.analyse(dataset, families=["gamma"], held_out={})
    assert [json.loads(sent.content) for sent in transport.requests if sent.method == "POST"] == [
        {"speeds": V.tolist(), "families": ["gamma"]},
        {"dataset": {"id": str(dataset.id)}, "families": ["gamma"], "held_out": {}},
    ]


def test_a_datasets_layout_can_be_sent_back(client):
    first = client.upload(b"a,b\n1,55\n", layout={"columns": {"b": {"unit": "0.1 m/s"}}})
    again = client.upload(b"a,b\n1,70\n", layout=first.layout, name="next")
    assert (first.columns[0].mean, again.columns[0].mean, again.name) == (5.5, 7, "next")


class Watched(httpx.HTTPTransport):
    def __init__(self):
        super().__init__()
        self.succeeded = set()

    def handle_request(self, request):
        response = super().handle_request(request)
        if response.is_success:
            path = re.sub(r"[0-9a-f-]{36}", "{id}", request.url.path)
            path = path.replace("/gamma", "/{name}").replace("/sites/1", "/sites/{index}")
            self.succeeded.add((request.method.lower(), path))
        return response


def test_the_client_covers_every_route(service, tmp_path):
    (curve := tmp_path / "curve.csv").write_text("Speed [m/s],Power [kW]\n0,0\n100,100\n")
    days = pd.date_range("2015", "2020-12-31")
    speeds = pd.Series(np.random.default_rng(0).gamma(4, 1.5, days.size), days)
    transport, labels = Watched(), {"name": "every route", "metadata": {"ok": True}}
    with windfit.Client(service.url, transport=transport) as client:
        dataset = client.upload(speeds.to_frame("Wind speed (m/s)"))
        analysis = client.analyse(dataset, families=["gamma"], power_curve=curve, **labels)
        fit, peer = analysis.fits[0], stats.gamma(*stats.gamma.fit(speeds, floc=0))
        assert analysis.options.power_curve.power_kw == [0, 100]
        assert client.energy(fit, curve).aep_mwh == pytest.approx(8.76 * speeds.mean())
        assert [client.get(each.id).id for each in (analysis, dataset, fit)] == [
            each.id for each in (analysis, dataset, fit)
        ]
        assert [each.id for each in client.analyses(**labels)] == [analysis.id]
        assert dataset.id in (each.id for each in client.datasets())
        assert client.families("gamma")[0] in client.families()
        assert client.ranking(analysis, "ks").ranking[0].fit_id == fit.id
        assert client.extremes(analysis).gumbel.speed > speeds.quantile(0.999)
        mast = client.analyse(client.upload(turbulent_mast(n=500)), families=["gamma"])
        assert client.turbulence(mast).bins[0].speed == 3
        assert client.pdf(fit, [4, 8]) == pytest.approx(peer.pdf([4, 8]))
        assert client.cdf(analysis.best, 4) == pytest.approx(peer.cdf(4))
        assert client.quantile(fit.id, [0.5, 1]) == pytest.approx([peer.median(), np.inf])
        for law in (fit, fit.distribution):
            assert client.evaluate(law, 4).cdf == pytest.approx([peer.cdf(4)])
            assert client.properties(law).mean == pytest.approx(peer.mean())
        assert analysis.plot().axes[0].lines[0].get_label() == "Gamma (recommended)"
        assert "<svg" in analysis.report()
        assert b"gamma" in analysis.export("csv")
        assert analysis.to_pandas()["shape"].tolist() == pytest.approx([peer.args[0]])
        with pytest.raises(TimeoutError) as late:
            client.analyse(AO, bootstrap={"samples": 2000}, timeout=0)
        assert client.cancel(str(late.value).split()[1]).status == "cancelled"
        sites = {"own": speeds, "stored": dataset, "calm": {"speeds": np.zeros(9), "x": 1, "y": 2}}
        batch = client.analyse_many(sites, families=["gamma"], **labels)
        own, stored, calm = client.sites(batch, limit=2)
        assert [own.sample.mean, stored.sample.mean] == pytest.approx([speeds.mean()] * 2)
        assert (calm.name, calm.x, calm.error.code) == ("calm", 1, "all_calm")
        assert client.site(batch, 1).best.cdf(4) == pytest.approx(peer.cdf(4))
        assert list(client.batches(**labels)) == [client.wait(batch.id)] == [client.get(batch.id)]
        assert client.export(batch.id, "parquet").startswith(b"PAR1")
        assert "<svg" in client.report(batch)
        with pytest.raises(TimeoutError) as late:
            client.analyse_many(
                [AO, AO], families=["gamma"], bootstrap={"samples": 2000}, timeout=0
            )
        assert client.cancel(str(late.value).split()[1]).status == "cancelled"
        client.delete(batch)
        assert client.health() == {"alive": True, "ready": True}
        client.delete(analysis)
        client.delete(dataset.id)
        with pytest.raises(windfit.ServiceError, match="has the id"):
            client.get(dataset.id)
    paths = json.loads((Path(__file__).parents[1] / "openapi.json").read_text())["paths"]
    assert transport.succeeded == {(method, path) for path in paths for method in paths[path]}


def test_lists_go_on_through_their_pages(client):
    dataset = client.upload({"bin_edges": [0, 3, 6, 9, 15], "counts": [9, 30, 22, 8]})
    ids = [client.analyse(dataset, families=["weibull"]).id for _ in range(3)]
    assert [each.id for each in client.analyses(dataset_id=dataset.id, limit=2)] == ids[::-1]


def test_a_summary_does_not_pass_another_fit_off_as_the_best(client):
    summary = client.analyse(AO, families=["weibull", "gamma", "lognormal"], view="summary")
    assert [fit.family for fit in summary.fits] == ["gamma", "weibull"]
    with pytest.raises(windfit.InputError, match="summary"):
        summary.best.mean()


def test_a_pickle_holds_no_key_and_a_refusal_names_its_field(service):
    with windfit.Client(service.url, api_key="not-for-pickles") as client:
        analysis = client.analyse(V, families=["gamma"])
        with pytest.raises(windfit.ServiceError) as refusal:
            client.analyse(V, air=True)
    assert pickle.loads(pickle.dumps(refusal.value)).field == "air"
    pickled = pickle.dumps(analysis)
    assert b"not-for-pickles" not in pickled
    assert pickle.loads(pickled) == analysis
    for each in (analysis, pickle.loads(pickled)):
        with pytest.raises(windfit.ServiceError, match="no open client"):
            each.report()
