"""Several NetCDF files as one series: the Copernicus store splits a request by kind of variable,
and users split one by year."""

from collections.abc import Mapping

import polars as pl

from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.readers.columns.choice import listing
from windfit.readers.formats.variables import WIND_KINDS, DescribedColumn, PointSeries
from windfit.readers.tables.table import check_bytes, check_shape

_SAME_VALUE = 0.01  # two downloads of one hour are packed differently


def join(members: Mapping[str, PointSeries]) -> PointSeries:
    """Every member's columns, at the times of the wind. Members that disagree are refused."""

    def refuse(reason: str) -> InputError:
        detail = f"The archive's NetCDF files {reason}. Set member to one of: {listing(members)}."
        return InputError("ambiguous_member", detail, "member")

    parts = list(members.values())
    message = f"Read from the archive: {listing(members)}. Set member for only one file."
    notices = [Notice(code="members_joined", message=message, field="member")]
    notices += {notice.message: notice for part in parts for notice in part.notices}.values()
    if len(parts) == 1:
        return PointSeries(parts[0].times, parts[0].columns, parts[0].position, notices)
    if len({part.position for part in parts}) > 1:
        raise refuse("are of different places")
    if len({part.times.dtype for part in parts if part.times is not None}) > 1:
        raise refuse("write their times in different ways")
    meanings = {column.name: column.meaning for part in parts for column in part.columns}
    pieces: dict[str, list[pl.DataFrame]] = {name: [] for name in meanings}
    for part in parts:
        if part.times is None or part.times.has_nulls() or part.times.is_duplicated().any():
            raise refuse("have missing or repeated times")
        for column in part.columns:
            if column.meaning != meanings[column.name]:
                raise refuse("give one variable different units or heights")
            piece = pl.DataFrame({"time": part.times, "value": column.values}, nan_to_null=True)
            pieces[column.name].append(piece)
    winds = [name for name in pieces if meanings[name].kind in WIND_KINDS] or list(pieces)
    times = (
        pl.concat(p.select("time") for name in winds for p in pieces[name]).unique().sort("time")
    )
    check_shape(times.height, len(pieces))
    check_bytes(8 * times.height * len(pieces))
    columns = []
    for name, meaning in meanings.items():
        value = pl.col("value")
        spread = (value.max() - value.min()).alias("spread")
        merged = pl.concat(pieces[name]).drop_nulls().group_by("time").agg(value.first(), spread)
        if meaning.kind in WIND_KINDS and (merged["spread"] > _SAME_VALUE).any():
            raise refuse("give different winds for the same times")
        values = times.join(merged, on="time", how="left", maintain_order="left")["value"]
        columns.append(DescribedColumn(name, meaning, values.to_numpy()))
    return PointSeries(times["time"], columns, parts[0].position, notices)
