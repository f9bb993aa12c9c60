"""A reading stands for the interval that it was rounded from."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.record.records import (
    messages,
    planned,
    result_of,
    table,
    timed,
    whole_metres,
    wind,
)
from tests.support.series import dataset_of
from windfit.analysis import run_plan
from windfit.exports.export import ExportOptions, export_analysis
from windfit.readers import ReadOptions, read_file

POINTS = [
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
]
KNOT = 1852 / 3600
TRUTH = pytest.approx({"shape": 2, "scale": 8}, rel=0.015)
WHOLE = whole_metres()
CALM_BELOW_THREE = np.where(WHOLE < 3, 0, WHOLE)


def test_coarse_readings_are_fitted_as_intervals_unless_mle_is_asked_for():
    chosen, asked = result_of(timed(WHOLE)), result_of(timed(WHOLE), method="mle")
    assert (chosen.fits[0].method, chosen.record.fitted_as_intervals) == ("binned", True)
    assert (asked.fits[0].method, asked.record.fitted_as_intervals) == ("mle", False)
    shape, _, scale = stats.weibull_min.fit(WHOLE[WHOLE > 0], floc=0)
    assert asked.fits[0].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert result_of(timed(wind(500, 1).round(1))).fits[0].method == "mle"


@pytest.mark.parametrize("method", ["binned", "mps", "quantile_classes"])
def test_estimators_are_unbiased_on_whole_metres(method):
    assert result_of(timed(WHOLE), method=method).fits[0].parameters == TRUTH


def test_knots_stored_as_tenths_are_fitted_as_the_knots():
    knots = np.round(wind(5000, 1) / KNOT) * KNOT
    exact, stored = (result_of(dataset_of(each)).fits[0] for each in (knots, knots.round(1)))
    assert stored.parameters == pytest.approx(exact.parameters, rel=1e-6)


def test_a_gap_above_calm_is_named_with_the_threshold_that_mends_it():
    result = result_of(timed(CALM_BELOW_THREE))
    assert "reporting_threshold to 2.5" in messages(result)["gap_above_calm"]
    assert result.record.suggested_reporting_threshold == 2.5
    assert "gap_above_calm" not in messages(result_of(timed(WHOLE)))
    fit = result_of(timed(CALM_BELOW_THREE), reporting_threshold=2.5).fits[0]
    assert (fit.parameters, fit.calm_fraction) == (TRUTH, pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize("true_calms", [0, 1000, -200])
def test_censored_calms_reach_the_optimum_of_their_likelihood(true_calms):
    speeds = np.r_[np.sort(CALM_BELOW_THREE)[max(-true_calms, 0) :], np.zeros(max(true_calms, 0))]
    readings, counts = np.unique(speeds, return_counts=True)

    def loss(values):
        shape, scale, calm = values
        cdf = stats.weibull_min(shape, scale=scale).cdf
        windy = (1 - calm) * (cdf(readings[1:] + 0.5) - cdf(readings[1:] - 0.5))
        return -counts @ np.log(np.r_[calm + (1 - calm) * cdf(2.5), windy])

    bounds, exact = [(1, 4), (4, 12), (0, 0.5)], {"ftol": 1e-14}
    peer = optimize.minimize(loss, [2, 8, 0.05], bounds=bounds, options=exact)
    fit = result_of(dataset_of(speeds), reporting_threshold=2.5).fits[0]
    assert [*fit.parameters.values(), fit.calm_fraction] == pytest.approx(peer.x, abs=1e-3)
    assert fit.scores.log_likelihood == pytest.approx(-peer.fun, abs=1e-3)


def test_a_threshold_works_with_every_family_and_with_resampling():
    dataset, options = timed(CALM_BELOW_THREE[:1000]), {"reporting_threshold": 2.5}
    fits = result_of(dataset, families=None, fit_unit="knots", **options).fits
    assert all(fit.rank for fit in fits)
    resampling = {"bootstrap": {"samples": 30}, "p_values": {"samples": 19}, "held_out": {}}
    fit = result_of(dataset, **options, **resampling).fits[0]
    assert fit.intervals.mean.low < stats.weibull_min(2, scale=8).mean() < fit.intervals.mean.high
    assert fit.p_values.cvm > 0.05
    assert fit.scores.held_out_log_likelihood == pytest.approx(fit.scores.log_likelihood, abs=10)
    with pytest.raises(ValueError, match="method mle cannot"):
        planned(dataset, method="mle", **options)


def test_the_default_first_fit_of_a_station_with_mostly_calms_keeps_its_power(shared_data):
    dataset = read_file((shared_data / "noaa-isd.gz").read_bytes(), "isd", ReadOptions())
    result = result_of(dataset, families=None)
    assert result.fits[0].scores.power_density_error < 0.05
    assert result.record.suggested_reporting_threshold == pytest.approx(2.5 * KNOT, abs=0.01)


@pytest.mark.parametrize(
    ("directions", "sectors", "step"),
    [
        (POINTS, 12, 22.5),
        (np.arange(10, 361, 10), 16, 10),
        (np.floor(np.arange(0, 360, 22.5) + 0.5), 36, 22.5),
        (np.arange(7, 360, 10), 16, 10),
        (np.arange(0, 360, 45), 12, 45),
    ],
)
def test_rounded_directions_are_shared_among_the_sectors_they_span(directions, sectors, step):
    directions = np.tile(directions, 30)
    speeds = (wind(directions.size, 1, correlation=0.5) + 0.5).round(1)
    plan = planned(
        table("speed,wind direction", speeds, directions),
        group_by=["sector"],
        sectors=sectors,
        height=10,
    )
    result, even = run_plan(plan), pytest.approx([1 / sectors] * sectors)
    assert result.record.direction_resolution == step
    assert [group.share for group in result.groups] == even
    assert sum(g.share * g.sample.mean for g in result.groups) == pytest.approx(speeds.mean())
    tab = export_analysis(plan.record, result, ExportOptions(format="tab")).content.splitlines()
    assert [float(percent) / 100 for percent in tab[3].split()] == even


def test_directions_can_be_declared_exact():
    dataset = table("speed,wind direction", wind(480, 1).round(1) + 1, np.tile(POINTS, 30))
    groups = result_of(dataset, group_by=["sector"], direction_resolution=0).groups
    assert {round(16 * group.share, 9) for group in groups} == {1, 2}


def test_beaufort_forces_are_coarse():
    forces = np.round((wind(20_000, 3, 7, 0.3) / 0.836) ** (2 / 3))
    result = result_of(timed((0.836 * forces**1.5).round(1)))
    assert result.record.fitted_as_intervals
    assert "gap_above_calm" not in messages(result)
    assert result.fits[0].parameters == pytest.approx({"scale": 7, "shape": 2}, rel=0.02)


def test_a_threshold_inside_a_reading_is_warned_of():
    dataset = timed(np.where(whole_metres() < 3, 0, whole_metres()))
    assert "set it to 2.5" in messages(result_of(dataset, reporting_threshold=3))["gap_above_calm"]
    assert "gap_above_calm" not in messages(result_of(dataset, reporting_threshold=2.5))


def by_sector(directions):
    speeds = wind(len(directions), 1, correlation=0.5).round(1) + 1
    return result_of(table("speed (m/s),direction", speeds, directions), group_by=["sector"])


def test_a_trade_wind_on_three_points_is_shared_among_sectors():
    result = by_sector(np.tile([45, 90, 135], 40))
    shares = [group.share for group in result.groups]
    # Even from 22.5° to 157.5°.
    assert shares[:7] == pytest.approx(np.array([0, 22.5, 30, 30, 30, 22.5, 0]) / 135)
    assert "mixed_direction_steps" not in messages(result)


def test_compass_points_and_then_tens_of_degrees_are_warned_of():
    result = by_sector(np.r_[np.arange(144) * 22.5, np.arange(144) * 10] % 360)
    assert "mixed_direction_steps" in messages(result)


def test_the_higher_of_two_peaks_is_found_with_a_threshold():
    counts = "54 0 0 130 220 375 369 497 551 557 530 531 545 496 417 427 361 312 248 226 195 189 "
    counts += "157 119 90 83 66 46 41 36 27 24 17 16 7 12 8 7 5 2 0 1 2 1 2 0 0 1"
    knots = np.repeat(np.arange(48), np.array(counts.split(), int))
    dataset = table("speed (kt)", np.random.default_rng(0).permutation(knots))
    fit = result_of(dataset, families=["beta_weibull"], reporting_threshold=1.29).fits[0]
    # By SciPy's differential evolution. The other peak, 0.45 lower, has b = 1000.
    assert fit.parameters["b"] == pytest.approx(0.2685, rel=0.01)
