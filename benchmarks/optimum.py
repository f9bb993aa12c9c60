"""Whether a global optimiser finds a higher likelihood than our search, on many series.

The peer is SciPy's differential evolution over the same ranges, on the exact data. The series are
stretches of real records, and simulated Weibull, bimodal and very steady wind.
"""

import sys

import numpy as np
from scipy import optimize

from benchmarks.data import require
from tests.support.series import BEST_KNOWN, fits_of, real_series, simulated
from windfit.distributions.catalogue import PAPER_FAMILIES
from windfit.distributions.numerics.special import quiet

HARD = [
    family
    for family in PAPER_FAMILIES
    if len(family.parameters) > 2 and not any(p.truncates for p in family.parameters)
]


def some_series(count):
    random = np.random.default_rng(0)
    real = [speeds for speeds in map(real_series, BEST_KNOWN) if speeds.size > 1000]
    for index in range(count):
        n = (30, 30, 100, 300)[index // 6 % 4]
        if index % 2:
            yield simulated(("weibull", "bimodal", "steady")[index // 2 % 3], n, seed=index)
        else:
            speeds = real[random.integers(len(real))]
            speeds = speeds[speeds > 0][random.integers(speeds.size // 2) :: 5][:n]
            yield speeds


@quiet
def peers_likelihood(family, speeds):
    def loss(logs):
        law = family.law(*np.exp(logs)[..., None])
        return np.nan_to_num(-law.log_pdf(speeds).sum(axis=-1), nan=1e30).clip(max=1e30)

    bounds = np.log([np.maximum(parameter.searched, 1e-9) for parameter in family.parameters])
    options = {"vectorized": True, "updating": "deferred", "tol": 1e-6, "maxiter": 400}
    return -optimize.differential_evolution(loss, bounds, rng=1, **options).fun


def main(count):
    require(*BEST_KNOWN)
    leads = []
    for speeds in some_series(count):
        # By default coarse readings are fitted as intervals, whose likelihood is another one.
        fits = fits_of(speeds, families=[family.name for family in HARD], method="mle")
        leads += [fits[f.name].scores.log_likelihood - peers_likelihood(f, speeds) for f in HARD]
    leads = np.array(leads)
    print(
        f"{leads.size} fits: ours is higher by over 0.05 in {np.sum(leads > 0.05)}, "
        f"lower by over 0.05 in {np.sum(leads < -0.05)}; the worst is {leads.min():+.4f}"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 96)
