"""A local result in the shape of the API's answer."""

from datetime import UTC, datetime
from uuid import uuid4

from windfit.analysis import ENGINE_VERSION, AnalysisOptions, AnalysisResult, FitResult, Plan
from windfit.analysis.results import GroupKey
from windfit.core.dataset import Column
from windfit.resources import Analysis, Fit, Group, Progress


def answer_of(
    plan: Plan,
    result: AnalysisResult,
    options: AnalysisOptions,
    column: Column,
    started_at: datetime,
) -> str:
    """JSON in ASCII, so that no console can garble it. The ids are new and name nothing stored."""
    analysis_id = uuid4()

    def with_ids(fits: list[FitResult], key: GroupKey | None) -> list[Fit]:
        return [Fit(id=uuid4(), analysis_id=analysis_id, group=key, **dict(fit)) for fit in fits]

    groups = [Group(**dict(g) | {"fits": with_ids(g.fits, g.key)}) for g in result.groups]
    analysis = Analysis(
        id=analysis_id,
        status="succeeded",
        progress=Progress(done=plan.total, total=plan.total),
        error=None,
        dataset_id=uuid4(),
        column=column.name,
        source_unit=column.source_unit,
        rank_by=options.rank_by,
        options=options.model_copy(update={"method": plan.options.method}),  # a table's default
        engine_version=ENGINE_VERSION,
        created_at=started_at,
        started_at=started_at,
        finished_at=datetime.now(UTC),
        **dict(result) | {"fits": with_ids(result.fits, None), "groups": groups},
    )
    return analysis.model_dump_json(indent=2, ensure_ascii=True)
