"""The route that serves an analysis as a page."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from windfit.analysis.plan import plan_analysis
from windfit.api.analyses import AnalysisId
from windfit.api.context import LOADS_DATASET, Context
from windfit.api.problems import problems
from windfit.records import UNFINISHED
from windfit.report import CONTENT_SECURITY_POLICY, render_report
from windfit.store.analyses import read_analysis
from windfit.store.datasets import load_dataset
from windfit.store.errors import ConflictError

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
    analysis = read_analysis(service.engine, id)
    if analysis.status != "succeeded":
        is_pending = analysis.status in UNFINISHED
        mend = "Read it with wait until it has succeeded." if is_pending else "Run it again."
        raise ConflictError(
            "no_result", f"There is nothing to report: the status is {analysis.status}. {mend}"
        )
    dataset = load_dataset(service.engine, analysis.dataset_id)
    plan = plan_analysis(dataset, analysis.options, analysis.column)
    page = render_report(plan, analysis, dataset.info, analysis.column)
    return HTMLResponse(page, headers=_HEADERS)
