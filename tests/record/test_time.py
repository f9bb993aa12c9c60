"""A row stands for a span of time."""

import numpy as np
import pytest

from tests.record.records import (
    CURVE,
    clock,
    extremes,
    messages,
    planned,
    result_of,
    table,
    timed,
    wind,
)
from tests.support.api import analyse


def test_extra_reports_in_strong_wind_weigh_only_their_own_time():
    speeds, row = wind(52560, 4, 6, 0.99), np.arange(52560)
    kept = (row % 6 == 0) | ((row % 6 == 3) & (speeds > 9))
    dataset = timed(speeds[kept], clock(52560, 10)[kept])
    result = result_of(dataset, power_curve=CURVE)
    assert result.sample.mean == pytest.approx(5.31, abs=0.01)
    assert result.fits[0].energy.aep_mwh == pytest.approx(5100, rel=0.005)
    assert (result.record.weighting, result.record.coverage) == ("time", 1)
    assert [step.step_seconds for step in result.record.time_steps] == [3600]
    assert result_of(dataset, weighting="rows").sample.mean == pytest.approx(5.82, abs=0.01)


def test_a_change_of_step_is_named_and_costs_no_coverage():
    speeds, kept = wind(105120, 3) * np.repeat([1.1, 0.9], 52560), np.r_[:52560, 52560:105120:6]
    dataset = timed(speeds[kept], clock(105120, 10)[kept])
    result = result_of(dataset)
    assert result.sample.mean == pytest.approx(7.116, abs=0.002)
    assert dataset.info.quality.coverage == result.record.coverage == 1
    assert "10 minutes to 1 hour on 2022-01-01" in messages(result)["time_step_changes"]


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7, 0.95])
def test_missing_rows_are_gaps_that_weigh_nothing(share):
    kept = np.random.default_rng(1).random(52560) < share
    dataset = timed(wind(52560, 1)[kept], clock(52560, 10)[kept])
    assert dataset.info.quality.time_step_seconds == 600
    assert dataset.info.quality.coverage == pytest.approx(share, abs=0.005)
    assert planned(dataset).record.weights is None


def test_a_clock_that_jitters_is_regular():
    times = clock(5000, 5) + np.random.default_rng(0).integers(-4000, 4000, 5000)
    assert planned(timed(wind(5000, 1), times)).record.weights is None


@pytest.mark.parametrize("minutes", [(0, 20, 50), (0, 53)])
def test_two_kinds_of_report_in_each_hour_cover_it(minutes):
    times = (clock(2000)[:, None] + np.array(minutes) * np.timedelta64(1, "m")).ravel()
    assert timed(wind(times.size, 1), times).info.quality.coverage > 0.95


def test_a_logger_that_reports_on_change_is_weighed_by_time():
    speeds, random = wind(200_000, 2, correlation=0.998), np.random.default_rng(0)
    kept = random.random(speeds.size) < speeds / 400
    times = np.datetime64("2021", "ms") + np.arange(speeds.size) * np.timedelta64(7, "s")
    assert speeds[kept].mean() > 1.2 * speeds.mean()
    found = planned(timed(speeds[kept], times[kept]), weighting="time").record.summary.mean
    assert found == pytest.approx(speeds.mean(), rel=0.08)


def test_a_typical_year_is_whole():
    years = [1995, 1988, 1991, 1985, 1999, 1990, 1982, 1987, 1993, 1996, 1984, 1989]
    months = [np.datetime64(f"{year}-{month:02}") for month, year in enumerate(years, 1)]
    times = np.concatenate([np.arange(m, m + 1, dtype="datetime64[h]") for m in months])
    quality = timed(wind(times.size, 1), times.astype("datetime64[ms]")).info.quality
    assert (quality.coverage, quality.n_gaps, len(quality.months)) == (1, 0, 12)


def test_sparser_years_count_in_the_extremes_with_a_warning():
    times = clock(157800, start="2000-01-01")
    kept = (times >= np.datetime64("2012")) | (np.arange(times.size) % 3 == 0)
    found = extremes(timed(wind(times.size, 6)[kept], times[kept]))
    assert (len(found.maxima), round(found.gumbel.speed, 1)) == (18, 26.4)
    assert messages(found)["sparser_years"].startswith("12 of the 18")


def test_a_storm_across_new_year_gives_one_maximum():
    speeds = wind(52584, 2)
    second_highest = speeds[8760 + 50 : 2 * 8760].max()
    speeds[8754:8766] = [12, 17, 22, 27, 31, 33, 32, 30, 26, 21, 16, 12]
    first, second, *_ = extremes(timed(speeds)).maxima
    assert (first.speed, second.speed) == (33, round(second_highest, 2))


def test_daily_means_are_warned_of_wherever_energy_is_given(service):
    speeds, client = wind(26280, 8, 6.5, 0.93).reshape(-1, 24).mean(1), service.client
    series = {"timestamps": clock(1095, 1440).astype(str).tolist(), "power_curve": CURVE}
    analysis = analyse(client, speeds.tolist(), families=["weibull"], **series)
    fit = f"/v1/fits/{analysis['fits'][0]['id']}"
    views = client.get(fit), client.get(f"{fit}/properties"), client.post(f"{fit}/energy")
    for answer in (analysis, *(view.json() for view in views)):
        assert "long_averaging_time" in [notice["code"] for notice in answer["warnings"]]
    assert "long_averaging_time" not in messages(result_of(timed(speeds, clock(1095, 180))))


@pytest.mark.parametrize("hours", [8760, 4 * 8760 + 24])
def test_equal_months_leaves_whole_years_alone(hours):
    speeds = wind(hours, 1).round(2)
    found = planned(timed(speeds), equal_months=True).record.summary.mean
    assert found == pytest.approx(speeds.mean(), rel=1e-12)


def test_blocks_are_equal_in_time():
    kept = np.r_[:12000, 12000:24000:6]
    blocks = planned(
        timed(np.repeat([5.0, 9.0], 12000)[kept], clock(24000, 10)[kept])
    ).record.blocks(700)
    draws = [blocks.resample(np.random.default_rng(seed)) for seed in range(200)]
    assert np.std([draw.n for draw in draws]) < 0.002 * kept.size
    assert np.mean([draw.mean for draw in draws]) == pytest.approx(7, abs=0.1)


def test_blocks_longer_than_a_sector_are_shortened():
    dataset = table("speed,direction", wind(2400, 1).round(2), np.arange(2400) * 37 % 360)
    options = {"sectors": 4, "bootstrap": {"block_length": 1000, "samples": 20}}
    fit = result_of(dataset, group_by=["sector"], **options).groups[0].fits[0]
    assert fit.intervals.mean.high - fit.intervals.mean.low > 0.5
    assert "shortened to 7" in messages(fit)["blocks_shortened"]


def daily_cycle(kept):
    """Ninety days of wind that peaks at 14:00, as read at the half hours that `kept` chooses."""
    hours = np.arange(4320) / 2 % 24
    speeds = wind(4320, 2, 6, 0.99) * (1 + 0.3 * np.cos((hours - 14) * np.pi / 12))
    rows = kept(hours)
    return result_of(timed(speeds[rows], clock(4320, 30)[rows])), speeds.mean()


@pytest.mark.parametrize(("by_day", "by_night"), [(0.5, 1), (1, 3)])
def test_fewer_reports_by_night_are_no_gaps(by_day, by_night):
    result, mean = daily_cycle(lambda h: h % np.where((h >= 6) & (h < 21), by_day, by_night) == 0)
    assert result.sample.mean == pytest.approx(mean, rel=0.01)
    assert result.record.coverage > 0.99
    assert "diurnal_bias" not in messages(result)


def test_readings_by_day_only_are_warned_of():
    result, _ = daily_cycle(lambda h: (h >= 6) & (h < 19))
    assert "around 12:00" in messages(result)["diurnal_bias"]
    assert result.record.weighting == "rows"


def test_hours_reported_twice_count_once():
    speeds = wind(2000, 3).round(2)
    rows = np.repeat(np.arange(2000), 1 + (speeds > 9))
    result = result_of(timed(speeds[rows], clock(2000)[rows]))
    assert result.sample.mean == pytest.approx(speeds.mean())
