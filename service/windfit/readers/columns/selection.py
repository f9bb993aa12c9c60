"""Which columns are read as what: the names' meanings, overruled by the caller's layout."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from windfit.core.errors import InputError, quoted
from windfit.core.layout import ColumnLayout, mend
from windfit.readers.columns.choice import (
    column_index,
    explain_no_speed,
    listing,
    match_name,
    pair_components,
)
from windfit.readers.columns.context import describe_columns
from windfit.readers.columns.directions import compass_of
from windfit.readers.columns.quantities import UNITS, measures
from windfit.readers.columns.vocabulary import Meaning, parse_unit
from windfit.readers.columns.words import VALUES
from windfit.readers.options import ReadOptions
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.table import Table


@dataclass(frozen=True)
class Selection:
    meanings: dict[int, Meaning]
    """The columns to read."""
    pairs: list[tuple[int, int]]
    """The u and v among them."""
    asked: int | None
    """The default column, if the caller named it."""
    ignored: list[int]
    """Those that the layout leaves out."""


def select_columns(table: Table, clock: list[int], options: ReadOptions) -> Selection:
    names = table.header.unique_names()
    guessed = dict(enumerate(describe_columns(table.header)))
    guessed |= _compass_points(table, guessed)
    guessed |= _winds_by_range(table, guessed)
    given = {
        column_index(name, names, "layout.columns"): column
        for name, column in (options.given.columns or {}).items()
    }
    every = {
        i: overruled(names[i], meaning, given[i]) if i in given else meaning
        for i, meaning in guessed.items()
        if i not in clock
    }
    ignored = [i for i, column in given.items() if column.kind == "ignore"]
    pairs = pair_components(every)
    paired = {i for pair in pairs for i in pair}
    meanings = {
        i: m
        for i, m in every.items()
        if m.kind not in (None, "other", "east", "north") or i in paired
    }
    numeric = [i for i in table.numeric_columns() if i in every and i not in ignored]
    if any(given[i].kind in ("east", "north") for i in given.keys() - paired):
        detail = "The layout needs an east and a north component, at the same height."
        raise InputError("invalid_layout", detail, "layout")
    asked = None
    if options.column is not None:
        asked = _asked(options.column, names, meanings, pairs, numeric, clock)
        if asked in ignored:
            cause = f"{quoted(names[asked])} is the default column, but the layout ignores it."
            raise InputError("invalid_layout", f"{cause} Change one of the two.", "column")
        if asked not in paired and every[asked].kind not in ("speed", "gust"):
            if every[asked].kind in ("east", "north"):
                raise explain_no_speed(table, every, numeric)
            meanings[asked] = replace(every[asked], kind="speed")
    elif not pairs and all(meaning.kind != "speed" for meaning in meanings.values()):
        unnamed = [i for i in numeric if not counts_rows(table, i)] or numeric
        unnamed = [i for i in unnamed if re.fullmatch(VALUES, names[i])] or unnamed
        if len(unnamed) != 1 or every[unnamed[0]].kind is not None:
            raise explain_no_speed(table, every, numeric)
        meanings[unnamed[0]] = replace(every[unnamed[0]], kind="speed")
    else:
        # To declare as a speed what the reader did not know as one is to name it.
        new = [i for i, m in meanings.items() if m.kind == "speed" != guessed[i].kind]
        asked = new[0] if len(new) == 1 else None
    return Selection(dict(sorted(meanings.items())), pairs, asked, ignored)


def _compass_points(table: Table, meanings: dict[int, Meaning]) -> dict[int, Meaning]:
    """Where no name says direction, the column that holds compass points is one."""
    if any(meaning.kind == "direction" for meaning in meanings.values()):
        return {}
    for i, meaning in meanings.items():
        if meaning.kind in (None, "speed") and i not in table.numeric_columns():
            cells = [row[i] for row in table.head[:50]]
            if len(set(cells)) > 2 and compass_of(cells, table.header.labels[i]):
                return {i: Meaning("direction", height=meaning.height)}
    return {}


def _winds_by_range(table: Table, meanings: dict[int, Meaning]) -> dict[int, Meaning]:
    """Of two columns named as the wind's, in words that are not known, the one that spans the
    compass is the direction; and beside a direction, the one with small values is the speed."""
    tops = {}
    for i in table.numeric_columns():
        is_symbol = meanings[i].unknown == ("d",)
        if meanings[i].kind is None and (is_symbol or "wind" in meanings[i].roles):
            values = parse_numbers(pl.Series([row[i] for row in table.head]), None).values
            if np.unique(values[values >= 0]).size > 10 and not (values < 0).any():
                tops[i] = np.nanmax(values)
    kinds = {meaning.kind for meaning in meanings.values()}
    wide = [i for i, top in tops.items() if 180 < top <= 360 and "direction" not in kinds]
    small = [i for i, top in tops.items() if top < 60 and "wind" in meanings[i].roles]
    small = [] if kinds & {"speed", "east"} else small
    found = {}
    if len(small) == 1 and (len(wide) == 1 or "direction" in kinds):
        found[small[0]] = replace(meanings[small[0]], kind="speed")
    if len(wide) == 1 and (found or "speed" in kinds):
        found[wide[0]] = replace(meanings[wide[0]], kind="direction")
    return found


def overruled(name: str, meaning: Meaning, column: ColumnLayout) -> Meaning:
    if column.kind == "ignore":
        return Meaning("other")
    if column.kind not in (None, meaning.kind):
        meaning = replace(meaning, kind=column.kind, roles=frozenset(["wind"]), unknown=())
    if column.unit is not None:
        unit, scale = parse_unit(column.unit)
        if meaning.kind in (None, "other") and unit and UNITS[unit].kind != "relative_humidity":
            meaning = replace(meaning, kind=UNITS[unit].kind)
        fitting = [known for known in UNITS if UNITS[known].kind == measures(meaning.kind)]
        if unit not in fitting:
            raise InputError(
                "invalid_layout",
                f"{quoted(column.unit)} is no unit for {quoted(name)}. Give its kind, and one of "
                f"{listing(fitting or UNITS)}, with a factor before it if need be: '0.1 m/s'.",
                "layout",
            )
        meaning = replace(meaning, unit=unit, scale=scale)
    return replace(
        meaning,
        height=meaning.height if column.height is None else column.height,
        towards=meaning.towards if column.towards is None else column.towards,
        missing=meaning.missing if column.missing is None else tuple(column.missing),
        given=frozenset(column.model_dump()),
    )


def _asked(
    column: str,
    names: list[str],
    meanings: dict[int, Meaning],
    pairs: list[tuple[int, int]],
    numeric: list[int],
    clock: list[int],
) -> int:
    derived = [f"speed({names[east]}, {names[north]})" for east, north in pairs]
    if column not in names and (place := match_name(column, derived)) is not None:
        return pairs[place][0]
    asked = match_name(column, names, by_position=True)
    if asked is None or asked in clock:
        speeds = [names[i] for i, m in meanings.items() if m.kind == "speed"] + derived
        choices = speeds or [names[i] for i in numeric]
        layout = mend(time_columns=[]) if asked in clock else mend(header_row=1)
        raise InputError(
            "unknown_column",
            f"The file has no column of numbers named {quoted(column)}. "
            f"Set column to one of: {listing(choices)}. If the "
            f"{'time was' if asked in clock else 'names were'} misread, say so, as in {layout}.",
            "column",
        )
    return asked


def counts_rows(table: Table, index: int) -> bool:
    cells = [row[index] for row in table.head]
    return any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))
