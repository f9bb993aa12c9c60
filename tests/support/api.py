"""Series and checks shared by the tests of the API."""

from pathlib import Path

from fastapi.testclient import TestClient

from windfit.analysis import AnalysisResult
from windfit.server.app import create_app
from windfit.server.settings import Settings

V = [2.1, 3.4, 4.0, 4.8, 5.5, 6.1, 6.9, 7.7, 8.6, 9.8, 11.2, 13.5]
AO_FILE = Path(__file__).resolve().parents[1] / "reference" / "altun-ozel-72.csv"
AO_SPEEDS = [float(line) for line in AO_FILE.read_text().split()[1:]]
# None of the ranked families is faithful to these.
THREE_PEAKS = [round(speed / 3 + peak, 3) for peak in (0, 7, 16) for speed in AO_SPEEDS] * 10
NO_SUCH_ID = "00000000-0000-4000-8000-000000000000"
JSON = {"Content-Type": "application/json"}


def api_without_workers(database_url, **settings):
    """A client of the API in this process, to be used in a `with`."""
    return TestClient(
        create_app(Settings(database_url=database_url, **settings)), "http://localhost"
    )


def analyse(client, speeds=None, **fields):
    """The succeeded analysis."""
    body = fields if speeds is None else {"speeds": speeds, **fields}
    response = client.post("/v1/analyses?wait=60", json=body)
    assert response.status_code == 201, response.text
    assert response.json()["status"] == "succeeded", response.text
    return response.json()


def enqueue(client, body):
    """The path of the accepted, unfinished analysis."""
    response = client.post("/v1/analyses?wait=0", json=body)
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def as_result(analysis):
    """What the library would have computed: a recommendation's ids are the service's."""
    result = AnalysisResult.model_validate(analysis)
    for series in (result, *result.groups):
        if advice := series.recommendation:
            advice.fit_id = None
            if advice.weibull:
                advice.weibull.fit_id = None
    return result.model_dump()


def by_family(analysis):
    return {fit["family"]: fit for fit in analysis["fits"]}


def problem(response, status, code=None):
    """The detail of a response that must be a short problem document."""
    assert response.status_code == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document["code"] == (code or document["code"]), document
    assert len(response.content) < 2500
    return document["detail"]
