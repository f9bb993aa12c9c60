"""The chores of a supervisor. They need no worker, so they go on while every worker is busy."""

import logging
import threading
import time
from datetime import timedelta

import sqlalchemy as sa

from windfit.server.jobs import recovery
from windfit.server.jobs.watchdog import step_limit
from windfit.server.settings import Settings
from windfit.server.store.engine import UNAVAILABLE
from windfit.server.store.queue_tables import delete_finished_jobs
from windfit.server.store.resources import delete_expired

logger = logging.getLogger(__name__)

_RECOVERY_SECONDS = 1.0
_CLEANING_SECONDS = 60.0
_LONGEST_SILENCE_SECONDS = 7 * 86_400.0


def keep_up(engine: sa.Engine, settings: Settings, stopping: threading.Event) -> None:
    """Blocks until `stopping` is set. Any number of processes may run it together."""
    cleaning_due = time.monotonic()
    silent_seconds = min(2 * step_limit(settings.fit_timeout), _LONGEST_SILENCE_SECONDS)
    while not stopping.is_set():
        try:
            with engine.begin() as connection:
                recovered = recovery.recover_jobs(connection, silent_seconds)
            if recovered:
                logger.warning("Queued again, because their workers are gone: %d jobs", recovered)
            if time.monotonic() >= cleaning_due:
                cleaning_due = time.monotonic() + _CLEANING_SECONDS
                if _clean(engine, settings.retention_days):
                    cleaning_due = time.monotonic()
                    continue
        except UNAVAILABLE as error:
            logger.debug("Upkeep waits for the database: %s", error)
        except Exception:
            logger.exception("Upkeep failed, and will be tried again")
        stopping.wait(_RECOVERY_SECONDS)


def _clean(engine: sa.Engine, retention_days: float | None) -> bool:
    """Whether there may be more to delete."""
    with engine.begin() as connection:
        delete_finished_jobs(connection)
        if retention_days is None:
            return False
        deleted = delete_expired(connection, timedelta(days=retention_days))
    if any(deleted):
        logger.info("Retention deleted %d analyses, %d batches and %d datasets", *deleted)
    return any(deleted)
