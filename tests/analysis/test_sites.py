"""Many samples at once give what each gives alone."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from benchmarks.sites import made_sites
from windfit.analysis import AnalysisOptions, Cancelled, Monitor, plan_analysis, run_plan
from windfit.analysis.sites import Site, SiteFits, fit_sites
from windfit.core.errors import InputError
from windfit.distributions.laws.classical import Gamma
from windfit.readers import read_arrays

SPEEDS, DIRECTIONS = made_sites(6, seed=4)
KNOT = 1852 / 3600
TIMES = np.datetime64("2021-01-01", "ms") + np.arange(8760) * np.timedelta64(1, "h")
CURVE = {"speeds": [3, 6, 9, 12, 25], "power_kw": [0, 400, 1500, 2000, 2000]}


def site(speeds, row=0):
    size = len(speeds)
    return Site(read_arrays(speeds, timestamps=TIMES[:size], directions=DIRECTIONS[row, :size]))


def unlike_sites():
    """Long and short, exact and coarse, with calms, with gaps, and too short for most families."""
    knots = np.round(SPEEDS[1] / KNOT)
    return [
        site(SPEEDS[0]),
        site(np.where(knots < 3, 0, knots) * KNOT, 1),
        site(SPEEDS[2, :4000].round(2), 2),
        site(np.where(SPEEDS[3] < 1, 0, SPEEDS[3])[:900], 3),
        site(np.where(DIRECTIONS[4] < 40, np.nan, SPEEDS[4])[:700].round(), 4),
        site(SPEEDS[5, :5], 5),
    ]


def alone(one, options):
    return run_plan(plan_analysis(one.dataset, options))


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"families": ["weibull", "kappa", "double_truncated_quasi_lindley"], "method": "mps"},
        {"families": ["weibull", "beta_lindley"], "reporting_threshold": 1.3, "fit_unit": "knots"},
        {"families": ["weibull", "burr"], "group_by": ["season", "sector"], "sectors": 3},
        {"families": ["weibull", "gamma"], "power_curve": CURVE, "held_out": {}},
        {"method": "wasp", "group_by": ["sector"]},
    ],
    ids=lambda asked: "-".join(asked) or "default",
)
def test_each_site_gets_the_result_and_the_table_that_it_gets_alone(asked):
    options, sites = AnalysisOptions(**asked), unlike_sites()
    fits = SiteFits.from_bytes(fit_sites(sites, options).to_bytes())
    table = fits.fits()
    for index, one in enumerate(sites):
        expected = alone(one, options)
        found = fits.result(index, one, options)
        assert fits.summary(index).recommendation.text == expected.recommendation.text
        assert_frame_equal(found.to_polars(), expected.to_polars(), rel_tol=1e-6, abs_tol=1e-7)
        own = expected.to_polars().select(pl.exclude("^standard_error_.*$"))
        codes = pl.col("warnings").str.replace(" ?no_standard_errors", "")
        rows = table.filter(site=index).select(own.columns)
        assert_frame_equal(rows, own.with_columns(codes), check_dtypes=False, abs_tol=1e-7)


def test_weibull_and_its_scores_are_scipys_at_every_site():
    sites = [site(speeds[: 8760 // (1 + 3 * row)], row) for row, speeds in enumerate(SPEEDS)]
    table = fit_sites(sites, AnalysisOptions(families=["weibull"])).fits()
    for one, row in zip(sites, table.iter_rows(named=True), strict=True):
        speeds = one.dataset.values["speed"]
        shape, _, scale = stats.weibull_min.fit(speeds, floc=0)
        law = stats.weibull_min(row["shape"], scale=row["scale"])
        assert (row["shape"], row["scale"]) == pytest.approx((shape, scale), rel=2e-5)
        assert row["log_likelihood"] == pytest.approx(law.logpdf(speeds).sum(), rel=1e-12)
        assert row["ks"] == pytest.approx(stats.kstest(speeds, law.cdf).statistic, rel=1e-9)
        assert row["cvm"] == pytest.approx(stats.cramervonmises(speeds, law.cdf).statistic, 1e-9)


def test_resampled_sites_get_the_intervals_that_they_get_alone():
    options = AnalysisOptions(families=["weibull"], bootstrap={"samples": 20})
    sites = unlike_sites()[2:4]
    fits = SiteFits.from_bytes(fit_sites(sites, options).to_bytes())
    for index, one in enumerate(sites):
        expected = alone(one, options).fits[0].intervals
        assert fits.result(index, one, options).fits[0].intervals == expected
        assert fits.fits()["shape_low"][index] == expected.parameters["shape"].low


def test_a_bad_site_fails_alone_and_keeps_its_place():
    unread = InputError("unreadable_file", "It is a picture.")
    sites = [site(SPEEDS[0, :300]), site([0.0] * 9), unread, site(SPEEDS[1, :300])]
    first, second = (fit_sites(each, AnalysisOptions(families=["weibull"])) for each in (sites, []))
    fits = SiteFits.joined([first, second, first])
    codes = [error and error.code for error in map(fits.error, range(len(fits)))]
    assert codes == [None, "all_calm", "unreadable_file", None] * 2
    assert fits.samples()["site"].to_list() == [0, 3, 4, 7]
    assert fits.summary(7).sample.mean == pytest.approx(SPEEDS[1, :300].mean())


def test_a_family_that_fails_at_one_site_is_fitted_at_the_others(monkeypatch):
    def fails_in_a_gale(law, x, log_tails=Gamma.log_tails):
        return 1 / 0 if x.max() > 55 else log_tails(law, x)

    monkeypatch.setattr(Gamma, "log_tails", fails_in_a_gale)
    sites = [site(speeds[:200] / 2) for speeds in SPEEDS]
    sites[4] = site(np.r_[SPEEDS[4, :199], 56])
    cut = {"upper_truncated_weibull": {"upper": 50}}
    table = fit_sites(sites, AnalysisOptions(families=["gamma", *cut], fixed=cut)).fits()
    assert table.filter(status="failed")["site"].to_list() == [4, 4]
    assert table["log_likelihood"].count() == 10


def test_fitting_stops_when_asked():
    done = []
    monitor = Monitor(on_progress=done.append, should_stop=lambda: len(done) == 2)
    with pytest.raises(Cancelled):
        fit_sites(unlike_sites(), AnalysisOptions(), monitor)
    assert done == [0, 0]
