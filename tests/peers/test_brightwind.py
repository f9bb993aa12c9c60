"""Turbulence beside brightwind's, on the real mast that it ships."""

import json
import subprocess

import pytest

import windfit

pytestmark = pytest.mark.peers

SCRIPT = """
import json
import brightwind

data = brightwind.load_csv(path := brightwind.demo_datasets.demo_data)
_, table = brightwind.TI.by_speed(data.Spd80mN, data.Spd80mNStd, return_data=True)
print(json.dumps([path, table.dropna().astype(float).to_dict("list")]))
"""


def test_turbulence_agrees_with_brightwind(peer_environment):
    run = subprocess.run(
        ["python", "-c", SCRIPT], env=peer_environment, text=True, capture_output=True
    )
    assert run.returncode == 0, run.stderr
    path, table = json.loads(run.stdout.splitlines()[-1])
    bins = windfit.fit(path, column="Spd80mN", families=["weibull"]).turbulence().bins
    ours = {
        name: [getattr(each, name) for each in bins] for name in ("n", "mean", "representative")
    }
    size = len(table["TI_Count"])
    assert size > 20
    assert ours["n"][:size] == table["TI_Count"]
    assert ours["mean"][:size] == pytest.approx(table["Mean_TI"])
    assert ours["representative"][:size] == pytest.approx(table["Rep_TI"])
