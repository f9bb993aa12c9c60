"""The tour at /docs, followed in Chromium with no network."""

import pytest
from playwright.sync_api import expect

from tests.support.api import AO_FILE, NO_SUCH_ID

pytestmark = pytest.mark.slow


@pytest.fixture
def docs(service, page):
    page.set_default_timeout(60_000)
    page.goto(service.url)
    yield page
    assert page.outside_requests == []


def opened(page, name):
    block = page.locator(f".opblock[id$='-{name}']")
    if "is-open" not in block.get_attribute("class"):
        block.locator(".opblock-summary-control").click()
    return block


def execute(page, name, example=None):
    """Presses Execute, and returns the response once the page shows it."""
    block = opened(page, name)
    if example:
        block.locator(".opblock-section-request-body .examples-select select").select_option(
            example
        )
    start = block.locator(".opblock-summary-path").get_attribute("data-path").partition("{")[0]
    with page.expect_response(lambda response: start in response.url) as caught:
        block.locator("button.execute").click()
    shown = block.locator(".live-responses-table .response .response-col_status")
    expect(shown).to_have_text(str(caught.value.status), timeout=60_000)
    return caught.value


def test_the_prefilled_example_leads_to_the_recommended_fit_and_the_report(docs):
    docs.locator(".info a", has_text="POST /v1/analyses").click()
    expect(docs.locator("#operations-Analyses-create_analysis textarea")).to_be_visible(
        timeout=60_000
    )
    analysis = execute(docs, "create_analysis").json()
    assert (analysis["status"], analysis["sample"]["n"]) == ("succeeded", 72)
    advice = analysis["recommendation"]
    assert {fit["family"] for fit in analysis["fits"]} == {advice["family"], "weibull"}
    expect(docs.locator("#latest")).to_contain_text(advice["text"])

    assert execute(docs, "get_fit").json()["id"] == advice["fit_id"]
    assert execute(docs, "get_quantile").json()["p"] == [0.5, 0.95, 0.99]
    for name in ("get_export", "get_ranking", "get_fit_properties", "compute_energy", "get_family"):
        assert execute(docs, name).status == 200, name

    link = docs.locator("#latest a:visible")
    docs.goto(link.evaluate("link => link.href"))
    assert docs.url.endswith(f"/v1/analyses/{analysis['id']}/report")
    expect(docs.locator("svg").first).to_be_visible()
    assert docs.errors == []


def test_a_file_chosen_by_button_is_stored_and_then_analysed(docs):
    with docs.expect_file_chooser() as chooser:
        opened(docs, "create_dataset").locator("input[type=file]").click()
    chooser.value.set_files(AO_FILE)
    dataset = execute(docs, "create_dataset").json()
    assert (dataset["name"], dataset["rows"]) == (AO_FILE.name, 72)
    assert execute(docs, "get_dataset").json()["id"] == dataset["id"]
    assert execute(docs, "create_analysis", "stored").json()["dataset_id"] == dataset["id"]
    assert docs.errors == []


def test_the_sample_examples_share_one_mast_and_the_ids_follow(docs):
    opened(docs, "get_extremes")
    first = execute(docs, "create_analysis", "by_sector").json()
    assert len(first["groups"]) == 12
    second = execute(docs, "create_analysis", "hub_height").json()
    assert second["dataset_id"] == first["dataset_id"]
    assert execute(docs, "get_extremes").json()["height"] == 120
    assert docs.errors == []


def test_a_batch_leads_to_its_sites_and_its_report(docs):
    assert execute(docs, "create_batch", "columns").json()["n_failed"] == 0
    assert execute(docs, "create_batch", "stored").json()["progress"] == {"done": 3, "total": 3}
    assert len(execute(docs, "list_sites").json()["items"]) == 3
    assert execute(docs, "get_site").json()["fits"][0]["family"] == "weibull"
    docs.goto(docs.locator("#latest a:visible").evaluate("link => link.href"))
    expect(docs.locator("svg").first).to_be_visible()
    assert docs.errors == []


def test_an_id_that_the_reader_typed_is_kept(docs):
    field = opened(docs, "get_dataset").get_by_placeholder("id", exact=True)
    field.fill(NO_SUCH_ID)
    block = opened(docs, "create_dataset")
    block.get_by_label("Request content type").select_option("application/json")
    assert execute(docs, "create_dataset", "histogram").status == 201
    assert NO_SUCH_ID in execute(docs, "get_dataset").url


def test_the_tour_works_with_a_key(database_url, start_windfit, page):
    env = {"WINDFIT_DATABASE_URL": database_url, "WINDFIT_API_KEYS": "tour-key"}
    page.set_default_timeout(60_000)
    page.goto(start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready().url)
    assert execute(page, "list_families").status == 401
    page.locator("button.authorize").click()
    page.locator(".modal-ux input").fill("tour-key")
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux .btn-done").click()
    assert execute(page, "create_analysis", "hub_height").json()["status"] == "succeeded"
    with page.expect_popup() as report:
        page.locator("#latest a").click()
    expect(report.value.locator("svg").first).to_be_visible(timeout=60_000)
    assert "tour-key" not in report.value.url
