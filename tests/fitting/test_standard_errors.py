"""A family says which of its parameters have no standard error."""

import numpy as np
import pytest
from scipy import stats

from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.families.family import Family
from windfit.distributions.families.parameters import log_location, shape
from windfit.distributions.laws.classical import Lognormal
from windfit.distributions.numerics.special import quiet
from windfit.fitting.fitter import Fitter, Observations, Recipe
from windfit.fitting.sample import Sample
from windfit.fitting.uncertainty.dependence import Dependence
from windfit.fitting.uncertainty.inference import standard_errors


@quiet
def fitted(family, samples, recipe, with_errors):
    """The parameters of each sample, and the errors of the first so many."""
    fitter = Fitter([Observations(Sample.of(speeds), recipe) for speeds in samples])
    values = fitter.estimate(family, {}, lambda: None).values
    fits = [{name: values[name][row, 0] for name in values} for row in range(len(samples))]
    points, dependences = dict(enumerate(fits[:with_errors])), list(map(Dependence, samples))
    return fits, list(standard_errors(fitter, family, points, {}, dependences).values())


def errors_of(family, speeds):
    return fitted(family, [speeds], Recipe("mle"), 1)[1][0]


@pytest.mark.parametrize(("k", "is_regular"), [(1.5, False), (3, True)])
def test_a_weibull_location_has_a_standard_error_only_above_shape_two(k, is_regular):
    speeds = stats.weibull_min.rvs(k, 2, 6, size=2000, random_state=1)
    errors = errors_of(FAMILIES["three_parameter_weibull"], speeds)
    assert set(errors) == {"shape", "scale"} | ({"location"} if is_regular else set())


def test_a_parameter_named_location_needs_no_shape_beside_it():
    parameters = log_location("location"), shape("sigma")
    family = Family(
        "renamed", "", "", parameters, lambda location, sigma: Lognormal(location, sigma)
    )
    speeds = stats.lognorm.rvs(0.5, scale=6, size=500, random_state=1)
    sigma = np.log(speeds).std()
    expected = {"location": sigma / np.sqrt(500), "sigma": sigma / np.sqrt(1000)}
    assert errors_of(family, speeds) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("method", "step"), [("justus", 0), ("least_squares", 0), ("least_squares", 1)]
)
def test_the_errors_of_a_weibull_estimator_are_its_spread_over_samples(method, step):
    samples, weibull = 8 * np.random.default_rng(2).weibull(2, (400, 1000)), FAMILIES["weibull"]
    samples = samples.round().clip(1) if step else samples
    fits, errors = fitted(weibull, samples, Recipe(method, resolution=step), 20)
    for name in ("shape", "scale"):
        spread = np.std([fit[name] for fit in fits])
        assert np.mean([each[name] for each in errors]) == pytest.approx(spread, rel=0.1)
