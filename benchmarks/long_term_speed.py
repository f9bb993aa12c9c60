"""Two years of 10-minute speeds over HTTP, plain and corrected against 20 hourly years."""

import io
import json
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.common import analyse, running_service, seconds
from windfit.synthetic import sample_csv


def main():
    hourly = pd.read_csv(io.BytesIO(sample_csv()), skiprows=[0, 2], index_col=0, parse_dates=True)
    speeds = hourly.Spd80m["2022":"2023"].resample("10min").interpolate()
    speeds = (speeds * np.random.default_rng(0).normal(1, 0.05, speeds.size)).round(2)
    with running_service() as service:
        client = service.client
        site = client.post("/v1/datasets", content=speeds.to_csv()).json()["id"]
        reference = client.post("/v1/datasets", json={"sample": "reference"}).json()["id"]
        bodies = {"plain": {}} | {
            method: {"long_term": {"reference": {"id": reference}, "method": method}}
            for method in ("reweight", "variance_ratio", "linear")
        }
        times = {name: [] for name in bodies}
        for _ in range(8):
            for name, body in bodies.items():
                request = json.dumps({"dataset": {"id": site}, **body}).encode()
                times[name].append(seconds(analyse, client, request))
    for name, found in times.items():
        print(
            f"{name}: {median(found):.3f} s, {median(found) / median(times['plain']):.2f} × plain"
        )


if __name__ == "__main__":
    main()
