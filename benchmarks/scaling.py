"""Time and peak memory of the round trip as the number of unrounded values grows."""

import sys

import numpy as np

from benchmarks.common import (
    PAPERS,
    analyse,
    body_of,
    peak_megabytes,
    running_service,
    scipy_five,
    seconds,
)


def main(sizes):
    print("values      seconds  × SciPy  × previous  API MB  worker or parser MB")
    previous = np.nan
    for size in sizes:
        speeds = 8 * np.random.default_rng(1).weibull(2, size)
        body = body_of(speeds, families=PAPERS)
        with running_service() as service:
            analyse(service.client, body_of(speeds[:100]))
            ours = min(seconds(analyse, service.client, body) for _ in range(3))
            api = peak_megabytes(service.process.pid)
            children = [child for child in service.children() if child.name() != "postgres"]
            others = max(peak_megabytes(child.pid) for child in children)
        ratio = ours / seconds(scipy_five, speeds)
        growth = ours / previous
        print(f"{size:<11,} {ours:7.3f} {ratio:8.2f} {growth:11.1f} {api:7.0f} {others:10.0f}")
        previous = ours


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [10**4, 10**5, 10**6, 10**7])
