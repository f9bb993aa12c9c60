"""Run by `many_sites` in .venv-peers: windkit's Weibull by 12 sectors, each time it is asked."""

import sys
import time

import numpy as np
import pandas as pd
import windkit

speeds, directions = np.load(sys.argv[1])
count, length = speeds.shape
places = windkit.spatial.create_dataset(
    100.0 * np.arange(count), np.zeros(count), np.full(count, 100.0), 32632, struct="point"
)
series = (
    places.drop_vars("output")
    .assign(wind_speed=(("time", "point"), speeds.T))
    .assign(wind_direction=(("time", "point"), directions.T))
    .assign_coords(time=pd.date_range("2021", periods=length, freq="h"))
)
for _ in sys.stdin:
    start = time.process_time()
    windkit.weibull_fit(windkit.bwc_from_tswc(series, n_sectors=12, n_wsbins=40))
    print(time.process_time() - start, flush=True)
