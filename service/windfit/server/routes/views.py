"""Routes that show an analysis as a page or a file, or draw on its record."""

from typing import Annotated
from uuid import UUID

import sqlalchemy as sa
from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from windfit.exports.export import ExportOptions, export_analysis
from windfit.exports.formats import EXPORT_FORMATS
from windfit.record.record import Record
from windfit.report.page import render_report
from windfit.resources import Analysis
from windfit.server.context import LOADS_DATASET, Context
from windfit.server.http.problems import problems
from windfit.server.routes import files
from windfit.server.routes.analyses import AnalysisId
from windfit.server.store.analyses import load_record, read_analysis
from windfit.server.store.work import require_succeeded
from windfit.siting.extremes.extreme_wind import extremes_of
from windfit.siting.extremes.models import Extremes, ExtremesOptions
from windfit.siting.turbulence import Turbulence, TurbulenceOptions, turbulence_of

router = APIRouter(
    prefix="/v1/analyses",
    tags=["Analyses"],
    responses=problems(404, 422, 429, 503),
    dependencies=LOADS_DATASET,
)

_FILE = files.described(each.media_type for each in EXPORT_FORMATS.values())


@router.get(
    "/{id}/report",
    summary="Report of an analysis",
    response_class=HTMLResponse,
    responses=problems(409),
)
def get_report(id: AnalysisId, service: Context) -> HTMLResponse:
    """One self-contained HTML page: the finding, warnings, ranking and plots. Open it in a
    browser, or save it."""
    record, analysis = _succeeded(service.engine, id, "report")
    page = render_report(record, analysis.options, analysis)
    return HTMLResponse(page, headers=files.PAGE_HEADERS)


@router.get(
    "/{id}/export",
    summary="Export an analysis",
    response_class=Response,
    responses={200: _FILE, **problems(409)},
)
def get_export(
    id: AnalysisId, service: Context, query: Annotated[ExportOptions, Query()]
) -> Response:
    """Every fit as CSV, or the wind climate by sector for WAsP, windIO, PyWake or FLORIS."""
    record, analysis = _succeeded(service.engine, id, "export")
    export = export_analysis(record, analysis, query)
    headers = files.attachment_headers(export.file_name, export.notes)
    return Response(export.content, media_type=export.media_type, headers=headers)


@router.get("/{id}/extremes", summary="Extreme wind")
def get_extremes(
    id: AnalysisId, service: Context, query: Annotated[ExtremesOptions, Query()]
) -> Extremes:
    """The 50-year speed from annual maxima, with its interval and an indicative IEC class.
    It needs five complete years, as the sample mast has, or one with `method=storms`. It does not
    depend on the fits."""
    return extremes_of(load_record(service.engine, id)[0], query)


@router.get("/{id}/turbulence", summary="Turbulence")
def get_turbulence(
    id: AnalysisId, service: Context, query: Annotated[TurbulenceOptions, Query()]
) -> Turbulence:
    """Turbulence intensity by speed, with an indicative IEC category. It needs a dataset with the
    speed's standard deviation, and does not depend on the fits."""
    return turbulence_of(load_record(service.engine, id)[0], query)


def _succeeded(engine: sa.Engine, analysis_id: UUID, purpose: str) -> tuple[Record, Analysis]:
    """Raises `ConflictError`, with the verb `purpose` in it, unless the analysis has succeeded."""
    analysis = read_analysis(engine, analysis_id)
    require_succeeded(analysis.status, purpose)
    return load_record(engine, analysis_id)[0], analysis
