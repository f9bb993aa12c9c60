"""What a route needs from the running service."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from windfit.server.http.capacity import CostlyWork, Places, QueueLimit
from windfit.server.ingest.parsers import Parsers
from windfit.server.settings import Settings
from windfit.server.store.disk import Disk
from windfit.server.store.metrics import rows_behind
from windfit.server.store.notifications import Listener


@dataclass(frozen=True)
class Service:
    settings: Settings
    engine: sa.Engine
    listener: Listener
    parsers: Parsers
    queue_limit: QueueLimit
    uploads: Places
    costly_work: CostlyWork
    disk: Disk


async def _service(request: Request) -> Service:  # async, so that it costs no trip to a thread
    return request.app.state.service


Context = Annotated[Service, Depends(_service)]


@asynccontextmanager
async def turn_with_dataset(request: Request, resource_id: UUID) -> AsyncIterator[None]:
    """Hold this to load the dataset of an analysis or a fit. Any body must have been read."""
    service: Service = request.app.state.service
    rows = await run_in_threadpool(rows_behind, service.engine, resource_id)
    async with service.costly_work.turn(rows):
        if await request.is_disconnected():
            raise ClientDisconnect
        yield


async def _turn(request: Request) -> AsyncIterator[None]:
    try:
        resource_id = UUID(request.path_params["id"])
    except ValueError:
        resource_id = UUID(int=0)  # the route refuses it
    async with turn_with_dataset(request, resource_id):
        yield


LOADS_DATASET = [Depends(_turn, scope="function")]
"""The `dependencies` of a route without a body that loads the dataset behind its `id`."""
