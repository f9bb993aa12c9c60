"""How much the API takes on at once. Past each bound comes a 429."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import sqlalchemy as sa

from windfit.server.http.problems import BusyError
from windfit.server.store.metrics import count_unfinished

LONG_ROWS = 500_000
MANY_GROUPS = 36  # about a thousand fits
MOST_WAITING = 100
_RECOUNT_SECONDS = 1.0


class QueueLimit:
    """Counting takes longer as the queue grows, so between counts it adds what it admitted.

    What other API processes admit in that second is missed, and may pass the limit.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._depth = 0
        self._due = 0.0

    def admit(self, connection: sa.Connection) -> None:
        if self._depth >= self._most or time.monotonic() >= self._due:
            self._due = time.monotonic() + _RECOUNT_SECONDS
            self._depth = count_unfinished(connection)
        if self._depth >= self._most:
            detail = f"The queue is at its limit of {self._most:,} unfinished analyses and batches."
            raise BusyError("queue_full", f"{detail} Send this one again later.")
        self._depth += 1


class Places:
    """A bounded number of places, taken and left on the event loop."""

    def __init__(self, most: int, code: str, holding: str) -> None:
        self._free = most
        self._code = code
        self._detail = f"The service is at its limit of {most:,} {holding}. Try again shortly."

    @contextmanager
    def take(self) -> Iterator[None]:
        if not self._free:
            raise BusyError(self._code, self._detail)
        self._free -= 1
        try:
            yield
        finally:
            self._free += 1


class CostlyWork:
    """Turns for requests that compute in this process. Waiting for one holds no thread, so cheap
    requests find threads and connections free, and few datasets are in memory at once."""

    def __init__(self) -> None:
        self._ordinary, self._long = (
            (Places(MOST_WAITING, "too_many_requests", "costly requests"), asyncio.Semaphore(n))
            for n in (2, 1)
        )

    @asynccontextmanager
    async def turn(self, rows: int) -> AsyncIterator[None]:
        places, _ = self._long if rows > LONG_ROWS else self._ordinary
        with places.take():
            async with self.further_turn(rows):
                yield

    def further_turn(self, rows: int) -> asyncio.Semaphore:
        """For an answer that has begun, and so can no longer be refused."""
        return (self._long if rows > LONG_ROWS else self._ordinary)[1]
