"""Turbulence intensity by speed, from the standard deviations that a logger keeps."""

import re
from difflib import SequenceMatcher
from typing import Literal

import numpy as np

from windfit.core.arrays import Array
from windfit.core.cadence import TEN_MINUTES_MS, duration
from windfit.core.dataset import Column
from windfit.core.errors import InputError, quoted
from windfit.core.schema import ColumnName, Model, Notice, Request, notices
from windfit.record.record import Record

Category = Literal["C", "B", "A", "S"]

REFERENCE_INTENSITIES: dict[Category, float] = {"C": 0.12, "B": 0.14, "A": 0.16}
_LEAST_SPEED = 3.0  # m/s
_JUDGED = range(7, 21)  # m/s: from the mean speed of class III to twice that of class I
_FEWEST_IN_BIN = 30
_PLAUSIBLE = (0.02, 0.5)
_MOST_RIVALS = 100
_STATISTIC = re.compile(r"standard|deviation|st\.? ?dev|std|dev|sd|sigma|average|avg|mean|[\W_]")


class TurbulenceOptions(Request):
    column: ColumnName | None = None
    """A standard-deviation column. Default: that of the analysis's speeds, or the nearest."""


class TurbulenceBin(Model):
    """Turbulence intensity, σ/V, in a bin of 1 m/s."""

    speed: float
    """The bin's centre, in m/s."""
    n: int
    """Values in it."""
    mean: float
    """Their mean intensity."""
    representative: float
    """The 90th percentile of their intensity."""


class Turbulence(Model):
    """Ambient turbulence over the time that was measured, for speeds of 3 m/s or more."""

    column: str
    """The column that gave σ."""
    height: float | None
    """Height of the speeds in m, where known. σ is taken not to change with height."""
    mean: float
    """Mean intensity over all bins."""
    bins: list[TurbulenceBin]
    """Those with values, slowest first."""
    iec_category: Category | None
    """The lightest IEC 61400-1 category that holds in every bin of 7 to 20 m/s with 30 values; S is
    beyond A. It leaves out wakes, and is only indicative. Null without such a bin."""
    warnings: list[Notice]
    """Caveats."""

    def mean_at(self, speeds: Array) -> Array:
        """Interpolated between the bins that hold enough values, and level beyond them."""
        bins = [each for each in self.bins if each.n >= _FEWEST_IN_BIN]
        if not bins:
            return np.full(len(speeds), self.mean)
        return np.interp(speeds, [each.speed for each in bins], [each.mean for each in bins])

    @property
    def is_plausible(self) -> bool:
        return _PLAUSIBLE[0] <= self.mean <= _PLAUSIBLE[1]


def normal_turbulence(category: Category, speeds: Array | float) -> Array | float:
    """The representative intensity that IEC 61400-1 designs a category for."""
    return REFERENCE_INTENSITIES[category] * (0.75 + 5.6 / speeds)


def turbulence_of(record: Record, options: TurbulenceOptions) -> Turbulence:
    """Raises `InputError` where the dataset has no standard deviations for the record's speeds."""
    record = record.measured
    column = _deviation_column(record, options.column)
    deviations = record.dataset.values[column.name][record.rows]
    is_kept = (record.speeds >= _LEAST_SPEED) & ~np.isnan(deviations)
    is_kept &= ~np.isin(record.rows, record.spikes)
    if not is_kept.any():
        message = f"No speed of {_LEAST_SPEED:g} m/s or more has a value in {quoted(column.name)}."
        raise InputError("standard_deviation_needed", message, "column")
    centres = np.floor(record.speeds[is_kept] + 0.5)
    intensities = deviations[is_kept] / record.speeds[is_kept]
    bins = [
        TurbulenceBin(
            speed=centre, n=own.size, mean=own.mean(), representative=np.quantile(own, 0.9)
        )
        for centre in np.unique(centres)
        for own in [intensities[centres == centre]]
    ]
    found = Turbulence(
        column=column.name,
        height=record.height,
        mean=intensities.mean(),
        bins=bins,
        iec_category=None,
        warnings=[],
    )
    found.iec_category = _category(bins) if found.is_plausible else None
    found.warnings = _warnings(record, column, found)
    return found


def known_turbulence(record: Record) -> Turbulence | None:
    """For a page or a file that can do without it. Version 0.1 used none."""
    try:
        return turbulence_of(record, TurbulenceOptions()) if record.decisions.since(2) else None
    except InputError:
        return None


def _deviation_column(record: Record, name: str | None) -> Column:
    """Of two cups at one height, each has a column that is named much like it."""
    info, own = record.dataset.info, record.column
    nearest = info.nearest("standard_deviation", own.height, name)
    if nearest is None or own.kind != "speed":
        raise InputError(
            "standard_deviation_needed",
            "Turbulence needs mean speeds and a column of their standard deviation, as loggers "
            "keep. If the file has one, name its kind in the layout and upload it again.",
        )
    if name is not None:
        return nearest
    deviations = [c for c in info.columns if c.kind == nearest.kind and c.n]
    rivals = [c for c in deviations if c.height == own.height]
    if not rivals and own.height is None and sum(c.kind == "speed" for c in info.columns) > 1:
        raise InputError(
            "standard_deviation_needed",
            f"{quoted(own.name)} states no height, so its standard deviation cannot be told from "
            f"another sensor's. Set column to the one to use, such as {quoted(nearest.name)}.",
            "column",
        )
    rivals = rivals or [c for c in deviations if c.height == nearest.height]
    return max(
        rivals[:_MOST_RIVALS], key=lambda c: SequenceMatcher(None, _sensor(c), _sensor(own)).ratio()
    )


def _sensor(column: Column) -> str:
    """Without the statistic, whose S would make Spd80mNStd as like Spd80mS as Spd80mSStd is."""
    return _STATISTIC.sub("", column.name[:200].lower())


def _category(bins: list[TurbulenceBin]) -> Category | None:
    judged = [each for each in bins if each.speed in _JUDGED and each.n >= _FEWEST_IN_BIN]
    if not judged:
        return None
    for category in REFERENCE_INTENSITIES:
        if all(each.representative <= normal_turbulence(category, each.speed) for each in judged):
            return category
    return "S"


def _warnings(record: Record, column: Column, found: Turbulence) -> list[Notice]:
    step = record.cadence.usual if record.cadence else TEN_MINUTES_MS
    height = column.height or record.column.height
    return notices(
        implausible_turbulence=not found.is_plausible
        and f"The mean intensity is {found.mean:.3g}, which no site has. Check that the column is "
        "the standard deviation of these speeds, and its unit.",
        turbulence_height=bool(height and record.height and height != record.height)
        and f"σ was measured at {height:g} m, and is taken to be the same at {record.height:g} m.",
        turbulence_averaging_time=abs(step / TEN_MINUTES_MS - 1) > 0.1
        and f"The rows are {duration(step)} apart, and the categories are stated for 10 minutes. "
        "σ grows with the time that it is taken over.",
    )
