"""Makes the gamma fit of a worker misbehave, by the length of its sample.

Python imports this at start when its folder is on PYTHONPATH. Each fit that it disturbs appends
its worker's pid to a file in $FAULTS_FOLDER, named after the length.
"""

import ctypes
import os
import signal
import sys
import time
from pathlib import Path

HELD = (40, 364)  # wait, with checkpoints, while the file `hold` exists
FATAL, RUNAWAY, SLOW = 41, 42, 43


def disturb(n, checkpoint):
    folder = Path(os.environ["FAULTS_FOLDER"])
    if n in (FATAL, RUNAWAY, SLOW) or (n in HELD and (folder / "hold").exists()):
        with (folder / str(n)).open("a") as visits:
            print(os.getpid(), file=visits)
    while n in HELD and (folder / "hold").exists():
        checkpoint()
        time.sleep(0.02)
    if n == FATAL:
        os.kill(os.getpid(), signal.SIGKILL)
    if n in (RUNAWAY, SLOW):
        ctypes.PyDLL(None).sleep(3600 if n == RUNAWAY else 4)  # PyDLL keeps the GIL


def install():
    from windfit.fitting.fitter import Fitter

    estimate = Fitter.estimate

    def disturbed(self, family, fixed, checkpoint):
        if family.name == "gamma":
            checkpoint()
            for each in self.observations:
                disturb(round(each.sample.n), checkpoint)
        return estimate(self, family, fixed, checkpoint)

    Fitter.estimate = disturbed


if "windfit.server.jobs.worker_process" in sys.orig_argv:
    install()
