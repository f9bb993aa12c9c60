"""Calendar groups, month weights, and the warnings about a record."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.series import analysed, correlated, hourly, real_series
from windfit.core.errors import InputError

TIMES = hourly(13_104, "2020-10-01")  # 18 months with two winters
CALENDAR = pd.DatetimeIndex(TIMES)
SPEEDS = correlated(TIMES.size, lag_one=0.5) * (1 + 0.3 * np.cos(CALENDAR.month / 6 * np.pi).values)


def messages(result):
    return {notice.code: notice.message for notice in result.warnings}


def test_groups_hold_the_rows_that_pandas_puts_in_them():
    speeds = SPEEDS.copy()
    speeds[:10] = np.nan
    result = analysed(speeds, times=TIMES, families=["gamma"], group_by=["year", "month", "hour"])
    peer = pd.Series(speeds).groupby([CALENDAR.year, CALENDAR.month, CALENDAR.hour])
    assert [tuple(group.key.values()) for group in result.groups] == list(peer.groups)
    assert [group.sample.mean for group in result.groups] == pytest.approx(list(peer.mean()))
    assert [g.share for g in result.groups] == pytest.approx(
        list(peer.count() / (speeds.size - 10))
    )
    assert sum(group.sample.n_missing for group in result.groups) == 10


def test_seasons_are_named_by_their_months():
    result = analysed(SPEEDS, times=TIMES, families=["gamma"], group_by=["season"])
    assert [group.key["season"] for group in result.groups] == ["DJF", "MAM", "JJA", "SON"]
    shape = stats.gamma.fit(SPEEDS[CALENDAR.month.isin([12, 1, 2])], floc=0)[0]
    assert result.groups[0].fits[0].parameters["shape"] == pytest.approx(shape)


@pytest.mark.parametrize("method", ["mle", "quantile_classes", "binned", "wasp"])
def test_a_group_that_cannot_be_fitted_leaves_the_others(method):
    speeds = np.r_[0, 0, SPEEDS[:744], 3, 3, 3, 3, 3]
    options = {"families": ["weibull"], "group_by": ["month"], "bootstrap": {"samples": 10}}
    result = analysed(speeds, times=hourly(751, "2020-12-31T22"), method=method, **options)
    statuses = {group.key["month"]: group.fits[0].status for group in result.groups}
    assert statuses == {1: "ok", 2: "insufficient_data", 12: "insufficient_data"}


def test_grouping_needs_times_and_has_a_limit():
    with pytest.raises(InputError, match="group_by month needs times"):
        analysed(SPEEDS, group_by=["month"])
    with pytest.raises(InputError, match="1,152 groups"):
        analysed(correlated(35_064), times=hourly(35_064), group_by=["year", "month", "hour"])


def test_two_winters_are_warned_of_and_equal_months_removes_the_bias():
    days = pd.date_range("2021", periods=12, freq="MS").days_in_month
    fair = np.average(pd.Series(SPEEDS).groupby(CALENDAR.month).mean(), weights=days)
    plain = analysed(SPEEDS, times=TIMES, families=["exponential"])
    assert f"would be {fair:.3f} m/s" in messages(plain)["seasonal_bias"]
    weighted = analysed(SPEEDS, times=TIMES, families=["exponential"], equal_months=True)
    assert "seasonal_bias" not in messages(weighted)
    assert (weighted.sample.n, weighted.sample.mean) == (SPEEDS.size, pytest.approx(fair))
    assert weighted.fits[0].parameters["rate"] == pytest.approx(1 / fair)


def test_a_whole_year_has_no_seasonal_bias_and_part_of_one_has():
    options = {"times": TIMES, "families": ["gamma"]}
    year = analysed(SPEEDS, period={"start": "2021", "end": "2021"}, **options)
    assert "seasonal_bias" not in messages(year)
    part = analysed(SPEEDS, period={"end": "2021-07"}, **options)
    assert "nothing from Aug, Sep," in messages(part)["seasonal_bias"]


def test_a_few_rows_may_not_stand_for_a_month():
    with pytest.raises(InputError, match="1 values stand for all of August"):
        analysed(SPEEDS, times=TIMES, equal_months=True, period={"end": "2021-08-01T00:00"})


def test_a_winner_that_misses_the_power_density_is_warned_of():
    assert (
        "is infinite"
        in messages(analysed(SPEEDS, families=["inverse_weibull"]))["power_density_mismatch"]
    )
    assert "power_density_mismatch" not in messages(analysed(SPEEDS))


@pytest.mark.usefixtures("shared_data")
def test_whole_knots_and_many_calms_are_warned_of():
    found = messages(analysed(real_series("tmy3.csv"), families=["weibull"]))
    assert "0.514 m/s" in found["coarse_resolution"]
    assert "12.0%" in found["many_calms"]
