"""One suite for every family of the catalogue."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

from windfit.analysis.views.properties import PropertyOptions, properties_of
from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics.special import quiet

every_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
seeded = settings(derandomize=True, max_examples=10, deadline=None, database=None)
few = settings(seeded, max_examples=4)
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
    "weight": (0.01, 0.99),
    "location": (0.1, 3),
    "first_knot": (0.01, 3),
    "last_knot": (6, 30),
}
# For parameters of either sign. From k or h of 1/2 on, SciPy's quadrature fails at an end.
SIGNED_RANGES = {"k": (-0.6, 0.5), "h": (-0.8, 0.5)} | {f"c{j}": (-4, 4) for j in range(1, 11)}


def drawn_parameters(data, family):
    def draw(parameter):
        if parameter.integer:
            return data.draw(st.integers(1, 30))
        if parameter.name in SIGNED_RANGES and parameter.valid[0] < 0:
            low, high = SIGNED_RANGES[parameter.name]
            return data.draw(st.integers(round(low * 100), round(high * 100))) / 100
        low, high = RANGES.get(parameter.name, (0.3, 30))
        values = st.floats(np.log(low), np.log(high)).map(np.exp)
        may_be_zero = parameter.searched[0] == 0 and not parameter.truncates
        return data.draw(values | st.just(0.0) if may_be_zero else values)

    return {parameter.name: draw(parameter) for parameter in family.parameters}


def drawn(data, family):
    return Distribution(family.name, drawn_parameters(data, family))


def with_knots(log_edges, law):
    """SciPy's quadrature needs a smooth density in each piece."""
    if "first_knot" not in law.parameters:
        return log_edges
    knots = np.log(np.linspace(law.parameters["first_knot"], law.parameters["last_knot"], 12))
    return np.union1d(log_edges, knots.clip(log_edges[0], log_edges[-1]))


@every_family
@seeded
@given(data=st.data())
def test_the_density_integrates_to_one_and_to_the_cdf(family, data):
    law = drawn(data, family)
    edges = np.log(law.ppf(SHARES))
    cuts = with_knots(edges, law)
    pieces = integrate.tanhsinh(lambda u: law.pdf(np.exp(u)) * np.exp(u), cuts[:-1], cuts[1:])
    mass = np.add.reduceat(pieces.integral, cuts.searchsorted(edges[:-1]))
    assert_allclose(mass, np.diff(SHARES), atol=1e-9)
    assert mass.sum() == pytest.approx(1, abs=1e-7)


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


@every_family
@few
@given(data=st.data())
def test_scipys_form_has_the_same_cdf(family, data):
    values = drawn_parameters(data, family)
    for calms in (0, 0.2):
        law = Distribution(family.name, values, calms, "knots")
        x = [-1, 0, *law.ppf([0.3, 0.6, 0.99])]
        assert_allclose(law.to_scipy().cdf(x), law.cdf(x), rtol=1e-8)


def expected_value(law, function):
    """By SciPy's quadrature over the density, in pieces between quantiles, plus the calms."""
    windy = Distribution(law.family, law.parameters, unit=law.unit)
    inner = windy.ppf(SHARES)
    edges = np.log([*windy.ppf([1e-30]), *inner, *windy.isf([1e-12, 1e-20, 1e-40, 1e-80])])

    def integrand(u):
        return function(np.exp(u)) * law.pdf(np.exp(u)) * np.exp(u)

    edges = with_knots(np.unique(np.clip(edges, -600, None)), law)
    wide = np.diff(edges) > 1e-13
    pieces = integrate.tanhsinh(
        integrand, edges[:-1][wide], edges[1:][wide], atol=1e-13, maxlevel=6
    )
    return pieces.integral.sum() + law.calm_fraction * function(0.0)


@every_family
@few
@given(data=st.data())
def test_moments_and_transforms_agree_with_quadrature_of_the_density(family, data):
    law = Distribution(family.name, drawn_parameters(data, family), calm_fraction=0.1)
    decay = quiet(law.law.decay)()
    t = 1 / float(law.isf(1e-6))
    found = properties_of(law, PropertyOptions.model_construct(t=[-t, min(t, decay.mgf_limit / 4)]))
    for order in (1, 2, 3, 4):
        if order >= decay.tail_index:
            assert found.raw_moments[order - 1] is found.central_moments[order - 1] is None
        elif order < 0.8 * decay.tail_index:  # nearer the index, the peer stops too early
            size = law.std() if order > 1 else found.mean
            central = expected_value(law, lambda x, r=order, s=size: ((x - found.mean) / s) ** r)
            assert found.central_moments[order - 1] / size**order == pytest.approx(
                central, rel=1e-6, abs=1e-7
            )
    for s, mgf in zip(found.t, found.mgf, strict=True):
        assert mgf == pytest.approx(expected_value(law, lambda x, s=s: np.exp(s * x)), rel=1e-7)
    wave = found.characteristic_function[0]
    assert wave.real == pytest.approx(expected_value(law, lambda x: np.cos(t * x)), abs=1e-6)
    assert wave.imag == pytest.approx(expected_value(law, lambda x: -np.sin(t * x)), abs=1e-6)


@every_family
@seeded
@given(data=st.data())
def test_no_speed_has_a_higher_density_than_the_mode(family, data):
    law = drawn(data, family)
    highest = law.logpdf(law.ppf(np.linspace(0, 1, 2001))).max()
    assert law.logpdf(properties_of(law).mode) >= highest - 1e-9


@every_family
@seeded
@given(data=st.data())
def test_the_declared_decay_is_that_of_the_survival_function(family, data):
    law = Distribution(family.name, drawn_parameters(data, family), unit="knots")
    decay = quiet(law.law.decay)()
    if law.support()[1] < np.inf:
        assert decay.mgf_limit == decay.tail_index == np.inf
    elif decay.power > 0:
        x = 1e60 ** (1 / max(decay.power, 1))
        assert -law.logsf(x) == pytest.approx(
            decay.rate * x**decay.power, rel=0.3 if x < 1e5 else 1e-3
        )
    else:
        nearer, further = -np.diff(law.logsf([1e50, 1e100, 1e150])) / np.log(1e50)
        if decay.rate == np.inf:
            assert further > 1.2 * nearer
        else:
            assert further == pytest.approx(decay.rate, rel=1e-3)


@every_family
@few
@given(data=st.data())
def test_a_fit_in_another_unit_answers_in_metres_per_second(family, data):
    plain, factor = drawn(data, family), METRES_PER_SECOND["km/h"]
    law = Distribution(family.name, plain.parameters, unit="km/h")
    x = plain.ppf(SHARES[10:-10])
    assert_allclose(law.ppf(SHARES[10:-10]), x * factor, rtol=1e-9)
    assert_allclose(law.cdf(x * factor), SHARES[10:-10], rtol=1e-8)
    assert_allclose(law.pdf(x * factor), plain.pdf(x) / factor, rtol=1e-8)
    assert law.moment(3) == pytest.approx(plain.moment(3) * factor**3, rel=1e-8)


@every_family
@few
@given(data=st.data())
def test_any_valid_parameters_give_numbers_or_reasons(family, data):
    values = {
        p.name: data.draw(st.sampled_from([min(1, p.valid[1]), *p.valid]))
        for p in family.parameters
    }
    ends = {"lower": 1, "upper": 1e6, "first_knot": min(values.get("first_knot", 1), 1)}
    ends |= {"last_knot": max(values.get("last_knot", 2), 2)}
    values |= {name: end for name, end in ends.items() if name in values}
    found = properties_of(Distribution(family.name, values), PropertyOptions(t=[1]))
    fields = found.model_dump(exclude={"wind_power_kw"})
    nulls = {name for name, value in fields.items() if value is None}
    for name, value in fields.items():
        if isinstance(value, list):
            nulls |= {f"{name}[{i}]" for i, item in enumerate(value) if item is None}
    assert nulls == {reason.field for reason in found.unavailable}
    assert found.variance is None or found.variance > 0
