"""One suite for every family of the catalogue."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution

every_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
seeded = settings(derandomize=True, max_examples=10, deadline=None, database=None)
SHARES = special.expit(np.linspace(-18, 18, 37))

# Kinder than the searched ranges, whose corners put most of the mass beyond the float range.
RANGES = {
    "lower": (0.1, 3),
    "upper": (6, 40),
    "mu": (0.1, 3),
    "sigma": (0.02, 2),
    "scale": (0.5, 30),
    "theta": (0.01, 5),
    "rate": (0.01, 5),
}


def drawn_parameters(data, family):
    def draw(parameter):
        if parameter.integer:
            return data.draw(st.integers(1, 30))
        low, high = RANGES.get(parameter.name, (0.3, 30))
        values = st.floats(np.log(low), np.log(high)).map(np.exp)
        may_be_zero = parameter.searched[0] == 0 and not parameter.record
        return data.draw(values | st.just(0.0) if may_be_zero else values)

    return {parameter.name: draw(parameter) for parameter in family.parameters}


def drawn(data, family):
    return Distribution(family.name, drawn_parameters(data, family))


@every_family
@seeded
@given(data=st.data())
def test_the_density_integrates_to_one_and_to_the_cdf(family, data):
    law = drawn(data, family)
    edges = np.log(law.ppf(SHARES))
    mass = integrate.tanhsinh(lambda u: law.pdf(np.exp(u)) * np.exp(u), edges[:-1], edges[1:])
    assert_allclose(mass.integral, np.diff(SHARES), atol=1e-9)
    assert mass.integral.sum() == pytest.approx(1, abs=1e-7)


@every_family
@seeded
@given(data=st.data())
def test_the_cdf_rises_from_zero_to_one(family, data):
    law = drawn(data, family)
    x = np.concatenate([[-1, 0], np.geomspace(1e-250, 1e250, 101), np.geomspace(0.01, 99, 300)])
    x = np.sort([*x, np.inf])
    cdf = law.cdf(x)
    assert (cdf[0], cdf[1], cdf[-1]) == (0, 0, 1)
    assert (np.diff(cdf) >= -1e-15).all()
    assert_allclose(cdf + law.sf(x), 1, atol=1e-14)
    assert (law.pdf(x) >= 0).all()


@every_family
@seeded
@given(data=st.data())
def test_the_quantile_inverts_the_cdf_in_both_tails(family, data):
    law = drawn(data, family)
    x = law.ppf(SHARES)
    # Next to the end of a support, the nearest float may be further off than the tolerance.
    slack = 1e-14 * x * law.pdf(x)
    assert (np.abs(law.cdf(x) - SHARES) <= 1e-9 * SHARES + slack).all()
    assert (np.abs(law.sf(x) - (1 - SHARES)) <= 1e-9 * (1 - SHARES) + slack).all()
    assert tuple(law.ppf([0, 1])) == law.support()


@pytest.mark.parametrize(
    ("family", "inner"),
    [(family, inner) for family in FAMILIES.values() for inner in family.contains],
    ids=lambda family: family.name,
)
@seeded
@given(data=st.data())
def test_special_cases_agree(family, inner, data):
    values = drawn_parameters(data, inner)
    untruncated = {"lower": 0, "upper": 1e6}
    embedded = {name: untruncated.get(name) for name in family.parameter_names}
    embedded |= family.contains[inner](**values)
    special_case = Distribution(inner.name, values)
    x = special_case.ppf(SHARES[6:-6])
    x = x[x < 1e5]
    if "upper" in embedded and special_case.sf(1e6) > 1e-14:
        return  # no allowed upper end is as good as none
    general = Distribution(family.name, embedded)
    for name in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(general, name)(x), getattr(special_case, name)(x), rtol=1e-8)
