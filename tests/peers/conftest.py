import json
import os
import subprocess
from pathlib import Path

import pytest

PEERS = (Path(__file__).resolve().parents[2] / ".venv-peers").resolve()


@pytest.fixture(scope="session")
def peer_environment():
    """An environment whose `python` has windkit, windIO, PyWake and FLORIS."""
    assert (PEERS / "bin" / "python").exists(), "run: make install-peers"
    path = f"{PEERS / 'bin'}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1"}


@pytest.fixture(scope="session")
def open_in_peers(peer_environment):
    """What the tools find for each job of `open_exports.py`."""

    def findings(jobs):
        command = ["python", Path(__file__).with_name("open_exports.py")]
        run = subprocess.run(
            command, input=json.dumps(jobs), env=peer_environment, text=True, capture_output=True
        )
        assert run.returncode == 0, run.stderr
        return json.loads(run.stdout.splitlines()[-1])

    return findings
