"""A local result in the shape of the API's answer."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING
from uuid import uuid4

from windfit.analysis import AnalysisResult, Plan
from windfit.analysis.results import FitResult
from windfit.record.groups import GroupKey
from windfit.resources import Analysis, BatchSite, Failure, Fit, Group, Progress
from windfit.version import __version__

if TYPE_CHECKING:
    from windfit.fitted_sites import FittedSites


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


def sites_answer_of(sites: "FittedSites") -> Iterator[bytes]:
    """The API's list of a batch's sites as one page, with a line for each site."""
    yield b'{"items": ['
    for start, part in sites.numbered_parts():
        for index, place in enumerate(sites.places.slice(start, len(part)).to_dicts(), start):
            if error := part.error(index - start):
                failure = Failure(code=error.code, detail=error.detail)
                state = {"status": "failed", "error": failure}
            else:
                state = {"status": "succeeded", "error": None, **vars(part.summary(index - start))}
            site = BatchSite.model_validate({**place, **state, "index": index})
            yield f"{',' * bool(index)}\n{site.model_dump_json(ensure_ascii=True)}".encode()
    yield b'\n], "next_cursor": null}\n'
