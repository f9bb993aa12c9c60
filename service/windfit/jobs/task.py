"""The job that runs one analysis. It is safe to run twice."""

import logging
import time
from collections.abc import Callable
from uuid import UUID

import sqlalchemy as sa

from windfit.analysis import Cancelled, Monitor, plan_analysis, run_plan
from windfit.errors import InputError
from windfit.store import analyses
from windfit.store.datasets import load_dataset
from windfit.store.engine import UNAVAILABLE
from windfit.store.records import Failure

logger = logging.getLogger(__name__)

PROGRESS_SECONDS = 0.5


class ProgressWriter:
    """Stores progress now and then: a quick analysis writes none."""

    def __init__(self, engine: sa.Engine, analysis_id: UUID) -> None:
        self._engine = engine
        self._analysis_id = analysis_id
        self._written = 0
        self._due = time.monotonic() + PROGRESS_SECONDS

    def __call__(self, done: int) -> None:
        if done == self._written or time.monotonic() < self._due:
            return
        try:
            with self._engine.begin() as connection:
                analyses.record_progress(connection, self._analysis_id, done)
        except UNAVAILABLE as error:  # not worth losing the work for
            logger.warning("Cannot store the progress of %s: %s", self._analysis_id, error)
        self._written = done
        self._due = time.monotonic() + PROGRESS_SECONDS


def run_analysis(
    engine: sa.Engine,
    analysis_id: UUID,
    *,
    should_stop: Callable[[], bool],
    fit_timeout: float,
    last_attempt: bool,
) -> None:
    """Leaves the analysis finished, or raises `Cancelled` or one of `UNAVAILABLE`."""
    monitor = Monitor(
        on_progress=ProgressWriter(engine, analysis_id),
        should_stop=should_stop,
        fit_timeout=fit_timeout,
    )
    try:
        _fit_and_store(engine, analysis_id, monitor)
    except Cancelled:
        # After a cancel or a delete this matches nothing. After a shutdown the job runs again.
        with engine.begin() as connection:
            analyses.requeue_analysis(connection, analysis_id)
        raise
    except Exception as error:
        if isinstance(error, UNAVAILABLE) and not last_attempt:
            raise
        with engine.begin() as connection:
            analyses.fail_analysis(connection, analysis_id, _explain(error, analysis_id))


def _fit_and_store(engine: sa.Engine, analysis_id: UUID, monitor: Monitor) -> None:
    with engine.begin() as connection:
        assignment = analyses.start_analysis(connection, analysis_id)
    if assignment is None:
        return
    dataset = load_dataset(engine, assignment.dataset_id)
    result = run_plan(plan_analysis(dataset, assignment.options, assignment.column), monitor)
    with engine.begin() as connection:
        analyses.complete_analysis(connection, analysis_id, result)


def _explain(error: Exception, analysis_id: UUID) -> Failure:
    if isinstance(error, InputError):
        return Failure(code=error.code, detail=error.detail)
    logger.error("Analysis %s failed", analysis_id, exc_info=error)
    return Failure(
        code="internal_error",
        detail=f"The analysis met an unexpected {type(error).__name__}. The worker's log has more.",
    )
