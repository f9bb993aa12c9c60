"""Accepting a batch."""

from dataclasses import replace
from functools import partial
from uuid import UUID, uuid4

import sqlalchemy as sa
from fastapi import Request
from starlette.concurrency import run_in_threadpool

from windfit.core.errors import InputError
from windfit.resources import Batch
from windfit.server.context import Service
from windfit.server.http.uploads import Body, received, while_connected
from windfit.server.ingest.site_lists import BatchSubmission, ingest_batch
from windfit.server.jobs.cutting import cut_batch
from windfit.server.jobs.queue import enqueue_more_sites
from windfit.server.logs import add_to_log_context
from windfit.server.store.analyses import load_reference
from windfit.server.store.batch_tasks import insert_tasks
from windfit.server.store.batches import insert_batch, read_batch
from windfit.server.store.datasets import read_dataset, read_lengths
from windfit.server.store.orm import BatchRow, BatchSitesRow, DatasetSitesRow
from windfit.server.store.queue_tables import priority_of
from windfit.server.store.resources import find_earlier
from windfit.server.store.site_blocks import Block, Owner, StoredSeries, insert_blocks, read_sizes

_FEW_OBJECTS = 200  # the sites of a body that is read without a process of its own


async def submit_batch(service: Service, request: Request, key: str | None) -> Batch:
    ingest = partial(ingest_batch, key=key)

    async def submit_large(body: Body) -> UUID:
        async with service.parsers.turn(body):
            return await run_in_threadpool(_store, service, await service.parsers.run(ingest, body))

    async with received(request, service.settings.max_body_bytes) as body:
        if body.is_small and (data := body.read()).count(b"{") <= _FEW_OBJECTS:
            batch_id = await run_in_threadpool(lambda: _store(service, ingest(data)))
        else:
            batch_id = await while_connected(request, submit_large(body))
    add_to_log_context(batch_id=batch_id)
    return await run_in_threadpool(read_batch, service.engine, batch_id)


def _store(service: Service, submission: BatchSubmission) -> UUID:
    """Store the batch, its sites, its tasks and its first jobs in one transaction."""
    engine, options, batch_id = service.engine, submission.options, uuid4()
    if (reference := load_reference(engine, options)) and options.long_term:
        reference.info.speed_column(options.long_term.reference.column)
    with engine.connect() as connection:
        blocks = _with_sizes_of_named(connection, submission)
        sizes = [block.sizes for block in blocks]
        sizes = _sizes_in(connection, submission.dataset) if submission.dataset else sizes
    cuts = cut_batch(sizes, options)
    with engine.begin() as connection:
        if earlier := find_earlier(connection, BatchRow, submission.idempotency):
            return earlier
        service.queue_limit.admit(connection)
        with service.disk.taking(sum(block.n_bytes for block in blocks)):
            insert_batch(
                connection,
                batch_id,
                options,
                n_sites=cuts[-1],
                priority=priority_of(len(cuts) - 1),
                dataset=submission.dataset,
                named={series.id for series in submission.named.values()},
                idempotency=submission.idempotency,
                warnings=submission.warnings,
            )
            insert_blocks(connection, Owner(BatchSitesRow, batch_id), blocks)
        insert_tasks(connection, batch_id, cuts)
        enqueue_more_sites(connection, batch_id)
    return batch_id


def _sizes_in(connection: sa.Connection, dataset: StoredSeries) -> list[list[int]]:
    info = read_dataset(connection, dataset.id)
    if info.sites is None:
        raise InputError(
            "sites_needed",
            "The dataset was read as one series. Upload its file with series=each, or list it "
            'among the sites: {"sites": [{"name": "…", "dataset": {"id": "…"}}]}.',
            "dataset",
        )
    info.speed_column(dataset.column)
    return read_sizes(connection, Owner(DatasetSitesRow, dataset.id))


def _with_sizes_of_named(connection: sa.Connection, submission: BatchSubmission) -> list[Block]:
    if not (named := submission.named):
        return submission.blocks
    lengths = read_lengths(connection, {series.id for series in named.values()})

    def sizes(block: Block) -> list[int]:
        own = enumerate(block.sizes, block.start)
        return [lengths.get(named[n].id, 0) if n in named else size for n, size in own]

    return [replace(block, sizes=sizes(block)) for block in submission.blocks]
