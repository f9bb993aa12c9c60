import numpy as np
import pytest
from scipy import special, stats

from tests.support.api import AO_SPEEDS
from tests.support.masts import CURVE
from tests.support.reports import planned
from windfit.distributions.titles import family_title
from windfit.report import wording
from windfit.report.finding import find

SHARES = (np.arange(3000) + 0.5) / 3000


def finding_of(speeds, families, **options):
    plan, result, _ = planned(speeds, families=families, **options)
    return find(plan.record, result, plan.options.rank_by), result


def shuffled(law):
    return np.random.default_rng(0).permutation(law.ppf(SHARES))


def test_figures_match_closed_forms_in_m_s_with_calms_and_air_density():
    speeds = np.r_[AO_SPEEDS, np.zeros(24)]
    finding, result = finding_of(speeds, ["weibull"], fit_unit="km/h", air_density_kg_m3=1.1)
    k, scale = result.fits[0].parameters["shape"], result.fits[0].parameters["scale"] / 3.6
    assert finding.data.power_density == pytest.approx(0.55 * np.mean(speeds**3))
    assert finding.data.p99 == pytest.approx(np.percentile(speeds, 99))
    (model,) = finding.models
    assert model.power_density == pytest.approx(0.55 * 0.75 * scale**3 * special.gamma(1 + 3 / k))
    assert model.p99 == pytest.approx(scale * np.log(75) ** (1 / k))
    assert finding.headline == "Use Weibull"


def test_an_adequate_fit_is_firm_however_narrow_the_lead():
    finding, result = finding_of(AO_SPEEDS, ["lognormal", "gamma", "weibull"])
    points = dict(finding.points)
    assert (finding.is_firm, result.lead.clear) == (True, False)
    assert "Lognormal ranks first" in points["By AIC"]
    assert "may be chance" in points["By AIC"]
    shape, _, scale = stats.weibull_min.fit(AO_SPEEDS, floc=0)
    assert f"A = {scale:.2f} m/s, k = {shape:.2f}" in points["Weibull"]
    assert "72 values" in points["Short record"]


@pytest.mark.parametrize(
    ("law", "families", "headline", "comparison"),
    [
        (stats.weibull_min(2, scale=8), ["weibull", "gamma"], "Use Weibull", "Good enough"),
        (stats.gamma(4), ["weibull", "gamma"], "Use the gamma", "Not good enough"),
        (stats.gamma(4), ["lognormal", "gamma"], "Use the gamma", "was not fitted"),
    ],
)
def test_the_true_family_is_a_firm_finding(law, families, headline, comparison):
    finding, _ = finding_of(shuffled(law), families)
    assert (finding.headline, finding.is_firm) == (headline, True)
    assert comparison in dict(finding.points)["Weibull"]


def test_a_winner_without_a_third_moment_is_not_trusted():
    finding, result = finding_of(shuffled(stats.fisk(2.5, scale=3)), ["log_logistic"])
    assert (finding.headline, finding.is_firm) == ("Use the log-logistic, with care", False)
    assert "no finite power density" in result.recommendation.text


def test_a_winner_that_misses_the_energy_is_not_trusted():
    speeds = shuffled(stats.weibull_min(3, scale=8))
    finding, _ = finding_of(speeds, ["gamma", "exponential"], power_curve=CURVE)
    assert finding.headline == "Use the gamma, with care"
    assert not finding.is_firm


def test_names_and_numbers_read_plainly():
    assert family_title("upper_truncated_quasi_lindley") == "Upper-truncated quasi-Lindley"
    numbers = [wording.significant(value) for value in (8, 0.012346, -1234.56, 3.2e-9, None)]
    assert numbers == ["8", "0.01235", "−1,235", "3.200e−09", "–"]
    assert [wording.percent(v, 1, "+") for v in (-1e-9, 0.0126)] == ["0.0%", "+1.3%"]


@pytest.mark.parametrize(("rival", "clear"), [("gamma", True), ("nakagami", False)])
def test_a_margin_without_a_standard_error_is_not_said_to_be_tested(rival, clear):
    speeds = shuffled(stats.weibull_min(2.05, scale=8))
    finding, result = finding_of(speeds, ["weibull", rival], rank_by="p95_bias")
    assert result.lead.clear is clear
    assert "not tested against chance" in dict(finding.points)["By 95th percentile bias"]
    assert any("not tested" in notice.message for notice in result.warnings) is not clear
