"""What a worker is doing, in memory that it shares with its supervisor.

The supervisor reads it to kill a worker that is stuck, and to learn which job a dead one held.
Neither needs the worker's help, so both work when a call never returns or never yields the GIL.
"""

import mmap
import os
import tempfile
import time
from dataclasses import dataclass

_JOB, _WORKER, _FIT, _DEADLINE = range(4)
_SIZE = 4 * 8
_STEP_SECONDS = 600.0  # to load, plan, score or store
_LEAST_MARGIN_SECONDS = 3.0


def fit_limit(fit_timeout: float) -> float:
    """A fit stops itself at its first checkpoint after `fit_timeout`; this leaves it the time."""
    return fit_timeout + max(_LEAST_MARGIN_SECONDS, fit_timeout / 10)


def step_limit(fit_timeout: float) -> float:
    return max(_STEP_SECONDS, fit_limit(fit_timeout))


@dataclass(frozen=True)
class Activity:
    job_id: int
    worker_id: int
    fit: int
    """Counts the job's fits from 1, and is 0 between them."""
    is_overdue: bool


def new_status_file() -> int:
    with tempfile.TemporaryFile() as file:
        file.truncate(_SIZE)
        return os.dup(file.fileno())


class SharedStatus:
    """The worker writes the cells in the reverse of the order in which the supervisor reads them,
    so that a fit or a job is never judged by the deadline of an earlier one."""

    def __init__(self, file: int, fit_timeout: float) -> None:
        self._cells = memoryview(mmap.mmap(file, _SIZE)).cast("d")
        self._fit_limit, self._step_limit = fit_limit(fit_timeout), step_limit(fit_timeout)
        self._fits = 0

    def start_job(self, job_id: int, worker_id: int) -> None:
        self._fits = 0
        self.end_fit()
        self._cells[_WORKER] = worker_id
        self._cells[_JOB] = job_id

    def start_fit(self) -> int:
        self._fits += 1
        self._cells[_DEADLINE] = time.monotonic() + self._fit_limit
        self._cells[_FIT] = self._fits
        return self._fits

    def end_fit(self) -> None:
        self._cells[_DEADLINE] = time.monotonic() + self._step_limit
        self._cells[_FIT] = 0

    def end_job(self) -> None:
        self._cells[_JOB] = 0

    def read(self) -> Activity | None:
        job_id, worker_id, fit, deadline = self._cells
        if not job_id:
            return None
        return Activity(int(job_id), int(worker_id), int(fit), time.monotonic() > deadline)
