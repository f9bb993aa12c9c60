"""A file as it was saved, to a dataset."""

import re
from dataclasses import replace

import numpy as np

from windfit.core.arrays import Array
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.readers.assembly import Measured, assemble
from windfit.readers.columns.choice import (
    choose_default,
    explain_no_speed,
    listing,
    match_name,
    pair_components,
)
from windfit.readers.columns.context import describe_columns
from windfit.readers.columns.conversion import from_compass, from_components
from windfit.readers.columns.measuring import measure
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.columns.words import COMPASS
from windfit.readers.formats import open_file
from windfit.readers.options import ReadOptions
from windfit.readers.series import key_columns, one_series
from windfit.readers.tables.table import Table
from windfit.readers.times import read_times, time_columns

_LONGEST_CURVE = 5000  # rows: 0 to 50 m/s in steps of 0.01
_CURVE_NAMES = re.compile(
    r"(?i)power|leistung|puissance|pot[eê]ncia|(?<![a-z])(?:[km]w|c[pt])(?![a-z])"
    r"|freq|h[aä]ufigkeit|frec|probab|hours|count|%"
)


def read_file(data: bytes, name: str, options: ReadOptions) -> Dataset:
    """The file's wind, temperature and pressure columns, with times where it has them; or its
    frequency table. Raises `InputError` with the cause if it holds neither."""
    table = open_file(data, options, _names_wind)
    if not isinstance(table, Table):
        return table.read(name)
    header = table.header
    names = header.unique_names()
    timing = time_columns(header.labels, header.notes, table.head)
    clock = timing.indices if timing else []
    meanings, pairs, asked = _select(table, names, clock, options.column)
    keys = [] if table.is_one_series else key_columns(header.labels)

    compass = [i for i, m in meanings.items() if m.kind == "direction" and _is_compass(table, i)]
    rows = table.load([i for i in meanings if i not in compass], [*clock, *compass, *keys])
    rows.numbers.update({i: from_compass(rows.cells[i]) for i in compass})
    if not table.is_one_series:
        rows = one_series(rows, {i: names[i] for i in keys}, clock, options.series)
    # A column of units says what a line above the header would.
    stated = [f"{names[i]}: {rows.cells[i].first()!s}" for i in keys if "unit" in names[i].lower()]
    preamble = "\n".join([*stated, header.preamble])
    signed = {i for i, m in meanings.items() if _is_lone_component(m, rows.numbers[i].values)}
    columns, notices = measure(names, meanings, rows.numbers, preamble, asked, options)
    described = [(columns[i], meanings[i]) for i in columns if meanings[i].kind != "north"]
    for east, north in pairs:
        place = next(n for n, (column, _) in enumerate(described) if column is columns[east])
        wind = Meaning(roles=frozenset(["wind"]), unknown=("uv", *meanings[east].unknown))
        described[place : place + 1] = [
            (column, wind) for column in from_components(columns[east], columns[north])
        ]
        columns[east] = columns[north] = described[place][0]
    if asked is None:
        default, guesses = choose_default([pair for pair in described if pair[0].kind == "speed"])
        notices = guesses + notices
    else:
        default = columns[asked]
    _check_speeds(default, is_signed=any(columns[i] is default for i in signed))
    if timing is None:
        _refuse_curve(default, table)

    notices = [*table.notices, *rows.notices, *notices]
    times = None
    if timing is not None:
        cells = [rows.cells[i] for i in clock]
        times, time_notices = read_times(timing, cells, options.day_first, header.preamble)
        notices += time_notices
    measured = [column for column, _ in described if _says_anything(column)]
    return assemble(name, measured, default.name, times, notices, table.position)


def _names_wind(table: Table) -> bool:
    return any(meaning.kind in ("speed", "east") for meaning in describe_columns(table.header))


def _select(
    table: Table, names: list[str], clock: list[int], column: str | None
) -> tuple[dict[int, Meaning], list[tuple[int, int]], int | None]:
    """The columns to read, the u and v pairs among them, and the one that was asked for."""
    every = {i: m for i, m in enumerate(describe_columns(table.header)) if i not in clock}
    pairs = pair_components(every)
    paired = {i for pair in pairs for i in pair}
    meanings = {
        i: m
        for i, m in every.items()
        if m.kind not in (None, "other", "east", "north") or i in paired
    }
    if column is not None:
        derived = [f"speed({names[east]}, {names[north]})" for east, north in pairs]
        asked = match_name(column, names + derived)
        if asked is not None and asked >= len(names):
            asked = pairs[asked - len(names)][0]
        if asked is None or asked in clock:
            speeds = [names[i] for i, m in meanings.items() if m.kind == "speed"] + derived
            choices = speeds or [names[i] for i in table.numeric_columns() if i in every]
            raise InputError(
                "unknown_column",
                f"The file has no column of numbers named {quoted(column)}. "
                f"Set column to one of: {listing(choices)}.",
                "column",
            )
        if asked not in paired and every[asked].kind not in ("speed", "gust"):
            if every[asked].kind in ("east", "north"):
                raise explain_no_speed(names, every, table.numeric_columns())
            meanings[asked] = replace(every[asked], kind="speed")
        return meanings, pairs, asked
    if not pairs and all(meaning.kind != "speed" for meaning in meanings.values()):
        numeric = [i for i in table.numeric_columns() if i in every]
        unnamed = [i for i in numeric if not _counts_rows(table, i)] or numeric
        if len(unnamed) != 1 or every[unnamed[0]].kind is not None:
            raise explain_no_speed(names, every, numeric)
        meanings[unnamed[0]] = replace(every[unnamed[0]], kind="speed")
    return meanings, pairs, None


def _is_compass(table: Table, index: int) -> bool:
    cells = [row[index].upper() for row in table.head if row[index]]
    return 2 * sum(cell in COMPASS.split() for cell in cells) > len(cells)


def _counts_rows(table: Table, index: int) -> bool:
    cells = [row[index] for row in table.head]
    return any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def _is_lone_component(meaning: Meaning, raw: Array) -> bool:
    is_letter = meaning.kind == "speed" and bool(meaning.roles & {"east", "north"})
    return is_letter and np.unique(raw[(raw < 0) & (raw > -50)]).size > 1


def _check_speeds(column: Measured, is_signed: bool) -> None:
    name = quoted(column.name)
    if "Beaufort" in column.source_unit:
        raise InputError(
            "no_speeds", f"{name} is in Beaufort, a scale of classes. Send measured speeds."
        )
    valid = np.count_nonzero(~np.isnan(column.values))
    if is_signed:
        raise InputError(
            "mismatched_components",
            f"{name} has negative values, so it is one component of the wind. "
            "A speed needs both u and v at the same height.",
        )
    if not valid or column.n_impossible > valid:
        raise InputError(
            "no_speeds",
            f"The column {name} holds no wind speeds: read in {column.source_unit}, "
            f"{valid:,} values are possible, {column.n_impossible:,} are not and "
            f"{column.n_unreadable:,} are text. Check column, unit and decimal.",
            "column",
        )


def _refuse_curve(column: Measured, table: Table) -> None:
    speeds = column.values[~np.isnan(column.values)]
    if speeds.size < 3 or speeds.size > _LONGEST_CURVE or (np.diff(speeds) < 0).any():
        return
    header = table.header
    for label, note in zip(header.labels, header.notes, strict=True):
        if label != column.name and _CURVE_NAMES.search(f"{label} {note}"):
            raise InputError(
                "not_a_series",
                f"The speeds only rise and stand beside {quoted(label)}: this is a power curve or "
                "a table of frequencies. Send a series of measured speeds, or the frequencies as "
                "a WAsP .tab file or as JSON with bin_edges.",
            )


def _says_anything(column: Measured) -> bool:
    is_empty = np.isnan(column.values).all()
    return not is_empty or column.n_sentinel + column.n_impossible + column.n_unreadable > 0
