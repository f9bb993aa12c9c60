"""A synthetic site whose long term is known, with its reference, and a mast with turbulence."""

from functools import cache

import numpy as np
import pandas as pd

from tests.record.records import clock, wind
from windfit.readers import read_arrays

YEARS, YEAR = 10, 8760


@cache
def climate():
    """Hourly. The last year is 12% windier than the rest and has more westerlies; the site is 20%
    faster in a westerly than in an easterly, and its wind is turned by 30°."""
    n, random = YEARS * YEAR, np.random.default_rng(5)
    is_last = np.arange(n) >= n - YEAR
    x = wind(n, 1) * np.where(is_last, 1.12, 1)
    westerly = wind(n, 2) > np.where(is_last, 5, 7)
    heading = (np.where(westerly, 270, 90) + random.normal(0, 25, n)) % 360
    y = np.abs(x * np.where(westerly, 1.2, 1.0) + random.normal(0, 1.5, n))
    columns = {"x": x, "heading": heading, "y": y, "direction": (heading + 30) % 360}
    return pd.DataFrame(columns, clock(n, start="2011-01-01")).round(2)


def dataset(speeds, directions=None):
    times = speeds.index.values.astype("datetime64[ms]")
    return read_arrays(
        speeds.values, "m/s", times, None if directions is None else directions.values
    )


@cache
def reference():
    return dataset(climate().x, climate().heading)


def last_year():
    return climate().iloc[-YEAR:]


def csv_of(frame, **columns):
    return frame[list(columns)].rename(columns=columns).to_csv(index_label="time").encode()


def turbulent_mast(reference_intensity=0.13, n=20_000):
    """10-minute rows whose σ is lognormal, with the 90th percentile of IEC's normal turbulence."""
    speeds, random = wind(n, 3).round(2), np.random.default_rng(4)
    deviations = (
        reference_intensity * (0.75 * speeds + 5.6) * random.lognormal(-1.2816 * 0.2, 0.2, n)
    )
    columns = {
        "Spd80mN": speeds,
        "Spd80mS": speeds,
        "Spd80mSStd": 2 * deviations.round(3),
        "Spd80mNStd": deviations.round(3),
        "Dir78m": random.uniform(0, 360, n).round(1),
    }
    return pd.DataFrame(columns, pd.Index(clock(n, 10), name="time"))
