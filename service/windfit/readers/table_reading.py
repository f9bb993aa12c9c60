"""The steps from a table to measured columns that one series and many have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from windfit.core.layout import MAX_HEIGHT, ColumnLayout, Layout
from windfit.core.schema import Notice
from windfit.readers.assembly import Measured
from windfit.readers.checks import check_speeds
from windfit.readers.columns.choice import choose_default
from windfit.readers.columns.context import describe_columns
from windfit.readers.columns.conversion import from_components
from windfit.readers.columns.dialects import codes_of, dialects_of
from windfit.readers.columns.directions import compass_of, from_compass
from windfit.readers.columns.quantities import COMPASSES
from windfit.readers.columns.selection import Selection
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.options import LAYOUT_OPTIONS, ReadOptions
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.table import Rows, Table
from windfit.readers.times import TimeColumns, choose_time, missed_time, read_times
from windfit.readers.times.reading import TimesRead

Described = list[tuple[Measured, Meaning]]


def names_wind(table: Table) -> bool:
    return any(meaning.kind in ("speed", "east") for meaning in describe_columns(table.header))


@dataclass(frozen=True)
class TimedTable:
    """A table whose time columns are chosen."""

    table: Table
    options: ReadOptions
    timing: TimeColumns | None

    @classmethod
    def of(cls, table: Table, options: ReadOptions) -> Self:
        header = table.header
        names = header.unique_names()
        timing = choose_time(names, header.labels, header.notes, table.head, options.given)
        return cls(table, options, timing)

    @property
    def clock(self) -> list[int]:
        return self.timing.indices if self.timing else []

    def times(self, cells: dict[int, pl.Series], day_first: bool | None) -> TimesRead:
        header = self.table.header
        if self.timing is None:
            is_open = self.options.given.time_columns is None
            missed = missed_time(header.unique_names(), self.table.head) if is_open else []
            return TimesRead(None, missed, day_first)
        # As a stated format, which the dates themselves may overrule.
        stated = header.preamble + " dd/mm/yyyy" * any(d.day_first for d in dialects_of(header))
        return read_times(self.timing, [cells[i] for i in self.clock], day_first, stated)

    def layout(self, selection: Selection, meanings: dict[int, Meaning], **found: object) -> Layout:
        """What reads the table the same again."""
        names = self.table.header.unique_names()
        return Layout.model_validate(
            {key: getattr(self.options, key) for key in LAYOUT_OPTIONS}
            | self.table.layout
            | {
                "time_columns": [names[i] for i in self.clock],
                "time_format": self.options.given.time_format,
                "columns": _column_layouts(names, meanings, selection),
                **found,
            }
        )


def default_of(
    columns: dict[int, Measured], described: Described, asked: int | None, signed: Sequence[int]
) -> tuple[Measured, list[Notice]]:
    """The default speed column. `signed` are those that hold one component of the wind."""
    notices: list[Notice] = []
    if asked is None:
        speeds = [pair for pair in described if pair[0].kind == "speed"]
        unsigned = [pair for pair in speeds if all(pair[0] is not columns[i] for i in signed)]
        default, notices = choose_default(unsigned or speeds)
    else:
        default = columns[asked]
    if any(columns[i] is default for i in signed):
        check_speeds(default, is_signed=True)
    return default, notices


def load_rows(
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


def with_pairs_joined(
    columns: dict[int, Measured], meanings: dict[int, Meaning], pairs: list[tuple[int, int]]
) -> Described:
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


def says_anything(column: Measured) -> bool:
    is_empty = np.isnan(column.values).all()
    return not is_empty or column.n_sentinel + column.n_impossible + column.n_unreadable > 0
