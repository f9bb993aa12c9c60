"""The steps that place the speeds at their height, and scale them to the hub's."""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field, StrictFloat

from windfit.core import quality
from windfit.core.dataset import Column, Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Model
from windfit.core.units import MAX_SPEED
from windfit.record.record import Record
from windfit.record.sectors import SectorOptions, rose_of
from windfit.record.shear import FEWEST_ROWS, HubHeight, Shear, power_law_factor, shear_of

_LONG_REACH = 1.5  # between hub height and measured height
_USUAL_EXPONENTS = (0.0, 0.4)
_NEARLY_AS_FULL = 0.9
_FEW_CONCURRENT = 0.25  # of the rows


class HeightOptions(SectorOptions):
    height: StrictFloat | None = Field(default=None, gt=0, le=1000)
    """Height of the speeds above ground in m. Default: the one the dataset states."""
    hub_height: HubHeight | None = None
    """Scale the speeds to this height, and fit those."""


class HeightFindings(Model):
    hub_height: Shear | None = None
    """With `hub_height`: how the speeds were scaled."""


class HeightDescription(Model):
    column: str | None = None
    """The column that was analysed. With `hub_height` and none named, it is the nearest to the
    hub."""


def column_for(dataset: Dataset, options: HeightOptions, name: str | None) -> Column:
    """The named column. If neither the analysis nor the upload named one, the nearest to the
    hub."""
    column = dataset.info.speed_column(name)
    is_assumed = any(notice.code == "column_assumed" for notice in dataset.info.warnings)
    if name is None and is_assumed and options.hub_height and not options.height:
        return _nearest_to_hub(dataset, column, options.hub_height.height)
    return column


def _nearest_to_hub(dataset: Dataset, column: Column, hub: float) -> Column:
    """By the ratio of heights, among those nearly as complete as `column`, which wins a tie."""
    rivals = [
        other
        for other in dataset.info.columns
        if other.kind == column.kind and other.height and other.n >= _NEARLY_AS_FULL * column.n
    ]
    return min(
        rivals,
        key=lambda other: (abs(math.log((other.height or 1) / hub)), other is not column, -other.n),
        default=column,
    )


def place(record: Record, options: HeightOptions) -> Record:
    record.height = options.height or record.column.height
    record.describe(column=record.column.name)
    return record


def scale_to_hub(record: Record, options: HeightOptions) -> Record:
    request, without_stuck = options.hub_height, "stuck" in options.exclude
    if request is None:
        return record
    if request.by_sector and record.rose is None:
        record.rose = rose_of(record, options)
    if not record.height:
        raise InputError(
            "height_needed",
            f"hub_height needs the height of {quoted(record.column.name)}, which the dataset does "
            "not state. Set height to it, in m.",
            "height",
        )
    found = record.decisions.of(
        "shear", lambda: shear_of(record, request, options.exclude).model_dump()
    )
    shear = record.findings["hub_height"] = Shear(**found)
    scaled = _scaled_by_sector(record, shear) if shear.sectors else record.scaled(shear.factor)
    scaled.height = shear.height
    if not scaled.speeds.max() <= 2 * MAX_SPEED:
        raise InputError(
            "implausible_shear",
            f"Scaling from {record.height:g} m to {shear.height:g} m gives speeds of "
            f"{scaled.speeds.max():.4g} m/s. Check the heights and the shear.",
        )
    for other in map(record.dataset.info.speed_column, shear.columns):
        if other.n_stuck and not without_stuck and other.name != record.column.name:
            scaled.warnings.append(quality.stuck_warning(other.name, other.n_stuck, other.stuck[0]))
    nearest = _nearest_to_hub(record.dataset, record.column, shear.height)
    if not options.height and nearest.height not in (None, record.height):
        scaled.warn(
            "nearer_height",
            f"{quoted(nearest.name)}, at {nearest.height:g} m, is nearer to the hub than "
            f"{quoted(record.column.name)}, and would need less scaling.",
            "column",
        )
    _warn(scaled, shear)
    return scaled


def _scaled_by_sector(record: Record, shear: Shear) -> Record:
    assert record.rose
    span = shear.measured_height, shear.height
    each = [power_law_factor(*span, sector.shear_exponent) for sector in shear.sectors]
    # No direction, -1, takes the last.
    factors = np.array([*each, shear.factor])[record.rose.sectors[record.rows]]
    # Calms and their threshold take the least factor, so that the same rows stay calm.
    least = float(factors.min())
    return replace(
        record.scaled(least),
        # For `binned`, the sectors' steps are near enough to the overall one.
        recipe=replace(
            record.recipe.scaled(shear.factor),
            lowest=record.recipe.lowest * float(factors.max()),
            reporting_threshold=record.recipe.reporting_threshold * least,
        )
        if record.decisions.since(2)
        else record.recipe.scaled(least),
        speeds=record.speeds * np.where(record.speeds > record.calm_threshold, factors, least),
        resolution=None,
        row_resolutions=record.resolution * factors if record.resolution else None,
    )


def _warn(record: Record, shear: Shear) -> None:
    reach = max(shear.height / shear.measured_height, shear.measured_height / shear.height)
    if reach > _LONG_REACH:
        record.warn(
            "long_extrapolation",
            f"The speeds were scaled from {shear.measured_height:g} m to {shear.height:g} m. Over "
            f"that reach, an error of 0.05 in the exponent moves them by {reach**0.05 - 1:.1%}.",
        )
    low, high = _USUAL_EXPONENTS
    exponents = {"overall": shear.shear_exponent or 0.0}
    exponents |= {f"at {sector.sector:g}°": sector.shear_exponent for sector in shear.sectors}
    if odd := [f"{v:.3f} {where}" for where, v in exponents.items() if not low <= v <= high]:
        record.warn(
            "unusual_shear",
            f"The shear exponent is {', '.join(odd[:6])}: outside the usual {low:g} to {high:g}. "
            "Check the heights, and whether the mast shelters a sensor.",
        )
    if shear.n is not None and shear.n < _FEW_CONCURRENT * record.rows.size:
        record.warn(
            "few_shear_rows",
            f"The shear rests on {shear.n:,} of {record.rows.size:,} rows: those with every height "
            "above 3 m/s. Leave columns with gaps out of hub_height.columns.",
            "hub_height.columns",
        )
    if thin := sum(sector.n < FEWEST_ROWS for sector in shear.sectors):
        record.warn(
            "sector_shear_assumed",
            f"{thin} sectors have under {FEWEST_ROWS} rows to measure shear from, and were scaled "
            "by the overall exponent.",
        )
