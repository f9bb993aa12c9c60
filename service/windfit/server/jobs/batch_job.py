"""The job that fits some sites of a batch. It is safe to run twice.

Sites are fitted together, so one that kills its worker, runs away or meets a fault of ours takes
the others with it. Such a task is divided, again and again, until that site is alone.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import sqlalchemy as sa

from windfit.analysis import Cancelled, Monitor
from windfit.analysis.monitor import FitTimeoutError
from windfit.analysis.sites import Site, SiteFits, fit_sites
from windfit.core.arrays import Array
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.resources import Failure
from windfit.server.jobs.job import explain
from windfit.server.jobs.queue import abandon, enqueue_more_sites, enqueue_sites
from windfit.server.jobs.recovery import MAX_CRASHES, History
from windfit.server.logs import log_context
from windfit.server.store import batch_tasks
from windfit.server.store.analyses import load_reference
from windfit.server.store.batch_tasks import SitesTask
from windfit.server.store.batches import BatchAssignment, load_sites
from windfit.server.store.datasets import StoredColumns
from windfit.server.store.engine import UNAVAILABLE
from windfit.server.store.orm import BatchRow

logger = logging.getLogger(__name__)

MAX_MISHAPS = 100
"""Tasks of one batch that are divided or given up. Past that the fault is not of a few sites."""
_PARTS = 8


class _TooSlowTogetherError(Cancelled):
    """A `Cancelled`, since nothing in the numerics catches that."""


@dataclass(frozen=True, kw_only=True)
class _OfSeveralSites(Monitor):
    """A time-out would be that of every site in the fit, so it ends the task instead."""

    inner: Monitor

    def checkpoint(self) -> Callable[[], None]:
        inner_check = self.inner.checkpoint()

        def check() -> None:
            try:
                inner_check()
            except FitTimeoutError:
                raise _TooSlowTogetherError from None

        return check


class _DatabaseLost(BaseException):
    """The numerics would take any `Exception` for a fault of the site at hand."""


class _Columns(Mapping[str, Array]):
    """Columns that are fetched as the numerics ask for them."""

    def __init__(self, stored: Mapping[str, Array]) -> None:
        self._stored = stored

    def __getitem__(self, name: str) -> Array:
        try:
            return self._stored[name]
        except UNAVAILABLE as error:
            raise _DatabaseLost(error) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)


def _fit(engine: sa.Engine, task: SitesTask, asked: BatchAssignment, monitor: Monitor) -> SiteFits:
    def guarded(dataset: Dataset) -> Dataset:
        is_lazy = isinstance(dataset.values, StoredColumns)
        return replace(dataset, values=_Columns(dataset.values)) if is_lazy else dataset

    reference = load_reference(engine, asked.options)
    sites = (
        site if isinstance(site, InputError) else Site(guarded(site.dataset), site.column)
        for site in load_sites(engine, asked, task.sites)
    )
    try:
        return fit_sites(sites, asked.options, monitor, reference and guarded(reference))
    except _DatabaseLost as lost:
        raise lost.args[0] from None


def run_sites(
    engine: sa.Engine, task: SitesTask, monitor: Monitor, history: History, *, last_attempt: bool
) -> None:
    """Leaves the task done or divided or the batch ended, or raises `Cancelled` or one of
    `UNAVAILABLE`."""
    with log_context(batch_id=task.batch_id, task=task.sites.start):
        try:
            with engine.begin() as connection:
                asked = batch_tasks.start_task(connection, task)
            if asked is not None:
                _fit_or_divide(engine, task, asked, monitor, history)
        except Cancelled:
            raise
        except Exception as error:
            if isinstance(error, UNAVAILABLE) and not last_attempt:
                raise
            with engine.begin() as connection:
                abandon(connection, BatchRow, task.batch_id, explain(error))


def _fit_or_divide(
    engine: sa.Engine, task: SitesTask, asked: BatchAssignment, monitor: Monitor, history: History
) -> None:
    is_several = len(task.sites) > 1
    # One death may be anybody's doing. Several sites are not tried as often as one.
    is_suspect = is_several and (history.runaways or history.crashes >= MAX_CRASHES - 1)
    reason = history.reason_to_give_up("site")
    if reason or is_suspect:
        detail = reason or "A worker died or hung while it ran this site."
        _after_mishap(engine, task, asked, Failure(code="worker_lost", detail=detail), history)
        return
    if is_several:
        inner = monitor
        monitor = _OfSeveralSites(
            inner.on_progress, inner.should_stop, inner.fit_timeout, inner=inner
        )
    try:
        fits = _fit(engine, task, asked, monitor)
    except _TooSlowTogetherError:
        with engine.begin() as connection:
            _divide(connection, task)
    except (Cancelled, InputError, *UNAVAILABLE):
        raise
    except Exception as error:
        _after_mishap(engine, task, asked, explain(error), history)
    else:
        stored = _packed(fits)
        with engine.begin() as connection:
            _store(connection, task, *stored)


def _after_mishap(
    engine: sa.Engine, task: SitesTask, asked: BatchAssignment, failure: Failure, history: History
) -> None:
    logger.warning("A task of %d sites failed: %s", len(task.sites), failure.detail)
    with engine.begin() as connection:
        if batch_tasks.count_mishap(connection, task.batch_id) > MAX_MISHAPS:
            detail = f"Over {MAX_MISHAPS} tasks of the batch failed. The last: {failure.detail}"
            abandon(connection, BatchRow, task.batch_id, Failure(code=failure.code, detail=detail))
        elif len(task.sites) > 1:
            _divide(connection, task, min(history.crashes, 1))
        else:
            fits = fit_sites([InputError(failure.code, failure.detail)], asked.options)
            _store(connection, task, *_packed(fits))


def _divide(connection: sa.Connection, task: SitesTask, crashes: int = 0) -> None:
    """`crashes` count against each part from the start."""
    parts = batch_tasks.divide_task(connection, task, _PARTS)
    enqueue_sites(connection, task.batch_id, parts, crashes)


def _packed(fits: SiteFits) -> tuple[bytes, int]:
    return fits.to_bytes(), sum(fits.error(index) is not None for index in range(len(fits)))


def _store(connection: sa.Connection, task: SitesTask, fits: bytes, n_failed: int) -> None:
    if batch_tasks.store_fits(connection, task, fits, n_failed):
        enqueue_more_sites(connection, task.batch_id)
