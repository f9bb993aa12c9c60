"""Post the 43,823 M2 speeds and get the fits back, beside SciPy's five in process."""

import numpy as np

import windfit
from benchmarks.common import PAPERS, analyse, body_of, running_service, scipy_five, seconds
from benchmarks.data import require
from tests.support.series import real_series

RUNS = 25


def round_trip(client, speeds, **options):
    """Seconds from the array to the parsed answer, the client's JSON encoding included."""
    return seconds(lambda: analyse(client, body_of(speeds, **options)))


def main():
    require("m2-80m-hourly.csv")
    speeds = real_series("m2-80m-hourly.csv")
    with running_service() as service, windfit.Client(str(service.client.base_url)) as client:
        # Interleaved, so that both feel the same machine. The first run warms up.
        times = [
            (
                seconds(scipy_five, speeds),
                round_trip(service.client, speeds, families=PAPERS),
                round_trip(service.client, speeds),
                seconds(client.analyse, speeds, families=PAPERS),
            )
            for _ in range(RUNS + 1)
        ]
    scipy, papers, everything, own = np.median(times[1:], axis=0) * 1e3
    print(f"SciPy, 5 families in process  {scipy:6.0f} ms")
    print(f"windfit, 19 families by HTTP  {papers:6.0f} ms  {papers / scipy:.2f} × SciPy")
    print(f"the same by windfit.Client    {own:6.0f} ms  {own / scipy:.2f} × SciPy")
    print(f"windfit, the whole catalogue  {everything:6.0f} ms  {everything / papers:.2f} × the 19")


if __name__ == "__main__":
    main()
