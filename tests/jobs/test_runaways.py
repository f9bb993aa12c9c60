"""A task that runs again after the watchdog stopped a fit."""

import os

import pytest

from tests.support.series import V, analysed, fits_of
from windfit.fitting.search.space import Surface
from windfit.server.jobs.job import WatchedMonitor
from windfit.server.jobs.watchdog import SharedStatus, new_status_file


class Killed(BaseException):
    """Nothing in a worker can catch its own death."""


@pytest.mark.parametrize("other", ["rayleigh", "burr"], ids=["no ridge", "a ridge"])
def test_a_family_that_hangs_in_the_shared_search_costs_two_kills(other, monkeypatch):
    sound, runaways = fits_of(V, families=["gamma", other])[other], []

    def hanging_for_gamma(surface, given, completed=Surface.completed):
        if surface.family.name == "gamma":
            raise Killed
        return completed(surface, given)

    monkeypatch.setattr(Surface, "completed", hanging_for_gamma)
    status = SharedStatus(file := new_status_file(), fit_timeout=300)
    os.close(file)

    def run():
        status.start_job(1, 1)
        monitor = WatchedMonitor(status=status, runaways=tuple(runaways))
        return analysed(V, monitor, families=["gamma", other]).fits

    for _ in range(2):
        with pytest.raises(Killed):
            run()
        runaways.append(status.read().fit)
    spared, gamma = run()
    assert (gamma.status, spared.parameters) == ("timed_out", sound.parameters)
