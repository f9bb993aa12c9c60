"""The steps that group rows by wind direction, alone or within calendar groups."""

from typing import Annotated

import numpy as np
from pydantic import Field, StrictFloat, StrictInt

from windfit.core import quality
from windfit.core.arrays import every_row
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Model, Number, given_only
from windfit.record.division import Division
from windfit.record.groups import GroupOptions, Subset, check_group_count, key_order
from windfit.record.record import Record
from windfit.record.rose import (
    Rose,
    direction_resolution,
    on_lattice,
    sector_of,
    share_on_steps,
)
from windfit.record.selection import SelectionOptions, stuck_rows

DEFAULT_SECTORS, MAX_SECTORS = 12, 360
_NEARLY_ALL = 0.9


class SectorOptions(GroupOptions, SelectionOptions):
    sectors: StrictInt | None = Field(default=None, ge=1, le=MAX_SECTORS)
    """How many direction sectors. Default: 12, or a frequency table's own."""
    direction_column: str | None = Field(default=None, max_length=1000)
    """The column that gives the sectors. Default: the one nearest in height to the speeds."""

    direction_resolution: Annotated[StrictFloat, Field(ge=0, le=90)] | None = given_only()
    """The step in degrees to which the directions were rounded; 0 if they are exact. A rounded one
    is shared among the sectors that it spans. Default: found from the directions."""


class DirectionDescription(Model):
    direction_resolution: float | None = None
    """In degrees, 0 for exact directions; null where none are used."""


class CombinedWeibull(Model):
    """One Weibull for all directions."""

    scale: float
    """A, in m/s."""
    shape: float
    """k."""


class SectorSummary(Model):
    """How the speeds were put into sectors."""

    count: int
    """Number of sectors."""
    direction_column: str | None
    """The column that gave the directions; null for a frequency table."""
    n_without_direction: int
    """Speeds above calm that have no direction. They are in the overall fits and in no sector."""
    mean: Number
    """Mean speed of the sectors together, in m/s. `sample.mean` is that of all rows."""
    combined_weibull: CombinedWeibull | None = None
    """The Weibull with the mean and the mean cube of the groups' Weibull fits together, calms
    included, as windkit combines them. Null unless every group with a share has such a fit."""


class SectorFindings(Model):
    sectors: SectorSummary | None = None
    """With `group_by` sector: how the speeds were divided."""


def read_directions(record: Record, options: SectorOptions) -> Record:
    if "sector" in options.group_by:
        record.rose = rose_of(record, options)
    return record


def rose_of(record: Record, options: SectorOptions) -> Rose:
    column = record.nearest("direction", options.direction_column)
    if column is None:
        raise InputError(
            "directions_needed",
            "Sectors need directions. Send directions, or a file with a direction column.",
        )
    count = options.sectors or record.decisions.of("sectors", lambda: DEFAULT_SECTORS)
    directions, step = record.dataset.values[column.name], options.direction_resolution
    if step is None and record.decisions.since(2):
        seen = directions if record.rows.size == directions.size else directions[record.rows]
        if record.windy is not record.sample:
            seen = directions[record.rows[record.speeds > record.calm_threshold]]
        step = record.decisions.of("direction_resolution", lambda: direction_resolution(seen))
        if step and (share := share_on_steps(seen, step)) < _NEARLY_ALL:
            record.warn(
                "mixed_direction_steps",
                f"Only {share:.0%} of the directions keep to steps of {step:g}°, and all are taken "
                "to. If the rounding changed over the years, some sectors get more than their "
                "due: analyse each period by itself.",
                "period",
            )
    record.describe(direction_resolution=step)
    sectors = sector_of(directions, count)
    if column.n_stuck and "stuck" in options.exclude:
        sectors[stuck_rows(record, column)] = -1
    elif column.n_stuck:
        record.warnings.append(quality.stuck_warning(column.name, column.n_stuck, column.stuck[0]))
    return Rose(column.name, count, sectors, on_lattice(directions, step or 0.0), step or 0.0)


def group_by_sector(record: Record, options: SectorOptions) -> Record:
    """Every sector of every calendar group. Each has the calm fraction of that group."""
    if record.rose is None or "sector" not in options.group_by:
        return record
    rose, parents = record.rose, record.groups
    if set(options.group_by) == {"sector"}:
        whole = every_row(record.speeds.size), record.weights, record.missing, record.excluded
        parents = [Subset({}, 1.0, *whole)]
    check_group_count(len(parents) * rose.count)
    blows = record.speeds > record.calm_threshold
    divisions = [Division(record, rose, parent, blows) for parent in parents]
    overall = sum((division.directed for division in divisions), np.zeros(rose.count))
    if not overall.any():
        raise InputError(
            "directions_needed",
            f"No speed above calm has a direction in {quoted(rose.column)}. "
            "Set direction_column to another column, or choose another period.",
            "direction_column",
        )
    groups, mean = list[Subset](), 0.0
    for division in divisions:
        # A parent that is all calm has no rose of its own, and borrows the record's.
        parts = division.held / division.windy if division.windy else overall / overall.sum()
        mean += division.parent.share * division.mean(parts)
        groups += division.sectors(parts, options.group_by)
    total = sum(group.share for group in groups)
    for group in groups:
        group.share = float(group.share / total)
    if len(parents) > 1:
        groups.sort(key=lambda group: list(map(key_order, group.key.values())))
    record.groups, undirected = groups, 0
    if rose.sectors.min() < 0:
        undirected = int((blows & (rose.sectors[record.rows] < 0)).sum())
    record.findings["sectors"] = SectorSummary(
        count=rose.count,
        direction_column=rose.column,
        n_without_direction=undirected,
        mean=mean / total,
    )
    if undirected:
        record.warn(
            "rows_without_direction",
            f"{undirected:,} speeds have no direction. They are in the overall fits and in no "
            f"sector. The mean speed is {record.sample.mean:.3f} m/s with them, and "
            f"{mean / total:.3f} m/s over the sectors.",
        )
    return record
