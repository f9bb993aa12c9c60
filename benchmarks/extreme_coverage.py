"""How often the 95% interval of the 50-year speed holds the true one."""

import numpy as np
from scipy import stats

from windfit.siting.extremes.return_levels import gev_level, gumbel_level

CASES = [
    *((gumbel_level, years, 0.0, 2000) for years in (5, 10, 30)),
    (gumbel_level, 30, 0.1, 2000),
    *((gev_level, years, shape, 300) for years in (20, 40) for shape in (-0.2, 0.0, 0.1)),
]


def main() -> None:
    print("law           years  shape  records  no fit  coverage  median error")
    for seed, (estimate, years, shape, count) in enumerate(CASES):
        law = stats.genextreme(-shape, 25, 3)
        truth, records = law.isf(1 / 50), law.rvs((count, years), random_state=seed)
        levels = [level for maxima in records if (level := estimate(maxima, 50, 0.95))]
        coverage = np.mean([level.low <= truth <= level.high for level in levels])
        error = np.median([level.speed / truth - 1 for level in levels])
        print(
            f"{estimate.__name__:13} {years:5} {shape:6} {count:8} {1 - len(levels) / count:7.1%} "
            f"{coverage:9.1%} {error:+13.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
