"""The 50-year speed from a few years' storms, against Gumbel on all the years of a real series."""

import numpy as np

import windfit
from benchmarks.data import require
from tests.support.series import SHARED_DATA, dataset_of
from windfit.analysis import AnalysisOptions
from windfit.record.steps import make_record
from windfit.siting.extremes.extreme_wind import extremes_of
from windfit.siting.extremes.models import ExtremesOptions

NAMES = ("alpha-ventus", "bw-merra2", "era5-40n72w", "era5-hornsrev", "lhb-era5", "ndbc44014")


def extremes(speeds, times, **options):
    record = make_record(dataset_of(speeds, times), AnalysisOptions())
    return extremes_of(record, ExtremesOptions(**options))


def main():
    require(*(f"long-term/{name}.csv.gz" for name in NAMES))
    found = {1: [], 3: []}
    for name in NAMES:
        dataset = windfit.read(SHARED_DATA / f"long-term/{name}.csv.gz")
        speeds, times = dataset.values[dataset.info.default_column], dataset.times
        truth, years = extremes(speeds, times).gumbel.speed, times.astype("M8[Y]").view(np.int64)
        for length, rows in found.items():
            for first in range(years[0], years[-1] + 1, length):
                inside = (years >= first) & (years < first + length)
                if inside.sum() > 0.91 * 8760 * length:
                    storms = extremes(speeds[inside], times[inside], method="storms").storms
                    rows.append((storms.speed / truth - 1, storms.low <= truth <= storms.high))
    for length, rows in found.items():
        errors, held = np.array(rows).T
        print(
            f"{length} years, {len(rows)} windows: median error {np.median(errors):+.1%}, "
            f"RMS {np.sqrt(np.mean(errors**2)):.1%}; the interval holds {held.mean():.0%}"
        )


if __name__ == "__main__":
    main()
