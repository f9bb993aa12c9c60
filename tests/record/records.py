"""Synthetic records whose right answers are known."""

import numpy as np
from scipy import signal, stats

from tests.support.series import dataset_of
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.readers import ReadOptions, read_file
from windfit.record.steps import make_record
from windfit.siting.extremes.extreme_wind import extremes_of
from windfit.siting.extremes.models import ExtremesOptions

CURVE = {"speeds": [3, 6, 9, 12, 25], "power_kw": [0, 450, 1600, 3000, 3000]}


def wind(n, seed, scale=8.0, correlation=0.95):
    """Autocorrelated Weibull speeds of shape 2."""
    noise = np.random.default_rng(seed).standard_normal(n + 500)
    scores = signal.lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], noise)
    return scale * np.sqrt(-stats.norm.logsf(scores[500:]))


def whole_metres():
    """The quantiles of Weibull(scale 8, shape 2), rounded and shuffled."""
    quantiles = 8 * np.sqrt(-np.log1p(-(np.arange(5000) + 0.5) / 5000))
    return np.random.default_rng(0).permutation(quantiles).round()


def clock(n, minutes=60, start="2021-01-01"):
    return np.datetime64(start, "ms") + np.arange(n) * np.timedelta64(minutes, "m")


def timed(speeds, times=None):
    return dataset_of(np.round(speeds, 2), clock(len(speeds)) if times is None else times)


def table(header, *columns, **options):
    """An hourly file."""
    times = clock(len(columns[0])).astype("datetime64[m]")
    rows = "".join(",".join(map(str, row)) + "\n" for row in zip(times, *columns, strict=True))
    return read_file(f"time,{header}\n{rows}".encode(), "mast.csv", ReadOptions(**options))


def planned(dataset, column=None, **options):
    return plan_analysis(dataset, AnalysisOptions(**{"families": ["weibull"]} | options), column)


def result_of(dataset, column=None, **options):
    return run_plan(planned(dataset, column, **options))


def extremes(dataset):
    return extremes_of(make_record(dataset, AnalysisOptions()), ExtremesOptions())


def messages(result):
    return {notice.code: notice.message for notice in result.warnings}
