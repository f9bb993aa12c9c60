"""Waiting for the end of an analysis or a batch. It holds no connection and no thread."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar
from uuid import UUID

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from windfit.resources import UNFINISHED, Analysis, Batch
from windfit.server.context import Service
from windfit.server.store.engine import UNAVAILABLE

WorkT = TypeVar("WorkT", Analysis, Batch)

# A safety net: a connection pooler or a dead link can swallow notifications.
RECHECK_SECONDS = 5.0


async def read_when_finished(
    service: Service,
    read: Callable[[sa.Engine, UUID], WorkT],
    work_id: UUID,
    seconds: float,
    just_seen: WorkT | None = None,
) -> WorkT:
    """What `read` gives once the work ends or the time is up."""
    clock = asyncio.get_running_loop().time
    deadline, work = clock() + seconds, just_seen
    with service.listener.watch(work_id) as ended:
        while True:
            work = work or await run_in_threadpool(read, service.engine, work_id)
            remaining = deadline - clock()
            if work.status not in UNFINISHED or remaining <= 0 or service.listener.is_closing:
                return work
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), min(remaining, RECHECK_SECONDS))
            ended.clear()
            work = None


async def wait_for_accepted(
    service: Service, read: Callable[[sa.Engine, UUID], WorkT], work: WorkT, seconds: float
) -> WorkT:
    if seconds > 0 and work.status in UNFINISHED:
        # It is accepted and will run. A 503 now would make the client send it again.
        with suppress(*UNAVAILABLE):
            return await read_when_finished(service, read, work.id, seconds, work)
    return work
