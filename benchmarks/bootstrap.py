"""200 refits of beta_generalized_lindley on the 2015 M2 data, beside one analysis of all 19."""

import numpy as np

from benchmarks.common import PAPERS, analyse, body_of, running_service, seconds
from benchmarks.data import require
from tests.support.series import real_series


def main():
    require("m2-80m-hourly.csv")
    speeds = real_series("m2-80m-hourly.csv, year 2015")
    fresh = body_of(speeds, families=PAPERS)
    refits = body_of(speeds, families=["beta_generalized_lindley"], bootstrap={"samples": 200})
    with running_service(workers=1) as service:
        one, many = (
            np.median([seconds(analyse, service.client, body) for _ in range(runs)])
            for body, runs in ((fresh, 11), (refits, 3))
        )
    print(f"19 families {one:.3f} s; 200 refits {many:.2f} s, {many / one:.0f} × that")


if __name__ == "__main__":
    main()
