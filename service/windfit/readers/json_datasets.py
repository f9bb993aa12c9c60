"""The two forms of a dataset in JSON: parallel arrays, or a frequency table."""

from typing import Annotated, Self

from pydantic import Field, StrictFloat, StrictInt, model_validator

from windfit.core.dataset import Dataset
from windfit.core.schema import Request, refusal
from windfit.core.units import SpeedUnit
from windfit.readers.arrays import read_arrays
from windfit.readers.assembly import MAX_NAME_LENGTH, MAX_ROWS
from windfit.readers.histograms import MAX_BINS, MAX_N, MAX_SECTORS, Place, read_histogram

Series = Annotated[list[StrictFloat | None], Field(max_length=MAX_ROWS, fail_fast=True)]
Times = Annotated[list[str | None], Field(max_length=MAX_ROWS, fail_fast=True)]
Bins = Annotated[list[StrictFloat], Field(max_length=MAX_BINS, fail_fast=True)]
SectorBins = Annotated[list[Bins], Field(max_length=MAX_SECTORS, fail_fast=True)]


class BesideSpeeds(Request):
    unit: SpeedUnit = "m/s"
    """Unit of `speeds`."""
    timestamps: Times | None = None
    """An ISO 8601 time, or null, for each speed."""
    directions: Series | None = None
    """Where the wind came from, in degrees from north (0 to 360), or null, for each speed."""


class NewDataset(BesideSpeeds):
    """A dataset as parallel arrays."""

    speeds: Series
    """Wind speeds; null is a missing value."""
    name: str | None = Field(default=None, max_length=MAX_NAME_LENGTH)
    """A name for people to read."""

    def read(self, default_name: str) -> Dataset:
        name = self.name or default_name
        return read_arrays(self.speeds, self.unit, self.timestamps, self.directions, name)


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

    def read(self, default_name: str) -> Dataset:
        return read_histogram(
            self.bin_edges,
            self.counts or self.frequencies or [],
            are_counts=self.counts is not None,
            sector_frequencies=self.sector_frequencies,
            n=self.n,
            unit=self.unit,
            place=Place(self.height, self.latitude, self.longitude),
            name=self.name or default_name,
        )
