"""A worker's proof of life: a lock that Postgres releases when the worker's connection ends.

The kernel keeps the connection up however slow or busy the worker is, and closes it the moment the
worker dies. Heartbeats can tell these two apart only by waiting.
"""

import asyncio
import logging
import os
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from procrastinate import PsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job, Notification
from procrastinate.manager import JobManager, NotificationCallback

from windfit.server.store import queue_tables
from windfit.server.store.disk import Disk

logger = logging.getLogger(__name__)

# Postgres notices within about ten seconds that a worker's machine has gone without a word.
_SESSION_OPTIONS = """
    SET tcp_keepalives_idle = 4; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 10000; SET idle_session_timeout = 0; SET synchronous_commit = off
"""


class PresentJobManager(JobManager):
    """Registers its worker on `session`, and stops it once the session is lost."""

    def __init__(
        self, connector: PsycopgConnector, session: psycopg.Connection, disk: Disk
    ) -> None:
        super().__init__(connector)
        self._session = session
        self._disk = disk
        self._is_leaving = False
        self._announcements = 0

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        """Looks again if a job was announced meanwhile, which procrastinate would forget."""
        while not self._disk.is_critical():
            heard = self._announcements
            if (job := await super().fetch_job(queues, worker_id)) or heard == self._announcements:
                return job
        return None

    async def prune_stalled_workers(self, seconds_since_heartbeat: float) -> list[int]:
        return []  # `recovery` does it, by the locks

    async def register_worker(self) -> int:
        self._session.execute(_SESSION_OPTIONS)
        return queue_tables.register_worker(self._session)

    async def unregister_worker(self, worker_id: int) -> None:
        self._session.close()

    async def update_heartbeat(self, worker_id: int) -> None:
        with self._leaving_on_failure():
            await asyncio.to_thread(queue_tables.record_heartbeat, self._session, worker_id)

    async def listen_for_jobs(
        self, *, on_notification: NotificationCallback, queues: Iterable[str] | None = None
    ) -> None:
        """Notifications span the database, and another installation's job may have our job's id."""

        async def if_ours(*, channel: str, notification: Notification) -> None:
            self._announcements += 1
            if notification["type"] == "abort_job_requested":
                aborted: Iterable[int] = ()
                with suppress(ConnectorException):  # the worker also polls for them
                    aborted = await self.list_jobs_to_abort_async()
                if notification["job_id"] not in aborted:
                    return
            await on_notification(channel=channel, notification=notification)

        await super().listen_for_jobs(on_notification=if_ours, queues=queues)

    async def finish_job(self, *arguments: Any, **options: Any) -> None:
        with self._leaving_on_failure():
            await super().finish_job(*arguments, **options)

    async def retry_job(self, *arguments: Any, **options: Any) -> None:
        with self._leaving_on_failure():
            await super().retry_job(*arguments, **options)

    @contextmanager
    def _leaving_on_failure(self) -> Iterator[None]:
        """A worker without its lock counts as dead. And a job that could not be handed back would
        stay this worker's for as long as it lives."""
        try:
            yield
        except (ConnectorException, psycopg.Error) as error:
            if not self._is_leaving:
                logger.warning("The worker starts anew after: %s", error.__cause__ or error)
                # Raising would not do: procrastinate watches its side tasks only until one ends,
                # and that of periodic jobs ends at once when there are none.
                os.kill(os.getpid(), signal.SIGTERM)
            self._is_leaving = True
