"""What clients send about batches, and the pages that they get."""

from typing import Literal, Self

from pydantic import Field, model_validator

from windfit.core.place import Place
from windfit.core.schema import Request, refusal
from windfit.core.site_set import MAX_SITES
from windfit.core.units import SpeedUnit
from windfit.readers.json_datasets import Series, Times
from windfit.resources import Batch, BatchSite
from windfit.server.routes.schemas import (
    DatasetReference,
    GivenOptions,
    Page,
    PageQuery,
    SeriesSource,
)


class NewSite(SeriesSource, Place):
    """One site: its speeds, or a column of a stored dataset."""

    name: str | None = Field(default=None, max_length=200)  # type: ignore[assignment]
    """Your own name for the site. Default: its index, from 0."""
    unit: SpeedUnit | None = None
    """Unit of `speeds`. Default: the batch's."""
    timestamps: Times | None = None
    """An ISO 8601 time, or null, for each speed. Default: the batch's."""
    directions: Series | None = None
    """Where the wind came from, in degrees from north (0 to 360), or null, for each speed."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self.check_source()
        for one, other in (("latitude", "longitude"), ("x", "y")):
            if (getattr(self, one) is None) != (getattr(self, other) is None):
                raise refusal(f"give both {one} and {other}, or neither")
        return self

    def place(self, index: int) -> Place:
        fields = {name: getattr(self, name) for name in Place.model_fields}
        return Place(**fields | {"name": str(index) if self.name is None else self.name})


class _Sites(Request):
    sites: list[NewSite] | None = Field(default=None, min_length=1, max_length=MAX_SITES)
    """Give this or `dataset`."""
    dataset: DatasetReference | None = None
    """A dataset that was read with `series=each`. Give this or `sites`."""
    unit: SpeedUnit | None = None
    """Unit of the `speeds` of each site that names none. Default: `m/s`."""
    timestamps: Times | None = None
    """The times of each site with `speeds` that has none of its own."""


class NewBatch(GivenOptions, _Sites):
    """The sites to fit, and the options of an analysis, which hold for each."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.sites is None) == (self.dataset is None):
            raise refusal("give either sites or dataset")
        if self.dataset and (self.unit or self.timestamps is not None):
            raise refusal("unit and timestamps go with sites; a dataset got its own when stored")
        return self


class SitesQuery(PageQuery):
    status: Literal["succeeded", "failed"] | None = None
    """Only the sites that were fitted, or only those that could not be."""


class BatchPage(Page):
    """A page of batches."""

    items: list[Batch]
    """Newest first."""


class SitePage(Page):
    """A page of a batch's sites."""

    items: list[BatchSite]
    """In the order given."""
