"""Stored things as they are read back: the library's models with their ids and state."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self
from uuid import UUID

from pydantic import AfterValidator, ConfigDict, model_validator

from windfit.analysis.options import AnalysisOptions, Metadata
from windfit.analysis.ranking import RankEntry
from windfit.analysis.results import (
    AnalysisResult,
    FitResult,
    GroupResult,
    Recommendation,
    Recommended,
)
from windfit.core.dataset import DatasetInfo
from windfit.core.place import Place
from windfit.core.schema import Model, Notice
from windfit.fitting.options import ScoreName
from windfit.record.summary import SampleSummary

AnalysisStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[AnalysisStatus, ...] = ("queued", "running")

Instant = Annotated[datetime, AfterValidator(lambda time: time.astimezone(UTC))]


# Fields are served in reverse order of the bases, so an identity goes last to come first.
class _DatasetIdentity(Model):
    id: UUID
    """Id of the dataset."""
    created_at: Instant
    """When it was stored."""


class Dataset(DatasetInfo, _DatasetIdentity):
    """A stored dataset. It never changes."""


class _FitIdentity(Model):
    id: UUID
    """Id of the fit, for `/v1/fits/{id}`."""
    analysis_id: UUID
    """The analysis that made it."""
    group: dict[str, int | float | str] | None = None
    """The `key` of the group that was fitted; null for the whole series."""


class Fit(FitResult, _FitIdentity):
    """One family fitted to one sample."""


class _WithFitIds(Model):
    """Fits get their ids as they are stored, so the recommendation learns them here."""

    @model_validator(mode="after")
    def _names_its_fits(self) -> Self:
        advice: Recommendation | None = getattr(self, "recommendation", None)
        ids = {fit.family: fit.id for fit in getattr(self, "fits", [])}
        if advice:
            advice.fit_id = ids.get(advice.family)
        if advice and advice.weibull:
            advice.weibull.fit_id = ids.get("weibull")
        return self


class Group(GroupResult, _WithFitIds):
    """One part of the series, fitted by itself."""

    fits: list[Fit]  # type: ignore[assignment]
    """Best first; unranked fits last."""


class RankedFit(RankEntry):
    """A fit's place in a ranking."""

    fit_id: UUID
    """Id of the fit."""


class Ranking(Model):
    """An analysis's fits in the order of one score."""

    by: ScoreName
    """The score."""
    ranking: list[RankedFit]
    """Best first. Fits that failed or lack the score are left out."""


class Progress(Model):
    """How far an analysis or a batch has come."""

    done: int
    """Steps finished; of a batch, sites, failed ones included."""
    total: int
    """Steps in all."""


class Failure(Model):
    """Why an analysis, a batch or a site failed."""

    code: str
    """Stable name of the cause."""
    detail: str
    """What happened and what to do about it."""


class _State(Model):
    id: UUID
    """Its id."""
    name: str | None = None
    """As given."""
    metadata: Metadata = {}
    """As given."""
    status: AnalysisStatus
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: Progress
    """How far it has come."""
    error: Failure | None
    """Why it failed; null unless `status` is `failed`."""


class _Course(Model):
    options: AnalysisOptions
    """The options in force, defaults included."""
    engine_version: str
    """Version of the numerics. The same version gives the same result on the same input."""
    created_at: Instant
    """When it was accepted."""
    started_at: Instant | None
    """When a worker took it up."""
    finished_at: Instant | None
    """When it reached a final status."""

    @model_validator(mode="after")
    def _repeats_its_labels(self) -> Self:
        assert isinstance(self, _State)
        self.name, self.metadata = self.options.name, self.options.metadata or {}
        return self


class _AnalysisSource(_State):
    recommended_family: str | None = None
    """The `family` of the whole series' `recommendation`; null without one."""
    dataset_id: UUID
    """The dataset analysed. Inline speeds are stored as one."""
    column: str
    """The dataset's column that was analysed."""
    source_unit: str
    """The unit the speeds came in. Every result is in m/s."""
    rank_by: ScoreName
    """The score that orders the fits."""


class AnalysisSummary(_Course, _AnalysisSource):
    """An analysis without its results."""

    @model_validator(mode="after")
    def _repeats_its_recommendation(self) -> Self:
        if advice := getattr(self, "recommendation", None):
            self.recommended_family = advice.family
        return self


class Analysis(
    AnalysisResult, AnalysisSummary, _Course, _AnalysisSource, _State, Recommended, _WithFitIds
):
    """An analysis with its results."""

    fits: list[Fit]  # type: ignore[assignment]
    """Best first; unranked fits last. Empty until the analysis has succeeded."""
    groups: list[Group] = []  # type: ignore[assignment]
    """The groups that `group_by` asks for. Empty until the analysis has succeeded."""


class _BatchSource(_State):
    n_failed: int
    """Of the sites that are done, those that failed. The batch succeeds all the same."""
    warnings: list[Notice]
    """What was assumed of the request, and whether sites failed."""
    dataset_id: UUID | None
    """The dataset whose series are the sites; null if the request listed them."""
    column: str | None
    """As given with that dataset."""


class Batch(_Course, _BatchSource):
    """Many sites with the same options. Their results are under `/v1/batches/{id}/sites`."""


class _SiteState(Place):
    model_config = ConfigDict(extra="ignore")

    index: int
    """The site's place in the order given, from 0."""
    status: AnalysisStatus
    """`queued` until it is done. One that a batch never reached has the batch's status."""
    error: Failure | None
    """Why it failed; null unless `status` is `failed`."""


class BatchSite(_SiteState):
    """One site of a batch, without its fits."""

    recommendation: Recommendation | None = None
    """Which model to use; null unless the site has succeeded."""
    sample: SampleSummary | None = None
    """The speeds that were analysed; null likewise."""
    warnings: list[Notice] = []
    """Caveats about the data."""


class SiteAnalysis(AnalysisResult, Recommended, _SiteState):
    """One site of a batch with all its fits. Unless it has succeeded, it has none."""

    sample: SampleSummary | None = None  # type: ignore[assignment]
    """The speeds that were analysed; null unless the site has succeeded."""
    fits: list[FitResult] = []
    """Best first; unranked fits last."""
