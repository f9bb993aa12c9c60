"""An analysis as a plain library call."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.series import AO, V, analysed, fits_of
from windfit.analysis import Cancelled, Monitor
from windfit.analysis.ranking import rank_fits
from windfit.distributions.catalogue import FAMILIES
from windfit.distributions.laws.classical import Gamma
from windfit.fitting.search.optimum import Search


def test_a_family_that_raises_or_never_ends_leaves_the_others(monkeypatch):
    def broken(**_):
        raise ZeroDivisionError

    def endless_for_gamma(search, family, *arguments, estimate=Search.estimate):
        while family.name == "gamma":
            search.checkpoint()
        return estimate(search, family, *arguments)

    monkeypatch.setitem(FAMILIES, "lindley", dataclasses.replace(FAMILIES["lindley"], law=broken))
    monkeypatch.setattr(Search, "estimate", endless_for_gamma)
    result = analysed(V, Monitor(fit_timeout=0.5), families=["lindley", "gamma", "weibull"])
    assert [(fit.family, fit.status, fit.rank) for fit in result.fits] == [
        ("weibull", "ok", 1),
        ("lindley", "failed", None),
        ("gamma", "timed_out", None),
    ]


@pytest.mark.parametrize("status", ["failed", "timed_out"])
def test_a_fault_in_the_shared_search_is_that_of_one_family(status, monkeypatch):
    names, clock = ["quasi_lindley", "burr", "gamma"], SimpleNamespace(now=0)
    sound, family = fits_of(V, families=names), FAMILIES["quasi_lindley"]

    def slow_or_broken(**values):
        if status == "failed":
            raise ZeroDivisionError
        clock.now += 60
        return family.law(**values)

    clock.monotonic = lambda: clock.now
    monkeypatch.setattr("windfit.analysis.monitor.time", clock)
    monkeypatch.setitem(FAMILIES, family.name, dataclasses.replace(family, law=slow_or_broken))
    *others, last = analysed(V, Monitor(fit_timeout=30), families=names).fits
    assert (last.family, last.status) == (family.name, status)
    assert [fit.scores for fit in others] == [sound[fit.family].scores for fit in others]


def test_a_failure_while_scoring_leaves_the_other_fits(monkeypatch):
    monkeypatch.setattr(Gamma, "log_tails", lambda *_: 1 / 0)
    weibull, gamma = analysed(V, families=["gamma", "weibull"]).fits
    assert (weibull.rank, gamma.status, gamma.scores.aic) == (1, "failed", None)


def test_an_analysis_stops_when_asked():
    done = []
    with pytest.raises(Cancelled):
        analysed(V, Monitor(on_progress=done.append, should_stop=lambda: len(done) == 3))
    assert done == [1, 2, 3]


def test_a_truncation_point_inside_the_data_fails_that_family_with_the_reason():
    name = "upper_truncated_quasi_lindley"
    fits = fits_of(V, families=[name, "weibull"], fixed={name: {"upper": 10}})
    assert (fits[name].status, fits["weibull"].status) == ("failed", "ok")
    assert "rules out the observed speed 13.5" in fits[name].warnings[0].message


def test_an_optimum_at_alpha_zero_is_exactly_zero_and_on_the_boundary():
    fit = fits_of(AO)["quasi_lindley"]
    assert (fit.status, fit.parameters["alpha"]) == ("at_boundary", 0)


@pytest.mark.parametrize(
    "speeds",
    [[1e-9, 0.5, 3, 7, 9, 12, 119], [5, 5, 5, 5, 5, 5, 5.001], np.geomspace(1e-6, 1e-3, 20)],
)
def test_odd_samples_fail_no_family(speeds):
    assert not [fit.family for fit in analysed(speeds).fits if fit.status == "failed"]


def test_rankings_follow_the_direction_of_each_score():
    fits = analysed(AO).fits
    for by, key in [("r2", np.negative), ("bic", np.positive), ("p99_bias", np.abs)]:
        values = [entry.value for entry in rank_fits(fits, by)]
        assert values == sorted((getattr(fit.scores, by) for fit in fits), key=key)
    first, second, *_ = ranking = rank_fits(fits, "aic")
    assert sum(entry.weight for entry in ranking) == pytest.approx(1)
    assert second.weight / first.weight == pytest.approx(np.exp((first.value - second.value) / 2))
