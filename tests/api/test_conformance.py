"""Schemathesis against openapi.json: no 5xx, and no answer outside its schema.

For a longer run: CONFORMANCE_EXAMPLES=300 CONFORMANCE_SEED=2 pytest tests/api/test_conformance.py
"""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import analyse
from windfit.server.routes.examples import BATCH
from windfit.synthetic import sample_csv

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = os.environ.get("CONFORMANCE_EXAMPLES")
SEED = os.environ.get("CONFORMANCE_SEED", "1")
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)
CURVE = {"speeds": [3, 12, 25], "power_kw": [0, 2000, 2000]}


def real_ids(client):
    """The mast is long enough for the extreme wind, and has a σ for the turbulence."""
    table = pd.read_csv(io.BytesIO(sample_csv()), skiprows=[0, 2])
    content = table.assign(Spd80mStd=(0.12 * table.Spd80m).round(2)).to_csv(index=False)
    mast = client.post("/v1/datasets", content=content).json()["id"]
    analysis = analyse(
        client,
        dataset={"id": mast},
        families=["weibull", "lindley"],
        group_by=["sector"],
        sectors=4,
        power_curve=CURVE,
    )
    batch = client.post("/v1/batches?wait=60", json=BATCH["sites"]["value"]).json()["id"]
    sites = client.post("/v1/datasets?series=each", content=table[:500].to_csv(index=False))
    ids = {"datasets": mast, "analyses": analysis["id"], "fits": analysis["fits"][0]["id"]}
    return ids | {"batches": batch, "sites": sites.json()["id"]}


def test_generated_requests_get_documented_answers(database_url, start_windfit, tmp_path):
    env = {"WINDFIT_DATABASE_URL": database_url, "WINDFIT_API_KEYS": "key"}  # no import hosts
    server = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready()
    server.client.headers["Authorization"] = "Bearer key"
    ids = real_ids(server.client)
    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", ROOT / "openapi.json"),
            *("--url", server.url, "--header", "Authorization: Bearer key", "--checks", CHECKS),
            *("--seed", SEED, "--max-examples", EXAMPLES or "10"),
            *("--phases", "examples,coverage,fuzzing" if EXAMPLES else "examples,fuzzing"),
            *("--generation-database", "none", "--suppress-health-check", "all"),
            *("--request-timeout", "90", "--max-redirects", "0", "--no-shrink", "--no-color"),
            "--continue-on-failure",
        ],
        cwd=tmp_path,
        env=os.environ
        | {
            "SCHEMATHESIS_HOOKS": "tests.support.conformance_hooks",
            "PYTHONPATH": str(ROOT),
            "REAL_IDS": json.dumps(ids),
            "SERVICE_URL": server.url,
            "no_proxy": "*",
        },
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr + server.output
    print(run.stdout)

    succeeded = {
        (sample.labels["method"].lower(), sample.labels["route"])
        for family in text_string_to_metric_families(server.client.get("/metrics").text)
        for sample in family.samples
        if re.fullmatch("2..", sample.labels.get("status", ""))
    }
    paths = json.loads((ROOT / "openapi.json").read_text())["paths"]
    assert {(method, path) for path in paths for method in paths[path]} - succeeded == set()
    for work in ("analyses", "batches"):
        failed = server.client.get(f"/v1/{work}?status=failed").json()["items"]
        assert [each["error"] for each in failed] == []
    assert "Traceback" not in server.output  # of a fault that cost only one site
