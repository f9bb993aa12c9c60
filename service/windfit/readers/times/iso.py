"""ISO 8601 times from a program, where anything else is refused."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from windfit.core.dataset import Times
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.core.series_input import ClockTimes
from windfit.readers.times.offsets import align_offsets

_ISO = (
    r"^(?<date>[1-9][0-9]{3}-[0-9]{2}-[0-9]{2})"
    r"(?:[Tt ](?<clock>[0-9]{2}:[0-9]{2})(?<seconds>:[0-9]{2}(?:\.[0-9]{1,9})?)?"
    r"(?:(?<utc>[Zz])|(?<sign>[+-])(?<hours>[01][0-9])(?::?(?<minutes>[0-5][0-9]))?)?)?$"
)


def read_timestamps(
    timestamps: Sequence[str | None] | ClockTimes | Times,
) -> tuple[Times, list[Notice]]:
    """Clock times as written. Where offsets differ, all move to the first one's."""
    if isinstance(timestamps, np.ndarray):  # read before, for all of many sites
        return timestamps, []
    if isinstance(timestamps, ClockTimes):
        return align_offsets(timestamps.times, timestamps.utc_offsets)
    text = pl.Series(timestamps, dtype=pl.String)
    parts = text.str.extract_groups(_ISO).struct.unnest()
    clock = pl.concat_str(
        "date", pl.lit("T"), pl.col("clock").fill_null("00:00"), pl.col("seconds").fill_null(":00")
    )
    minutes = pl.col("hours").cast(pl.Int32) * 60 + pl.col("minutes").cast(pl.Int32).fill_null(0)
    signed = pl.when(pl.col("sign") == "-").then(-minutes).otherwise(minutes)
    times, offsets = parts.select(
        time=clock.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f", time_unit="ms", strict=False),
        offset=pl.when(pl.col("utc").is_not_null()).then(0).otherwise(signed),
    ).get_columns()

    def refuse(bad: pl.Series, reason: str) -> None:
        if bad.any():
            row = bad.arg_true()[0]
            raise InputError(
                "invalid_timestamp",
                f"timestamps[{row}] is {quoted(text[row])}, {reason}.",
            )

    refuse(
        text.is_not_null() & (times.is_null() | (times.dt.year() > 9000)),
        "not an ISO 8601 time such as 2024-01-31T13:00:00",
    )
    if offsets.is_not_null().any():
        refuse(
            text.is_not_null() & offsets.is_null(),
            "without the UTC offset that other times have. Give every time one, or none",
        )
    return align_offsets(times.to_numpy(), offsets.cast(pl.Float32).to_numpy())
