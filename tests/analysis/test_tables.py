"""Fits of frequency tables."""

import json

import numpy as np
import pytest
from scipy import stats

from tests.support.masts import CURVE
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.analysis.views.diagnostics import diagnose
from windfit.analysis.views.energy import energy_of
from windfit.core.errors import InputError
from windfit.readers import ReadOptions, read_file, read_histogram
from windfit.readers.histograms import Place
from windfit.siting.energy.turbine import EnergyOptions

EDGES = np.r_[0, np.arange(0.5, 41)]
LAW = stats.weibull_min(2.2, scale=8.5)
SHARES = np.diff(LAW.cdf(EDGES))
EXACT = read_histogram(EDGES, SHARES, place=Place(height=50.0))


def fitted(dataset, **options):
    return run_plan(plan_analysis(dataset, AnalysisOptions(**{"families": ["weibull"]} | options)))


def test_wasp_on_a_real_table_matches_windkit_by_sector_and_combined(shared_data):
    manifest = json.loads((shared_data / "manifest.json").read_text())
    (known,) = [entry["wasp"] for entry in manifest if entry["file"] == "winds100.tab"]
    dataset = read_file((shared_data / "winds100.tab").read_bytes(), "winds", ReadOptions())
    result = fitted(dataset, method="wasp", group_by=["sector"])
    for name, key in (("scale", "A"), ("shape", "k")):
        found = [group.fits[0].parameters[name] for group in result.groups]
        assert found == pytest.approx(known[f"sector_{key}"], abs=0.002)
        combined = getattr(result.sectors.combined_weibull, name)
        assert combined == pytest.approx(known[f"combined_{key}"], abs=0.002)
    assert result.sample.mean == pytest.approx(known["mean_ws_binned"], abs=1e-4)
    assert dataset.info.warnings == []


@pytest.mark.parametrize(("unit", "scale"), [("m/s", 8.5), ("km/h", 8.5 * 3.6)])
def test_the_table_of_a_law_gives_that_law_back_and_its_steps_are_no_misfit(unit, scale):
    (fit,) = fitted(EXACT, fit_unit=unit).fits
    assert fit.method == "binned"
    assert fit.parameters == pytest.approx({"shape": 2.2, "scale": scale}, rel=1e-4)
    assert max(fit.scores.ks, fit.scores.rmse) < 1e-4
    assert fit.scores.ad is fit.scores.cvm is None


@pytest.mark.parametrize("method", ["binned", "wasp"])
def test_the_likelihood_of_counts_is_that_of_their_bins(method):
    edges, counts = [0, 2, 5, 6, 8, 12, 20], np.array([9, 40, 0, 30, 18, 3])
    result = fitted(read_histogram(edges, counts, are_counts=True), method=method)
    (fit,) = result.fits
    law = stats.weibull_min(fit.parameters["shape"], scale=fit.parameters["scale"])
    assert fit.scores.log_likelihood == pytest.approx(counts @ np.log(np.diff(law.cdf(edges))))
    assert fit.scores.ks == pytest.approx(np.abs(law.cdf(edges[1:]) - counts.cumsum() / 100).max())
    assert (result.sample.n, result.sample.min, result.sample.max) == (100, 0, 20)
    assert "nominal_sample_size" not in [notice.code for notice in result.warnings]


def test_every_family_fits_a_table_and_none_claims_a_sampling_error():
    result = fitted(read_histogram(EDGES[:26], SHARES[:25]), families=None)
    assert {fit.family for fit in result.fits if not fit.parameters} == set()
    assert {fit.standard_errors for fit in result.fits} == {None}
    assert result.lead is result.dependence is None
    assert "8,760" in {n.code: n.message for n in result.warnings}["nominal_sample_size"]


def test_an_empty_sector_of_a_table_has_no_share_and_no_fit():
    dataset = read_histogram(EDGES, [SHARES, 0 * SHARES, 3 * SHARES])
    groups = fitted(dataset, group_by=["sector"]).groups
    assert [group.share for group in groups] == pytest.approx([0.25, 0, 0.75])
    assert [group.fits[0].status for group in groups] == ["ok", "insufficient_data", "ok"]


def test_bins_up_to_the_calm_threshold_are_calms():
    assert fitted(EXACT, calm_threshold=1.5).fits[0].calm_fraction == pytest.approx(LAW.cdf(1.5))


def test_a_given_shear_scales_the_edges():
    (fit,) = fitted(EXACT, hub_height={"height": 100, "shear_exponent": 0.2}).fits
    assert fit.parameters == pytest.approx({"shape": 2.2, "scale": 8.5 * 2**0.2}, rel=1e-4)


def test_diagnostics_compare_at_the_edges_of_the_tables_own_bins():
    plan = plan_analysis(EXACT, AnalysisOptions(families=["weibull"]))
    shown = diagnose(plan.record, run_plan(plan).best)
    assert shown.histogram.edges[:3] == [0, 0.5, 1.5]
    assert shown.histogram.observed_density == pytest.approx(
        shown.histogram.model_density, abs=1e-4
    )
    assert shown.ecdf.observed == pytest.approx(shown.ecdf.model, abs=1e-4)
    assert shown.qq.observed[:25] == pytest.approx(shown.qq.model[:25], abs=0.01)


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        ({"method": "mle"}, '"binned" or "wasp"'),
        ({"group_by": ["sector"], "sectors": 12}, "Set sectors to 2"),
        ({"group_by": ["month"]}, "group_by month needs a series"),
        ({"bootstrap": {}}, "bootstrap needs a series"),
        ({"p_values": {}}, "p_values needs a series"),
        ({"rank_by": "ad"}, "another score"),
        ({"calm_threshold": 0.7}, "nearest is 0.5"),
        ({"height": 10, "hub_height": {"height": 80}}, "shear_exponent"),
    ],
)
def test_what_a_table_cannot_do_is_refused_with_the_mend(options, mend):
    with pytest.raises(InputError, match=mend):
        fitted(read_histogram(EDGES, [SHARES, 2 * SHARES]), **options)


def test_wide_bins_are_blamed_for_their_own_error_and_the_true_law_is_not():
    edges = np.arange(0, 41.0, 4)
    shares = np.diff(LAW.cdf(edges))
    options = AnalysisOptions(families=["weibull"], power_curve=CURVE)
    plan = plan_analysis(read_histogram(edges, shares), options)
    energy = energy_of(
        run_plan(plan).fits[0], plan.record, EnergyOptions(power_curve=plan.options.power_curve)
    )
    messages = {notice.code: notice.message for notice in energy.warnings}
    excess = (edges[1:] - 2) ** 3 @ shares / LAW.moment(3) - 1
    assert f"roughly {excess:.0%}" in messages["wide_bins"]
    assert "rank by energy_error" not in messages["energy_differs_from_series"]
    assert "wide_bins" not in [notice.code for notice in fitted(EXACT).warnings]
