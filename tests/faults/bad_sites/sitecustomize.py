"""Makes a worker misbehave at the sites of a batch that are named for it.

Python imports this at start when its folder is on PYTHONPATH.
"""

import ctypes
import os
import signal
import sys
from pathlib import Path


def disturb(name, monitor):
    once = Path(os.environ["FAULTS_FOLDER"], "killed")
    if name == "fatal" or (name == "unlucky" and not once.exists()):
        if name == "unlucky":
            once.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if name == "runaway":
        from windfit.analysis.monitor import FitTimeoutError

        try:
            monitor.checkpoint()()
        except FitTimeoutError:
            return
        ctypes.PyDLL(None).sleep(3600)  # PyDLL keeps the GIL


def install():
    from windfit.server.jobs import batch_job

    fit_sites = batch_job.fit_sites

    def disturbed(sites, options, monitor=None, reference=None):
        sites = list(sites)
        for site in sites:
            if hasattr(site, "dataset"):
                disturb(site.dataset.info.name, monitor)
        return fit_sites(sites, options, monitor, reference)

    batch_job.fit_sites = disturbed


if "windfit.server.jobs.worker_process" in sys.orig_argv:
    install()
