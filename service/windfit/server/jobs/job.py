"""The job that runs one task of an analysis. It is safe to run twice."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import sqlalchemy as sa

from windfit.analysis import Cancelled, Monitor, Plan, plan_analysis
from windfit.analysis.assembly import TaskOutput, assemble_result
from windfit.analysis.monitor import FitTimeoutError
from windfit.analysis.run import run_task, run_tasks
from windfit.core.errors import InputError
from windfit.resources import Failure
from windfit.server.jobs.queue import abandon
from windfit.server.jobs.watchdog import SharedStatus
from windfit.server.logs import log_context
from windfit.server.store import analyses, metrics, tasks
from windfit.server.store.datasets import load_dataset
from windfit.server.store.disk import is_disk_full
from windfit.server.store.engine import UNAVAILABLE, for_single_queries
from windfit.server.store.orm import AnalysisRow
from windfit.server.store.tasks import TaskId
from windfit.version import __version__

logger = logging.getLogger(__name__)

PROGRESS_SECONDS = 0.5


@dataclass(frozen=True, kw_only=True)
class WatchedMonitor(Monitor):
    """Tells the watchdog when each fit starts. Its `on_progress` must tell when one ends."""

    status: SharedStatus
    runaways: tuple[int, ...]
    """The fits that the watchdog had to stop in earlier runs, which made the same fits in turn."""

    def checkpoint(self) -> Callable[[], None]:
        return _time_out if self.status.start_fit() in self.runaways else super().checkpoint()


def _time_out() -> None:
    raise FitTimeoutError


def _storing_progress(engine: sa.Engine, task: TaskId, monitor: Monitor) -> Monitor:
    """Now and then: a quick analysis writes none."""
    written, due = 0, time.monotonic() + PROGRESS_SECONDS

    def on_progress(done: int) -> None:
        nonlocal written, due
        monitor.on_progress(done)
        if done == written or time.monotonic() < due:
            return
        try:
            with engine.begin() as connection:
                tasks.record_progress(connection, task, done)
        except UNAVAILABLE as error:  # not worth losing the work for
            logger.warning("Cannot store the progress of %s: %s", task, error)
        written, due = done, time.monotonic() + PROGRESS_SECONDS

    return replace(monitor, on_progress=on_progress)


def run_job(engine: sa.Engine, task: TaskId, monitor: Monitor, *, last_attempt: bool) -> None:
    """Leaves the task done or the analysis ended, or raises `Cancelled` or one of `UNAVAILABLE`."""
    with log_context(analysis_id=task.analysis_id, task=task.index):
        try:
            _fit_and_store(engine, task, _storing_progress(engine, task, monitor))
        except Cancelled:
            # After a cancel or a delete this matches nothing. After a shutdown the job runs again.
            with engine.begin() as connection:
                tasks.release_task(connection, task)
            raise
        except Exception as error:
            if isinstance(error, UNAVAILABLE) and not last_attempt:
                raise
            with engine.begin() as connection:
                abandon(connection, AnalysisRow, task.analysis_id, explain(error))


def _fit_and_store(engine: sa.Engine, task: TaskId, monitor: Monitor) -> None:
    with for_single_queries(engine) as connection:
        asked = tasks.start_task(connection, task)
        has_output = tasks.has_output(connection, task)
    if asked is None:
        return
    dataset = load_dataset(engine, asked.dataset_id)
    reference = analyses.load_reference(engine, asked.options)
    plan = plan_analysis(dataset, asked.options, asked.column, asked.decisions, reference)
    made_by = f"{__version__}, {len(plan.tasks)} tasks of {plan.total} steps"
    stored: dict[int, TaskOutput] | None = {}
    if task.count > 1:
        if not has_output:
            _run_and_keep(engine, task, plan, monitor, made_by)
        # If this process dies from here on, its job runs again and comes straight back here.
        with engine.connect() as connection:
            stored = tasks.read_outputs(connection, task, made_by)
    if stored is None:
        return
    # Whatever another version did is done again here, so that no two versions can mix.
    outputs = run_tasks(plan, monitor, stored)
    result = assemble_result(plan, outputs)
    with engine.begin() as connection:
        analyses.complete_analysis(connection, task.analysis_id, result)
    logger.info("Analysis done")
    # Afterwards, so that no client waits for it.
    _count_fits(engine, [output for index, output in enumerate(outputs) if index not in stored])


def _run_and_keep(
    engine: sa.Engine, task: TaskId, plan: Plan, monitor: Monitor, made_by: str
) -> None:
    output, steps = TaskOutput(), 0
    if task.count == len(plan.tasks):
        output, steps = run_task(plan, task.index, monitor), plan.tasks[task.index].steps
    else:  # another version cut the work, so all of it is left to the job that ends last
        made_by = ""
    with engine.begin() as connection:
        tasks.store_output(connection, task, steps, output, made_by)
    _count_fits(engine, [output])


def _count_fits(engine: sa.Engine, outputs: list[TaskOutput]) -> None:
    try:
        with for_single_queries(engine) as connection:
            metrics.add_fits(connection, (fit for output in outputs for fit in output.timings))
    except UNAVAILABLE as error:  # not worth running the task again for
        logger.warning("Cannot count the fits: %s", error)


def explain(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure(code=error.code, detail=error.detail)
    if is_disk_full(error):
        detail = "The database's disk had no room for the result. Free space, and run it again."
        return Failure(code="disk_full", detail=detail)
    logger.error("The task failed", exc_info=error)
    return Failure(
        code="internal_error",
        detail=f"The analysis met an unexpected {type(error).__name__}. The worker's log has more.",
    )
