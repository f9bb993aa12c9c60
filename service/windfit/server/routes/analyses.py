"""Routes of analyses."""

from functools import partial
from typing import Annotated, Literal
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from windfit.analysis.ranking import rank_fits
from windfit.core import schema
from windfit.core.errors import InputError
from windfit.fitting.options import ScoreName
from windfit.resources import UNFINISHED, Analysis, RankedFit, Ranking
from windfit.server.context import Context
from windfit.server.http.bodies import IdempotencyKey, json_content, request_body, require_json
from windfit.server.http.capacity import MANY_GROUPS
from windfit.server.http.problems import problems
from windfit.server.ingest.submission import FOR_A_FILE, submit
from windfit.server.ingest.waiting import read_when_finished, wait_for_accepted
from windfit.server.jobs.queue import stop_jobs
from windfit.server.routes import examples
from windfit.server.routes.schemas import (
    AnalysisPage,
    ListQuery,
    NewAnalysis,
    WaitToCreate,
    WaitToRead,
)
from windfit.server.routes.summary import summary_json
from windfit.server.store import analyses, work
from windfit.server.store.orm import AnalysisRow

router = APIRouter(prefix="/v1/analyses", tags=["Analyses"], responses=problems(422, 503))

AnalysisId = Annotated[UUID, Path(description="Id of the analysis.")]

_LOCATION = {"Location": {"description": "Path of the analysis.", "schema": {"type": "string"}}}


View = Literal["full", "summary"]
_VIEW = (
    "`summary` keeps only the recommended fit and Weibull, in each group too, and leaves out the "
    "lists in `record`."
)


class CreateQuery(WaitToCreate):
    view: View = Field(default="full", description=_VIEW, examples=["summary"])


class ReadQuery(WaitToRead):
    view: View = Field(default="full", description=_VIEW)


class RankingQuery(schema.Request):
    by: ScoreName | None = None
    """The score to rank by. Default: the analysis's `rank_by`."""
    group: int | None = Field(default=None, ge=0)
    """Rank the fits of this group: an index into `groups`, from 0. Default: the whole series."""


@router.post(
    "",
    summary="Fit distributions to wind speeds",
    status_code=201,
    response_model=Analysis,
    responses={
        201: {"description": "The finished analysis.", "headers": _LOCATION},
        202: {"description": "Accepted, not finished.", "headers": _LOCATION, "model": Analysis},
        **problems(400, 404, 408, 413, 415, 429),
    },
    openapi_extra=request_body(json_content(NewAnalysis, examples.ANALYSIS)),
)
async def create_analysis(
    request: Request,
    service: Context,
    query: Annotated[CreateQuery, Query()],
    key: IdempotencyKey = None,
) -> Response:
    """Fits each family to inline `speeds` or to a stored `dataset`, ranks the fits and says which
    to use. After a 202, read the analysis at `Location` with `wait`."""
    require_json(request, FOR_A_FILE)
    analysis = await submit(service, request, key)
    analysis = await wait_for_accepted(service, analyses.read_analysis, analysis, query.wait)
    response = await run_in_threadpool(_shown, analysis, query.view)
    response.status_code = 202 if analysis.status in UNFINISHED else 201
    response.headers["Location"] = f"{router.prefix}/{analysis.id}"
    return response


def _shown(analysis: Analysis, view: View) -> Response:
    json = summary_json(analysis) if view == "summary" else analysis.model_dump_json()
    return Response(json, media_type="application/json")


@router.get("", summary="List analyses")
def list_analyses(service: Context, query: Annotated[ListQuery, Query()]) -> AnalysisPage:
    """Newest first, without their results."""
    with service.engine.connect() as connection:
        items, next_cursor = analyses.list_analyses(connection, **query.model_dump())
    return AnalysisPage(items=items, next_cursor=next_cursor)


@router.get(
    "/{id}", summary="Read an analysis", response_model=Analysis, responses=problems(404, 429)
)
async def get_analysis(
    id: AnalysisId, service: Context, query: Annotated[ReadQuery, Query()]
) -> Response:
    """Answers 200 whatever the analysis's `status`."""
    read = partial(analyses.read_analysis, most_groups=MANY_GROUPS)
    analysis = await read_when_finished(service, read, id, query.wait)
    if analysis.status != "succeeded" or len(analysis.groups) <= MANY_GROUPS:
        return await run_in_threadpool(_shown, analysis, query.view)
    async with service.costly_work.turn(0):
        return await run_in_threadpool(
            lambda: _shown(analyses.read_analysis(service.engine, id), query.view)
        )


@router.get("/{id}/ranking", summary="Rank by another score", responses=problems(404, 409))
def get_ranking(
    id: AnalysisId, service: Context, query: Annotated[RankingQuery, Query()]
) -> Ranking:
    """Orders the stored fits without refitting. Information criteria also get weights."""
    analysis, series = analyses.read_fits_to_rank(service.engine, id, query.group)
    by = query.by or analysis.rank_by
    if by == "energy_error" and analysis.options.power_curve is None:
        raise InputError(
            "power_curve_needed", "energy_error needs an analysis with a power_curve.", "by"
        )
    fit_ids = {fit.family: fit.id for fit in series.fits}
    ranking = [
        RankedFit(fit_id=fit_ids[entry.family], **entry.model_dump())
        for entry in rank_fits(series.fits, by, series)
    ]
    return Ranking(by=by, ranking=ranking)


@router.post("/{id}/cancel", summary="Cancel an analysis", responses=problems(404, 409))
def cancel_analysis(id: AnalysisId, service: Context) -> Analysis:
    """Stops a queued or running analysis. It keeps no fits. One that has ended is a 409."""
    with service.engine.begin() as connection:
        stop_jobs(connection, work.cancel(connection, AnalysisRow, id))
    return analyses.read_analysis(service.engine, id)


@router.delete("/{id}", summary="Delete an analysis", status_code=204, responses=problems(404, 409))
def delete_analysis(
    id: AnalysisId,
    service: Context,
    with_dataset: Annotated[bool, Query(description="Delete its dataset too.")] = False,
) -> None:
    """Stops it if it is unfinished, and deletes it with its fits. Its dataset stays, even one made
    from inline speeds, unless `with_dataset` is true. If another analysis uses that dataset, the
    answer is then 409 and nothing is deleted."""
    with service.engine.begin() as connection:
        stop_jobs(connection, work.delete(connection, AnalysisRow, id, with_dataset))
