"""Requests about batches."""

WEIBULL = {"families": ["weibull"]}


def fit_batch(client, **body):
    """The path of the succeeded batch, and the batch."""
    response = client.post("/v1/batches?wait=60", json=body)
    assert response.status_code == 201, response.text
    assert response.json()["status"] == "succeeded", response.text
    return response.headers["Location"], response.json()


def queued_batch(client, **body):
    """The path of the accepted, unfinished batch."""
    response = client.post("/v1/batches?wait=0", json=body)
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def all_sites(client, path, **query):
    sites = []
    while True:
        page = client.get(f"{path}/sites", params=query).json()
        sites += page["items"]
        if page["next_cursor"] is None:
            return sites
        query["cursor"] = page["next_cursor"]
