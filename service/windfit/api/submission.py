"""Accepting an analysis, and waiting for its end."""

import asyncio
from contextlib import suppress
from uuid import UUID, uuid4

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from windfit.analysis import plan_analysis
from windfit.api.bodies import idempotency_of, parse_json
from windfit.api.context import Service
from windfit.api.schemas import NewAnalysis
from windfit.dataset import Dataset
from windfit.jobs.queue import enqueue_analysis
from windfit.readers import read_arrays
from windfit.store.analyses import insert_analysis, read_analysis
from windfit.store.datasets import insert_dataset, load_dataset
from windfit.store.engine import UNAVAILABLE
from windfit.store.records import UNFINISHED, Analysis
from windfit.store.resources import find_earlier
from windfit.store.tables import AnalysisRow

# A safety net: a connection pooler or a dead link can swallow notifications.
RECHECK_SECONDS = 5.0


def submit(engine: sa.Engine, body: bytes, key: str | None) -> Analysis:
    """Check the request, then store its dataset, analysis and job in one transaction."""
    request = parse_json(NewAnalysis, body)
    dataset, reference, options = _dataset_of(request, engine), request.dataset, request.options()
    del request  # its lists take four times the memory of the arrays
    column = dataset.info.speed_column(reference.column if reference else None)
    plan = plan_analysis(dataset, options, column.name)
    idempotency = idempotency_of(key, body)
    with engine.begin() as connection:
        earlier = find_earlier(connection, AnalysisRow, idempotency)
        if earlier is None:
            analysis_id = uuid4()
            return insert_analysis(
                connection,
                analysis_id,
                dataset_id=reference.id if reference else insert_dataset(connection, dataset),
                column=column,
                options=options,
                plan=plan,
                job_ids=[enqueue_analysis(connection, analysis_id)],
                idempotency=idempotency,
            )
    return read_analysis(engine, earlier)


def _dataset_of(request: NewAnalysis, engine: sa.Engine) -> Dataset:
    if request.dataset is not None:
        return load_dataset(engine, request.dataset.id)
    assert request.speeds is not None
    return read_arrays(request.speeds, request.unit, request.timestamps, request.directions)


async def read_when_finished(service: Service, analysis_id: UUID, seconds: float) -> Analysis:
    """The analysis once it ends or the time is up. Waiting holds no connection and no thread."""
    clock = asyncio.get_running_loop().time
    deadline = clock() + seconds
    with service.listener.watch(analysis_id) as ended:
        while True:
            ended.clear()
            analysis = await run_in_threadpool(read_analysis, service.engine, analysis_id)
            remaining = deadline - clock()
            if analysis.status not in UNFINISHED or remaining <= 0:
                return analysis
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), min(remaining, RECHECK_SECONDS))


async def submit_and_wait(
    service: Service, body: bytes, key: str | None, seconds: float
) -> Analysis:
    analysis = await run_in_threadpool(submit, service.engine, body, key)
    if seconds > 0 and analysis.status in UNFINISHED:
        # It is accepted and will run. A 503 now would make the client send it again.
        with suppress(*UNAVAILABLE):
            return await read_when_finished(service, analysis.id, seconds)
    return analysis
