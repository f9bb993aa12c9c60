"""What clients send, and the answers that are not stored records."""

from typing import Annotated, Literal, Self
from uuid import UUID

from pydantic import AfterValidator, ConfigDict, Field, StrictFloat, model_validator

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.views.diagnostics import DEFAULT_POINTS
from windfit.analysis.views.evaluation import Points
from windfit.analysis.views.families import FamilyInfo
from windfit.analysis.views.properties import PropertyOptions
from windfit.core.schema import Model, Notice, Number, Request, refusal
from windfit.core.units import MAX_SPEED, SpeedUnit
from windfit.readers import ReadOptions
from windfit.readers.assembly import MAX_NAME_LENGTH
from windfit.readers.json_datasets import BesideSpeeds, Series
from windfit.resources import AnalysisStatus, AnalysisSummary, Dataset
from windfit.siting.energy.curve_file import GivenCurve, curve_of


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


class SampleReference(Request):
    """A long series that windfit generates, for trying the long-term correction."""

    sample: Literal["reference"]
    """`reference` is synthetic: twenty hourly years of the wind around the sample mast."""


class AnySample(Request):
    """The document lists the two apart: one enum would change the type in generated clients."""

    sample: Literal["mast", "reference"]


class UploadQuery(ReadOptions):
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read. Default: the file's name."""
    dry_run: bool | None = None
    """Answer 200 with the description and the first rows, and store nothing."""


class DatasetReference(Request):
    """A column of a stored dataset."""

    id: UUID
    """Id of the dataset."""
    column: str | None = None
    """A speed column. Default: the dataset's `default_column`."""


class SeriesSource(Request):
    speeds: Series | None = None
    """Wind speeds; null is a missing value. Give this or `dataset`."""
    dataset: DatasetReference | None = None
    """A stored dataset. Give this or `speeds`."""

    def check_source(self) -> None:
        if (self.speeds is None) == (self.dataset is None):
            raise refusal("give either speeds or dataset")
        if self.dataset is not None:
            for name in BesideSpeeds.model_fields:
                if name in self.model_fields_set and getattr(self, name) is not None:
                    raise refusal(f"{name} goes with speeds; a dataset got its own when stored")


class GivenOptions(AnalysisOptions):
    power_curve: GivenCurve | None = None  # type: ignore[assignment]
    """Give each fit its `energy` and the score `energy_error`. Either the points, or the text of a
    CSV file, or that text as `file` beside the options for reading it."""

    @model_validator(mode="after")
    def _names_its_reference(self) -> Self:
        if self.long_term and self.long_term.reference.id is None:
            raise refusal("long_term.reference needs the id of a stored dataset")
        return self

    def options(self) -> tuple[AnalysisOptions, list[Notice]]:
        """With the points of a power curve's file, and what was assumed in reading it."""
        names = self.model_fields_set & AnalysisOptions.model_fields.keys()
        given = {name: getattr(self, name) for name in names}
        if self.power_curve is None:
            return AnalysisOptions(**given), []
        given["power_curve"], notices = curve_of(self.power_curve)
        return AnalysisOptions(**given), notices


class NewAnalysis(GivenOptions, BesideSpeeds, SeriesSource):
    """The speeds to fit, and how."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self.check_source()
        return self


class GivenParameters(Request):
    parameters: dict[str, StrictFloat] = Field(max_length=100)
    """Every parameter of the family, by name."""
    calm_fraction: StrictFloat = Field(default=0.0, ge=0, lt=1)
    """Probability of a calm: a point mass at zero."""
    fit_unit: SpeedUnit = "m/s"
    """The unit that `parameters` were fitted in. Everything else stays in m/s."""


class ParametersAndPoints(Points, GivenParameters):
    """A family's parameters, and where to evaluate it: `x`, `p` or `random`."""


class ParametersAndOptions(PropertyOptions, GivenParameters):
    """A family's parameters, and what the power and the transforms are computed for."""

    model_config = ConfigDict(strict=True)


class DiagnosticsQuery(Request):
    bin_width: float | None = Field(default=None, ge=0.001, le=MAX_SPEED)
    """Width of the histogram's bins in m/s. Default: whole steps of the data's resolution."""
    max_points: int = Field(default=DEFAULT_POINTS, ge=20, le=10_000)
    """Most points in each of `ecdf`, `qq` and `pp`."""


class ValuesAtSpeeds(Model):
    """A function of speed."""

    x: list[float]
    """The speeds asked for, in m/s."""
    values: list[Number]
    """The function at each speed; null where it is infinite."""


class Quantiles(Model):
    """Speeds by probability."""

    p: list[float]
    """The probabilities asked for."""
    values: list[Number]
    """The speed in m/s that is not exceeded with each probability; null where it is infinite."""


class PageQuery(Request):
    limit: int = Field(default=50, ge=1, le=500)
    """Most items to return."""
    cursor: str | None = None
    """The `next_cursor` of the page before."""


def _as_pair(text: str) -> str:
    if "=" not in text:
        raise refusal("write a key and its value, such as metadata=site=North")
    return text


class ListQuery(PageQuery):
    dataset_id: UUID | None = None
    """Only those that use this dataset."""
    status: AnalysisStatus | None = None
    """Only those with this status."""
    name: str | None = None
    """Only those with exactly this name."""
    metadata: list[Annotated[str, AfterValidator(_as_pair)]] = Field(default=[], max_length=32)
    """Only those with this pair in their `metadata`, written `key=value`. Repeat it for
    several."""


class WaitToCreate(Request):
    wait: float = Field(default=30, ge=0, le=60)
    """Seconds to wait for the result before answering 202."""


class WaitToRead(Request):
    wait: float = Field(default=0, ge=0, le=60)
    """Seconds to wait for its end, if it is unfinished."""


class Page(Model):
    next_cursor: str | None
    """Send it as `cursor` to get the next page; null on the last."""


class AnalysisPage(Page):
    """A page of analyses."""

    items: list[AnalysisSummary]
    """Newest first."""


class DatasetPage(Page):
    """A page of datasets."""

    items: list[Dataset]
    """Newest first."""


class FamilyPage(Page):
    """The catalogue, which always fits one page."""

    items: list[FamilyInfo]
    """Every family."""
