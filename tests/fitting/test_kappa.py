"""Kappa, and Gumbel and GEV cut at zero, against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tests.support.series import AO, fits_of, real_series, simulated
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.distribution import Distribution
from windfit.distributions.numerics.special import quiet

NAMES = ["truncated_gumbel", "truncated_gev", "kappa"]


def uncut(location, scale, k=None, h=None):
    if k is None:
        return stats.gumbel_r(location, scale)
    return stats.kappa4(h, k, location, scale) if h else stats.genextreme(k, location, scale)


@pytest.mark.parametrize(
    "shapes",
    [
        (),
        (0.2,),
        (-0.2,),
        (0.2, 0.6),
        (0.2, 0.1),
        (0.2, -0.5),
        (-0.1, 0.6),
        (-0.7, -0.5),
        (0.0, 0.4),
    ],
)
def test_values_are_scipys_given_a_positive_speed(shapes):
    name, values = NAMES[len(shapes)], (5.0, 3.0, *shapes)
    ours = Distribution(name, dict(zip(FAMILIES[name].parameter_names, values, strict=True)))
    peer, x, p = uncut(*values), [0.1, 1, 4, 9, 19, 25], np.array([1e-3, 0.5, 0.999])
    cut, kept = peer.cdf(0), peer.sf(0)
    assert_allclose(ours.pdf(x), peer.pdf(x) / kept, rtol=1e-9)
    assert_allclose(ours.cdf(x), (peer.cdf(x) - cut) / kept, rtol=1e-9)
    assert_allclose(ours.ppf(p), peer.ppf(cut + kept * p), rtol=1e-9)


@pytest.mark.parametrize("series", ["72 values", "bimodal", "wind-toolkit.csv", "ndbc-buoy.txt"])
@pytest.mark.parametrize("name", NAMES)
def test_differential_evolution_finds_nothing_better(name, series, request):
    if "." in series:
        request.getfixturevalue("shared_data")
        speeds = real_series(series)[::40]
    else:
        speeds = AO if series == "72 values" else simulated(series, 30, seed=2)
    speeds, family = speeds[speeds > 0], FAMILIES[name]

    def loss(values):
        logs = family.law(*values[..., None]).log_pdf(speeds)
        return np.nan_to_num(-logs.sum(axis=-1), nan=1e9).clip(max=1e9)

    bounds = [(0, 20), (0.1, 30), *(parameter.searched for parameter in family.parameters[2:])]
    peer = quiet(optimize.differential_evolution)(
        loss, bounds, vectorized=True, updating="deferred", rng=1, tol=1e-7, polish=False
    )
    fit = fits_of(speeds, families=[name], method="mle")[name]
    assert fit.status in ("ok", "at_boundary")
    assert fit.scores.log_likelihood >= -peer.fun - 1e-3
    law = uncut(**fit.parameters)
    expected = (law.logpdf(speeds) - law.logsf(0)).sum()
    assert fit.scores.log_likelihood == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("k", "is_regular"), [(0.2, True), (0.7, False)])
def test_a_steep_end_leaves_no_standard_errors_and_says_so(k, is_regular):
    speeds = stats.genextreme.rvs(k, 12, 1, size=1000, random_state=1)
    fit = fits_of(speeds, families=["truncated_gev"])["truncated_gev"]
    assert fit.parameters["k"] == pytest.approx(k, abs=0.06)
    assert bool(fit.standard_errors) == is_regular
    assert any("too steeply" in notice.message for notice in fit.warnings) != is_regular
