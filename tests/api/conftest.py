import pytest

from tests.support.api import api_without_workers


@pytest.fixture(scope="session")
def client(service):
    return service.client


@pytest.fixture
def idle_client(database_url):
    """The API on a database of its own with no worker, so that analyses stay queued."""
    with api_without_workers(database_url) as client:
        yield client
