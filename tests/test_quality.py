"""The quality report, and the analysis options that act on it."""

from datetime import datetime

import numpy as np
import pytest

from tests.support.series import BEST_KNOWN, analysed, dataset_of, hourly, real_series, simulated
from windfit.analysis import AnalysisOptions, plan_analysis
from windfit.core.errors import InputError
from windfit.readers import ReadOptions, read_file

WIND = simulated("weibull", 24 * 90).round(2)  # January to March


def codes(result):
    return {notice.code for notice in result.warnings}


def test_coverage_counts_absent_rows_and_missing_speeds_by_month():
    speeds, february = WIND.copy(), 24 * 31
    speeds[february : february + 24 * 7] = np.nan
    present = np.r_[: 24 * 70, 24 * 73 : WIND.size]
    info = dataset_of(speeds[present], hourly(WIND.size)[present]).info
    months = [(m.month, m.n, m.n_expected, m.coverage) for m in info.quality.months]
    assert months == [
        ("2021-01", 744, 744, 1),
        ("2021-02", 504, 672, 0.75),
        ("2021-03", 672, 744, 28 / 31),
    ]
    assert (info.quality.time_step_seconds, info.quality.coverage) == (3600, 80 / 90)
    assert [(gap.start, gap.hours) for gap in info.quality.gaps] == [
        (datetime(2021, 1, 31, 23), 169),
        (datetime(2021, 3, 11, 23), 73),
    ]
    assert "low_coverage" in codes(info)


def test_repeated_and_missing_times_are_counted_and_kept_until_excluded():
    times = hourly(WIND.size)
    times[100:110], times[5] = times[50:60], "NaT"
    report = dataset_of(WIND, times).info.quality
    assert (report.n_repeated_times, report.n_backward_steps, report.n_without_time) == (10, 1, 1)
    kept = analysed(WIND, times=times, families=["weibull"])
    assert (kept.sample.n, "repeated_times" in codes(kept)) == (WIND.size, True)
    sample = analysed(WIND, times=times, families=["weibull"], exclude=["repeated_times"]).sample
    assert sample.n_excluded == 10
    assert sample.mean == pytest.approx(np.delete(WIND, np.s_[100:110]).mean())


@pytest.mark.parametrize("value", [0.0, 4.567])
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)], ids=["rising", "falling"])
def test_a_stuck_sensor_is_reported_with_its_period_and_can_be_left_out(value, order):
    speeds = WIND.copy()
    speeds[240:576] = value
    options = {"times": hourly(WIND.size)[order], "families": ["weibull"]}
    warnings = analysed(speeds[order], **options).warnings
    (warning,) = [notice for notice in warnings if notice.code == "stuck_sensor"]
    assert "from 2021-01-11 00:00 to 2021-01-24 23:00" in warning.message
    cleaned = analysed(speeds[order], exclude=["stuck"], **options)
    assert (cleaned.sample.n_excluded, "stuck_sensor" in codes(cleaned)) == (336, False)
    assert cleaned.sample.mean == pytest.approx(np.delete(WIND, np.s_[240:576]).mean())


def test_a_stuck_sensor_is_found_without_times_but_not_in_sorted_speeds():
    speeds = np.concatenate([WIND, np.full(300, 3.3), WIND])
    assert dataset_of(speeds).info.columns[0].stuck[0].first_row == WIND.size
    assert dataset_of(np.sort(speeds)).info.columns[0].stuck == []


@pytest.mark.usefixtures("shared_data")
@pytest.mark.parametrize("name", BEST_KNOWN)
def test_of_the_real_records_only_m2_is_stuck(name):
    # Its anemometer reads one value near 0.3 m/s, to four decimals, for a day at a time.
    stuck = dataset_of(real_series(name)).info.columns[0].stuck
    assert bool(stuck) == name.startswith("m2")
    assert all(period.value < 0.35 for period in stuck)


@pytest.mark.parametrize(
    ("period", "rows"),
    [
        ({"start": "2021-02", "end": "2021-02"}, np.s_[744:1416]),
        ({"end": "2021-01-02"}, np.s_[:48]),
        ({"start": "2021-03-31T12:00", "end": "2021-03-31 23:00:00"}, np.s_[-12:]),
    ],
)
def test_a_period_includes_all_of_what_its_ends_name(period, rows):
    sample = analysed(WIND, times=hourly(WIND.size), families=["weibull"], period=period).sample
    assert (sample.n, sample.mean) == (WIND[rows].size, pytest.approx(WIND[rows].mean()))


@pytest.mark.parametrize(
    ("times", "period", "code"),
    [
        (None, {"start": "2021"}, "times_needed"),
        (hourly(WIND.size), {"start": "2022"}, "empty_period"),
        (hourly(WIND.size), {"end": "2021-02-30"}, "invalid_period"),
    ],
)
def test_an_unusable_period_is_refused(times, period, code):
    with pytest.raises(InputError) as refusal:
        analysed(WIND, times=times, period=period)
    assert refusal.value.code == code


def test_the_readers_guess_of_a_column_is_repeated_only_where_it_was_used():
    rows = "".join(f"{speed},{speed + 1}\n" for speed in WIND[:50])
    dataset = read_file(f"Spd40m,Spd80m\n{rows}".encode(), "mast.csv", ReadOptions())
    plans = [plan_analysis(dataset, AnalysisOptions(), column) for column in (None, "Spd40m")]
    assert ["column_assumed" in codes(plan.record) for plan in plans] == [True, False]
