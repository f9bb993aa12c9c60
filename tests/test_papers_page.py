"""docs/papers.md against its command, and our figures against the printed ones."""

import re
from pathlib import Path

import pytest

from benchmarks import papers
from tests.support import printed
from windfit.analysis.views.properties import PropertyOptions, properties_of
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "papers.md").read_text()
GWADAR_MENDED = {"exponentiated_quasi_lindley": 11.3, "generalized_lindley": 11.4, "rayleigh": 4.1}


def pairs(text):
    """(printed, ours) for each cell."""
    return [(float(a), float(b)) for a, b in re.findall(r"([\d.]+) \(([\d.]+)\)", text)]


def watts(site, family):
    values, _ = printed.UBA_TABLE_7[site, family]
    law = Distribution(family, dict(zip(FAMILIES[family].parameter_names, values, strict=True)))
    return 1000 * properties_of(law, PropertyOptions(rotor_area_m2=12.56)).wind_power_kw


@pytest.mark.parametrize("section", papers.SECTIONS, ids=lambda section: section.__name__)
def test_the_page_holds_the_tables_that_the_command_prints(section, request):
    if section is papers.yang_chen_2015:
        request.getfixturevalue("shared_data")
    for table in section():
        assert f"\n\n{table}\n" in PAGE, "paste from: python -m benchmarks.papers"


@pytest.mark.parametrize(("key", "figures"), printed.AO_TABLE_1.items())
def test_altun_ozel_means_and_variances_reproduce(key, figures):
    found = [papers.upper_truncated(*key, upper) for upper in printed.AO_UPPERS]
    assert [v for one in found for v in (one.mean, one.variance)] == pytest.approx(
        figures, abs=5e-5
    )


def test_bowley_and_moors_have_the_recomputed_values():
    found = papers.upper_truncated(1, 1, 15)
    expected = (0.208557, 1.257294)
    assert (found.bowley_skewness, found.moors_kurtosis) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("key", [key for key in printed.UBA_TABLE_7 if key[1] not in GWADAR_MENDED])
def test_usman_powers_reproduce(key):
    assert watts(*key) == pytest.approx(printed.UBA_TABLE_7[key][1], abs=0.01)


@pytest.mark.parametrize(("family", "percent"), GWADAR_MENDED.items())
def test_usman_misprinted_powers_have_the_recomputed_errors(family, percent):
    error = abs(watts("Gwadar", family) / printed.UBA_OBSERVED_WATTS["Gwadar"] - 1)
    assert 100 * error == pytest.approx(percent, abs=0.05)


def test_grouping_by_year_gives_the_2015_tables_of_yang_chen(shared_data):
    sample, fits = papers.yang_chen_2015()
    assert [ours for _, ours in pairs(sample)] == list(map(float, printed.YC_TABLE_1.values()))
    stopped_early = {"beta_exponential": 40875.4, "beta_weibull": 40859.7}
    rows = {row.split("`")[1]: pairs(row) for row in fits.splitlines()[2:]}
    assert rows.keys() == printed.YC_TABLE_5.keys()
    for family, ((theirs, ours), *_) in rows.items():
        assert ours == pytest.approx(stopped_early.get(family, theirs), abs=0.11)


def test_the_polynomial_estimator_recovers_theta_and_degree():
    true, found = zip(*pairs(*papers.lindley_polynomial()), strict=True)
    assert found == pytest.approx(true, rel=0.01)
