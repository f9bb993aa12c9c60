"""How the mean wind speed changes with height."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Literal, Self

import numpy as np
from pydantic import Field, StrictBool, StrictFloat, model_validator

from windfit.core.arrays import Mask
from windfit.core.dataset import Column, DatasetInfo
from windfit.core.errors import InputError, quoted
from windfit.core.schema import ColumnName, Model, Number, Request, refusal
from windfit.record.faults import flagged_rows
from windfit.record.record import Record
from windfit.record.rose import sector_centres

LEAST_SPEED = 3.0
"""In m/s. Lighter wind says little about the shear that a turbine works in."""
FEWEST_ROWS = 30
_GIVE_ONE = "or give hub_height.shear_exponent or hub_height.roughness_length"


class HubHeight(Request):
    """Scale the speeds to another height. Without `shear_exponent` or `roughness_length`, the
    shear is measured between the dataset's own heights."""

    height: StrictFloat = Field(ge=1, le=1000)
    """In m above ground."""
    shear_exponent: StrictFloat | None = Field(default=None, ge=-1, le=1)
    """α of the power law."""
    roughness_length: StrictFloat | None = Field(default=None, ge=1e-6, le=5)
    """z₀ of the log law, in m."""
    columns: list[ColumnName] | None = Field(default=None, min_length=2, max_length=50)
    """The speed columns to measure the shear from. Default: one at each height."""
    by_sector: StrictBool = False
    """Measure an exponent for each of `sectors`, and scale each row by that of its direction."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = (self.shear_exponent is not None) + (self.roughness_length is not None)
        if given + bool(self.columns or self.by_sector) > 1:
            raise refusal(
                "give only one of shear_exponent, roughness_length, and a measured shear "
                "(columns, by_sector)"
            )
        return self


class SectorShear(Model):
    """The shear of one direction sector."""

    sector: float
    """Its centre, in degrees from north."""
    shear_exponent: float
    """The exponent applied. It is the overall one where `n` is under 30."""
    n: int
    """Concurrent rows above 3 m/s in the sector."""


class Shear(Model):
    """How the speeds were scaled to hub height."""

    height: float
    """The hub height in m, which the sample and the fits refer to."""
    measured_height: float
    """Height in m of the analysis's column."""
    measured_mean: Number
    """Mean speed of that column in m/s, before scaling."""
    source: Literal["measured", "shear_exponent", "roughness_length"]
    """Where the shear came from."""
    shear_exponent: float | None = None
    """The overall exponent of the power law; null for the log law."""
    roughness_length: float | None = None
    """Of the log law, in m."""
    factor: float
    """Speed at hub height over measured speed, by the overall shear."""
    columns: list[str] = []
    """The columns that the shear was measured from."""
    heights: list[float] = []
    """Their heights in m."""
    n: int | None = None
    """Rows in which all of them are above 3 m/s."""
    direction_column: str | None = None
    """With `by_sector`: the column that gave the directions."""
    sectors: list[SectorShear] = []
    """With `by_sector`: the exponent of each."""


def power_law_factor(start: float, end: float, exponent: float) -> float:
    """V(end)/V(start) = (end/start)^α, for heights in m."""
    return math.pow(end / start, exponent)


def shear_of(record: Record, request: HubHeight, exclude: Sequence[str]) -> Shear:
    """From the record's height to the hub's: as given, or measured between the dataset's own."""
    assert record.height
    start, end = record.height, request.height
    shear = Shear(
        height=end,
        measured_height=start,
        measured_mean=record.sample.mean,
        source="measured",
        factor=1.0,
    )
    if (roughness := request.roughness_length) is not None:
        if min(start, end) < 2 * roughness:
            raise InputError(
                "below_roughness",
                f"The log law does not hold at {min(start, end):g} m over a roughness_length of "
                f"{roughness:g} m. Check that both are in metres.",
                "hub_height.roughness_length",
            )
        shear.source, shear.roughness_length = "roughness_length", roughness
        shear.factor = math.log(end / roughness) / math.log(start / roughness)  # V ∝ ln(h/z₀)
        return shear
    if request.shear_exponent is None:
        exponent = _measure(shear, record, request, exclude)
    else:
        shear.source, exponent = "shear_exponent", request.shear_exponent
    shear.shear_exponent, shear.factor = exponent, power_law_factor(start, end, exponent)
    return shear


def _measure(shear: Shear, record: Record, request: HubHeight, exclude: Sequence[str]) -> float:
    """α, the least-squares slope of ln(mean speed) on ln(height) over the rows where every height
    is above `LEAST_SPEED`. What it rests on goes into `shear`."""
    source = record.column.model_copy(update={"height": record.height})
    columns = _shear_columns(record.dataset.info, source, request.columns)
    speeds = np.array([record.dataset.values[column.name][record.rows] for column in columns])
    concurrent = speeds.min(axis=0) > LEAST_SPEED
    for column, kind in product(columns, set(exclude) - {"repeated_times"}):
        concurrent &= ~flagged_rows(record, column, kind)[record.rows]
    if concurrent.sum() < FEWEST_ROWS:
        weakest = columns[(speeds > LEAST_SPEED).sum(axis=1).argmin()]
        raise InputError(
            "too_few_shear_rows",
            f"Shear needs {FEWEST_ROWS} rows with every height above {LEAST_SPEED:g} m/s, and "
            f"there are {concurrent.sum()}; {quoted(weakest.name)} has the fewest. "
            f"Choose others in hub_height.columns, {_GIVE_ONE}.",
            "hub_height.columns",
        )
    shear.columns, shear.n = [column.name for column in columns], int(concurrent.sum())
    shear.heights = [column.height or 0.0 for column in columns]
    spread = np.log(shear.heights) - np.log(shear.heights).mean()

    def exponent(rows: Mask) -> float:
        weights = None if record.weights is None else record.weights[rows]
        return float(spread @ np.log(np.average(speeds[:, rows], 1, weights)) / (spread @ spread))

    overall = exponent(concurrent)
    if request.by_sector and (rose := record.rose):
        shear.direction_column, sectors = rose.column, rose.sectors[record.rows]
        for index, centre in enumerate(sector_centres(rose.count).tolist()):
            rows = concurrent & (sectors == index)
            own = exponent(rows) if rows.sum() >= FEWEST_ROWS else overall
            shear.sectors.append(SectorShear(sector=centre, shear_exponent=own, n=rows.sum()))
    return overall


def _shear_columns(info: DatasetInfo, source: Column, names: list[str] | None) -> list[Column]:
    if names:
        columns = [
            source if name == source.name else info.speed_column(name)
            for name in dict.fromkeys(names)
        ]
    else:
        others = [c for c in info.columns if c.kind == source.kind and c.name != source.name]
        # Of several at one height the last stays: the analysis's own, or else the fullest.
        fullest_last = sorted(others, key=lambda column: -column.n)[::-1]
        columns = list({c.height: c for c in [*fullest_last, source] if c.height and c.n}.values())
    for column in columns:
        if not column.height:
            raise InputError(
                "height_needed",
                f"hub_height.columns names {quoted(column.name)}, whose height the dataset does "
                f"not state. Name other columns, {_GIVE_ONE}.",
                "hub_height.columns",
            )
    if len({column.height for column in columns}) < 2:
        raise InputError(
            "shear_needed",
            f"Shear cannot be measured from speeds at one height. Use several, {_GIVE_ONE}.",
            "hub_height.shear_exponent",
        )
    return sorted(columns, key=lambda column: column.height or 0)
