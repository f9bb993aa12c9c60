"""Return levels against SciPy, and the years that they rest on."""

import numpy as np
import pytest
from scipy import optimize, stats

from windfit.core.cadence import HOUR_MS
from windfit.siting.extremes.annual_maxima import years_of
from windfit.siting.extremes.return_levels import gev_level, gumbel_level


@pytest.mark.parametrize("years", [5, 12, 60])
def test_gumbel_matches_scipy(years):
    maxima = np.random.default_rng(years).gumbel(25, 3, years)
    location, scale = stats.gumbel_r.fit(maxima)
    level = gumbel_level(maxima, 50, 0.95)
    expected = location, scale, stats.gumbel_r.isf(1 / 50, location, scale)
    assert (level.location, level.scale, level.speed) == pytest.approx(expected)


def test_the_gumbel_interval_holds_its_level_on_five_years():
    records = np.random.default_rng(1).gumbel(25, 3, (1000, 5))
    levels, truth = [gumbel_level(x, 50, 0.9) for x in records], stats.gumbel_r.isf(0.02, 25, 3)
    assert np.mean([level.low > truth for level in levels]) == pytest.approx(0.05, abs=0.02)
    assert np.mean([level.high < truth for level in levels]) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.15])
def test_gev_matches_scipy_and_its_interval_ends_on_the_profile(shape):
    maxima = stats.genextreme.rvs(-shape, 25, 3, size=60, random_state=2)
    level, found = gev_level(maxima, 50, 0.95), stats.genextreme.fit(maxima, 0, loc=25, scale=3)
    assert (-level.shape, level.location, level.scale) == pytest.approx(found, abs=1e-3)
    assert level.speed == pytest.approx(stats.genextreme.isf(0.02, *found), rel=1e-4)

    def loss(point, speed):
        c, scale = point
        return stats.genextreme.nnlf(
            (c, speed - stats.genextreme.isf(0.02, c, 0, scale), scale), maxima
        )

    drop = 30 * np.log1p(stats.t.ppf(0.975, 57) ** 2 / 57)
    for end in (level.low, level.high):
        best = optimize.minimize(loss, [0, 4], args=(end,), method="Nelder-Mead").fun
        assert best - stats.genextreme.nnlf(found, maxima) == pytest.approx(drop, abs=0.01)


def test_gev_gives_up_on_a_capped_sensor():
    assert gev_level(np.random.default_rng(0).gumbel(25, 3, 30).clip(max=26), 50, 0.95) is None


@pytest.mark.parametrize(
    ("start", "end", "first", "complete"),
    [
        ("2010-01-01", "2015-01-01", "2010-01-01", 5),
        ("2010-07-10", "2015-07-10", "2010-07-01", 5),
        ("2010-07-10", "2016-01-01", "2011-01-01", 5),
    ],
)
def test_years_start_in_the_month_that_wastes_least(start, end, first, complete):
    times = np.arange(start, end, dtype="datetime64[h]").astype("datetime64[ms]")
    years = [year for year in years_of(times, np.ones(times.size), HOUR_MS) if year.is_complete]
    assert (str(years[0].start), len(years)) == (first, complete)


def test_repeated_times_do_not_make_a_year_complete():
    times = (
        np.arange("2010-01", "2010-07", dtype="datetime64[h]").astype("datetime64[ms]").repeat(2)
    )
    assert not any(year.is_complete for year in years_of(times, np.ones(times.size), HOUR_MS))
