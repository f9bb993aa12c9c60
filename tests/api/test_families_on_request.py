"""The families outside the default ranking work with every route."""

import numpy as np
import pytest

from tests.support.api import analyse
from tests.support.series import simulated

NAMES = ["truncated_gumbel", "truncated_gev", "kappa", "log_spline"]
SPEEDS = np.r_[np.zeros(20), simulated("weibull", 580)]
CURVE = {"speeds": [3, 12, 25], "power_kw": [0, 2000, 2000]}


@pytest.fixture(scope="module")
def analysis(client):
    directions = np.random.default_rng(0).uniform(0, 360, SPEEDS.size).tolist()
    options = {"families": NAMES, "power_curve": CURVE, "height": 80, "directions": directions}
    return analyse(client, SPEEDS.tolist(), group_by=["sector"], sectors=4, **options)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_fit_answers_every_question(client, analysis, name):
    fit = next(fit for fit in analysis["fits"] if fit["family"] == name)
    path, median = f"/v1/fits/{fit['id']}", np.median(SPEEDS)
    values = client.post(f"{path}/evaluate", json={"x": [0, median]}).json()
    assert values["cdf"] == pytest.approx([20 / 600, 0.5], abs=0.03)
    assert client.get(f"{path}/properties").json()["mean"] == pytest.approx(SPEEDS.mean(), rel=0.01)
    assert client.get(f"{path}/diagnostics").status_code == 200
    power = np.interp(SPEEDS, CURVE["speeds"], CURVE["power_kw"], right=0)
    assert fit["energy"]["aep_mwh"] == pytest.approx(power.mean() * 8.76, rel=0.04)
    for export in ("tab", "pywake", "floris", "windio"):
        query = {"format": export, "family": name}
        query |= {"turbulence_intensity": 0.1} if export == "floris" else {}
        response = client.get(f"/v1/analyses/{analysis['id']}/export", params=query)
        assert response.status_code == 200, response.text


def test_the_table_and_the_report_name_them(client, analysis):
    path = f"/v1/analyses/{analysis['id']}"
    table, report = client.get(f"{path}/export?format=csv").text, client.get(f"{path}/report").text
    assert all(name in table for name in NAMES)
    assert all(title in report for title in ("Log-spline", "Truncated GEV", "Truncated Gumbel"))


def test_they_can_be_resampled(client):
    speeds, twenty = SPEEDS[::5], {"samples": 20}
    for fit in analyse(client, speeds.tolist(), families=NAMES, bootstrap=twenty)["fits"]:
        assert fit["intervals"]["mean"]["low"] < speeds.mean() < fit["intervals"]["mean"]["high"]
