"""Extremes from independent storms."""

import numpy as np
import pandas as pd
import pytest

import windfit
from tests.record.records import clock, messages, timed, wind
from windfit.siting.extremes.storms import storms_of


def test_the_storms_of_m2_are_those_of_pyextremes(shared_data):
    result = windfit.fit(shared_data / "m2-80m-hourly.csv", families=["weibull"])
    found = result.extremes(method="storms", threshold=20, separation_hours=48)
    assert found.storms.n == 58
    assert (found.storms.scale, found.storms.speed) == pytest.approx((3.07208, 39.548), rel=1e-5)
    assert found.gumbel == result.extremes().gumbel


def test_the_interval_holds_the_level_of_poisson_storms():
    random, truth, held = np.random.default_rng(0), 20 + 3 * np.log(15 * 50), []
    for _ in range(200):
        peaks = 20 + random.exponential(3, max(random.poisson(15), 8))
        level = storms_of(np.arange(peaks.size) * 10**9, peaks, 1.0, 20, 48, 50, 0.9)
        held.append(level.low < truth < level.high)
    assert np.mean(held) == pytest.approx(0.9, abs=0.05)


def test_one_year_is_enough_and_the_refusal_says_so():
    year = windfit.fit(timed(wind(8760, 1).round()), families=["weibull"])
    with pytest.raises(windfit.InputError, match="method=storms"):
        year.extremes()
    found = year.extremes(method="storms")
    assert found.storms.threshold % 1 == 0.5
    assert found.storms.n >= 12
    assert found.storms.low < found.storms.speed == found.gumbel.speed < found.storms.high
    assert "already holds 28.0 m/s" in messages(found)["outlying_storm"]
    assert "years of storms" in messages(found)["short_record"]
    with pytest.raises(windfit.InputError, match="0 separate storms pass 60"):
        year.extremes(method="storms", threshold=60)
    with pytest.raises(windfit.InputError, match="goes with method=storms"):
        year.extremes(threshold=20)


def test_half_a_year_is_refused():
    with pytest.raises(windfit.InputError, match="cover 50%"):
        windfit.fit(timed(wind(4380, 1)), families=["weibull"]).extremes(method="storms")


def test_three_summers_are_no_year():
    speeds = pd.Series(wind(3 * 8760, 1), clock(3 * 8760))
    summers = windfit.fit(speeds[speeds.index.month.isin(range(5, 10))], families=["weibull"])
    with pytest.raises(windfit.InputError, match="cover 42% of it"):
        summers.extremes(method="storms")


def test_a_threshold_that_ordinary_weather_passes_is_warned_of():
    year = windfit.fit(timed(wind(8760, 1)), families=["weibull"])
    assert "low_threshold" in messages(year.extremes(method="storms", threshold=12))
    assert "low_threshold" not in messages(year.extremes(method="storms"))
