"""What clients send, and the answers that are not stored records."""

from typing import Annotated, Literal, Self
from uuid import UUID

from pydantic import Field, StrictFloat, StrictInt, model_validator

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.ranking import RankEntry
from windfit.analysis.views.families import FamilyInfo
from windfit.core.schema import Model, Request, refusal
from windfit.core.units import SpeedUnit
from windfit.fitting.options import ScoreName
from windfit.readers import ReadOptions
from windfit.readers.assembly import MAX_NAME_LENGTH, MAX_ROWS
from windfit.readers.histograms import MAX_BINS, MAX_N, MAX_SECTORS
from windfit.resources import AnalysisSummary, Dataset

Series = Annotated[list[StrictFloat | None], Field(max_length=MAX_ROWS, fail_fast=True)]
Times = Annotated[list[str | None], Field(max_length=MAX_ROWS, fail_fast=True)]
Bins = Annotated[list[StrictFloat], Field(max_length=MAX_BINS, fail_fast=True)]
SectorBins = Annotated[list[Bins], Field(max_length=MAX_SECTORS, fail_fast=True)]


class _BesideSpeeds(Request):
    unit: SpeedUnit = "m/s"
    """Unit of `speeds`."""
    timestamps: Times | None = None
    """An ISO 8601 time, or null, for each speed."""
    directions: Series | None = None
    """Where the wind came from, in degrees from north (0 to 360), or null, for each speed."""


class NewDataset(_BesideSpeeds):
    """A dataset as parallel arrays."""

    speeds: Series
    """Wind speeds; null is a missing value."""
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read."""


class NewHistogram(Request):
    """A dataset as a frequency table. Give `frequencies` or `counts`."""

    bin_edges: list[StrictFloat] = Field(min_length=3, max_length=MAX_BINS + 1, fail_fast=True)
    """Rising speeds; one more than there are bins."""
    frequencies: Bins | SectorBins | None = None
    """Each bin's share of the time, on any scale; or such a list for each sector, clockwise from
    the one centred on north."""
    counts: Bins | SectorBins | None = None
    """Likewise, as numbers of values."""
    sector_frequencies: Bins | None = None
    """Each sector's share of the time, where `frequencies` are shares within their sector."""
    n: StrictInt | None = Field(default=None, ge=1, le=MAX_N)
    """How many values `frequencies` were made from."""
    unit: SpeedUnit = "m/s"
    """Unit of `bin_edges`."""
    height: StrictFloat | None = Field(default=None, gt=0, le=1000)
    """Height above ground in m."""
    latitude: StrictFloat | None = Field(default=None, ge=-90, le=90)
    """In degrees north."""
    longitude: StrictFloat | None = Field(default=None, ge=-180, le=180)
    """In degrees east."""
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.frequencies is None) == (self.counts is None):
            raise refusal("give either frequencies or counts")
        if self.counts is not None and (self.n or self.sector_frequencies is not None):
            raise refusal("n and sector_frequencies go with frequencies; counts hold their own")
        return self


class DatasetImport(Request):
    """A file for the service to download. The query's options apply to it."""

    url: str  # no constraint here: a refusal would quote the URL, secrets and all
    """An http or https address on a host that the operator allows."""
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read. Default: the last part of the URL's path."""


class SampleDataset(Request):
    """A dataset that windfit generates, for trying it out."""

    sample: Literal["mast"]
    """`mast` is synthetic: six years, hourly, with speeds at 40, 60 and 80 m, direction,
    temperature and pressure."""


class UploadQuery(ReadOptions):
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read. Default: the file's name."""


class DatasetReference(Request):
    """A column of a stored dataset."""

    id: UUID
    """Id of the dataset."""
    column: str | None = None
    """A speed column. Default: the dataset's `default_column`."""


class _Source(Request):
    speeds: Series | None = None
    """Wind speeds; null is a missing value. Give this or `dataset`."""
    dataset: DatasetReference | None = None
    """A stored dataset. Give this or `speeds`."""


class NewAnalysis(AnalysisOptions, _BesideSpeeds, _Source):
    """The speeds to fit, and how."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.speeds is None) == (self.dataset is None):
            raise refusal("give either speeds or dataset")
        if self.dataset is not None:
            for name in _BesideSpeeds.model_fields:
                if name in self.model_fields_set and getattr(self, name) is not None:
                    raise refusal(f"{name} goes with speeds; a dataset got its own when stored")
        return self

    def options(self) -> AnalysisOptions:
        given = self.model_fields_set & AnalysisOptions.model_fields.keys()
        return AnalysisOptions(**{name: getattr(self, name) for name in given})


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


class PageQuery(Request):
    limit: int = Field(default=50, ge=1, le=500)
    """Most items to return."""
    cursor: str | None = None
    """The `next_cursor` of the page before."""


class _Page(Model):
    next_cursor: str | None
    """Send it as `cursor` to get the next page; null on the last."""


class AnalysisPage(_Page):
    """A page of analyses."""

    items: list[AnalysisSummary]
    """Newest first."""


class DatasetPage(_Page):
    """A page of datasets."""

    items: list[Dataset]
    """Newest first."""


class FamilyPage(_Page):
    """The catalogue, which always fits one page."""

    items: list[FamilyInfo]
    """Every family."""
