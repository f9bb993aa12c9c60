"""Which model to use."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

from tests.record.records import CURVE, planned, result_of, table, wind
from tests.support.series import AO, analysed, dataset_of, real_series, simulated
from windfit.analysis import run_plan
from windfit.analysis.earlier import add_recommendations
from windfit.analysis.ranking import rank_fits
from windfit.exports.export import ExportOptions, export_analysis

SHARES = (np.arange(5000) + 0.5) / 5000


def shuffled(speeds):
    return np.random.default_rng(0).permutation(speeds)


WEIBULL = shuffled(stats.weibull_min(2, scale=8).ppf(SHARES))
# Three regimes, which none of the 28 can follow.
LUMPY = shuffled(
    np.concatenate([stats.gamma(30, scale=m / 30).ppf(SHARES[1::4]) for m in (3, 7, 13)])
)


def test_energy_bias_is_the_worst_error_of_real_turbines_to_within_a_quarter():
    speeds = shuffled(stats.gamma(3, scale=2.5).ppf(SHARES))
    fit = analysed(speeds, families=["weibull"]).fits[0]
    drawn = stats.weibull_min(fit.parameters["shape"], scale=fit.parameters["scale"]).ppf(SHARES)

    def energy(values, mean):
        return np.interp(values * mean / speeds.mean(), *CURVE.values(), right=0).mean()

    worst = max((energy(drawn, mean) / energy(speeds, mean) - 1 for mean in (6, 7.5, 9)), key=abs)
    assert fit.scores.energy_bias == pytest.approx(worst, rel=0.25)
    in_other_unit = analysed(speeds * 1.9, families=["weibull"]).fits[0]
    assert in_other_unit.scores.energy_bias == pytest.approx(fit.scores.energy_bias, abs=1e-5)


@pytest.mark.parametrize("speeds", [WEIBULL, WEIBULL.round()], ids=["exact", "rounded"])
def test_weibull_is_recommended_for_weibull_wind_and_nothing_is_added(speeds):
    result = analysed(speeds)
    advice = result.recommendation
    assert (advice.family, advice.adequate, advice.weibull.adequate) == ("weibull", True, True)
    assert (advice.weibull.scale, advice.weibull.shape) == pytest.approx((8, 2), rel=0.01)
    assert {"rayleigh", "generalized_gamma"} <= set(advice.alternatives)
    assert not {"gamma", "log_spline"} & set(advice.alternatives)
    assert len(result.fits) == 28


def test_the_simplest_adequate_family_wins_and_the_cost_of_weibull_is_said():
    families = ["generalized_gamma", "gamma", "weibull"]
    advice = analysed(shuffled(stats.gamma(3).ppf(SHARES)), families=families).recommendation
    assert (advice.family, advice.alternatives) == ("gamma", ["generalized_gamma"])
    assert not advice.weibull.adequate
    cost = f"overstates the energy by {advice.weibull.energy_bias:.1%} for the worst generic"
    assert cost in advice.text


def test_weibull_does_not_win_a_short_record_that_a_rival_fits_far_better():
    advice = analysed(AO, families=["weibull", "gamma"]).recommendation
    assert advice.family == "gamma"
    assert "as near as 72 values can tell" in advice.text


def test_the_spline_is_added_without_a_rank_only_where_no_families_were_named():
    result = analysed(LUMPY)
    last = result.fits[-1]
    assert (last.family, last.rank, last.supplementary) == ("log_spline", None, True)
    assert (result.recommendation.family, result.recommendation.adequate) == ("log_spline", True)
    assert "log_spline" not in [entry.family for entry in rank_fits(result.fits, "ks")]
    assert result.recommended.mean() == pytest.approx(LUMPY.mean(), rel=1e-3)
    named = analysed(LUMPY, families=["weibull", "gamma"])
    assert (len(named.fits), named.recommendation.adequate) == (2, False)
    assert "with care" in named.recommendation.text


def test_a_law_cut_at_the_record_gives_way_to_an_adequate_one_that_is_not():
    families = ["upper_truncated_weibull", "beta_weibull"]
    advice = analysed(WEIBULL, families=families).recommendation
    assert (advice.family, advice.alternatives) == ("beta_weibull", families[:1])


def test_when_nothing_can_be_fitted_the_recommendation_says_why():
    advice = analysed([3.0, 4.0], families=["weibull"]).recommendation
    assert advice.family is None
    assert "at least 4 speeds" in advice.text


def test_the_family_of_the_whole_series_is_fitted_in_every_sector_and_exported():
    speeds, directions = (
        np.r_[LUMPY, np.sort(WEIBULL)[2::4]],
        np.repeat([0, 180], [LUMPY.size, 1250]),
    )
    order = shuffled(np.arange(speeds.size))
    dataset = table("speed,direction", speeds[order].round(3), directions[order])
    plan = planned(dataset, families=None, group_by=["sector"], sectors=2)
    result = run_plan(plan)
    assert result.recommendation.family == "log_spline"
    assert all(group.usable("log_spline") and group.recommendation for group in result.groups)
    assert result.groups[1].recommendation.family == "weibull"
    assert "log_spline" in result.groups[1].recommendation.alternatives
    exported = export_analysis(plan.record, result, ExportOptions(format="pywake"))
    assert exported.notes[0].message == "Speeds: log_spline fit."
    poor = export_analysis(plan.record, result, ExportOptions(format="pywake", family="lognormal"))
    assert [
        any("the sectors miss" in note.message for note in each.notes) for each in (exported, poor)
    ] == [False, True]


def test_a_fit_that_misses_the_callers_own_turbine_is_not_adequate():
    # Generic turbines are at rated power up here, while this one has only just started.
    speeds = np.where(WEIBULL > 15, 15 + 0.9 * (WEIBULL - 15), WEIBULL) / 4.5
    generic = analysed(speeds, families=["weibull"]).recommendation
    assert generic.adequate
    advice = analysed(speeds, families=["weibull"], power_curve=CURVE).recommendation
    law, grid = stats.weibull_min(advice.weibull.shape, scale=advice.weibull.scale), 10 * SHARES
    fitted = np.trapezoid(np.interp(grid, *CURVE.values()) * law.pdf(grid), grid)
    own = np.interp(speeds, *CURVE.values()).mean()
    assert fitted / own > 1.01
    assert not advice.adequate
    assert f"overstates the energy by {fitted / own - 1:.1%} for your turbine" in advice.text


def test_a_record_of_nearly_all_calms_is_still_judged_on_its_wind():
    speeds = shuffled(np.r_[np.zeros(40_000), stats.weibull_min(2, scale=8).ppf(SHARES[2::5])])
    result = analysed(speeds, families=["weibull", "lognormal"])
    assert (result.recommendation.family, result.recommendation.adequate) == ("weibull", True)
    assert abs(result["lognormal"].scores.energy_bias) > 0.05


def test_weights_claim_no_more_than_the_lead():
    result = analysed(wind(6000, 3, correlation=0.99), families=["weibull", "gamma"])
    assert result.lead.delta > 20
    assert not result.lead.clear
    assert 0.5 < rank_fits(result.fits, "aic", result)[0].weight < 0.88


def test_a_result_stored_without_a_recommendation_gets_the_same_one():
    plan = planned(dataset_of(simulated("bimodal", 2000)), families=["weibull", "weibull_mixture"])
    result = run_plan(plan)
    old = result.model_copy(deep=True, update={"recommendation": None})
    for fit in old.fits:
        fit.scores = fit.scores.model_copy(update={"energy_bias": None, "cdf_error": None})
    add_recommendations(plan.record, old)
    assert old.recommendation == result.recommendation


def test_the_csv_carries_every_p_value_and_interval():
    resampling = {"bootstrap": {"samples": 20, "quantiles": [0.9]}, "p_values": {"samples": 19}}
    plan = planned(dataset_of(AO), power_curve=CURVE, **resampling)
    result = run_plan(plan)
    text = export_analysis(plan.record, result, ExportOptions(format="csv")).content.decode(
        "utf-8-sig"
    )
    (row,), fit = csv.DictReader(io.StringIO(text)), result.fits[0]
    expected = {
        "p_value_ad": fit.p_values.ad,
        "energy_bias": fit.scores.energy_bias,
        "parameter_shape_low": fit.intervals.parameters["shape"].low,
        "quantile_0.9_high": fit.intervals.quantiles[0].high,
        "aep_mwh_low": fit.energy.interval.low,
        "win_share": 1,
    }
    assert {name: float(row[name]) for name in expected} == expected


@pytest.mark.parametrize("name", ["m2-80m-hourly.csv", "ndbc-buoy.txt", "wind-toolkit.csv"])
def test_the_recommended_fit_gives_a_real_records_energy(name, shared_data):
    speeds = real_series(name) * 7.5 / real_series(name).mean()
    drawn = result_of(dataset_of(speeds), families=None).recommended.ppf(SHARES)
    fitted, own = (np.interp(each, *CURVE.values(), right=0).mean() for each in (drawn, speeds))
    assert fitted == pytest.approx(own, rel=0.006)


def test_a_record_whose_99th_percentile_is_calm_gets_advice():
    result = analysed(np.r_[WEIBULL[:30], np.zeros(4000)], families=["exponential", "weibull"])
    assert result.sample.p99 == 0
    assert result.recommendation.family == "weibull"


def test_burr_at_its_weibull_limit_is_not_called_nearer_than_weibull():
    speeds = shuffled(stats.beta(1.5, 1.5).ppf(SHARES)) * 15
    result = analysed(speeds, families=["burr", "weibull"])
    burr, weibull = (fit.scores.energy_bias for fit in result.fits)
    assert burr == pytest.approx(weibull, abs=1e-6)
    assert (result.recommendation.family, result.recommendation.adequate) == ("weibull", False)
