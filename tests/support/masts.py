"""Synthetic mast records, and their analyses by sector."""

import numpy as np

from tests.support.api import analyse

# A 3 MW turbine whose power jumps at cut-in and at cut-out, which is hardest on a binned climate.
CURVE = {
    "speeds": [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 25],
    "power_kw": [40, 150, 340, 610, 980, 1460, 2050, 2620, 2930, 3000, 3000],
}


def winds(n=6000, scale=8.0, calms=0.0, seed=1):
    """Speeds and directions: mostly westerly, and stronger from the west."""
    random = np.random.default_rng(seed)
    directions = np.degrees(random.vonmises(np.radians(250), 0.8, n)) % 360
    speeds = scale * (1 + 0.25 * np.cos(np.radians(directions - 250))) * random.weibull(2.1, n)
    return np.where(random.random(n) < calms, 0.0, speeds), directions


def mast_csv(n=4000):
    speeds, directions = winds(n)
    times = np.datetime64("2021-01-01T00:00") + np.arange(n) * np.timedelta64(2, "h")
    rows = zip(times, speeds * (40 / 80) ** 0.2, speeds, directions, strict=True)
    lines = (f"{time},{low:.3f},{high:.3f},{vane:.1f}\n" for time, low, high, vane in rows)
    return "Timestamp,Spd40m,Spd80m,Dir78m\n" + "".join(lines)


def by_sector(client, speeds, directions, **fields):
    fields = {"families": ["weibull", "gamma"], "group_by": ["sector"]} | fields
    return analyse(client, list(speeds), directions=list(directions), **fields)


def file_by_sector(client, name, content, **fields):
    response = client.post("/v1/datasets", files={"file": (name, content)})
    assert response.status_code == 201, response.text
    return analyse(client, dataset={"id": response.json()["id"]}, group_by=["sector"], **fields)


def ask_export(client, analysis, format, **options):
    return client.get(f"/v1/analyses/{analysis['id']}/export", params={"format": format, **options})


def export(client, analysis, format, **options):
    response = ask_export(client, analysis, format, **options)
    assert response.status_code == 200, response.text
    return response
