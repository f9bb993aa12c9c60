"""A file as it was saved, to a dataset."""

from dataclasses import replace

import numpy as np
import polars as pl

from windfit.core.dataset import Dataset, RowsRead
from windfit.core.layout import MAX_HEIGHT, ColumnLayout, Layout
from windfit.readers.assembly import Measured, assemble
from windfit.readers.checks import check_speeds, is_lone_component, refuse_curve
from windfit.readers.columns.choice import choose_default
from windfit.readers.columns.context import describe_columns, told_by_series
from windfit.readers.columns.conversion import from_components
from windfit.readers.columns.dialects import codes_of, dialects_of
from windfit.readers.columns.directions import compass_of, from_compass
from windfit.readers.columns.evidence import doubt_by_gusts
from windfit.readers.columns.measuring import Measuring
from windfit.readers.columns.quantities import COMPASSES
from windfit.readers.columns.selection import Selection, select_columns
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.formats import open_file
from windfit.readers.options import LAYOUT_OPTIONS, ReadOptions
from windfit.readers.position import position_columns, position_of
from windfit.readers.series import key_columns, one_series
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.table import Rows, Table
from windfit.readers.times import choose_time, missed_time, read_times


def read_file(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The file's columns of wind and air, with times where it has them; or its frequency table.
    Raises `InputError` with the cause if it holds neither."""
    options = options.with_layout()
    content = open_file(data, options, _names_wind)
    return _read_table(content, name, options) if isinstance(content, Table) else content.read(name)


def _names_wind(table: Table) -> bool:
    return any(meaning.kind in ("speed", "east") for meaning in describe_columns(table.header))


def _read_table(table: Table, name: str, options: ReadOptions) -> Dataset:
    header, names = table.header, table.header.unique_names()
    timing = choose_time(names, header.labels, header.notes, table.head, options.given)
    clock = timing.indices if timing else []
    selection = select_columns(table, clock, options)
    keys = key_columns(header, options.given.series_column)
    rows, meanings = _load(table, selection.meanings, [*clock, *keys, *position_columns(header)])
    series = one_series(table, rows, keys, clock, options)
    rows, asked = series.rows, selection.asked

    signed = {i for i, m in meanings.items() if is_lone_component(m, rows.numbers[i].values)}
    meanings = told_by_series(meanings, series.label, header)
    told = replace(header, preamble="\n".join([*series.units, header.preamble]))
    measuring = Measuring(told, meanings, rows.numbers, asked, options)
    columns = measuring.settle()
    described = _with_pairs_joined(columns, measuring.meanings, selection.pairs)
    measured = [column for column, _ in described if _says_anything(column)]
    notices = [*table.notices, *rows.notices]
    if asked is None:
        speeds = [pair for pair in described if pair[0].kind == "speed"]
        unsigned = [pair for pair in speeds if all(pair[0] is not columns[i] for i in signed)]
        default, guesses = choose_default(unsigned or speeds)
        notices += guesses
    else:
        default = columns[asked]
    check_speeds(default, is_signed=any(columns[i] is default for i in signed))
    notices += measuring.notices + doubt_by_gusts(default, measured)

    times, day_first = None, options.day_first
    if timing is None:
        refuse_curve(default, header)
        notices += missed_time(names, table.head) if options.given.time_columns is None else []
    else:
        cells = [rows.cells[i] for i in clock]
        # As a stated format, which the dates themselves may overrule.
        stated = header.preamble + " dd/mm/yyyy" * any(d.day_first for d in dialects_of(header))
        times, time_notices, day_first = read_times(timing, cells, day_first, stated)
        notices += time_notices

    position = table.position or position_of(header, rows)
    dataset = assemble(name, measured, default.name, times, notices, position)
    info = dataset.info
    info.rows_read = rows.account or RowsRead(lines=info.rows, header=0, data=info.rows, skipped=0)
    info.layout = Layout.model_validate(
        {key: getattr(options, key) for key in LAYOUT_OPTIONS}
        | table.layout
        | {
            "time_columns": [names[i] for i in clock],
            "time_format": options.given.time_format,
            "day_first": day_first,
            "series_column": series.column,
            "column": default.name,
            "columns": _column_layouts(names, measuring.meanings, selection),
        }
    )
    return dataset


def _load(
    table: Table, meanings: dict[int, Meaning], verbatim: list[int]
) -> tuple[Rows, dict[int, Meaning]]:
    """The rows, with compass points as degrees and without values flagged as erroneous."""
    names, codes, meanings = table.header.unique_names(), codes_of(table.header), dict(meanings)
    numeric = set(table.numeric_columns())
    worded = [
        i
        for i, m in meanings.items()
        if m.kind == "direction" and (i not in numeric or m.unit in COMPASSES)
    ]
    flags = {
        i: (codes.index(flag[0]), flag[1])
        for dialect in dialects_of(table.header)
        for i in meanings
        if (flag := dialect.erroneous.get(codes[i])) and flag[0] in codes
    }
    verbatim = [*verbatim, *worded, *(place for place, _ in flags.values())]
    rows = table.load([i for i in meanings if i not in worded], list(dict.fromkeys(verbatim)))
    for i in worded:
        cells, unit = rows.cells[i].cast(pl.String), meanings[i].unit
        if "unit" not in meanings[i].given:
            sample = cells.drop_nulls().gather_every(cells.len() // 20_000 + 1)
            unit = compass_of(sample.to_list(), names[i])
        if unit in COMPASSES:
            rows.numbers[i] = from_compass(cells, unit)
            meanings[i] = replace(meanings[i], unit=unit, scale=1.0)
        else:
            rows.numbers[i] = parse_numbers(cells, None)
    for i, (place, pattern) in flags.items():
        erroneous = rows.cells[place].cast(pl.String).str.contains(pattern).fill_null(False)
        rows.notices.extend(rows.numbers[i].reject(erroneous.to_numpy(), names[i]))
    return rows, meanings


def _with_pairs_joined(
    columns: dict[int, Measured], meanings: dict[int, Meaning], pairs: list[tuple[int, int]]
) -> list[tuple[Measured, Meaning]]:
    """Each u and v give way to their speed and direction; in `columns`, both to the speed."""
    described = [(columns[i], meanings[i]) for i in columns if meanings[i].kind != "north"]
    for east, north in pairs:
        place = next(n for n, (column, _) in enumerate(described) if column is columns[east])
        wind = Meaning(roles=frozenset(["wind"]), unknown=("uv", *meanings[east].unknown))
        described[place : place + 1] = [
            (column, wind) for column in from_components(columns[east], columns[north])
        ]
        columns[east] = columns[north] = described[place][0]
    return described


def _column_layouts(
    names: list[str], meanings: dict[int, Meaning], selection: Selection
) -> dict[str, ColumnLayout]:
    layouts = {i: ColumnLayout(kind="ignore") for i in [*selection.ignored, *meanings]}
    for i, meaning in meanings.items():
        if meaning.kind is not None and meaning.kind != "other":
            is_direction = meaning.kind == "direction"
            layouts[i] = ColumnLayout(
                kind=meaning.kind,
                unit=meaning.written_unit,
                height=meaning.height if 0 <= (meaning.height or 0) <= MAX_HEIGHT else None,
                towards=meaning.towards if is_direction else None,
                missing=list(meaning.missing) if meaning.missing or is_direction else None,
            )
    return {names[i]: layout for i, layout in sorted(layouts.items())}


def _says_anything(column: Measured) -> bool:
    is_empty = np.isnan(column.values).all()
    return not is_empty or column.n_sentinel + column.n_impossible + column.n_unreadable > 0
