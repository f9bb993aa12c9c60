"""How far each model's energy is from the record's own, on every real series of over 1,000 values.

The error is the worst of two real turbines with the wind scaled to means of 6, 7.5 and 9 m/s. It is
computed here, apart from the product, with readings spread over their rounding.
"""

import numpy as np
import pandas as pd

import windfit
from benchmarks.data import SOURCES, require
from tests.support.series import SHARED_DATA
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan

CURVES = ("power-curve-iea-15mw.csv", "power-curve-ge-1.5mw.csv")
MEANS = (6, 7.5, 9)
SPREAD = (np.arange(21) + 0.5) / 21 - 0.5


def worst_error(distribution, record, curves):
    speeds, counts = record.sample.speeds, record.sample.counts
    step = record.resolution or 0
    spread = speeds[:, None] + step * SPREAD * (speeds[:, None] > 0)
    edges = np.linspace(0, 30, 3001)
    errors = []
    for knots, power in curves:
        for mean in MEANS:
            factor = mean / np.average(speeds, weights=counts)
            own = np.interp(spread * factor, knots, power, left=0, right=0).mean(axis=1)
            at_middles = np.interp(edges[1:] - 0.005, knots, power, left=0, right=0)
            fitted = np.diff(distribution.cdf(edges / factor)) @ at_middles
            errors.append(fitted / np.average(own, weights=counts) - 1)
    return max(errors, key=abs)


def real_series():
    for name, entry in SOURCES.items():
        try:
            dataset = windfit.read(SHARED_DATA / name, **entry.get("options", {}))
        except windfit.InputError:  # a power curve, or a file that is there to be refused
            continue
        if not dataset.info.table and dataset.info.speed_column().n > 1000:
            yield name, dataset


def main():
    require(*SOURCES)
    tables = (pd.read_csv(SHARED_DATA / name) for name in CURVES)
    curves = [(table.iloc[:, 0], table["Power [kW]"]) for table in tables]
    print(
        "| Series | Calms | Weibull | Weibull by WAsP | First by AIC | Recommended | Its family |"
    )
    print("|---|---|---|---|---|---|---|")
    found = []
    for name, dataset in real_series():
        plan = plan_analysis(dataset, AnalysisOptions())
        result, wasp = run_plan(plan), windfit.fit(dataset, method="wasp")
        models = result["weibull"], wasp["weibull"], result.best, result.recommended
        errors = [worst_error(model, plan.record, curves) for model in models]
        found.append(np.abs(errors))
        advice, calms = result.recommendation, f"{result.sample.calm_fraction:.0%}"
        family = advice.family + ("" if advice.adequate else ", not adequate")
        print("|", " | ".join([name, calms, *(f"{e:+.2%}" for e in errors), family]), "|")
    for label, figures in (("Median", np.median(found, axis=0)), ("Worst", np.max(found, axis=0))):
        print(f"| {label} of {len(found)} | |", " | ".join(f"{e:.2%}" for e in figures), "| |")


if __name__ == "__main__":
    main()
