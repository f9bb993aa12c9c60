"""A dataset in memory: what readers make, the store keeps and an analysis reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from windfit.core.errors import InputError, quoted
from windfit.core.layout import Layout
from windfit.core.place import Place
from windfit.core.schema import Model, Notice, Number

ColumnKind = Literal["speed", "gust", "standard_deviation", "direction", "temperature", "pressure"]
OtherKind = Literal["relative_humidity", "dew_point"]
Quantity = ColumnKind | OtherKind
Times = NDArray[np.datetime64]
"""Clock times in milliseconds without a zone, NaT where missing."""


class StuckPeriod(Model):
    """A run of one value that lasts too long to be weather."""

    value: float
    """The value."""
    n: int
    """How many times in a row it was read."""
    first_row: int
    """Where the run starts, counting data rows from 0."""
    start: datetime | None
    """Time of its first value; null without times."""
    end: datetime | None
    """Time of its last value; null without times."""


class Gap(Model):
    """A stretch without speeds."""

    start: datetime
    """Time of the last speed before it."""
    end: datetime
    """Time of the first speed after it."""
    hours: float
    """Time between the two."""


class MonthCoverage(Model):
    """How complete one month is, between the dataset's start and end."""

    month: str
    """As YYYY-MM."""
    n: int
    """Distinct times with a valid speed."""
    n_expected: int
    """Time steps in the month."""
    coverage: float
    """Share of those steps with a valid speed, from 0 to 1."""


class TimeQuality(Model):
    """How complete and regular the record is. Coverage and gaps are those of the default column."""

    time_step_seconds: float | None
    """The routine step between times; where it changes, that of the most rows."""
    coverage: float | None
    """Share of the steps from start to end with a valid speed, from 0 to 1."""
    months: list[MonthCoverage]
    """Every month from start to end; empty past 200 years."""
    n_gaps: int
    """Pauses longer than 1.5 steps."""
    gaps: list[Gap]
    """The 20 longest, longest first."""
    n_repeated_times: int
    """Rows whose time an earlier row has. They are kept."""
    n_backward_steps: int
    """Rows whose time is before that of the row above."""
    n_without_time: int
    """Rows without a readable time. They are kept."""


class Column(Model):
    """One measured quantity. Values are in m/s, degrees from north, kelvin or pascals."""

    name: str
    """Unique within the dataset."""
    kind: ColumnKind
    """What the column measures."""
    source_unit: str
    """The unit the values came in, before conversion."""
    height: float | None = None
    """Height above ground in m, where known."""
    n: int
    """Valid values."""
    n_missing: int
    """Rows without a valid value."""
    n_calm: int | None = None
    """Values of exactly 0, for a speed column."""
    mean: Number = None
    """Mean of the valid values, after conversion."""
    min: Number = None
    """Smallest valid value, after conversion."""
    max: Number = None
    """Largest valid value, after conversion."""
    resolution: Number = None
    """The step in m/s to which a speed column was rounded, where one is found."""
    n_sentinel: int = 0
    """Of `n_missing`: codes for a missing value, such as -999."""
    n_impossible: int = 0
    """Of `n_missing`: numbers that the quantity cannot have."""
    n_unreadable: int = 0
    """Of `n_missing`: text that is no number."""
    n_stuck: int = 0
    """Of `n`: speeds or directions in runs where the sensor looks stuck."""
    stuck: list[StuckPeriod] = []
    """The 20 longest of those runs, longest first."""


class OtherColumn(Model):
    """A further quantity of the air."""

    name: str
    """Unique within the dataset."""
    kind: str
    """`relative_humidity`, from 0 to 1, or `dew_point`, in kelvin. More kinds may follow."""
    source_unit: str
    """The unit the values came in, before conversion."""
    height: float | None = None
    """Height above ground in m, where known."""
    n: int
    """Valid values."""
    mean: Number = None
    """Mean of the valid values, after conversion."""


class RowsRead(Model):
    """What became of the file's lines. The last three add up to the first."""

    lines: int
    """Lines of the text, or rows of the sheet. A line break inside quotes starts no new one."""
    header: int
    """Those above the data: titles, names and units."""
    data: int
    """Those that were read."""
    skipped: int
    """The others: empty lines, remarks, totals, damaged rows and rows of other series."""


class FrequencyTable(Model):
    """How often the speed fell in each bin, by sector where it has them."""

    bin_edges: list[float]
    """In m/s; one more than there are bins."""
    sectors: list[float] | None
    """The centre of each, in degrees from north; null for a table without directions."""
    frequencies: list[list[float]]
    """For each sector (or once) the share of all time in each bin. Together they sum to 1."""
    n: int | None
    """How many values the table was made from; null, and 0 in its column, where unknown."""


class SitesRead(Model):
    """The sites of a file that was read with `series=each`."""

    n: int
    """How many there are."""
    n_without_speeds: int
    """Of `n`: those that will fail in a batch, such as masked grid points and dead turbines."""
    first: list[Place]
    """The first 10."""


class DatasetInfo(Model):
    """What was understood of a dataset."""

    name: str
    """The name given, or the file's name."""
    rows: int
    """Rows of data; for a frequency table, its bins; for many sites, those of the longest."""
    start: datetime | None = None
    """Earliest time; null without times."""
    end: datetime | None = None
    """Latest time; null without times."""
    default_column: str
    """The speed column that an analysis uses unless it names another."""
    columns: list[Column]
    """The columns that were kept."""
    other_columns: list[OtherColumn] = []
    """Relative humidity, or the dew point where the file has no humidity."""
    quality: TimeQuality | None = None
    """Coverage, gaps and repeated times; null without times."""
    table: FrequencyTable | None = None
    """The frequencies, if the dataset is a frequency table; null for a series."""
    sites: SitesRead | None = None
    """Null for one series. With many sites, `columns` count over all of them, and gaps and stuck
    sensors are looked for only as each is analysed."""
    latitude: float | None = None
    """In degrees north, where the file states it."""
    longitude: float | None = None
    """In degrees east, likewise."""
    layout: Layout | None = None
    """How the table was read. Sent as `layout`, it reads the same again. Null unless the dataset
    came from a table."""
    rows_read: RowsRead | None = None
    """What became of each line of the table; null likewise."""
    warnings: list[Notice] = []
    """Guesses made and values set aside while reading."""

    def column_names(self) -> list[str]:
        """Of every column that has values, in the order in which they are stored."""
        return [column.name for column in self.columns] + [c.name for c in self.other_columns]

    def speed_column(self, name: str | None = None) -> Column:
        """The named column, or the default one. Raises `InputError` unless it holds speeds."""
        wanted = self.default_column if name is None else name
        speeds = [column for column in self.columns if column.kind in ("speed", "gust")]
        for column in speeds:
            if column.name == wanted:
                return column
        choices = ", ".join(quoted(column.name) for column in speeds[:30])
        cause = f"The dataset has no speed column {quoted(wanted)}."
        raise InputError("unknown_column", f"{cause} Set column to one of: {choices}.", "column")

    def nearest(
        self, kind: ColumnKind, height: float | None, name: str | None = None
    ) -> Column | None:
        """The named column of a kind; otherwise the nearest in height, and then the fullest."""
        found = [column for column in self.columns if column.kind == kind]
        if name is not None:
            for column in found:
                if column.name == name:
                    return column
            choices = ", ".join(quoted(column.name) for column in found[:30]) or "none"
            raise InputError(
                "unknown_column",
                f"The dataset has no {kind} column {quoted(name)}. It has: {choices}.",
            )

        def distance(column: Column) -> tuple[float, int]:
            if height is None or column.height is None:
                return np.inf, -column.n
            return abs(column.height - height), -column.n

        return min((column for column in found if column.n), key=distance, default=None)


@dataclass(frozen=True)
class Dataset:
    """Parallel arrays by column name, NaN where missing. `values` may load a column on demand.

    A frequency table is in `info.table`; its one column holds only the centres of the bins.
    """

    info: DatasetInfo
    values: Mapping[str, NDArray[np.float64]]
    times: Times | None = None
