"""Which columns hold the time: those that the layout names, or else the most regular ones."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from windfit.core.errors import InputError, quoted
from windfit.core.layout import Layout, mend
from windfit.core.schema import Notice
from windfit.readers.columns.choice import column_index, listing
from windfit.readers.times.columns import TimeColumns, possible_times
from windfit.readers.times.names import names_event, names_time
from windfit.readers.times.reading import read_times

Head = Sequence[Sequence[str]]

_MOST_COMPARED = 6
_CLEARLY = 0.4  # more of its steps are the usual one
_EXAMPLE = "%d.%m.%Y %H:%M"
# What the columns that a caller names are tried as, where their own names do not say.
_BY_POSITION = (
    ("date", "time"),
    ("year", "month", "day", "hour", "minute", "second"),
    ("year", "doy", "time"),
)


def time_columns(names: Sequence[str], notes: Sequence[str], head: Head) -> TimeColumns | None:
    """The likeliest by name, unless another is clearly more regular."""
    found = possible_times(names, notes, head)[:_MOST_COMPARED]
    if len(found) < 2:
        return found[0] if found else None
    scores = [_regularity(timing, head) for timing in found]
    return next(t for t, score in zip(found, scores, strict=True) if score > max(scores) - _CLEARLY)


def choose_time(
    names: list[str], labels: list[str], notes: list[str], head: Head, layout: Layout
) -> TimeColumns | None:
    declared = {
        column_index(name, names, "layout.columns"): column.kind
        for name, column in (layout.columns or {}).items()
        if column.kind is not None
    }
    free = [["" if i in declared else cell for i, cell in enumerate(row)] for row in head]
    timing = time_columns(labels, notes, free)
    indices = timing.indices if timing else []
    if layout.time_columns is not None:
        indices = [column_index(name, names, "layout.time_columns") for name in layout.time_columns]
        indices = list(dict.fromkeys(indices))
        if both := [names[i] for i in indices if declared.get(i, "ignore") != "ignore"]:
            detail = f"{listing(both)} is among time_columns, so it can have no kind in columns."
            raise InputError("invalid_layout", detail, "layout")
        if not indices:
            return None
    if layout.time_format is not None:
        indices = indices or _named_as_times(names, head)[:1]
        if not indices:
            layout_mend = mend(time_columns=names[:1], time_format=layout.time_format)
            detail = f"time_format needs its columns, as in {layout_mend}."
            raise InputError("invalid_layout", detail, "layout")
        return TimeColumns(indices, [], "", layout.time_format)
    if not indices or (timing and timing.indices == indices):
        return timing
    cells = [[row[i] for i in indices] for row in head]
    for tried in ([labels[i] for i in indices], *_BY_POSITION):
        for found in possible_times(tried[: len(indices)], [notes[i] for i in indices], cells):
            if len(found.indices) == len(indices):
                return replace(found, indices=[indices[i] for i in found.indices])
    given = [names[i] for i in indices]
    raise InputError(
        "invalid_layout",
        f"No time was recognised in {listing(given)}, starting with {quoted(' '.join(cells[0]))}. "
        f"Say how it is written, as in {mend(time_columns=given, time_format=_EXAMPLE)}.",
        "layout",
    )


def missed_time(names: list[str], head: Head) -> list[Notice]:
    """For a table in which no time was found: a warning if a column seems to hold it."""
    return [
        Notice(
            code="unreadable_times",
            message=f"{quoted(names[i])} holds no whole date that could be read, starting with "
            f"{quoted(head[0][i])}, so there are no times. If it has one, say how it is written, "
            f"as in {mend(time_columns=[names[i]], time_format=_EXAMPLE)}.",
            field="layout",
        )
        for i in _named_as_times(names, head)[:1]
    ]


def _named_as_times(names: list[str], head: Head) -> list[int]:
    """Small numbers under such a name count seconds or days, and are no dates."""
    return [
        i
        for i, name in enumerate(names)
        if names_time(name)
        and not names_event(name)
        and not all(re.fullmatch(r"-?\d{1,4}(?:[.,]\d+)?", row[i]) for row in head)
    ]


def _regularity(timing: TimeColumns, head: Head) -> float:
    """The share of the changes of time in the first rows that make the usual step."""
    cells = [pl.Series([row[i] for row in head], dtype=pl.String) for i in timing.indices]
    times, notices, _ = read_times(timing, cells, None, "")
    if times is None:  # later rows may yet settle the order of day and month
        return 1 - _CLEARLY / 2 if notices[0].code == "ambiguous_dates" else 0
    steps = np.diff(times[~np.isnat(times)].view(np.int64))
    counts = np.unique(steps[steps != 0], return_counts=True)[1]
    # A date beside the time is regular too, but seldom changes.
    return float(counts.max(initial=0) / max(np.count_nonzero(steps), steps.size / 2, 1))
