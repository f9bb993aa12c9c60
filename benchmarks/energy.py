"""The energy error of Weibull and of the best-ranked family, against the series' own energy.

The turbine is the IEA 15 MW. The series' energy is computed here, apart from the product.
"""

import numpy as np
import pandas as pd

from benchmarks.data import require
from tests.support.series import BEST_KNOWN, SHARED_DATA, analysed, real_series, simulated


def main():
    require(*BEST_KNOWN, "power-curve-iea-15mw.csv")
    table = pd.read_csv(SHARED_DATA / "power-curve-iea-15mw.csv")
    knots, power = table.iloc[:, 0].tolist(), table["Power [kW]"].tolist()
    curve = {"speeds": knots, "power_kw": power}
    series = {name: real_series(name) for name in BEST_KNOWN if real_series(name).size > 1000}
    series |= {f"bimodal, seed {seed}": simulated("bimodal", 8760, seed) for seed in range(3)}
    print("| Series | Weibull | Best by AIC | Error | Best by `binned` | Error |")
    print("|---|---|---|---|---|---|")
    for name, speeds in series.items():
        truth = 8.76 * np.interp(speeds, knots, power, left=0, right=0).mean()
        plain, binned = (
            analysed(speeds, power_curve=curve, method=m).fits for m in ("mle", "binned")
        )
        weibull = next(fit for fit in plain if fit.family == "weibull")
        errors = [
            f"{fit.energy.aep_mwh / truth - 1:+.2%}" for fit in (weibull, plain[0], binned[0])
        ]
        cells = name, errors[0], plain[0].family, errors[1], binned[0].family, errors[2]
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
