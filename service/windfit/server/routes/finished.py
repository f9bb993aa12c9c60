"""Reloading a finished analysis, for the routes that need its data as well as its fits."""

from uuid import UUID

import sqlalchemy as sa

from windfit.analysis.plan import Plan, plan_analysis
from windfit.core.dataset import DatasetInfo
from windfit.resources import UNFINISHED, Analysis
from windfit.server.store.analyses import read_analysis
from windfit.server.store.datasets import load_dataset
from windfit.server.store.errors import ConflictError


def reload_succeeded(
    engine: sa.Engine, analysis_id: UUID, purpose: str
) -> tuple[Plan, Analysis, DatasetInfo]:
    """Raises `ConflictError`, with the verb `purpose` in it, unless the analysis has succeeded."""
    analysis = read_analysis(engine, analysis_id)
    if analysis.status != "succeeded":
        is_pending = analysis.status in UNFINISHED
        mend = "Read it with wait until it has succeeded." if is_pending else "Run it again."
        raise ConflictError(
            "no_result", f"There is nothing to {purpose}: the status is {analysis.status}. {mend}"
        )
    dataset = load_dataset(engine, analysis.dataset_id)
    return plan_analysis(dataset, analysis.options, analysis.column), analysis, dataset.info
