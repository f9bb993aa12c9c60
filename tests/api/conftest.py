import pytest
from fastapi.testclient import TestClient

from windfit.api.app import create_app
from windfit.settings import Settings


@pytest.fixture(scope="session")
def client(service):
    return service.client


@pytest.fixture
def idle_client(database_url):
    """The API on a database of its own with no worker, so that analyses stay queued."""
    with TestClient(create_app(Settings(database_url=database_url))) as client:
        yield client
