"""The reference as a record of its own, cleaned by the same rules as a site's."""

from dataclasses import replace

import numpy as np

from windfit.core.arrays import Array
from windfit.core.cadence import DAY_MS, Cadence, duration
from windfit.core.errors import InputError, quoted
from windfit.core.quality import distinct, time_order
from windfit.record.decisions import Decisions
from windfit.record.faults import flagged_rows
from windfit.record.long_term.models import LongTermRequest
from windfit.record.record import Record, times_for
from windfit.record.rose import direction_resolution
from windfit.record.selection import stuck_rows

# Its unit does not matter to any method, and its faults are looked for anew.
_HARMLESS = ("unit_assumed", "implausible_mean", "stuck_sensor", "repeated_times")
_COARSE_STEP = 0.2  # m/s
_GOLDEN = (5**0.5 - 1) / 2


def scattered(size: int, stride: float = _GOLDEN) -> Array:
    """Numbers that fill 0 to 1 evenly, in an order that no version of NumPy can change."""
    return (0.5 + stride * np.arange(size)) % 1


def reference_of(site: Record, request: LongTermRequest) -> tuple[Record, Array | None]:
    """Its timed speeds without spikes and stuck runs, and the direction of each if it has any."""
    dataset = site.reference
    if dataset is None:
        message = "long_term needs the reference's data, such as a reanalysis."
        raise InputError("reference_needed", message, "long_term.reference")
    stored = site.decisions.made.get("reference")
    decisions = Decisions(stored)
    site.decisions.made["reference"] = decisions.made
    try:
        column = dataset.info.speed_column(request.reference.column)
        times = times_for(dataset, "It")
    except InputError as error:
        raise InputError(
            error.code, f"long_term.reference: {error.detail}", "long_term.reference"
        ) from None
    record, speeds = (
        Record(dataset, column, decisions, site.recipe, 0.0),
        dataset.values[column.name],
    )
    record.height = column.height
    unused = () if column.name == dataset.info.default_column else ("column_assumed",)
    for notice in dataset.info.warnings:
        if notice.code not in _HARMLESS + unused:
            site.warn("reference_reading", f"The reference: {notice.message}")
    is_valid = ~np.isnan(speeds) & ~np.isnat(times)
    is_faulty = flagged_rows(record, column, "spikes")
    if column.n_stuck:
        is_faulty |= stuck_rows(record, column)
    if count := int((is_valid & is_faulty).sum()):
        site.warn(
            "reference_faults",
            f"{count:,} speeds of the reference are spikes or a stuck sensor, and were left out.",
        )
    rows = time_order(times, np.flatnonzero(is_valid & ~is_faulty))
    record = replace(record, rows=rows, speeds=speeds[rows])
    record.cadence = Cadence.of(distinct(times[rows].view(np.int64)))
    if record.cadence is None or record.speeds.min() == record.speeds.max():
        message = f"The reference's {quoted(column.name)} has fewer than two different speeds."
        raise InputError("constant_speeds", message, "long_term.reference")
    require_short_steps(record.cadence, "reference")
    return replace(record, speeds=_unrounded(record)), _directions(record)


def require_short_steps(cadence: Cadence, whose: str) -> None:
    if cadence.usual > 1.1 * DAY_MS:
        raise InputError(
            "step_too_long",
            f"The {whose}'s speeds are {duration(cadence.usual)} apart. long_term needs at least "
            "one a day, and better one an hour.",
            "long_term",
        )


def _unrounded(record: Record) -> Array:
    """A station's whole knots and calms would otherwise come back as stripes in a prediction."""
    step = record.column.resolution
    if not step or step < _COARSE_STEP:
        return record.speeds
    speeds, shares = record.speeds, scattered(record.speeds.size)
    lowest = record.windy.percentiles(np.array([0.01]))[0]
    spread = np.abs(speeds + step * (shares - 0.5))
    return np.where(speeds > 0, spread, shares * max(lowest - step / 2, 0))


def _directions(record: Record) -> Array | None:
    column = record.nearest("direction", None)
    if column is None:
        return None
    directions = record.dataset.values[column.name]
    if column.n_stuck:
        directions = np.where(stuck_rows(record, column), np.nan, directions)
    directions = np.where(record.speeds > 0, directions[record.rows], np.nan)
    step = record.decisions.of("direction_resolution", lambda: direction_resolution(directions))
    return spread_directions(directions, step)


def spread_directions(directions: Array, step: float) -> Array:
    return directions + step * (scattered(directions.size, 2**0.5) - 0.5) if step else directions
