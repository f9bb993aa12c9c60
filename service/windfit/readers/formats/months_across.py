"""Monthly means with a row for each year, as climate summaries and NASA POWER write them."""

from dataclasses import replace

import polars as pl

from windfit.readers.tables.frames import frame_table
from windfit.readers.tables.table import Header, Table
from windfit.readers.times.dates import month_number
from windfit.readers.times.names import names_field


def with_months_down(table: Table) -> Table:
    """A row for each month, if the table has months across. Otherwise the table as it is."""
    labels = table.header.labels
    months = [month_number(label) for label in labels]
    first = months.index(1) if 1 in months else 0
    years = [i for i in range(first) if names_field(labels[i], "year")]
    if months[first : first + 12] != list(range(1, 13)) or not years:
        return table
    rows = table.load([], range(first + 12))
    keys = [i for i in range(first) if i != years[0]]
    wide = pl.DataFrame({str(i): cells for i, cells in rows.cells.items()}).with_row_index()
    parts = (
        wide.select(
            "index",
            *map(str, keys),
            date=pl.col(str(years[0])).str.extract(r"^(\d+)") + f"-{month + 1:02}-01",
            value=str(first + month),
        )
        for month in range(12)
    )
    long = pl.concat(parts).sort("index", maintain_order=True).drop("index")
    names = [*(labels[i] for i in keys), "Date", "Value"]
    header = Header(names, [""] * len(names), table.header.preamble)
    down = frame_table(long, header, rows.account)
    return replace(down, notices=[*table.notices, *rows.notices], layout=table.layout)
