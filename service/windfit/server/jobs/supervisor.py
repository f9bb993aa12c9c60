"""Keep a number of worker processes running, and their jobs from being lost."""

import logging
import os
import pickle
import select
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Self

import sqlalchemy as sa

from windfit.core.errors import SetupError
from windfit.server.jobs.recovery import record_death
from windfit.server.jobs.upkeep import keep_up
from windfit.server.jobs.watchdog import Activity, SharedStatus, new_status_file
from windfit.server.settings import Settings
from windfit.server.store.engine import open_engine

logger = logging.getLogger(__name__)

GRACE_SECONDS = 10.0  # for a worker to finish its job once it is told to stop
_COMMAND = (sys.executable, "-P", "-m", "windfit.server.jobs.worker_process")
_FIRST_DELAY_SECONDS = 0.1
_LONGEST_DELAY_SECONDS = 5.0
_STEADY_SECONDS = 10.0  # a worker that lived this long was not failing at start
_ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "POLARS_MAX_THREADS",
    ],
    "1",
)
# Otherwise glibc hands NumPy's temporary arrays back at once: 1,600 page faults an analysis.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**25)}


def restart_delay(previous_delay: float, lifetime: float) -> float:
    """Seconds to wait before a restart: doubled after each early exit, up to a limit."""
    if lifetime >= _STEADY_SECONDS:
        return _FIRST_DELAY_SECONDS
    return min(max(2 * previous_delay, _FIRST_DELAY_SECONDS), _LONGEST_DELAY_SECONDS)


class _Worker:
    """One process; `worker_process` is the other end of its two pipes."""

    def __init__(self, settings: Settings) -> None:
        self.started = time.monotonic()
        status_file = new_status_file()
        self.status = SharedStatus(status_file, settings.fit_timeout)
        self.warm_pipe, warm_end = os.pipe()
        settings_end, self._lifeline = os.pipe()
        pipes = (settings_end, warm_end, status_file)
        try:
            self.process = subprocess.Popen(
                [*_COMMAND, *map(str, pipes)],
                env=_KEEP_FREED_MEMORY | dict(os.environ) | _ONE_THREAD,
                stdin=subprocess.DEVNULL,
                pass_fds=pipes,
                start_new_session=True,  # Ctrl-C reaches us alone, and we stop things in order
            )
            os.write(self._lifeline, pickle.dumps(settings))
        except OSError:
            self.close()
            raise
        finally:
            for pipe in pipes:
                os.close(pipe)

    def close(self) -> None:
        os.close(self.warm_pipe)
        os.close(self._lifeline)


class Supervisor:
    """Runs `settings.workers` processes inside a `with` block and restarts any that exits.

    A clean exit counts too: a worker leaves with code 0 when Postgres restarts.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._engine = open_engine(settings.database_url)
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._first_starts: list[bool] = []  # whether each process got through its imports

    def __enter__(self) -> Self:
        for _ in range(self._settings.workers):
            thread = threading.Thread(target=self._keep_one_running, name="worker", daemon=True)
            thread.start()
            self._threads.append(thread)
        chores = (self._engine, self._settings, self._stopping)
        self._upkeep = threading.Thread(target=keep_up, args=chores, name="upkeep", daemon=True)
        self._upkeep.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        self._upkeep.join(1)  # it may be waiting for a database that is gone
        self._engine.dispose()

    def is_warm(self) -> bool:
        """Whether every worker has finished its imports. Raises if one could not."""
        if not all(self._first_starts):
            raise SetupError("a worker process could not start; see its output above")
        return len(self._first_starts) == self._settings.workers

    def _keep_one_running(self) -> None:
        delay = 0.0
        while not self._stopping.wait(delay):
            is_first = delay == 0
            try:
                worker = _Worker(self._settings)
            except OSError as error:
                logger.error("Cannot start a worker: %s", error)
                if is_first:
                    self._first_starts.append(False)
                delay = _LONGEST_DELAY_SECONDS
                continue
            if is_first:
                self._first_starts.append(self._wait_until_warm(worker))
            was_working = self._wait_until_exit(worker)
            delay = restart_delay(0 if was_working else delay, time.monotonic() - worker.started)

    def _wait_until_warm(self, worker: _Worker) -> bool:
        while not self._stopping.is_set():
            if select.select([worker.warm_pipe], [], [], 0.05)[0]:
                return os.read(worker.warm_pipe, 1) != b""
        return False

    def _wait_until_exit(self, worker: _Worker) -> bool:
        """Whether it ended in the middle of a job."""
        process, activity = worker.process, None
        while not self._stopping.wait(0.1):
            if process.poll() is not None:
                logger.warning(
                    "Worker %d exited with code %d; restarting it", process.pid, process.returncode
                )
                activity = worker.status.read()
                break
            if (seen := worker.status.read()) and seen.is_overdue:
                logger.warning("Worker %d is stuck in job %d; killing it", process.pid, seen.job_id)
                process.kill()
                activity = seen
                break
        if activity:
            self._record_death(activity)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(GRACE_SECONDS)
        process.kill()
        process.wait()
        worker.close()
        return activity is not None

    def _record_death(self, activity: Activity) -> None:
        try:
            with self._engine.begin() as connection:
                record_death(connection, activity)
        except sa.exc.SQLAlchemyError as error:  # upkeep will find the job
            logger.warning("Cannot hand back job %d: %s", activity.job_id, error)
