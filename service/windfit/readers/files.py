"""A file as it was saved, to a dataset."""

from dataclasses import replace

from windfit.core.dataset import Dataset, RowsRead
from windfit.readers.assembly import assemble
from windfit.readers.checks import check_speeds, is_lone_component, refuse_curve
from windfit.readers.columns.context import told_by_series
from windfit.readers.columns.evidence import doubt_by_gusts
from windfit.readers.columns.measuring import Measuring
from windfit.readers.columns.selection import select_columns
from windfit.readers.formats import open_file
from windfit.readers.options import ReadOptions
from windfit.readers.position import position_columns, position_of
from windfit.readers.series import key_columns, one_series
from windfit.readers.table_reading import (
    TimedTable,
    default_of,
    load_rows,
    names_wind,
    says_anything,
    with_pairs_joined,
)
from windfit.readers.tables.table import Table


def read_file(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The file's columns of wind and air, with times where it has them; or its frequency table.
    Raises `InputError` with the cause if it holds neither."""
    options = options.with_layout()
    content = open_file(data, options, names_wind)
    return _read_table(content, name, options) if isinstance(content, Table) else content.read(name)


def _read_table(table: Table, name: str, options: ReadOptions) -> Dataset:
    header, timed = table.header, TimedTable.of(table, options)
    selection = select_columns(table, timed.clock, options)
    keys = key_columns(header, options.given.series_column)
    verbatim = [*timed.clock, *keys, *position_columns(header)]
    rows, meanings = load_rows(table, selection.meanings, verbatim)
    series = one_series(table, rows, keys, timed.clock, options)
    rows, asked = series.rows, selection.asked

    signed = [i for i, m in meanings.items() if is_lone_component(m, rows.numbers[i].values)]
    meanings = told_by_series(meanings, series.label, header)
    told = replace(header, preamble="\n".join([*series.units, header.preamble]))
    measuring = Measuring(told, meanings, rows.numbers, asked, options)
    columns = measuring.settle()
    described = with_pairs_joined(columns, measuring.meanings, selection.pairs)
    measured = [column for column, _ in described if says_anything(column)]
    default, guesses = default_of(columns, described, asked, signed)
    check_speeds(default)
    notices = [*table.notices, *rows.notices, *guesses, *measuring.notices]
    notices += doubt_by_gusts(default, measured)
    if timed.timing is None:
        refuse_curve(default, header)
    times, time_notices, day_first = timed.times(rows.cells, options.day_first)

    position = table.position or position_of(header, rows)
    dataset = assemble(name, measured, default.name, times, notices + time_notices, position)
    info = dataset.info
    info.rows_read = rows.account or RowsRead(lines=info.rows, header=0, data=info.rows, skipped=0)
    info.layout = timed.layout(
        selection,
        measuring.meanings,
        day_first=day_first,
        series_column=series.column,
        column=default.name,
    )
    return dataset
