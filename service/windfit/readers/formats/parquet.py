"""Parquet, whose columns are already named and typed."""

from collections.abc import Sequence

import polars as pl

from windfit.core.dataset import RowsRead
from windfit.readers.assembly import check_length
from windfit.readers.formats.source import Format, Source
from windfit.readers.tables import table
from windfit.readers.tables.cells import decimal_mark
from windfit.readers.tables.frames import numbers_in
from windfit.readers.tables.table import Header, Rows, Table, unreadable, unreadable_on

_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
_DAMAGED = "The Parquet file is damaged or cut off. Send it again."


def _open(source: Source) -> Table:
    decimal = source.options.decimal_mark
    with unreadable_on(_ERRORS, _DAMAGED):
        frame = pl.scan_parquet(source.data)
        schema = frame.collect_schema()
        rows = frame.select(pl.len()).collect().item()
        check_length("The file", rows)
        table.check_shape(1, len(schema))
        names = [
            name
            for name, kind in schema.items()
            if not kind.is_nested() and kind not in (pl.Binary, pl.Duration)
        ]
        frame = frame.select(pl.selectors.by_name(names))
        text = pl.all().cast(pl.String).str.slice(0, 100).fill_null("")
        head = [list(row) for row in frame.head(table.HEAD_ROWS).select(text).collect().rows()]
    if not head:
        raise unreadable("The Parquet file holds no rows.")

    def load(numeric: Sequence[int], verbatim: Sequence[int]) -> Rows:
        wanted = sorted({*numeric, *verbatim})
        table.check_bytes(rows * len(wanted) * 8)
        with unreadable_on(_ERRORS, _DAMAGED):
            columns = dict(zip(wanted, frame.select(pl.nth(wanted)).collect(), strict=True))
            marks = {i: decimal or decimal_mark(row[i] for row in head) for i in numeric}
            numbers = {i: numbers_in(columns[i], marks[i]) for i in numeric}
        account = RowsRead(lines=rows, header=0, data=rows, skipped=0)
        return Rows(numbers, {i: columns[i] for i in verbatim}, [], account)

    labels = [name.strip() for name in names]
    return Table(Header(labels, [""] * len(names)), head, load)


PARQUET = Format(lambda source: source.data.startswith(b"PAR1"), _open)
