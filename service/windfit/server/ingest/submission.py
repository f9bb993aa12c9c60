"""Accepting an analysis."""

from functools import partial
from uuid import uuid4

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from windfit.analysis import plan_analysis
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.resources import Analysis
from windfit.server.context import Service
from windfit.server.http.capacity import LONG_ROWS
from windfit.server.http.uploads import Body, received, while_connected
from windfit.server.ingest.parsing import PlannedSpeeds, Submission, ingest_analysis
from windfit.server.jobs.queue import enqueue_analysis
from windfit.server.logs import add_to_log_context
from windfit.server.store.analyses import Outline, insert_analysis, load_reference, read_analysis
from windfit.server.store.datasets import encode_dataset, insert_dataset, load_dataset
from windfit.server.store.metrics import rows_behind
from windfit.server.store.orm import AnalysisRow
from windfit.server.store.resources import find_earlier

FOR_A_FILE = (
    "To analyse a file, first store it with POST /v1/datasets, then send the id of the answer "
    'here: {"dataset": {"id": "…"}}.'
)


async def submit(service: Service, request: Request, key: str | None) -> Analysis:
    ingest = partial(ingest_analysis, key=key)

    async def submit_large(body: Body) -> Analysis | Submission:
        async with service.parsers.turn(body):
            submission = await service.parsers.run(ingest, body)
            return await run_in_threadpool(_store_unless_costly, service, submission)

    async with received(request, service.settings.max_body_bytes) as body:
        try:
            if body.is_small:
                outcome = await run_in_threadpool(
                    lambda: _store_unless_costly(service, ingest(body.read()))
                )
            else:
                outcome = await while_connected(request, submit_large(body))
        except InputError as error:
            body.file.seek(0)
            if error.code == "malformed_json" and b"{" not in body.file.read(20):
                raise InputError(error.code, f"{error.detail} {FOR_A_FILE}") from None
            raise
    if isinstance(outcome, Submission):
        async with service.costly_work.turn(LONG_ROWS + 1):
            outcome = await run_in_threadpool(_store, service, outcome)
    add_to_log_context(analysis_id=outcome.id)
    return outcome


def _store_unless_costly(service: Service, submission: Submission) -> Analysis | Submission:
    """Planning loads the dataset, so a long one is handed back to wait for its turn."""
    source = submission.source
    if isinstance(source, PlannedSpeeds):
        return _store(service, submission)
    rows = (
        source.info.rows if isinstance(source, Dataset) else rows_behind(service.engine, source.id)
    )
    if reference_id := submission.options.reference_id:
        rows += rows_behind(service.engine, reference_id)
    return submission if rows > LONG_ROWS else _store(service, submission)


def _store(service: Service, submission: Submission) -> Analysis:
    """Store the dataset, the analysis and its jobs in one transaction."""
    engine = service.engine
    source, idempotency = submission.source, submission.idempotency
    options = submission.options
    reference = load_reference(engine, options)
    if isinstance(source, Dataset):
        plan = plan_analysis(source, options, reference=reference)
        source = PlannedSpeeds(encode_dataset(source), Outline.of(plan))
    if isinstance(source, PlannedSpeeds):
        outline = source.outline
    else:
        dataset = load_dataset(engine, source.id)
        outline = Outline.of(plan_analysis(dataset, options, source.column, reference=reference))
    with engine.begin() as connection:
        earlier = find_earlier(connection, AnalysisRow, idempotency)
        if earlier is None:
            service.queue_limit.admit(connection)
            analysis_id = uuid4()
            if isinstance(source, PlannedSpeeds):
                with service.disk.taking(source.dataset.n_bytes):
                    dataset_id = insert_dataset(connection, source.dataset)
            else:
                service.disk.require_room()
                dataset_id = source.id
            return insert_analysis(
                connection,
                analysis_id,
                dataset_id=dataset_id,
                outline=outline,
                job_ids=enqueue_analysis(connection, analysis_id, outline),
                idempotency=idempotency,
                warnings=submission.warnings,
            )
    return read_analysis(engine, earlier)
