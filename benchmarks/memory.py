"""How far short requests for much work raise the API's memory: one alone, and six at once."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import analyse, body_of, peak_megabytes, running_service
from tests.support.masts import winds

POLYNOMIAL = {"parameters": {"theta": 10, "degree": 200}}
DRAW = {"random": {"size": 100_000, "seed": 1}}
AT_ONCE = 6


def requests(client):
    speeds = winds(20_000)[0]
    times = (np.datetime64("2021-01-01T00:00") + np.arange(speeds.size) * 60).astype(str).tolist()
    fixed = {"lindley_polynomial": {"degree": 200}}
    fits = analyse(client, body_of(speeds, families=[*fixed, "log_spline"], fixed=fixed))["fits"]
    path = {fit["family"]: f"/v1/fits/{fit['id']}" for fit in fits}
    fit, family = path["lindley_polynomial"], "/v1/families/lindley_polynomial"
    grouped = analyse(client, body_of(speeds, timestamps=times, group_by=["season", "hour"]))
    return {
        "100,000 draws, degree 200": ("POST", f"{family}/evaluate", POLYNOMIAL | DRAW),
        "100,000 draws, log_spline": ("POST", f"{path['log_spline']}/evaluate", DRAW),
        "25 transforms, degree 200": (
            "POST",
            f"{family}/properties",
            POLYNOMIAL | {"t": [99] * 25},
        ),
        "10,000 quantiles in a URL": ("GET", f"{fit}/quantile?{'&'.join(['p=.5'] * 10_000)}", None),
        "diagnostics, 10,000 points": ("GET", f"{fit}/diagnostics?max_points=10000", None),
        "an analysis of 96 groups": ("GET", f"/v1/analyses/{grouped['id']}", None),
        "the sample mast": ("POST", "/v1/datasets", {"sample": "mast"}),
    }


def rise(service, request, copies):
    """Megabytes by which the peak passes the memory held before."""
    pid, (method, path, body) = service.process.pid, request
    Path(f"/proc/{pid}/clear_refs").write_text("5")  # resets the peak
    before = peak_megabytes(pid)
    with ThreadPoolExecutor(copies) as pool:
        sent = [pool.submit(service.client.request, method, path, json=body) for _ in range(copies)]
    for answer in sent:
        answer.result().raise_for_status()
    return peak_megabytes(pid) - before


def main():
    with running_service(workers=2) as service:
        for name, request in requests(service.client).items():
            one, several = rise(service, request, 1), rise(service, request, AT_ONCE)
            peak = peak_megabytes(service.process.pid)
            print(f"{name:28} +{one:4.0f} MB alone, +{several:4.0f} MB at once, to {peak:.0f} MB")
    print(f"load {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
