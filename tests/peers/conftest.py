import os
from pathlib import Path

import pytest

PEERS = (Path(__file__).resolve().parents[2] / ".venv-peers").resolve()


@pytest.fixture(scope="session")
def peer_environment():
    """An environment whose `python` has windkit, windIO, PyWake and FLORIS."""
    assert (PEERS / "bin" / "python").exists(), "run: make install-peers"
    path = f"{PEERS / 'bin'}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1"}
