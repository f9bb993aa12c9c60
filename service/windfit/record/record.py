"""What gets fitted: speeds in time order, with their weights, their rounding and their air."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from windfit.core.arrays import Array, Indices, Mask, no_rows, taken
from windfit.core.cadence import Cadence
from windfit.core.columns import Columns, row_of
from windfit.core.dataset import Column, ColumnKind, Dataset, DatasetInfo, Times
from windfit.core.errors import InputError
from windfit.core.schema import Model, Notice
from windfit.fitting.fitter import Recipe
from windfit.fitting.sample import Sample
from windfit.fitting.stack import Stack
from windfit.fitting.uncertainty.dependence import Dependence
from windfit.fitting.uncertainty.resampling import FEWEST_BLOCKS, Blocks
from windfit.record.decisions import Decisions
from windfit.record.groups import GroupKey, Subset
from windfit.record.rose import Rose
from windfit.record.summary import SampleSummary, statistics

if TYPE_CHECKING:
    from windfit.record.long_term.correction import Correction


@dataclass
class Record:
    """A whole series or one of its groups. Change `speeds`, `weights` or `calm_threshold` only
    through `replace`, which drops what was cached from them."""

    dataset: Dataset
    column: Column
    decisions: Decisions
    recipe: Recipe
    calm_threshold: float
    """In m/s. It is the instrument's, so it is scaled with the speeds."""
    rows: Indices = field(default_factory=no_rows)
    """The dataset's row of each speed."""
    speeds: Array = field(default_factory=lambda: np.zeros(0))
    """In m/s, calms included."""
    weights: Array | None = None
    spans: Array | None = None
    """The time that each speed stands for, in any unit; None where they count alike."""
    cadence: Cadence | None = None
    spikes: Indices = field(default_factory=no_rows)
    """The dataset's rows that hold one, excluded or not."""
    missing: Indices = field(default_factory=no_rows)
    """The dataset's rows in the period that have no speed."""
    excluded: Indices = field(default_factory=no_rows)
    height: float | None = None
    """Of `speeds`, in m."""
    resolution: float | None = None
    """The step in m/s to which `speeds` were rounded."""
    row_resolutions: Array | None = None
    """One for each speed, where shear by sector has left no common `resolution`."""
    air_density: float | None = None
    """The mean in kg/m³; None unless the analysis was given or asked for one."""
    row_densities: Array | None = None
    unused_air_density: float | None = None
    """In kg/m³, from the dataset's temperature and pressure where `air` was not asked for."""
    rose: Rose | None = None
    reference: Dataset | None = None
    """The long series that `long_term` corrects against."""
    correction: "Correction | None" = None
    groups: list[Subset] = field(default_factory=list)
    findings: dict[str, Model] = field(default_factory=dict)
    """The steps' parts of the result, by field."""
    description: dict[str, Any] = field(default_factory=dict)
    """Their parts of the result's `record`."""
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str, field: str | None = None) -> None:
        self.warnings.append(Notice(code=code, message=message, field=field))

    def describe(self, **found: object) -> None:
        self.description |= found

    @property
    def measured(self) -> "Record":
        """As it was before any correction to the long term."""
        return self.correction.measured if self.correction else self

    @cached_property
    def sample(self) -> Sample:
        return Sample.of(self.speeds, self.weights)

    @cached_property
    def windy(self) -> Sample:
        """The speeds above calm, which the families are fitted to."""
        return self.sample.above(self.calm_threshold)

    @cached_property
    def summary(self) -> SampleSummary:
        stack = Stack([self.sample]) if self.sample.n else None
        return SampleSummary.of(row_of(summaries([self], stack), 0))

    @cached_property
    def dependence(self) -> Dependence | None:
        """Of the speeds above calm; None where they have no order in time."""
        if self.windy is self.sample:
            return Dependence(self.speeds, self.weights, self.spans)
        windy = self.speeds > self.calm_threshold
        return Dependence(self.speeds[windy], _at(self.weights, windy), _at(self.spans, windy))

    @property
    def block_length(self) -> int:
        """Speeds in a block that keeps their autocorrelation. Calms lengthen it."""
        dependence = self.dependence
        if dependence is None or not dependence.is_correlated:
            return 1
        return round(dependence.block_length * (self.speeds.size / dependence.n))

    @property
    def bin_edges(self) -> Array | None:
        """In m/s, of a record that came in bins."""
        return None

    def times(self, purpose: str, field: str | None = None) -> Times:
        """Of each speed. Raises `InputError`, naming the purpose, if the dataset has none."""
        return times_for(self.dataset, purpose, field)[self.rows]

    def nearest(
        self, kind: ColumnKind, name: str | None, among: DatasetInfo | None = None
    ) -> Column | None:
        """The named column of a kind, or else the one nearest to the record's height."""

        def choose() -> str | None:
            column = (among or self.dataset.info).nearest(kind, self.height)
            return column.name if column else None

        name = self.decisions.of(f"{kind}_column", choose) if name is None else name
        return None if name is None else self.dataset.info.nearest(kind, None, name)

    def sf(self, speeds: Array) -> Array:
        """The share of the time above each speed, with every reading spread over its interval."""
        resolutions = np.array([self.resolution or 0.0])
        return Stack([self.sample]).shares_above(speeds[None], resolutions)[0]

    def scaled(self, factor: float) -> Self:
        return replace(
            self,
            speeds=self.speeds * factor,
            calm_threshold=self.calm_threshold * factor,
            resolution=self.resolution and self.resolution * factor,
            recipe=self.recipe.scaled(factor),
        )

    def blocks(self, length: int | None = None) -> Blocks:
        """For resampling. A `length` that would leave too few of them is shortened."""
        most = max(self.speeds.size // FEWEST_BLOCKS, 1)
        length = min(length, most) if length else self.block_length
        return Blocks(self.speeds, self.weights, length, self.spans)

    def group(self, key: GroupKey | None) -> Self:
        """The group with this key; the whole record for None."""
        return self.of_group(next(g for g in self.groups if g.key == key)) if key else self

    def of_group(self, group: Subset) -> Self:
        part = self.at(*group.with_calms())
        part.missing, part.excluded, part.groups = group.missing, group.excluded, []
        part.correction = None  # its uncertainty is that of the whole
        if self.row_resolutions is not None and "sector" in group.key and group.members.size:
            # One factor scaled all its wind.
            part.resolution = float(self.row_resolutions[group.members[0]])
        return part

    def at(self, positions: Indices, weights: Array | None) -> Self:
        """Some of its speeds, with new weights."""
        part = object.__new__(type(self))  # `replace` takes five times as long
        known = vars(part)
        known |= vars(self)
        for name in _CACHED:
            known.pop(name, None)
        part.rows, part.speeds = taken(self.rows, positions), self.speeds.take(positions)
        part.weights, part.spans = weights, _at(self.spans, positions)
        part.row_densities = _at(self.row_densities, positions)
        part.row_resolutions = _at(self.row_resolutions, positions)
        if part.row_densities is not None and positions.size:
            part.air_density = float(np.average(part.row_densities, weights=weights))
        return part


_CACHED = [name for name, each in vars(Record).items() if isinstance(each, cached_property)]


def summaries(records: Sequence[Record], stack: Stack | None) -> Columns:
    """The fields of `SampleSummary`. `stack` holds the records' samples, unless they are empty."""
    known = [(r.missing.size, r.excluded.size, r.resolution, r.calm_threshold) for r in records]
    missing, excluded, resolution, calm = np.array(known, float).T
    left_out = {"n_missing": missing, "n_excluded": excluded}
    if not stack:
        return {"n": 0 * calm, "n_calm": 0 * calm} | left_out
    return statistics(stack, calm) | left_out | {"resolution": resolution}


def _at(values: Array | None, positions: Indices | Mask) -> Array | None:
    return None if values is None else values[positions]


def times_for(dataset: Dataset, purpose: str, field: str | None = None) -> Times:
    """The dataset's times. Raises `InputError`, naming the purpose, if it has none."""
    if dataset.times is not None:
        return dataset.times
    if any(notice.code == "ambiguous_dates" for notice in dataset.info.warnings):
        raise InputError(
            "ambiguous_dates",
            f"{purpose} needs dates, and the file does not show whether the day or the month "
            "comes first. Upload it again with day_first set to true or false.",
            "day_first",
        )
    mend = "Send timestamps, or a file with a time column."
    raise InputError("times_needed", f"{purpose} needs times. {mend}", field)
