"""What is recommended for wind that really is Weibull, and what coarse readings cost in time."""

import sys
import time

import numpy as np

import windfit
from benchmarks.data import require
from tests.support.series import SHARED_DATA

COARSE = ("noaa-isd.gz", "asos-knots.csv", "tmy3.csv")


def advice_for(n, seed):
    random = np.random.default_rng(seed)
    result = windfit.fit(random.uniform(5, 10) * random.weibull(random.uniform(1.7, 2.8), n))
    return next(fit for fit in result.fits if fit.family == result.recommendation.family)


def cpu_seconds(dataset, **options):
    started = time.process_time()
    windfit.fit(dataset, **options)
    return time.process_time() - started


def main(runs):
    require(*COARSE)
    long, short = ([advice_for(n, seed) for seed in range(runs)] for n in (50_000, 100))
    print(f"50,000 values: Weibull in {sum(fit.family == 'weibull' for fit in long)} of {runs}")
    print(
        f"100 values: at most 2 parameters in {sum(f.n_parameters <= 2 for f in short)} of {runs}"
    )
    for name in COARSE:
        dataset = windfit.read(SHARED_DATA / name)
        times = [(cpu_seconds(dataset), cpu_seconds(dataset, method="mle")) for _ in range(8)]
        default, exact = np.median(times[1:], axis=0)
        print(f"{name}: the default analysis takes {default / exact:.2f} × that by mle")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
