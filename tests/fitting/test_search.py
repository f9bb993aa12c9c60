"""The search reaches the optimum, judged by references and by an independent optimiser."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.support.series import AO, BEST_KNOWN, V, fits_of, real_series, simulated
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.numerics.special import quiet
from windfit.fitting.fitter import Fitter, Observations, Recipe
from windfit.fitting.sample import Sample


def likelihoods(speeds, **options):
    fits = fits_of(speeds, method="mle", **options)
    assert {fit.status for fit in fits.values()} <= {"ok", "at_boundary"}
    return {name: fit.scores.log_likelihood for name, fit in fits.items()}


def assert_no_family_is_below_its_special_cases(found):
    for family in map(FAMILIES.get, found):
        for inner in family.contains:
            assert found[family.name] >= found[inner.name] - 1e-8, (family.name, inner.name)


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_every_family_reaches_the_best_known_likelihood(name, request):
    if name != "altun-ozel-72.csv":
        request.getfixturevalue("shared_data")
    found = likelihoods(real_series(name))
    for family, best in BEST_KNOWN[name]["fits"].items():
        assert found[family] == pytest.approx(best["log_likelihood"], abs=0.05), family
    assert_no_family_is_below_its_special_cases(found)


@pytest.mark.parametrize("n", [30, 3000])
@pytest.mark.parametrize("kind", ["weibull", "bimodal", "steady"])
def test_no_family_scores_below_one_it_contains(kind, n):
    assert_no_family_is_below_its_special_cases(
        likelihoods(simulated(kind, n, seed=n), families=["all"])
    )


@pytest.mark.parametrize("kind", ["weibull", "bimodal", "steady"])
@pytest.mark.parametrize(
    "name",
    [
        "extended_generalized_lindley",
        "exponentiated_quasi_lindley",
        "beta_generalized_lindley",
        "beta_weibull",
    ],
)
def test_differential_evolution_finds_nothing_better_on_30_values(name, kind):
    speeds, family = simulated(kind, 30, seed=7), FAMILIES[name]

    def loss(logs):
        law = family.law(*np.exp(logs)[..., None])
        return np.nan_to_num(-law.log_pdf(speeds).sum(axis=-1), nan=1e30).clip(max=1e30)

    bounds = np.log([np.maximum(parameter.searched, 1e-9) for parameter in family.parameters])
    peer = quiet(optimize.differential_evolution)(
        loss, bounds, vectorized=True, updating="deferred", rng=1, tol=1e-6, maxiter=300
    )
    assert likelihoods(speeds, families=[name])[name] >= -peer.fun - 1e-3


@pytest.mark.parametrize("speeds", [V, simulated("steady", 20_000)], ids=["V", "steady"])
def test_classical_parameters_match_scipy(speeds):
    fits = fits_of(speeds, families=["weibull", "gamma", "lognormal", "rayleigh"])
    shape, _, scale = stats.weibull_min.fit(speeds, floc=0)
    assert fits["weibull"].parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    shape, _, scale = stats.gamma.fit(speeds, floc=0)
    assert fits["gamma"].parameters == pytest.approx({"shape": shape, "rate": 1 / scale}, rel=1e-6)
    sigma, _, scale = stats.lognorm.fit(speeds, floc=0)
    assert fits["lognormal"].parameters == pytest.approx({"mu": np.log(scale), "sigma": sigma})
    scale = stats.rayleigh.fit(speeds, floc=0)[1] * np.sqrt(2)
    assert fits["rayleigh"].parameters == pytest.approx({"scale": scale})


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_fixing_any_parameter_at_its_optimum_changes_nothing(family):
    free = fits_of(AO, families=[family.name])[family.name]
    for name, value in free.parameters.items():
        options = {"families": [family.name], "fixed": {family.name: {name: value}}}
        held = fits_of(AO, **options)[family.name]
        assert held.parameters[name] == value
        assert held.n_parameters == free.n_parameters - 1
        assert held.scores.log_likelihood == pytest.approx(free.scores.log_likelihood, abs=1e-3)


def test_a_fixed_parameter_gives_the_conditional_optimum():
    fixed = {"weibull": {"scale": 9}, "beta_weibull": {"a": 1, "b": 1}}
    fits = fits_of(V, families=list(fixed), fixed=fixed)
    shape = stats.weibull_min.fit(V, floc=0, fscale=9)[0]
    assert fits["weibull"].parameters == pytest.approx({"shape": shape, "scale": 9}, rel=1e-4)
    shape = stats.weibull_min.fit(V, floc=0)[0]
    assert fits["beta_weibull"].parameters["shape"] == pytest.approx(shape, rel=1e-4)


def test_a_fit_depends_neither_on_the_order_of_speeds_nor_on_the_other_families():
    speeds = simulated("bimodal", 2000)
    together = fits_of(speeds)["beta_weibull"]
    alone = fits_of(speeds[::-1], families=["beta_weibull"])["beta_weibull"]
    assert (alone.parameters, alone.scores) == (together.parameters, together.scores)


@quiet
@pytest.mark.parametrize(("method", "step"), [("mle", 0.001), ("binned", 0.5)])
def test_families_that_are_searched_together_end_where_each_ends_alone(method, step, monkeypatch):
    series = simulated("bimodal", 200), simulated("steady", 90)
    samples = [Sample.of(np.ceil(speeds / step) * step) for speeds in series]
    together, apart = (
        Fitter([Observations(sample, Recipe(method, resolution=step)) for sample in samples])
        for _ in range(2)
    )
    families = [family for family in FAMILIES.values() if family.broadcasts]
    alone = [apart.estimate(family, {}, lambda: None) for family in families]
    together.begin(families, lambda: None)
    monkeypatch.delattr("windfit.fitting.search.optimum.starting_points")  # none starts anew
    for family, expected in zip(families, alone, strict=True):
        found = together.estimate(family, {}, lambda: None)
        np.testing.assert_equal(vars(found), vars(expected), family.name)


def test_nodes_keep_the_averages_of_the_sample():
    speeds = simulated("bimodal", 50_000)
    nodes = Sample.of(speeds).nodes(128)
    assert nodes.speeds.size < 270
    for function in (np.log, np.sqrt, np.square):
        assert function(nodes.speeds) @ nodes.weights == pytest.approx(
            function(speeds).mean(), rel=1e-7
        )
