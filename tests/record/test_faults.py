"""Spikes and failing sensors are found, and weather is left alone."""

import numpy as np
import pytest

from tests.record.records import (
    clock,
    extremes,
    messages,
    planned,
    result_of,
    table,
    timed,
    wind,
)
from tests.support.series import real_series

MAST = "Spd40m (m/s),Spd80m (m/s)"
WIND = wind(8760, 11)
LOWER = (WIND * 0.5**0.2).round(2)


def test_extremes_leave_spikes_out_and_name_them():
    times, speeds = clock(87648, start="2010-01-01"), wind(87648, 7).round(1)
    rows = np.flatnonzero(speeds < 4)[[1000, 12000]]
    speeds[rows] = 60, 58
    found = extremes(timed(speeds, times))
    assert round(found.gumbel.speed, 1) == 27.4
    assert [(s.time, s.speed) for s in found.spikes_left_out] == [
        (times[r].item(), speeds[r]) for r in rows
    ]
    assert "60.0 m/s at 2010-" in messages(found)["spikes_left_out"]


@pytest.mark.parametrize(
    ("rows", "speed"),
    [([500], 35), ([500, 501], 45), ([500, 501, 502], 70), ([0], 50), ([8759], 50)],
)
def test_spikes_stay_in_the_fit_with_a_warning_until_they_are_excluded(rows, speed):
    speeds = WIND.round(2)
    speeds[max(rows[0] - 2, 0) : rows[-1] + 3], speeds[rows] = 6, speed
    kept, excluded = result_of(timed(speeds)), result_of(timed(speeds), exclude=["spikes"])
    assert (kept.sample.max, "spikes" in messages(kept)) == (speed, True)
    assert sorted(spike.row for spike in excluded.record.spikes) == rows
    assert (excluded.sample.n_excluded, "spikes" in messages(excluded)) == (len(rows), False)


def test_weather_is_no_spike(shared_data):
    storm = planned(timed(real_series("m2-80m-hourly.csv")), exclude=["spikes"]).record
    assert storm.summary.max == 35.71
    shuffled = np.random.default_rng(0).permutation(wind(100_000, 1, scale=11))
    assert not planned(timed(shuffled)).record.spikes.size
    squall = WIND.round(2)
    squall[499:502] = 5, 27, 6
    both_heights = table(MAST, (squall * 0.87).round(2), squall)
    assert (
        planned(timed(squall)).record.spikes.size,
        planned(both_heights).record.spikes.size,
    ) == (1, 0)


def test_an_iced_cup_is_found_and_left_out():
    top = WIND.round(2)
    top[:1000] = np.random.default_rng(1).choice([0.35, 0.36, 0.37, 0.38], 1000)
    dataset = table(MAST, LOWER, top)
    assert (
        "1,000 values of about 0.37 m/s from 2021-01-01"
        in messages(result_of(dataset))["sensor_fault"]
    )
    result = result_of(dataset, exclude=["sensor_faults"])
    assert result.fits[0].parameters["shape"] == pytest.approx(2, abs=0.005)
    assert result.sample.mean == pytest.approx(7.47, abs=0.006)
    assert result_of(dataset, "Spd40m (m/s)").record.n_faulty == 0


@pytest.mark.parametrize(
    "fault", [lambda x, noise: 0.4 * x, lambda x, noise: 9 + 0.03 * noise], ids=["drag", "jitter"]
)
def test_other_faults_are_found_to_within_a_few_hours(fault):
    top = WIND.copy()
    top[3000:3500] = fault(top[3000:3500], np.random.default_rng(0).standard_normal(500))
    dataset = table(MAST, LOWER, top.round(2))
    excluded = planned(dataset, exclude=["sensor_faults"]).record.excluded
    assert len(set(excluded) ^ set(range(3000, 3500))) <= 12
    assert result_of(dataset, "Spd40m (m/s)").record.n_faulty == 0


def test_a_calm_night_near_the_ground_and_a_masts_shadow_are_no_faults():
    is_night, is_shaded = np.arange(8760) % 24 < 10, np.arange(8760) % 500 < 40
    low, top = WIND * 0.125 ** np.where(is_night, 0.55, 0.1), WIND * np.where(is_shaded, 0.7, 1)
    dataset = table("Spd10m (m/s),Spd80m (m/s)", low.round(2), top.round(2))
    assert [
        planned(dataset, c.name).record.findings["record"].n_faulty for c in dataset.info.columns
    ] == [0, 0]


@pytest.mark.parametrize(
    ("rows", "missing"),
    [(range(500, 511), []), (range(10, 8700, 30), []), ([500], range(490, 510))],
    ids=["burst", "every thirtieth", "alone in a gap"],
)
def test_speeds_beyond_any_squall_are_spikes_however_they_come(rows, missing):
    speeds = WIND.copy()
    speeds[list(missing)], speeds[list(rows)] = np.nan, 70
    assert planned(timed(speeds)).record.spikes.tolist() == list(rows)


def test_a_long_squall_is_weather_and_a_spike_in_a_sparser_era_is_not():
    speeds, hours = WIND.copy(), np.arange(8760)
    speeds[5000:5008], speeds[594:607] = [5, 29, 31, 30, 28, 27, 26, 6], 5
    speeds[600] = 30
    kept = (hours > 3000) | (hours % 6 == 0)
    assert planned(timed(speeds[kept], clock(8760)[kept])).record.spikes.tolist() == [100]


@pytest.mark.parametrize(("hours", "n_found"), [(500, 500), (15, 0)])
def test_a_frozen_cup_is_found_without_another_height_but_a_calm_night_is_not(hours, n_found):
    speeds = WIND + 0.5
    speeds[1003 : 1003 + hours] = np.random.default_rng(0).uniform(0.35, 0.38, hours)
    excluded = planned(timed(speeds), exclude=["sensor_faults"]).record.excluded
    assert excluded.tolist() == list(range(1003, 1003 + n_found))


def test_a_lower_cup_that_drags_for_weeks_is_no_stable_night():
    low = LOWER.copy()
    low[3000:3500] /= 2
    dataset = table(MAST, low.round(2), WIND.round(2))
    excluded = planned(dataset, "Spd40m (m/s)", exclude=["sensor_faults"]).record.excluded
    assert len(set(excluded) ^ set(range(3000, 3500))) <= 12


@pytest.mark.parametrize(("gust", "n_spikes"), [(28, 0), (60, 1)])
def test_a_thunderstorms_gust_is_no_spike(gust, n_spikes):
    gusts = (WIND / 2).round(1)
    gusts[499:502] = 4, gust, 5
    dataset = table("speed (m/s),gust (m/s)", (WIND / 3).round(1), gusts)
    assert planned(dataset, "gust (m/s)").record.spikes.size == n_spikes


def test_a_gradual_climb_to_an_impossible_speed_is_warned_of():
    speeds = WIND.copy()
    speeds[500:511] = 20, 30, 45, 60, 80, 92, 80, 60, 45, 30, 20
    assert "up to 92.0 m/s" in messages(result_of(timed(speeds)))["implausible_speeds"]
