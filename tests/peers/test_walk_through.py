import re
import subprocess
from pathlib import Path

import pytest

from windfit.synthetic import reference_csv, sample_csv

pytestmark = pytest.mark.peers

PAGE = Path(__file__).resolve().parents[2] / "docs" / "mast-to-pywake.md"


def test_the_commands_lead_from_a_mast_file_to_a_pywake_run(service, peer_environment, tmp_path):
    (tmp_path / "my mast.csv").write_bytes(sample_csv())
    (tmp_path / "reference.csv").write_bytes(reference_csv())
    script = "".join(re.findall(r"^```sh\n(.*?)^```", PAGE.read_text(), re.M | re.S))
    run = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=peer_environment | {"WINDFIT": service.url, "MAST": "my mast.csv"},
        text=True,
        capture_output=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    energy = {name: float(aep) for name, aep in re.findall(r"^(.+): (\S+) MWh$", run.stdout, re.M)}
    assert "'method': 'reweight'" in run.stdout
    assert "'p90'" in run.stdout
    alone = energy["PyWake, one turbine"]
    assert alone == pytest.approx(energy["windfit, one turbine"], rel=0.002)
    assert 2 * alone < energy["PyWake, three in a row"] < 2.99 * alone
