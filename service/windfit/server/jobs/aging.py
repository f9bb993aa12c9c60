"""Keeps small analyses, which go first, from holding larger ones back for ever."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from procrastinate.jobs import Job

from windfit.server.store.engine import UNAVAILABLE, for_single_queries
from windfit.server.store.queue_tables import PROMOTED, promote_overtaken

logger = logging.getLogger(__name__)

_LOOK_SECONDS = 0.25  # so that a stream of quick jobs does not pay a query each


class Aging:
    """Gives up to half of one worker's time to the jobs that later ones have overtaken.

    Raising every job's priority with its age would not do: an old analysis of an hour would then
    hold back every small one for that hour.
    """

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._next_turn = 0.0

    @contextmanager
    def running(self, job: Job) -> Iterator[None]:
        start = time.monotonic()
        yield
        now = time.monotonic()
        if job.priority == PROMOTED:
            self._next_turn = now + (now - start)
        elif now >= self._next_turn:
            self._next_turn = now + _LOOK_SECONDS
            try:
                with for_single_queries(self._engine) as connection:
                    promote_overtaken(connection, job.id or 0, is_long=job.priority < 0)
            except UNAVAILABLE as error:  # not worth running the job again for
                logger.warning("Cannot look for overtaken jobs: %s", error)
