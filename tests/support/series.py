"""Wind series for tests and benchmarks. Real ones are read with pandas, not with our readers."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, special

from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.readers.assembly import Measured, assemble

REFERENCE = Path(__file__).resolve().parents[1] / "reference"
SHARED_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
POINT_VALUES = json.loads((REFERENCE / "point-values.json").read_text())
BEST_KNOWN = json.loads((REFERENCE / "best-known-fits.json").read_text())
AO = np.loadtxt(REFERENCE / "altun-ozel-72.csv", skiprows=1)
V = np.array([2.1, 3.4, 4.0, 4.8, 5.5, 6.1, 6.9, 7.7, 8.6, 9.8, 11.2, 13.5])


@cache
def real_series(name):
    """The speeds in m/s, calms included, of a series named in best-known-fits.json."""
    path = SHARED_DATA / name.split(",")[0]
    match name:
        case "altun-ozel-72.csv":
            return AO
        case "m2-80m-hourly.csv":
            return pd.read_csv(path).iloc[:, 1].to_numpy()
        case "m2-80m-hourly.csv, year 2015":
            table = pd.read_csv(path)
            return table[table.iloc[:, 0].str.contains("/2015")].iloc[:, 1].to_numpy()
        case "wind-toolkit.csv":
            return pd.read_csv(path, skiprows=1)["wind speed at 100m (m/s)"].to_numpy()
        case "tmy3.csv":
            return pd.read_csv(path, skiprows=1)["Wspd (m/s)"].to_numpy()
        case "asos-knots.csv":
            knots = pd.read_csv(path, na_values="M", usecols=["sknt"])["sknt"].dropna()
            return knots.to_numpy() * 1852 / 3600
        case "ndbc-buoy.txt":
            speeds = np.loadtxt(path)[:, 6]
            return speeds[speeds < 99]
    raise KeyError(name)


def simulated(kind, n, seed=0):
    """Seeded `weibull`, `bimodal` or `steady` wind, with parameters drawn from the seed."""
    random = np.random.default_rng(seed)
    uniform, weibull = random.uniform, random.weibull
    if kind == "bimodal":
        light = uniform(2, 5) * weibull(uniform(1.5, 4), n)
        strong = uniform(8, 16) * weibull(uniform(3, 12), n)
        return np.where(random.random(n) < uniform(0.2, 0.8), light, strong)
    return uniform(4, 12) * weibull(uniform(6, 40) if kind == "steady" else uniform(1.2, 3.5), n)


def correlated(n, seed=0, lag_one=0.9, shape=2.0, scale=8.0):
    """Weibull wind from a Gaussian AR(1) series with this lag-1 correlation."""
    noise = np.random.default_rng(seed).standard_normal(n + 500) * np.sqrt(1 - lag_one**2)
    scores = signal.lfilter([1], [1, -lag_one], noise)[500:]
    return scale * (-special.log_ndtr(-scores)) ** (1 / shape)


def dataset_of(speeds, times=None, *others):
    """`others` are more `Measured` columns."""
    measured = Measured("speed", "speed", "m/s", np.asarray(speeds, dtype=float))
    return assemble("test", [measured, *others], "speed", times)


def hourly(n, start="2021-01-01"):
    return np.datetime64(start, "ms") + np.arange(n) * np.timedelta64(1, "h")


def analysed(speeds, monitor=None, times=None, **options):
    return run_plan(plan_analysis(dataset_of(speeds, times), AnalysisOptions(**options)), monitor)


def fits_of(speeds, **options):
    return {fit.family: fit for fit in analysed(speeds, **options).fits}
