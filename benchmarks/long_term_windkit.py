"""Runs in .venv-peers: replaces a pair's file with windkit's predictions from each window."""

import sys

import numpy as np
import pandas as pd
import windkit
from windkit.ltc.mcp import LinRegMCP, VarRatMCP

pair = dict(np.load(sys.argv[1]))


def climate(speeds):
    frame = pd.DataFrame({"speed": speeds, "direction": pair["direction"]}, pair["time"])
    return windkit.tswc_from_dataframe(frame, 0, 0, 4326, {100: ("speed", "direction")})


reference, site = climate(pair["x"]), climate(pair["y"])
predictions = {
    f"windkit {method.__name__}": [
        method()
        .fit(reference.isel(time=mask), site.isel(time=mask))
        .predict(reference)
        .wind_speed.values.ravel()
        for mask in pair["masks"]
    ]
    for method in (LinRegMCP, VarRatMCP)
}
np.savez(sys.argv[1], **predictions)
