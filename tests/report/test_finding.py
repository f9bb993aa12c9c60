import numpy as np
import pytest
from scipy import special, stats

from tests.support.api import AO_SPEEDS
from tests.support.masts import CURVE
from tests.support.reports import planned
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
    assert finding.headline == "Weibull is the only model ranked"


def test_a_narrow_lead_and_a_closer_weibull_are_both_said():
    finding, _ = finding_of(AO_SPEEDS, ["lognormal", "gamma", "weibull"])
    points = dict(finding.points)
    assert (finding.headline, finding.is_firm) == ("Lognormal ranks first, but not clearly", False)
    logs = np.log(AO_SPEEDS)
    error = np.exp(3 * logs.mean() + 4.5 * logs.var()) / np.mean(np.power(AO_SPEEDS, 3)) - 1
    assert f"power density is {error:.1%} above" in points["Against the data"]
    assert "Weibull is closer to the data on power density and the" in points["Against Weibull"]
    assert "72 values" in points["Short record"]


@pytest.mark.parametrize(
    ("law", "families", "headline", "comparison"),
    [
        (stats.weibull_min(2, scale=8), ["weibull", "gamma"], "Weibull", "itself the first"),
        (stats.gamma(4), ["weibull", "gamma"], "Gamma", "Gamma is closer"),
        (stats.gamma(4), ["lognormal", "gamma"], "Gamma", "Weibull was not fitted"),
    ],
)
def test_the_true_family_is_a_firm_finding(law, families, headline, comparison):
    finding, _ = finding_of(shuffled(law), families)
    assert (finding.headline, finding.is_firm) == (f"{headline} clearly ranks first", True)
    assert comparison in dict(finding.points)["Against Weibull"]


def test_a_winner_without_a_third_moment_is_not_trusted():
    finding, _ = finding_of(shuffled(stats.fisk(2.5, scale=3)), ["log_logistic", "weibull"])
    assert finding.headline == "Log-logistic clearly ranks first, but misses the power density"
    assert "not finite" in dict(finding.points)["Against the data"]
    assert not finding.is_firm


def test_a_winner_that_misses_the_energy_is_not_trusted():
    speeds = shuffled(stats.weibull_min(3, scale=8))
    finding, _ = finding_of(speeds, ["gamma", "exponential"], power_curve=CURVE)
    assert finding.headline == "Gamma clearly ranks first, but misses the energy"
    assert not finding.is_firm


def test_names_and_numbers_read_plainly():
    assert wording.family_title("upper_truncated_quasi_lindley") == "Upper-truncated quasi-Lindley"
    numbers = [wording.significant(value) for value in (8, 0.012346, -1234.56, 3.2e-9, None)]
    assert numbers == ["8", "0.01235", "−1,235", "3.200e−09", "–"]
    assert [wording.percent(v, 1, "+") for v in (-1e-9, 0.0126)] == ["0.0%", "+1.3%"]


@pytest.mark.parametrize(("rival", "clear"), [("gamma", True), ("nakagami", False)])
def test_a_margin_without_a_standard_error_is_not_said_to_be_tested(rival, clear):
    speeds = shuffled(stats.weibull_min(2.05, scale=8))
    finding, result = finding_of(speeds, ["weibull", rival], rank_by="p95_bias")
    assert result.lead.clear is clear
    assert "not tested against chance" in dict(finding.points)["Lead"]
    assert any("not tested" in notice.message for notice in result.warnings) is not clear
