"""Routes of batches."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse
from starlette.concurrency import run_in_threadpool

from windfit.exports.sites import SiteExportOptions, export_sites
from windfit.exports.sites.formats import SITE_EXPORT_FORMATS
from windfit.report.sites import render_sites_report
from windfit.resources import UNFINISHED, Batch, SiteAnalysis
from windfit.server.context import Context, Service
from windfit.server.http.bodies import IdempotencyKey, json_content, request_body, require_json
from windfit.server.http.problems import problems
from windfit.server.ingest.batches import submit_batch
from windfit.server.ingest.waiting import read_when_finished, wait_for_accepted
from windfit.server.jobs.queue import stop_jobs
from windfit.server.routes import examples, files
from windfit.server.routes.batch_schemas import BatchPage, NewBatch, SitePage, SitesQuery
from windfit.server.routes.schemas import ListQuery, WaitToCreate, WaitToRead
from windfit.server.store import batch_results, batches, work
from windfit.server.store.orm import BatchRow
from windfit.server.store.resources import position_of

router = APIRouter(prefix="/v1/batches", tags=["Batches"], responses=problems(422, 503))

BatchId = Annotated[UUID, Path(description="Id of the batch.")]
SiteIndex = Annotated[
    int,
    Path(
        ge=0,
        description="The site's place in the order given, from 0.",
        openapi_examples={"first": {"value": 0}},
    ),
]

_LOCATION = {"Location": {"description": "Path of the batch.", "schema": {"type": "string"}}}
_ROWS_PER_SITE = 100  # what a site's results weigh in the lines of costly requests
_FOR_A_FILE = (
    "To analyse every series of a file, first store it with POST /v1/datasets?series=each, then "
    'send the id of the answer here: {"dataset": {"id": "…"}}.'
)


@router.post(
    "",
    summary="Fit many sites",
    status_code=201,
    responses={
        201: {"description": "The finished batch.", "headers": _LOCATION},
        202: {"description": "Accepted, not finished.", "headers": _LOCATION, "model": Batch},
        **problems(400, 404, 408, 413, 415, 429),
    },
    openapi_extra=request_body(json_content(NewBatch, examples.BATCH)),
)
async def create_batch(
    request: Request,
    response: Response,
    service: Context,
    query: Annotated[WaitToCreate, Query()],
    key: IdempotencyKey = None,
) -> Batch:
    """Analyses each of the `sites`, or each series of a `dataset` that was read with
    `series=each`, with the same options. A site that cannot be fitted fails alone. The results are
    under `sites`, `export` and `report`."""
    require_json(request, _FOR_A_FILE)
    batch = await submit_batch(service, request, key)
    batch = await wait_for_accepted(service, batches.read_batch, batch, query.wait)
    response.status_code = 202 if batch.status in UNFINISHED else 201
    response.headers["Location"] = f"{router.prefix}/{batch.id}"
    return batch


@router.get("", summary="List batches")
def list_batches(service: Context, query: Annotated[ListQuery, Query()]) -> BatchPage:
    """Newest first."""
    with service.engine.connect() as connection:
        items, next_cursor = batches.list_batches(connection, **query.model_dump())
    return BatchPage(items=items, next_cursor=next_cursor)


@router.get("/{id}", summary="Read a batch", responses=problems(404))
async def get_batch(id: BatchId, service: Context, query: Annotated[WaitToRead, Query()]) -> Batch:
    """Its status and progress. Answers 200 whatever the `status`."""
    return await read_when_finished(service, batches.read_batch, id, query.wait)


@router.get(
    "/{id}/sites",
    summary="List a batch's sites",
    response_model=SitePage,
    responses=problems(404, 429),
)
async def list_sites(
    id: BatchId, service: Context, query: Annotated[SitesQuery, Query()]
) -> Response:
    """Each site's sample and recommendation, in the order given. Those that are done can be read
    while the batch runs."""

    def page() -> str:
        start = 0 if query.cursor is None else position_of(query.cursor)
        batch = batches.read_batch(service.engine, id)
        start = min(start, batch.progress.total)
        items, cursor = batch_results.read_sites(
            service.engine, batch, start, query.limit, query.status
        )
        return SitePage(items=items, next_cursor=cursor).model_dump_json()

    async with service.costly_work.turn(0):
        return Response(await run_in_threadpool(page), media_type="application/json")


@router.get(
    "/{id}/sites/{index}",
    summary="Read one site",
    response_model=SiteAnalysis,
    responses=problems(404, 429),
)
async def get_site(id: BatchId, index: SiteIndex, service: Context) -> Response:
    """All its fits, as an analysis of that site would give them. They have no ids: evaluate one by
    its parameters, under *Families*. Answers 200 whatever the site's `status`."""
    engine = service.engine
    batch = await run_in_threadpool(batches.read_batch, engine, id)
    rows = await run_in_threadpool(batch_results.rows_of_site, engine, batch, index)
    async with service.costly_work.turn(rows):
        site = await run_in_threadpool(batch_results.read_site, engine, batch, index)
        return Response(
            await run_in_threadpool(site.model_dump_json), media_type="application/json"
        )


@router.get(
    "/{id}/report",
    summary="Report of a batch",
    response_class=HTMLResponse,
    responses=problems(404, 409, 429),
)
async def get_batch_report(id: BatchId, service: Context) -> HTMLResponse:
    """One self-contained HTML page, with maps or charts of the sites."""
    batch = await _succeeded(service, id, "report")
    async with service.costly_work.turn(_weight(batch)):
        sites = await run_in_threadpool(batch_results.fitted_sites, service.engine, batch)
        page = await run_in_threadpool(render_sites_report, sites)
    return HTMLResponse(page, headers=files.PAGE_HEADERS)


@router.get(
    "/{id}/export",
    summary="Export a batch",
    response_class=Response,
    responses={
        200: files.described(each.media_type for each in SITE_EXPORT_FORMATS.values()),
        **problems(404, 409, 429),
    },
)
async def get_batch_export(
    id: BatchId, service: Context, query: Annotated[SiteExportOptions, Query()]
) -> Response:
    """Every fit as CSV or Parquet, or the sites' Weibull climates as NetCDF or for WAsP."""
    batch = await _succeeded(service, id, "export")
    async with service.costly_work.turn(_weight(batch)):
        sites = await run_in_threadpool(batch_results.fitted_sites, service.engine, batch)
        export = await run_in_threadpool(export_sites, sites, query)
        first = await run_in_threadpool(next, export.chunks, b"")  # so that a fault has a status
    return StreamingResponse(
        _in_turns(service, _weight(batch), first, export.chunks),
        media_type=export.media_type,
        headers=files.attachment_headers(export.file_name, export.notes),
    )


async def _in_turns(
    service: Service, weight: int, first: bytes, chunks: Iterator[bytes]
) -> AsyncIterator[bytes]:
    """A turn for each chunk, so that a slow download holds up nobody."""
    chunk: bytes | None = first
    while chunk is not None:
        yield chunk
        async with service.costly_work.further_turn(weight):
            chunk = await run_in_threadpool(next, chunks, None)


async def _succeeded(service: Service, batch_id: UUID, purpose: str) -> Batch:
    batch = await run_in_threadpool(batches.read_batch, service.engine, batch_id)
    work.require_succeeded(batch.status, purpose)
    return batch


def _weight(batch: Batch) -> int:
    return batch.progress.total * _ROWS_PER_SITE


@router.post("/{id}/cancel", summary="Cancel a batch", responses=problems(404, 409))
def cancel_batch(id: BatchId, service: Context) -> Batch:
    """Stops a queued or running batch. The sites that are done stay readable under `sites`. One
    that has ended is a 409."""
    with service.engine.begin() as connection:
        stop_jobs(connection, work.cancel(connection, BatchRow, id))
    return batches.read_batch(service.engine, id)


@router.delete("/{id}", summary="Delete a batch", status_code=204, responses=problems(404, 409))
def delete_batch(
    id: BatchId,
    service: Context,
    with_dataset: Annotated[bool, Query(description="Delete its `dataset` too.")] = False,
) -> None:
    """Stops it if it is unfinished, and deletes it with its fits and any inline speeds. Datasets
    stay, unless `with_dataset` is true and the batch is of one. If another batch uses that, the
    answer is then 409 and nothing is deleted."""
    with service.engine.begin() as connection:
        stop_jobs(connection, work.delete(connection, BatchRow, id, with_dataset))
