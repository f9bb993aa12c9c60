"""Tables with a row for each year and its months across, or for each day and its hours across."""

from dataclasses import replace

import polars as pl

from windfit.readers.columns.vocabulary import interpret
from windfit.readers.tables.blocks import hours_across
from windfit.readers.tables.frames import frame_table
from windfit.readers.tables.table import Header, Table, check_shape
from windfit.readers.times.columns import looks_like_time
from windfit.readers.times.dates import month_number
from windfit.readers.times.names import names_field

_MOST_VARIABLES = 200


def with_times_down(table: Table, has_series: bool) -> Table:
    """A row for each month or hour, if they run across. Otherwise the table as it is."""
    labels = table.header.labels
    months = [month_number(label) for label in labels]
    first = months.index(1) if 1 in months else 0
    if months[first : first + 12] == list(range(1, 13)):
        dated = [i for i in range(first) if names_field(labels[i], "year")]
        year = pl.col("stamp").str.extract(r"^(\d+)")
        times = {first + n: {"Date": year + f"-{n + 1:02}-01"} for n in range(12)}
    else:
        hours = hours_across(labels)
        first = min(hours, default=0)
        dated = [i for i in range(first) if looks_like_time(table.head[0][i])]
        day = pl.col("stamp").str.replace(r"[ T]0?0:00(:00)?$", "")
        times = {i: {"Date": day, "Hour": pl.lit(str(hour))} for i, hour in hours.items()}
    if not dated:
        return table
    rows = table.load([], range(first + len(times)))
    check_shape(rows.cells[0].len() * len(times), first + 2)
    keys = {f"key {i}": labels[i] for i in range(first) if i != dated[0]}
    named = {"stamp" if i == dated[0] else f"key {i}": cells for i, cells in rows.cells.items()}
    wide = pl.DataFrame(named).with_row_index()
    parts = (wide.select("index", *keys, **time, Value=f"key {i}") for i, time in times.items())
    long = pl.concat(parts).sort("index", maintain_order=True).drop("index")
    frame = long if has_series else _with_variables_across(long, list(keys))
    names = [keys.get(name, name.removeprefix("=")) for name in frame.columns]
    down = frame_table(frame, Header(names, [""] * len(names), table.header.preamble), rows.account)
    return replace(down, notices=[*table.notices, *rows.notices], layout=table.layout)


def _with_variables_across(long: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """A column for each variable, where a key names variables and a speed is among them."""
    for key in keys:
        names = long[key].drop_nulls().unique()
        if names.len() > _MOST_VARIABLES or all(interpret(name).kind != "speed" for name in names):
            continue
        if not long.drop("Value").is_duplicated().any():
            marked = long.with_columns(on="=" + pl.col(key).fill_null(""))  # unlike other names
            return marked.drop(key).pivot(on="on", values="Value")
    return long
