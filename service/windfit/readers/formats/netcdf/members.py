"""Several NetCDF files as one series: the Copernicus store splits a request by kind of variable,
and users split one by year."""

from collections.abc import Mapping
from itertools import compress
from typing import NamedTuple

import numpy as np
import polars as pl

from windfit.core.arrays import Indices
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.readers.columns.choice import listing
from windfit.readers.formats.variables import WIND_KINDS, DescribedColumn, PointSeries
from windfit.readers.tables.table import check_bytes, check_shape

_SAME_VALUE = 0.01  # two downloads of one hour are packed differently


class _Timeline(NamedTuple):
    times: pl.Series
    rows: list[Indices]
    """For each member, where each of its rows lies among the times; past their end if nowhere."""


Timelines = dict[tuple[tuple[int, bool], ...], _Timeline]


def join(members: Mapping[str, PointSeries], known: Timelines | None = None) -> PointSeries:
    """Every member's columns, at the times of the wind. Members that disagree are refused.
    `known` lets the points of a grid, which share their times, line them up only once."""
    parts = list(members.values())
    message = f"Read from the archive: {listing(members)}. Set member for only one file."
    notices = [Notice(code="members_joined", message=message, field="member")]
    notices += {notice.message: notice for part in parts for notice in part.notices}.values()
    if len(parts) == 1:
        return PointSeries(parts[0].times, parts[0].columns, parts[0].position, notices)
    if len({part.position for part in parts}) > 1:
        raise _refusal(members, "are of different places")
    has_wind = [any(c.meaning.kind in WIND_KINDS for c in part.columns) for part in parts]
    key = tuple(zip((id(part.times) for part in parts), has_wind, strict=True))
    known = {} if known is None else known
    if key not in known:
        known.clear()  # stations with times of their own would fill it
        known[key] = _timeline(members, has_wind)
    times, rows = known[key]
    meanings = {column.name: column.meaning for part in parts for column in part.columns}
    check_shape(times.len(), len(meanings))
    check_bytes(8 * times.len() * len(meanings))
    merged = {name: np.full(times.len() + 1, np.nan) for name in meanings}
    for part, own in zip(parts, rows, strict=True):
        for column in part.columns:
            if column.meaning != meanings[column.name]:
                raise _refusal(members, "give one variable different units or heights")
            earlier = merged[column.name][own]
            is_wind = column.meaning.kind in WIND_KINDS
            if is_wind and (np.abs(earlier - column.values) > _SAME_VALUE).any():
                raise _refusal(members, "give different winds for the same times")
            merged[column.name][own] = np.where(np.isnan(earlier), column.values, earlier)
    columns = [DescribedColumn(name, meanings[name], merged[name][:-1]) for name in meanings]
    return PointSeries(times, columns, parts[0].position, notices)


def _timeline(members: Mapping[str, PointSeries], has_wind: list[bool]) -> _Timeline:
    clocks = [part.times for part in members.values() if part.times is not None]
    if len({clock.dtype for clock in clocks}) > 1:
        raise _refusal(members, "write their times in different ways")
    if len(clocks) < len(members) or any(c.has_nulls() or c.is_duplicated().any() for c in clocks):
        raise _refusal(members, "have missing or repeated times")
    times = pl.concat(list(compress(clocks, has_wind)) or clocks).unique().sort().alias("time")
    numbered = times.to_frame().with_row_index("row")
    found = (
        c.to_frame("time").join(numbered, "time", "left", maintain_order="left") for c in clocks
    )
    rows = [each["row"].fill_null(times.len()).to_numpy().astype(np.intp) for each in found]
    return _Timeline(times, rows)


def _refusal(members: Mapping[str, PointSeries], reason: str) -> InputError:
    detail = f"The archive's NetCDF files {reason}. Set member to one of: {listing(members)}."
    return InputError("ambiguous_member", detail, "member")
