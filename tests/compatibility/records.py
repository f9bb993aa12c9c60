"""Synthetic files with the traits on which a default may come to depend."""

import numpy as np
import pandas as pd
from scipy import signal, special

TABLE = """A mast
55 14 50
4 1 0
15 20 40 25
2 100 50 30 60
4 300 150 120 200
6 350 400 250 300
8 200 300 330 260
11 45 90 220 150
15 5 10 50 30
"""


def wind(n, seed, scale):
    """Correlated Weibull speeds, and directions that are mostly west-south-west."""
    random = np.random.default_rng(seed)
    scores = signal.lfilter([0.6], [1, -0.8], random.standard_normal(n))
    directions = np.degrees(random.vonmises(np.radians(250), 0.7, n)) % 360
    return scale * np.sqrt(-special.log_ndtr(-scores)), directions


def csv_of(start, minutes, columns):
    times = pd.Timestamp(start) + pd.to_timedelta(minutes, unit="min")
    return pd.DataFrame({"Time": times, **columns}).to_csv(index=False)


def airport():
    """Whole knots, calm below 3, steps of 10 degrees, and more reports in strong wind."""
    knots, directions = wind(1200, 1, 9)
    knots = np.where(knots < 2.5, 0, knots.round())
    minutes = np.cumsum(np.where(knots > 12, 20, 60))
    minutes[500] = minutes[499]
    directions = np.where(knots > 0, (directions / 10).round() * 10, 0)
    columns = {"Speed 10m (knots)": knots, "Wind direction (deg)": directions}
    return csv_of("2020-01-01", minutes, columns)


def mast():
    """Fifteen months at three heights, with 16 compass points, a stuck cup and a spike."""
    n, random = 1200, np.random.default_rng(2)
    speeds, directions = wind(n, 2, 7)
    exponents = 0.16 + 0.06 * np.cos(np.radians(directions))
    columns = {
        f"Speed {height}m (m/s)": speeds * (height / 40) ** exponents * random.normal(1, 0.02, n)
        for height in (40, 80, 160)
    }
    columns["Speed 160m (m/s)"][300:330] = 4.37
    columns["Speed 160m (m/s)"][700] = 48
    columns = {name: values.round(2) for name, values in columns.items()} | {
        "Direction 80m (deg)": (directions / 22.5).round() % 16 * 22.5,
        "Temperature 2m (C)": (8 - 12 * np.cos(np.arange(n) * 2 * np.pi / 974)).round(1),
        "Pressure 2m (hPa)": random.normal(930, 6, n).round(),
        "Relative humidity 2m (%)": random.uniform(50, 100, n).round(),
    }
    return csv_of("2021-01-01", np.arange(n) * 540, columns)


def six_years():
    """Daily speeds, with a spike and a storm across a new year."""
    speeds = wind(2192, 3, 8)[0].round(1)
    speeds[900] = 55
    speeds[1459:1463] = 19, 27, 26, 18
    return csv_of("2015-01-01", np.arange(speeds.size) * 1440, {"Wind speed (m/s)": speeds})


def files():
    return {
        "airport.csv": airport().encode(),
        "mast.csv": mast().encode(),
        "six-years.csv": six_years().encode(),
        "climate.tab": TABLE.encode(),
    }
