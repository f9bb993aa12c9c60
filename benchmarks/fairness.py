"""An analysis by sector on an idle service, and while three clients post small ones."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.common import analyse, body_of, running_service, seconds
from tests.support.masts import winds

RUNS, CLIENTS = 3, 3
CROWD_SECONDS = 60  # the clients stop by then at the latest


def crowded(client, large, small):
    """Seconds for `large`, and for each small analysis meanwhile."""
    done, deadline, times = threading.Event(), time.monotonic() + CROWD_SECONDS, []

    def post_small_ones():
        while not done.is_set() and time.monotonic() < deadline:
            times.append(seconds(analyse, client, small))

    with ThreadPoolExecutor(CLIENTS) as pool:
        posting = [pool.submit(post_small_ones) for _ in range(CLIENTS)]
        time.sleep(1)
        try:
            taken = seconds(analyse, client, large)
        finally:
            done.set()
    for each in posting:
        each.result()
    return taken, times


def main():
    speeds, directions = winds(8760)
    small = body_of(speeds)
    large = body_of(speeds, directions=directions.tolist(), group_by=["sector"])
    for workers in (1, 2):
        with running_service(workers) as service:
            client = service.client
            analyse(client, large)  # warms up
            runs = [
                (seconds(analyse, client, large), *crowded(client, large, small))
                for _ in range(RUNS)
            ]
        idle, busy, small_times = zip(*runs, strict=True)
        ratios = np.divide(busy, idle)
        print(
            f"{workers} workers: idle {np.median(idle):.1f} s, crowded {np.median(busy):.1f} s, "
            f"{np.median(ratios):.1f} × (at most {ratios.max():.1f}); a small one "
            f"{np.median(np.concatenate(small_times)):.2f} s; load {os.getloadavg()[0]:.1f}"
        )


if __name__ == "__main__":
    main()
