"""No test here opens a socket, even if the refusal is broken."""

import pytest
from pydantic import ValidationError

from windfit.cli import service
from windfit.core.errors import SetupError
from windfit.server.settings import Settings


class WouldListenError(Exception):
    pass


@pytest.fixture
def serve(monkeypatch):
    def listen(*_):
        raise WouldListenError

    monkeypatch.setattr(service, "listen", listen)
    monkeypatch.setattr(service, "configure_logging", lambda: None)
    return lambda **settings: service.serve(Settings(**settings), None)


@pytest.mark.parametrize("host", ["0.0.0.0", "0", "::", "192.0.2.1"])
def test_listening_beyond_loopback_needs_keys_or_consent(serve, host):
    with pytest.raises(SetupError, match="set WINDFIT_API_KEYS, or WINDFIT_ALLOW_NO_KEYS"):
        serve(host=host)
    for settings in ({"api_keys": "key"}, {"allow_no_keys": True}):
        with pytest.raises(WouldListenError):
            serve(host=host, **settings)


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "::1"])
def test_loopback_needs_no_keys(serve, host):
    with pytest.raises(WouldListenError):
        serve(host=host)


def test_an_empty_list_of_keys_does_not_mean_open(serve, monkeypatch):
    monkeypatch.setenv("WINDFIT_API_KEYS", "")
    with pytest.raises(SetupError, match="WINDFIT_API_KEYS is empty"):
        serve(allow_no_keys=True)


@pytest.mark.parametrize("keys", [" ", ",", "hunter2 hunter3", "hunter2,é"])
def test_blank_or_unsendable_keys_are_refused_without_being_shown(monkeypatch, keys):
    monkeypatch.setenv("WINDFIT_API_KEYS", keys)
    with pytest.raises(ValidationError, match="separated by commas") as refusal:
        Settings()
    assert "hunter2" not in str(refusal.value)


def test_printed_settings_hold_no_key():
    settings = Settings(api_keys="hunter2")
    assert "hunter2" not in f"{settings!r} {settings.model_dump()} {settings.model_dump_json()}"
