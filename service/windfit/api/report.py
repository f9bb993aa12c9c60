"""The route that serves an analysis as a page."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from windfit.api.analyses import AnalysisId
from windfit.api.context import LOADS_DATASET, Context
from windfit.api.finished import reload_succeeded
from windfit.api.problems import problems
from windfit.report import CONTENT_SECURITY_POLICY, render_report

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
