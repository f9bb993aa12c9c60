"""Tells waiting requests that their work has ended, through Postgres's LISTEN and NOTIFY."""

import asyncio
import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import psycopg
import sqlalchemy as sa

from windfit.server.store.engine import connection_arguments
from windfit.server.store.orm import Work

logger = logging.getLogger(__name__)

CHANNEL = "windfit_analysis_ended"
RECONNECT_SECONDS = 1.0
_ENDS_KEPT = 256  # far more than come between accepting work and watching it


def announce_end(table: type[Work]) -> sa.ColumnElement[Any]:
    """An SQL expression that wakes the watchers of a row when its transaction commits."""
    return sa.func.pg_notify(CHANNEL, sa.cast(table.id, sa.Text))


class Listener:
    """One connection that serves every waiting request of a process."""

    def __init__(self, database_url: str | None) -> None:
        self._arguments = connection_arguments(database_url)
        self._watchers: dict[str, set[asyncio.Event]] = {}
        self._ended: deque[str] = deque(maxlen=_ENDS_KEPT)
        self.is_closing = False

    def release_watchers(self) -> None:
        """The service is stopping: waiting requests should answer with what they have."""
        self.is_closing = True
        for key in self._watchers:
            self._wake(key)

    @contextmanager
    def watch(self, analysis_id: UUID) -> Iterator[asyncio.Event]:
        """An event that is set when the analysis may have ended, even a moment ago."""
        key, event = str(analysis_id), asyncio.Event()
        if key in self._ended:
            event.set()
        self._watchers.setdefault(key, set()).add(event)
        try:
            yield event
        finally:
            self._watchers[key].remove(event)
            if not self._watchers[key]:
                del self._watchers[key]

    async def run(self) -> None:
        """Listen until cancelled, reconnecting whenever the database comes back."""
        while True:
            try:
                await self._listen()
            except psycopg.Error as error:
                logger.debug("Cannot listen for finished analyses: %s", error)
            await asyncio.sleep(RECONNECT_SECONDS)

    async def _listen(self) -> None:
        connection = await psycopg.AsyncConnection.connect(autocommit=True, **self._arguments)
        try:
            await connection.execute(f"LISTEN {CHANNEL}")
            for key in self._watchers:  # these may have ended while nobody listened
                self._wake(key)
            async for notification in connection.notifies():
                self._ended.append(notification.payload)
                self._wake(notification.payload)
        finally:
            await connection.close()

    def _wake(self, key: str) -> None:
        for event in self._watchers.get(key, ()):
            event.set()
