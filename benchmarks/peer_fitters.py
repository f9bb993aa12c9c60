"""Run by `benchmarks.peers` in the environment that has fitter and distfit."""

import json
import sys
import time
from functools import partial

import numpy as np
from distfit import distfit
from fitter import Fitter
from scipy import stats

FAMILIES = {
    "weibull_min": "weibull",
    "gamma": "gamma",
    "lognorm": "lognormal",
    "rayleigh": "rayleigh",
    "expon": "exponential",
}


def with_fitter(speeds):
    fitter = Fitter(speeds, distributions=list(FAMILIES), timeout=120)
    fitter.fit(max_workers=1)
    return fitter.fitted_param


def with_distfit(speeds):
    summary = distfit(distr=list(FAMILIES), verbose="silent").fit_transform(speeds)["summary"]
    return dict(zip(summary["name"], summary["params"], strict=True))


def main(tool, location, path):
    if location == "fixed":  # neither tool has an option for it
        for family in (getattr(stats, name) for name in FAMILIES):
            family.fit = partial(family.fit, floc=0)
    speeds, times = np.loadtxt(path), []
    for _ in range(3):
        start = time.perf_counter()
        found = {"fitter": with_fitter, "distfit": with_distfit}[tool](speeds)
        times.append(time.perf_counter() - start)
    likelihoods = {
        FAMILIES[name]: getattr(stats, name).logpdf(speeds, *parameters).sum()
        for name, parameters in found.items()
    }
    print(json.dumps({"seconds": min(times), "likelihoods": likelihoods}))


if __name__ == "__main__":
    main(*sys.argv[1:])
