"""The route that serves an analysis as a page."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from windfit.report import CONTENT_SECURITY_POLICY, render_report
from windfit.server.context import LOADS_DATASET, Context
from windfit.server.http.problems import problems
from windfit.server.routes.analyses import AnalysisId
from windfit.server.routes.finished import reload_succeeded

router = APIRouter(
    prefix="/v1/analyses",
    tags=["Analyses"],
    responses=problems(404, 409, 422, 429, 503),
    dependencies=LOADS_DATASET,
)

_HEADERS = {"Content-Security-Policy": CONTENT_SECURITY_POLICY, "X-Content-Type-Options": "nosniff"}


@router.get("/{id}/report", summary="Report of an analysis", response_class=HTMLResponse)
def get_report(id: AnalysisId, service: Context) -> HTMLResponse:
    """One self-contained HTML page: the finding, warnings, ranking and plots. Open it in a
    browser, or save it."""
    plan, analysis, dataset = reload_succeeded(service.engine, id, "report")
    page = render_report(plan, analysis, dataset, analysis.column)
    return HTMLResponse(page, headers=_HEADERS)
