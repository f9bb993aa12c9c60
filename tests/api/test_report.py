import pytest

from tests.support.api import AO_SPEEDS, NO_SUCH_ID, V, analyse, enqueue, problem
from tests.support.masts import winds
from tests.support.reports import Document


def report_url(client, analysis):
    return str(client.base_url.join(f"/v1/analyses/{analysis['id']}/report"))


@pytest.mark.slow
def test_the_report_opens_offline_fits_a_phone_and_prints_every_rank(client, page):
    analysis = analyse(client, AO_SPEEDS)
    response = page.goto(report_url(client, analysis))
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    assert response.headers["content-security-policy"].startswith("default-src 'none'")
    assert page.inner_text("h1") == "Use the gamma"
    assert page.locator("svg:visible").count() == 4
    rows = page.locator("#ranking tbody tr:visible")
    assert rows.count() == 7  # the first six, which include the recommended gamma, and Weibull
    page.emulate_media(media="print")
    assert rows.count() == len(analysis["fits"])
    page.emulate_media(media="screen")
    page.click("summary")
    assert rows.count() == len(analysis["fits"])
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert (page.errors, page.outside_requests) == ([], [])


@pytest.mark.slow
def test_names_that_look_like_markup_stay_text(client, page):
    name = "</title><script>document.title=1</script>{{7*7}} $\\frac{$ &amp; " + "x" * 90
    speed, vane = "speed <img src=x onerror=f()>", "direction <i>$x^$</i>"
    rows = "".join(f"{s:.2f},{d:.0f}\n" for s, d in zip(*winds(200), strict=True))
    upload = client.post("/v1/datasets", params={"name": name}, content=f"{speed},{vane}\n{rows}")
    assert upload.status_code == 201, upload.text
    dataset = {"id": upload.json()["id"]}
    analysis = analyse(client, dataset=dataset, families=["weibull"], group_by=["sector"])
    page.set_viewport_size({"width": 390, "height": 800})
    response = page.goto(report_url(client, analysis))
    assert not {"script", "img", "i"} & set(Document(response.text()).tags)
    assert page.title() == f"Wind report: {name}"
    assert (page.inner_text("#dataset"), page.inner_text("#column")) == (name, speed)
    assert vane in page.inner_text("#record")
    assert speed in page.inner_text("#warnings")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert (page.errors, page.outside_requests) == ([], [])


def test_an_analysis_without_a_result_has_no_report(idle_client):
    path = enqueue(idle_client, {"speeds": V})
    assert "queued. Read it with wait" in problem(idle_client.get(f"{path}/report"), 409)
    idle_client.post(f"{path}/cancel")
    assert "cancelled. Run it again" in problem(idle_client.get(f"{path}/report"), 409, "no_result")
    problem(idle_client.get(f"/v1/analyses/{NO_SUCH_ID}/report"), 404)
