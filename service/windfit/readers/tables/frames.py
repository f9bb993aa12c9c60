"""A table whose columns are already in memory."""

from collections.abc import Sequence

import polars as pl

from windfit.core.dataset import RowsRead
from windfit.readers.assembly import check_length
from windfit.readers.tables.cells import Numbers, parse_numbers
from windfit.readers.tables.table import HEAD_ROWS, Header, Rows, Table


def frame_table(frame: pl.DataFrame, header: Header, account: RowsRead | None) -> Table:
    check_length("The file", frame.height)
    head = frame.head(HEAD_ROWS).select(pl.all().cast(pl.String).fill_null("")).rows()

    def load(numeric: Sequence[int], verbatim: Sequence[int]) -> Rows:
        numbers = {i: numbers_in(frame.to_series(i), None) for i in numeric}
        return Rows(numbers, {i: frame.to_series(i) for i in verbatim}, [], account)

    return Table(header, [list(row) for row in head], load)


def numbers_in(column: pl.Series, decimal: str | None) -> Numbers:
    if column.dtype.is_numeric() and column.dtype != pl.Float32:
        return Numbers(column.cast(pl.Float64).to_numpy(writable=True))
    # By way of text, a single-precision 99.9 stays 99.9.
    return parse_numbers(column.cast(pl.String), decimal)
