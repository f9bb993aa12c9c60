"""The long-term correction, against published figures and a site whose long term is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windfit
from tests.record.records import CURVE, messages, wind
from tests.support.pairs import YEAR, climate, dataset, last_year, reference

METHODS = ["reweight", "variance_ratio", "linear"]


def corrected(site=None, against=None, request=(), **options):
    site = dataset(last_year().y, last_year().direction) if site is None else site
    long_term = {"reference": against or reference(), **dict(request)}
    return windfit.fit(site, long_term=long_term, **{"families": ["weibull"]} | options)


def energy(speeds):
    return 8.76 * np.interp(speeds, CURVE["speeds"], CURVE["power_kw"], 0, 0).mean()


def test_the_mast_pair_gives_the_figures_of_brightwind_and_windkit(shared_data):
    mast, merra = (
        windfit.read(shared_data / f"long-term/bw-{n}.csv.gz") for n in ("mast", "merra2")
    )
    weighted, ratio, linear = (corrected(mast, merra, {"method": m}).long_term for m in METHODS)
    assert (linear.slope, linear.offset) == pytest.approx((0.990749, -0.058814), abs=1e-5)
    assert (ratio.slope, ratio.offset) == pytest.approx((1.153251, -1.299171), abs=1e-5)
    assert (weighted.mean, ratio.mean, linear.mean) == pytest.approx(
        (7.557, 7.592, 7.576), abs=0.004
    )
    assert (weighted.n_concurrent, round(weighted.correlation, 3)) == (12446, 0.859)


@pytest.mark.parametrize("method", METHODS)
def test_one_windy_year_gives_the_mean_energy_and_rose_of_ten(method):
    result = corrected(
        request={"method": method}, group_by=["sector"], sectors=4, power_curve=CURVE
    )
    found, truth = result.long_term, climate()
    assert found.measured_mean > 1.1 * truth.y.mean()
    assert found.mean == result.sample.mean == pytest.approx(truth.y.mean(), rel=0.012)
    assert found.mean_interval.low < truth.y.mean() < found.mean_interval.high
    assert result.sample.variance == pytest.approx(truth.y.var(), rel=0.05)
    assert result.fits[0].energy.time_series_aep_mwh == pytest.approx(energy(truth.y), rel=0.02)
    sectors = truth.y.groupby((truth.direction + 45) // 90 % 4)
    assert [g.share for g in result.groups] == pytest.approx(sectors.size() / len(truth), abs=0.012)
    assert [g.sample.mean for g in result.groups][1::2] == pytest.approx(
        sectors.mean()[1::2], rel=0.02
    )
    assert set(messages(result)) <= {"predicted_speeds", "power_density_mismatch"}


def test_exceedance_follows_the_years_of_the_site():
    found = corrected(power_curve=CURVE).long_term
    years, gross = climate().groupby(climate().index.year), found.energy
    assert found.variability == pytest.approx(stats.variation(years.x.mean(), ddof=1), rel=1e-6)
    assert gross.variability == pytest.approx(
        stats.variation(years.y.apply(energy), ddof=1), rel=0.3
    )
    deviation = (gross.interval.high / gross.aep_mwh - 1) / 1.96
    for levels, span in ((gross.one_year, 1), (gross.twenty_years, 20)):
        law = stats.norm(1, np.hypot(deviation, gross.variability * (1 / span + 1 / 10) ** 0.5))
        assert list(dict(levels).values()) == pytest.approx(
            gross.aep_mwh * law.isf([0.5, 0.75, 0.9])
        )


def test_ten_minute_rows_pair_with_hours_and_keep_their_own_speeds():
    hourly = last_year().y
    fine = hourly.resample("10min").ffill().iloc[:-1]
    fine *= np.tile([0.9, 1.1], len(fine) // 2)
    result, expected = corrected(dataset(fine)), corrected(dataset(hourly.iloc[:-1])).long_term
    assert result.sample.n == len(fine)
    assert (result.long_term.n_concurrent, result.long_term.best_lag_hours) == (YEAR - 1, 0)
    assert result.long_term.mean == pytest.approx(expected.mean)


@pytest.mark.parametrize("stamped", ["0h", "12h"])
def test_a_daily_reference_pairs_with_calendar_days(stamped):
    daily = climate().x.resample("D").mean()
    expected = daily.corr(last_year().y.resample("D").mean())
    found = corrected(against=dataset(daily.shift(freq=stamped))).long_term
    assert (found.time_step_seconds, found.correlation) == (86400, pytest.approx(expected))


def test_reports_just_before_the_hour_pair_with_that_hour():
    found = corrected(dataset(last_year().y.shift(freq="-7min"))).long_term
    assert found.correlation == pytest.approx(last_year().x.corr(last_year().y))


def test_a_clock_offset_is_named_and_its_shift_mends_it():
    local = dataset(last_year().y.shift(freq="-6h"))
    result = corrected(local)
    assert result.long_term.best_lag_hours == -6
    assert "shift_hours = -6" in messages(result)["clock_offset"]
    shifted = corrected(local, request={"shift_hours": -6})
    assert shifted.long_term.correlation == pytest.approx(last_year().x.corr(last_year().y))
    assert "clock_offset" not in messages(shifted)


def test_the_period_says_which_years_are_the_long_term():
    found = corrected(request={"period": {"start": "2012", "end": "2014"}}).long_term
    assert found.mean == pytest.approx(climate().y["2012":"2014"].mean(), rel=0.01)
    assert (found.n_concurrent, found.variability) == (YEAR, None)


def test_the_hub_is_reached_before_the_correction():
    hub = {"height": 160, "shear_exponent": 0.2}
    found = corrected(height=80, hub_height=hub, request={"method": "variance_ratio"}).long_term
    assert found.mean == pytest.approx(
        2**0.2 * corrected(request={"method": "variance_ratio"}).sample.mean, rel=1e-4
    )


def test_a_reference_in_whole_metres_with_a_spike_still_predicts_the_site():
    coarse = climate().x.round()
    coarse.iloc[1000] = 70
    result = corrected(against=dataset(coarse), request={"method": "variance_ratio"})
    assert result.sample.max < 40
    assert result.fits[0].scores.ks < 0.03
    assert "reference_faults" in messages(result)


def test_the_interval_allows_for_a_reference_that_drifts():
    fading = climate().x * np.linspace(1.3, 1, len(climate()))
    found = corrected(against=dataset(fading)).long_term
    assert found.mean > 1.1 * climate().y.mean()
    assert found.mean_interval.low < climate().y.mean()


def test_doubts_are_raised():
    year, two = last_year().y, climate().y.iloc[-2 * YEAR :]
    drifting = corrected(dataset(two * np.linspace(1, 0.85, len(two))))
    assert drifting.long_term.drift_per_year == pytest.approx(-0.08, abs=0.015)
    assert "ratio_drift" in messages(drifting)
    assert "ratio_drift" not in messages(corrected(dataset(two)))
    assert "weak_reference" in messages(corrected(dataset(pd.Series(wind(YEAR, 9), year.index))))
    brief = corrected(dataset(year.iloc[: YEAR // 3]))
    assert "none of them in May" in messages(brief)["short_overlap"]
    widths = [np.ptp(list(dict(r.long_term.mean_interval).values())) for r in (brief, corrected())]
    assert widths[0] > 2 * widths[1]
    assert "short_reference" in messages(corrected(against=dataset(climate().x.iloc[-3 * YEAR :])))
    assert "groups_not_long_term" in messages(corrected(group_by=["season"]))


@pytest.mark.parametrize(
    ("code", "case"),
    [
        ("overlap_too_short", lambda: corrected(dataset(last_year().y.iloc[:500]))),
        ("overlap_too_short", lambda: corrected(against=dataset(climate().x.iloc[:YEAR]))),
        ("times_needed", lambda: corrected(last_year().y.values)),
        ("step_too_long", lambda: corrected(against=dataset(climate().x.resample("MS").mean()))),
        ("empty_period", lambda: corrected(request={"period": {"end": "1990"}})),
        ("invalid_request", lambda: corrected(against={"id": "x"})),
        (
            "directions_needed",
            lambda: corrected(
                against=dataset(climate().x), request={"method": "linear", "sectors": 8}
            ),
        ),
    ],
)
def test_what_cannot_be_corrected_is_refused(code, case):
    with pytest.raises(windfit.InputError) as error:
        case()
    assert error.value.code == code


def test_only_a_prediction_gives_long_term_extremes():
    predicted = corrected(request={"method": "variance_ratio"}).extremes()
    expected = stats.gumbel_r.isf(0.02, *stats.gumbel_r.fit(climate().y.resample("YS").max()))
    assert predicted.gumbel.speed == pytest.approx(expected, rel=0.1)
    weighted = corrected().extremes(method="storms")
    assert weighted.storms.years == pytest.approx(1, abs=0.01)
    assert "extremes_not_long_term" in messages(weighted)


@pytest.mark.parametrize("gap", [slice(None, "2014"), slice("2020-09", None)])
def test_a_gap_in_the_references_directions_leaves_the_rose_alone(gap):
    truth, headings = climate(), climate().heading.copy()
    headings[gap] = np.nan
    result = corrected(against=dataset(truth.x, headings), group_by=["sector"], sectors=4)
    shares = truth.y.groupby((truth.direction + 45) // 90 % 4).size() / len(truth)
    assert [g.share for g in result.groups] == pytest.approx(shares, abs=0.011)


def test_years_of_daily_means_in_the_reference_do_not_narrow_the_site():
    x = climate().x
    result = corrected(against=dataset(pd.concat([x[:"2017"].resample("D").mean(), x["2018":]])))
    assert result.long_term.time_step_seconds == 86_400
    assert result.sample.variance == pytest.approx(climate().y.var(), rel=0.08)


@pytest.mark.parametrize("hours", [1.0, -6.0, 11.0])
def test_a_shift_of_some_hours_leaves_daily_series_on_their_days(hours):
    y, x = (each.resample("D").mean() for each in (last_year().y, climate().x))
    found = corrected(dataset(y), dataset(x), {"shift_hours": hours}).long_term
    assert found.correlation == pytest.approx(y.corr(x))


def test_a_prediction_keeps_the_reporting_threshold_and_can_be_made_again():
    knots = (0.4 * last_year().y / 0.514444).round()
    airport = dataset(knots.where(knots >= 3, 0) * 0.514444)
    result = corrected(
        airport, request={"method": "linear", "sectors": 12}, reporting_threshold=1.29
    )
    shape, _, scale = stats.weibull_min.fit(0.4 * climate().y[::7] + 0.001, floc=0)
    assert result.fits[0].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=0.08)
    assert "coarse_resolution" not in messages(result)
    assert result.export("csv")


@pytest.mark.parametrize("factors", [np.linspace(1.4, 1, 10), [1.3] * 5 + [1] * 5])
def test_a_reference_that_slows_over_the_years_is_doubted(factors):
    x = climate().x * np.repeat(factors, YEAR)
    assert "yearly means fall" in messages(corrected(against=dataset(x)))["reference_trend"]
