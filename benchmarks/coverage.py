"""How often 95% intervals hold the truth on autocorrelated wind.

8,760 Weibull values (shape 2, scale 8) with a lag-1 correlation of 0.9. The independent-sample
intervals are ours on the same values shuffled, and those of a bootstrap of single values. The
uneven record is a year of that wind, read every 10 minutes for three months and then hourly, with
an extra report at the half hour whenever it blows over 10 m/s.
"""

import sys
from collections import defaultdict

import numpy as np
from scipy import stats

from tests.support.series import analysed, correlated

LATENT_LAG_ONE = 0.9025  # gives the speeds themselves 0.9
TRUTH = stats.weibull_min(2, scale=8)
PARAMETERS = {"shape": 2, "scale": 8}


def weibull_fit(speeds, **options):
    return analysed(speeds, families=["weibull"], **options).fits[0]


def uneven(seed):
    speeds, row = correlated(52560, seed, LATENT_LAG_ONE ** (1 / 6)), np.arange(52560)
    kept = (row < 13140) | (row % 6 == 0) | ((row % 6 == 3) & (speeds > 10))
    return speeds[kept], np.datetime64("2021", "ms") + row[kept] * np.timedelta64(10, "m")


def by_standard_errors(speeds, times=None):
    fit = weibull_fit(speeds, times=times)
    return {
        name: abs(fit.parameters[name] - value) < 1.96 * fit.standard_errors[name]
        for name, value in PARAMETERS.items()
    }


def by_bootstrap(speeds, times=None, **request):
    found = weibull_fit(speeds, times=times, bootstrap={"quantiles": [0.95], **request}).intervals
    pairs = {name: (found.parameters[name], value) for name, value in PARAMETERS.items()}
    pairs["mean"] = found.mean, TRUTH.mean()
    pairs["power density"] = found.power_density_w_m2, 0.6125 * TRUTH.moment(3)
    pairs["p95"] = found.quantiles[0], TRUTH.ppf(0.95)
    return {name: span.low < value < span.high for name, (span, value) in pairs.items()}


def main(runs):
    hits, lags = defaultdict(lambda: defaultdict(list)), []
    for seed in range(runs):
        speeds = correlated(8760, seed, LATENT_LAG_ONE)
        lags.append(np.corrcoef(speeds[1:], speeds[:-1])[0, 1])
        shuffled = np.random.default_rng(seed).permutation(speeds)
        for method, covered in {
            "standard errors, corrected": by_standard_errors(speeds),
            "standard errors, independent": by_standard_errors(shuffled),
            "block bootstrap": by_bootstrap(speeds, seed=seed),
            "independent bootstrap": by_bootstrap(speeds, seed=seed, block_length=1),
            "standard errors, uneven": by_standard_errors(*uneven(seed)),
            "block bootstrap, uneven": by_bootstrap(*uneven(seed), seed=seed),
        }.items():
            for name, hit in covered.items():
                hits[method][name].append(hit)
    print(f"{runs} runs, mean lag-1 correlation {np.mean(lags):.3f}")
    for method, by_name in hits.items():
        print(f"{method:30}", *(f"{name} {np.mean(hit):.1%} " for name, hit in by_name.items()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
