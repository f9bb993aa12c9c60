"""The step that finds spikes and failing sensors, lists them, and leaves them out on request."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from windfit.core import quality
from windfit.core.arrays import Mask
from windfit.core.dataset import Column
from windfit.core.errors import quoted
from windfit.core.schema import Model
from windfit.record.fault_finding import find_sensor_faults, find_spikes
from windfit.record.record import Record
from windfit.record.selection import SelectionOptions, stuck_rows

_HIGHEST_MEAN, _HIGHEST_GUST = 60.0, 90.0  # m/s: only the cores of the worst cyclones pass them
_REMNANT = 5  # values at the edges of a stuck run, too few to be a fault of their own


class Spike(Model):
    """A speed far above those just before and after it."""

    row: int
    """Counting data rows from 0."""
    time: datetime | None
    """Null without times."""
    speed: float
    """As measured, in m/s."""


class SensorFault(Model):
    """A time when the sensor read far too little, or hardly moved, while another height turned."""

    first_row: int
    """Counting data rows from 0."""
    n: int
    """Speeds in it."""
    start: datetime | None
    """Time of its first speed; null without times."""
    end: datetime | None
    """Time of its last speed; null without times."""
    mean: float
    """What the sensor read meanwhile, in m/s."""


class FaultDescription(Model):
    n_spikes: int = 0
    """Spikes in the period, whether excluded or not."""
    spikes: list[Spike] = []
    """The 20 highest, highest first."""
    n_faulty: int = 0
    """Speeds in sensor faults, whether excluded or not."""
    sensor_faults: list[SensorFault] = []
    """The 20 longest, longest first."""


def flagged_rows(record: Record, column: Column, kind: str) -> Mask:
    """Among all the dataset's rows, those of a column that `exclude` leaves out as `kind`."""
    if kind == "stuck":
        return stuck_rows(record, column)
    find = {"spikes": find_spikes, "sensor_faults": find_sensor_faults}[kind]
    size = record.dataset.info.rows
    return record.decisions.rows(
        f"{kind} {column.name}", size, lambda: find(record.dataset, column)
    )


def handle_faults(record: Record, options: SelectionOptions) -> Record:
    if not record.decisions.since(2):
        return record
    marked = {
        kind: flagged_rows(record, record.column, kind) for kind in ("spikes", "sensor_faults")
    }
    flags = {kind: rows[record.rows] for kind, rows in marked.items() if np.count_nonzero(rows)}
    flags = {kind: rows for kind, rows in flags.items() if rows.any()}
    if "spikes" in flags:
        record.spikes = record.rows[flags["spikes"]]
        _list_spikes(record, "spikes" in options.exclude)
    _check_highest(record, flags.get("spikes"))
    if "sensor_faults" in flags:
        _list_sensor_faults(record, flags["sensor_faults"], "sensor_faults" in options.exclude)
    if not (left_out := [flags[kind] for kind in options.exclude if kind in flags]):
        return record
    out = np.any(left_out, axis=0)
    excluded = np.r_[record.excluded, record.rows[out]]
    return replace(record, rows=record.rows[~out], speeds=record.speeds[~out], excluded=excluded)


def _check_highest(record: Record, is_spike: Mask | None) -> None:
    """An iced sonic can climb to any speed by degrees, which no test of neighbours tells from a
    storm."""
    limit = _HIGHEST_GUST if record.column.kind == "gust" else _HIGHEST_MEAN
    if (record.column.max or 0) <= limit:
        return
    high = np.flatnonzero(record.speeds > limit)
    high = high if is_spike is None else high[~is_spike[high]]
    if high.size:
        top = high[record.speeds[high].argmax()]
        row = int(record.rows[top])
        record.warn(
            "implausible_speeds",
            f"Speeds above {limit:g} m/s that do not stand out as spikes are kept: {high.size:,}, "
            f"up to {record.speeds[top]:.1f} m/s at {quality.moment(_time_of(record, row), row)}. "
            "Unless a cyclone passed, remove them from the file or set a period without them.",
        )


def _time_of(record: Record, row: int) -> datetime | None:
    return None if record.dataset.times is None else record.dataset.times[row].item()


def named_spikes(record: Record) -> str:
    """The highest few, for a message."""
    spikes: list[Spike] = record.description["spikes"][:5]
    named = ", ".join(
        f"{each.speed:.1f} m/s at {quality.moment(each.time, each.row)}" for each in spikes
    )
    rest = record.spikes.size - len(spikes)
    return f"{named} and {rest:,} more" if rest else named


def _list_spikes(record: Record, are_excluded: bool) -> None:
    speeds = record.dataset.values[record.column.name]
    highest = record.spikes[np.argsort(-speeds[record.spikes], kind="stable")[: quality.MAX_LISTED]]
    spikes = [Spike(row=row, time=_time_of(record, row), speed=speeds[row]) for row in highest]
    record.describe(n_spikes=record.spikes.size, spikes=spikes)
    if not are_excluded:
        record.warn(
            "spikes",
            f"{quoted(record.column.name)} jumps far above its neighbours, as a logger's glitch "
            f'does: {named_spikes(record)}. The fits keep them; exclude: ["spikes"] leaves them '
            "out.",
            "exclude=spikes",
        )


def _list_sensor_faults(record: Record, is_faulty: Mask, are_excluded: bool) -> None:
    runs = np.flatnonzero(np.diff(is_faulty, prepend=False, append=False)).reshape(-1, 2)
    faults = [
        SensorFault(
            first_row=record.rows[first],
            n=end - first,
            start=_time_of(record, record.rows[first]),
            end=_time_of(record, record.rows[end - 1]),
            mean=record.speeds[first:end].mean(),
        )
        for first, end in runs[
            np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[: quality.MAX_LISTED]
        ]
    ]
    record.describe(n_faulty=int(is_faulty.sum()), sensor_faults=faults)
    if record.column.n_stuck:  # those rows have a warning of their own
        is_faulty = is_faulty & ~stuck_rows(record, record.column)[record.rows]
    if not are_excluded and is_faulty.sum() > max(_REMNANT, 0.1 * record.description["n_faulty"]):
        longest = faults[0]
        record.warn(
            "sensor_fault",
            f"{quoted(record.column.name)} drags behind another height or stands nearly still, "
            f"as an iced cup does, for {record.description['n_faulty']:,} values. The "
            f"longest time is {longest.n:,} values of about {longest.mean:.2g} m/s from "
            f"{quality.moment(longest.start, longest.first_row)}. They are kept, and distort the "
            'energy; exclude: ["sensor_faults"] leaves them out.',
            "exclude=sensor_faults",
        )
