"""Distances from long samples, which are summed on series, against SciPy."""

import numpy as np
import pytest
from scipy import stats

from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.numerics.special import quiet
from windfit.fitting.distances import distances
from windfit.fitting.sample import Sample
from windfit.fitting.stack import Stack
from windfit.fitting.summation import Summation


def test_a_law_may_start_anywhere_among_the_speeds():
    """As with a reporting threshold or a fit to classes. Its cdf has a kink there."""
    speeds = np.sort(7 * np.random.default_rng(1).weibull(2, 10_000))
    locations = np.linspace(2.5, 4, 400)
    laws = [FAMILIES["three_parameter_weibull"].law(1.0, 4.0, each) for each in locations]
    summation = Summation(Stack([Sample.of(speeds)]), len(laws))
    assert summation.long.size
    found = quiet(distances)([lambda rows, law=law: law for law in laws], summation)
    cdfs = stats.expon.cdf(speeds, locations[:, None], 4)
    ks = stats.kstest(cdfs, stats.uniform.cdf, method="asymp", axis=1).statistic
    cvm = stats.cramervonmises(cdfs, stats.uniform.cdf, axis=1).statistic
    assert found["ks"][:, 0] == pytest.approx(ks, abs=1e-9)
    assert found["cvm"][:, 0] == pytest.approx(cvm, rel=1e-9)
