"""The route of an analysis's extreme wind."""

from typing import Annotated

from fastapi import APIRouter, Query

from windfit.analysis.extremes import Extremes, ExtremesOptions, extremes_of
from windfit.server.context import LOADS_DATASET, Context
from windfit.server.http.problems import problems
from windfit.server.routes.analyses import AnalysisId
from windfit.server.store.analyses import read_analysis
from windfit.server.store.datasets import load_dataset

router = APIRouter(
    prefix="/v1/analyses",
    tags=["Analyses"],
    responses=problems(404, 422, 429, 503),
    dependencies=LOADS_DATASET,
)


@router.get("/{id}/extremes", summary="Extreme wind")
def get_extremes(
    id: AnalysisId, service: Context, query: Annotated[ExtremesOptions, Query()]
) -> Extremes:
    """The 50-year speed from annual maxima, with its interval and an indicative IEC class.
    It needs five complete years, as the sample mast has, and does not depend on the fits."""
    analysis = read_analysis(service.engine, id)
    dataset = load_dataset(service.engine, analysis.dataset_id)
    return extremes_of(dataset, analysis.options, analysis.column, query)
