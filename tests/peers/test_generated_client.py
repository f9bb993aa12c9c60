"""A client that openapi-python-client makes of openapi.json, against the real service."""

import json
import statistics
import subprocess
from pathlib import Path

import pytest

from tests.support.api import AO_FILE, AO_SPEEDS

pytestmark = pytest.mark.peers

HERE = Path(__file__).resolve().parent


def test_a_generated_client_runs_analyses_and_reads_groups_and_problems(
    service, peer_environment, tmp_path
):
    def run(*command):
        environment = peer_environment | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    source = f"--path={HERE.parents[1] / 'openapi.json'}"
    options = ["--meta=none", "--output-path=generated", "--fail-on-warning"]
    run("openapi-python-client", "generate", source, *options)
    script = HERE / "use_generated_client.py"
    read = json.loads(run("python", script, service.url, AO_FILE, json.dumps(AO_SPEEDS)))

    inline = read.pop("inline")
    assert [fit["family"] for fit in inline["fits"]] == ["lognormal", "weibull"]
    assert inline["fits"] == service.client.get(f"/v1/analyses/{inline['id']}").json()["fits"]
    assert read == {
        "median": pytest.approx(statistics.geometric_mean(AO_SPEEDS)),
        "uploaded_n": 72,
        "sectors": [[centre, "weibull"] for centre in range(0, 360, 30)],
        "table_method": "binned",
        "integration": "iec",
        "problem": ["Problem", 422, "value_out_of_range"],
        "export_lines": 3,
    }
