"""Standard errors, intervals, p-values and comparisons, against theory and simulation."""

import numpy as np
import pytest
from scipy import stats

from tests.support.series import AO, analysed, correlated, dataset_of, fits_of, simulated
from windfit.analysis import AnalysisOptions, Monitor, plan_analysis
from windfit.analysis.assembly import TaskOutput, assemble_result
from windfit.analysis.run import run_task
from windfit.core.errors import InputError
from windfit.fitting.search import optimum

METHODS = ["mle", "mps", "quantile_classes", "binned", "wasp", "moments", "energy"]


def codes(result):
    return {notice.code for notice in result.warnings}


def weibull_fit(speeds, **options):
    return analysed(speeds, families=["weibull"], **options).fits[0]


def test_independent_values_get_the_textbook_errors():
    n, speeds = 20_000, correlated(20_000, lag_one=0)
    result = analysed(speeds, families=["weibull", "lognormal"])
    weibull, lognormal = result.fits
    assert (result.dependence.corrected, result.dependence.effective_n) == (False, n)
    fisher = {"shape": 0.7797 * 2 / np.sqrt(n), "scale": 1.0529 * 8 / 2 / np.sqrt(n)}
    assert weibull.standard_errors == pytest.approx(fisher, rel=0.02)
    sigma = np.log(speeds).std()
    fisher = {"mu": sigma / np.sqrt(n), "sigma": sigma / np.sqrt(2 * n)}
    assert lognormal.standard_errors == pytest.approx(fisher, rel=1e-4)


@pytest.mark.parametrize("lag_one", [0, 0.9])
@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_match_the_spread_of_repeated_fits(method, lag_one):
    runs = [correlated(4000, seed, lag_one).round(1) for seed in range(60)]
    fits = [weibull_fit(speeds, method=method) for speeds in runs]
    for name in ("shape", "scale"):
        spread = np.std([fit.parameters[name] for fit in fits], ddof=1)
        assert np.mean([fit.standard_errors[name] for fit in fits]) == pytest.approx(
            spread, rel=0.25
        )


def test_the_effective_sample_size_follows_the_autocorrelation():
    dependence = analysed(correlated(200_000), families=["rayleigh"]).dependence
    assert dependence.lag_one == pytest.approx(0.9, abs=0.01)
    assert dependence.effective_n == pytest.approx(200_000 * 0.1 / 1.9, rel=0.25)


def test_sorted_speeds_are_not_taken_for_a_correlated_series():
    result = analysed(np.sort(correlated(1000)), families=["weibull"])
    assert (result.dependence.corrected, "not_in_time_order" in codes(result)) == (False, True)


def test_shuffled_rows_are_put_back_in_time_order():
    speeds, order = correlated(3000), np.random.default_rng(1).permutation(3000)
    times = (order * 3_600_000).astype("datetime64[ms]")
    shuffled = weibull_fit(speeds[order], times=times)
    assert shuffled.standard_errors == pytest.approx(weibull_fit(speeds).standard_errors)


def test_irregular_fits_have_no_standard_errors_and_say_why():
    fits = fits_of(AO)
    for name, reason in [("quasi_lindley", "boundary"), ("beta_exponential", "flat")]:
        assert fits[name].standard_errors is None
        assert reason in fits[name].warnings[-1].message
    errors = fits["lindley_polynomial"].standard_errors
    assert (errors["degree"], errors["theta"] > 0) == (None, True)


def test_bootstrap_intervals_are_as_wide_as_the_sampling_spread():
    truth = stats.weibull_min(2, scale=8)
    means = [correlated(8760, seed).mean() for seed in range(200)]
    speeds = correlated(8760, seed=1)
    result = analysed(speeds, families=["weibull", "lognormal"], bootstrap={"quantiles": [0.5]})
    intervals = result.fits[0].intervals
    assert intervals.mean.high - intervals.mean.low == pytest.approx(3.92 * np.std(means), rel=0.3)
    for interval, value in [
        (intervals.parameters["shape"], 2),
        (intervals.quantiles[0], truth.median()),
        (intervals.power_density_w_m2, 0.6125 * truth.moment(3)),
    ]:
        assert interval.low < value < interval.high < 1.5 * interval.low
    assert [fit.win_share for fit in result.fits] == [1, 0]


def test_resampling_is_seeded_and_does_not_depend_on_how_it_is_cut_into_tasks(monkeypatch):
    monkeypatch.setattr("windfit.analysis.plan._TASK_SECONDS", 0.03)
    options = {"bootstrap": {"samples": 120, "seed": 5}, "p_values": {"samples": 19}}
    both = AnalysisOptions(families=["weibull", "beta_lindley"], **options)
    plan = plan_analysis(dataset_of(AO), both)
    stored = [run_task(plan, i, Monitor()).model_dump_json() for i in range(len(plan.tasks))]
    result = assemble_result(plan, list(map(TaskOutput.model_validate_json, stored)))
    cut, whole = (
        next(fit for fit in result.fits if fit.family == "weibull"),
        weibull_fit(AO, **options),
    )
    assert len(plan.tasks) > 1
    assert (cut.intervals, cut.p_values) == (whole.intervals, whole.p_values)
    assert weibull_fit(AO, bootstrap={"samples": 120, "seed": 6}).intervals != whole.intervals


def test_progress_counts_every_refit():
    done = []
    options = {"bootstrap": {"samples": 10}, "held_out": {"folds": 3}}
    analysed(AO, Monitor(on_progress=done.append), families=["weibull", "gamma"], **options)
    assert (done == sorted(done), done[-1]) == (True, 2 * (1 + 3 + 10))


def test_too_much_resampling_is_refused_before_it_starts():
    options = AnalysisOptions(bootstrap={"samples": 2000})
    with pytest.raises(InputError, match="the limit is 200,000"):
        plan_analysis(dataset_of(simulated("weibull", 600_000)), options)


def test_p_values_agree_with_scipys_monte_carlo_test():
    speeds = correlated(80, seed=3, lag_one=0)
    ours = analysed(speeds, families=["lognormal", "rayleigh"], p_values={"samples": 999})
    for fit, peer in zip(ours.fits, (stats.rayleigh, stats.lognorm), strict=True):
        options = {"known_params": {"loc": 0}, "statistic": "cvm", "n_mc_samples": 999, "rng": 1}
        expected = stats.goodness_of_fit(peer, speeds, **options).pvalue
        assert fit.p_values.cvm == pytest.approx(expected, abs=0.06)


def test_p_values_do_not_reject_the_true_family_on_rounded_correlated_wind():
    runs = [correlated(3000, seed).round() for seed in range(20)]
    p = [weibull_fit(s, method="binned", p_values={"samples": 19}).p_values.ks for s in runs]
    assert np.mean(np.array(p) <= 0.05) <= 0.2
    assert max(stats.kstest(s, stats.weibull_min(2, scale=8).cdf).pvalue for s in runs) < 1e-3
    wrong = analysed(runs[0], families=["exponential"], p_values={"samples": 99}).fits[0].p_values
    assert (wrong.ks, "rounded to 1 m/s" in wrong.assumptions) == (0.01, True)


def test_only_the_family_that_a_series_was_drawn_from_is_searched_on_it(monkeypatch):
    names, searched = ["gamma", "lognormal", "rayleigh"], []

    def noting(surfaces, *arguments, starting_points=optimum.starting_points, **options):
        searched.extend(each.family.name for each in surfaces if each.count == 19)
        return starting_points(surfaces, *arguments, **options)

    monkeypatch.setattr(optimum, "starting_points", noting)
    analysed(AO, families=names, method="mle", p_values={"samples": 19})
    assert sorted(searched) == names


def test_the_held_out_likelihood_matches_refits_by_scipy_and_unranks_truncation():
    speeds, name = correlated(200, lag_one=0), "upper_truncated_quasi_lindley"
    fits = fits_of(speeds, families=["gamma", name], rank_by="held_out_log_likelihood")
    expected = sum(
        stats.gamma.logpdf(speeds[fold], *stats.gamma.fit(speeds[~fold], floc=0)).sum()
        for fold in np.arange(200) % 5 == np.arange(5)[:, None]
    )
    assert fits["gamma"].scores.held_out_log_likelihood == pytest.approx(expected)
    assert (fits[name].scores.held_out_log_likelihood, fits[name].rank) == (None, None)


def test_a_likelihood_ratio_test_is_chi_squared_on_independent_values():
    speeds = correlated(500, lag_one=0)
    result = analysed(speeds, families=["weibull", "rayleigh"], likelihood_ratio_tests=True)
    (test,) = result.likelihood_ratio_tests
    wide, narrow = (
        d.logpdf(speeds, *d.fit(speeds, floc=0)).sum() for d in (stats.weibull_min, stats.rayleigh)
    )
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (wide - narrow), 1), rel=1e-3)


def test_a_likelihood_ratio_test_keeps_its_size_on_correlated_wind():
    options = {"families": ["weibull", "rayleigh"], "likelihood_ratio_tests": True}
    tests = [analysed(correlated(4000, s), **options).likelihood_ratio_tests[0] for s in range(100)]
    assert np.mean([test.p_value < 0.05 for test in tests]) <= 0.12
    assert np.mean([test.statistic > 3.84 for test in tests]) > 0.3


def test_irregular_pairs_get_a_reason_instead_of_a_p_value():
    result = analysed(simulated("bimodal", 3000, seed=2), likelihood_ratio_tests=True)
    tests = {(t.family, t.special_case): t for t in result.likelihood_ratio_tests}
    assert tests["power_lindley", "lindley"].p_value is not None
    for pair in [
        ("beta_weibull", "weibull"),
        ("beta_exponential", "exponential"),
        ("lindley_polynomial", "lindley"),
        ("upper_truncated_quasi_lindley", "quasi_lindley"),
    ]:
        assert (tests[pair].p_value, bool(tests[pair].reason)) == (None, True)


def test_a_narrow_lead_is_warned_of_and_a_wide_one_is_not():
    narrow = analysed(AO, families=["lognormal", "gamma"])
    ratios = stats.lognorm.logpdf(AO, *stats.lognorm.fit(AO, floc=0))
    ratios -= stats.gamma.logpdf(AO, *stats.gamma.fit(AO, floc=0))
    assert narrow.lead.standard_error == pytest.approx(2 * np.sqrt(72) * ratios.std(), rel=1e-3)
    assert (narrow.lead.clear, "no_clear_winner" in codes(narrow)) == (False, True)
    wide = analysed(correlated(8760), families=["weibull", "lognormal"])
    assert (wide.lead.clear, "no_clear_winner" in codes(wide)) == (True, False)
