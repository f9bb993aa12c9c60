"""A local result in the shape of the API's answer."""

from datetime import UTC, datetime
from uuid import uuid4

from windfit.analysis import AnalysisResult, Plan
from windfit.analysis.results import FitResult
from windfit.record.groups import GroupKey
from windfit.resources import Analysis, Fit, Group, Progress
from windfit.version import __version__


def answer_of(plan: Plan, result: AnalysisResult, started_at: datetime) -> str:
    """JSON in ASCII, so that no console can garble it. The ids are new and name nothing stored."""
    analysis_id, column = uuid4(), plan.record.column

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
        rank_by=plan.options.rank_by,
        options=plan.options,
        engine_version=__version__,
        created_at=started_at,
        started_at=started_at,
        finished_at=datetime.now(UTC),
        **dict(result) | {"fits": with_ids(result.fits, None), "groups": groups},
    )
    return analysis.model_dump_json(indent=2, ensure_ascii=True)
