"""Parquet, whose columns are already named and typed."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from windfit.readers.assembly import check_length
from windfit.readers.tables.cells import Numbers, decimal_mark, parse_numbers
from windfit.readers.tables.table import (
    HEAD_ROWS,
    MAX_BYTES,
    Body,
    Header,
    Table,
    check_shape,
    too_large,
    unreadable,
)


def read_parquet(data: bytes, decimal: str | None) -> Table:
    with _reading():
        frame = pl.scan_parquet(data)
        schema = frame.collect_schema()
        rows = frame.select(pl.len()).collect().item()
        check_length("The file", rows)
        check_shape(1, len(schema))
        names = [
            name
            for name, kind in schema.items()
            if not kind.is_nested() and kind not in (pl.Binary, pl.Duration)
        ]
        frame = frame.select(pl.selectors.by_name(names))
        text = pl.all().cast(pl.String).str.slice(0, 100).fill_null("")
        head = [list(row) for row in frame.head(HEAD_ROWS).select(text).collect().rows()]
    if not head:
        raise unreadable("The Parquet file holds no rows.")

    def load(numeric: Sequence[int], verbatim: Sequence[int]) -> Body:
        wanted = sorted({*numeric, *verbatim})
        if rows * len(wanted) * 8 > MAX_BYTES:
            raise too_large()
        with _reading():
            columns = dict(zip(wanted, frame.select(pl.nth(wanted)).collect(), strict=True))
            marks = {i: decimal or decimal_mark(row[i] for row in head) for i in numeric}
            numbers = {i: _numbers(columns[i], marks[i]) for i in numeric}
        return Body(numbers, {i: columns[i] for i in verbatim})

    labels = [name.strip() for name in names]
    return Table(Header(labels, [""] * len(names)), head, load)


def _numbers(column: pl.Series, decimal: str | None) -> Numbers:
    if column.dtype.is_numeric() and column.dtype != pl.Float32:
        return Numbers(column.cast(pl.Float64).to_numpy(writable=True))
    # By way of text, a single-precision 99.9 stays 99.9.
    return parse_numbers(column.cast(pl.String), decimal)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise unreadable("The Parquet file is damaged or cut off. Send it again.") from None
