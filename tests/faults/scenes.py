"""Requests that `injection/sitecustomize.py` disturbs, and what they must come to all the same."""

import os
from functools import cache
from pathlib import Path

import numpy as np

from tests.support.api import as_result
from tests.support.series import simulated
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.readers import read_arrays

RESUME_SECONDS = 30
FAMILIES = ["weibull", "gamma", "rayleigh"]
SPEEDS = np.round(simulated("weibull", 1460), 2).clip(0.01).tolist()
TIMES = (np.datetime64("2021-01-01T00:00") + np.arange(1460) * 360).astype(str).tolist()
SPLIT = 1460  # of several tasks; the fit of its autumn, 364 speeds, can be held


def injecting(folder):
    paths = [str(Path(__file__).parent / "injection"), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "FAULTS_FOLDER": folder}


def visitors(folder, n):
    """The pid of the worker of each disturbed fit to n speeds."""
    file = folder / str(n)
    return [int(pid) for pid in file.read_text().split()] if file.exists() else []


def request(n):
    body = {"speeds": SPEEDS[:n], "families": FAMILIES}
    if n == SPLIT:
        body |= {"timestamps": TIMES, "group_by": ["season"]}
        body |= {"bootstrap": {"samples": 200, "seed": 1}}
    return body


@cache
def undisturbed(n):
    options = request(n)
    dataset = read_arrays(options.pop("speeds"), timestamps=options.pop("timestamps", None))
    return run_plan(plan_analysis(dataset, AnalysisOptions(**options))).model_dump()


def finished(client, path):
    return client.get(path, params={"wait": RESUME_SECONDS}).json()


def assert_one_set_of_fits(client, path, n):
    analysis = finished(client, path)
    assert analysis["status"] == "succeeded", analysis
    assert as_result(analysis) == undisturbed(n)
    return analysis
