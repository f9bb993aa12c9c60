"""Which columns are read, and which speed is the default."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from windfit.core.errors import InputError, quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice
from windfit.readers.assembly import Measured
from windfit.readers.columns.vocabulary import Meaning, fold
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.table import Table

_STORM = 50  # most speeds lie below it, in any usual unit
_TWINS = 0.1  # of the mean; a mast's shadow makes two cups differ by a few percent
_NEARLY_EMPTY = 0.1  # of the fullest column's speeds
_NEARLY_AS_FULL = 0.95  # likewise; twin anemometers differ by a few outages


def listing(names: Iterable[str]) -> str:
    return ", ".join(quoted(name, 120) for name in list(names)[:30])


def match_name(asked: str, names: Sequence[str], by_position: bool = False) -> int | None:
    """The one name that equals `asked`: exactly, trimmed, or but for case, accents and spacing."""
    for spell in (str, str.strip, lambda name: "".join(fold(name).split())):
        found = [i for i, name in enumerate(names) if spell(name) == spell(asked)]
        if len(found) == 1:
            return found[0]
    position = re.fullmatch(r"column ([1-9][0-9]{0,3})", asked) if by_position else None
    return int(position[1]) - 1 if position and int(position[1]) <= len(names) else None


def column_index(asked: str, names: Sequence[str], key: str) -> int:
    """The place of a column that the layout names under `key`."""
    index = match_name(asked, names, by_position=True)
    if index is None:
        raise InputError(
            "unknown_column",
            f"{key} names {quoted(asked)}, but the file's columns are: {listing(names)}. "
            f"If those are not its names, give their row, as in {mend(header_row=1)}.",
            "layout",
        )
    return index


def pair_components(meanings: dict[int, Meaning]) -> list[tuple[int, int]]:
    """The u and v columns that belong together."""
    norths = {(m.height, m.unknown): i for i, m in meanings.items() if m.kind == "north"}
    return [
        (i, norths.pop((m.height, m.unknown)))
        for i, m in meanings.items()
        if m.kind == "east" and (m.height, m.unknown) in norths
    ]


def explain_no_speed(table: Table, meanings: dict[int, Meaning], numeric: list[int]) -> InputError:
    names = table.header.unique_names()
    components = [
        quoted(names[i]) + ("" if m.height is None else f" is at {m.height:g} m")
        for i, m in meanings.items()
        if m.kind in ("east", "north")
    ]
    if len(components) > 1:
        parts = [names[i] for i, m in meanings.items() if m.kind in ("east", "north")][:2]
        level = mend(columns={name: {"height": 10} for name in parts})
        return InputError(
            "mismatched_components",
            f"A speed needs the u and v components at the same height, but "
            f"{' and '.join(components[:10])}. Export both for one height, or if they "
            f"are at one, say which: {level}.",
        )
    if not numeric:
        layout = mend(separator=";", header_row=1, time_columns=[])
        cause = "The file has no column of numbers beside its times."
        return InputError("no_speeds", f"{cause} If it was misread, say how, as in {layout}.")
    likely = (names[i] for i in numeric if meanings[i].kind is None and _may_be_speeds(table, i))
    layout = mend(columns={next(likely, "NAME"): {"kind": "speed", "unit": "m/s"}})
    return InputError(
        "ambiguous_column",
        "No column is named as a mean wind speed. "
        f"If one holds it, set column to one of: {listing(names[i] for i in numeric)}; "
        f"or declare it, as in {layout}.",
        "column",
    )


def _may_be_speeds(table: Table, index: int) -> bool:
    values = parse_numbers(pl.Series([row[index] for row in table.head]), None).values
    return bool(np.mean((values >= 0) & (values < _STORM)) > 0.5)


def choose_default(speeds: list[tuple[Measured, Meaning]]) -> tuple[Measured, list[Notice]]:
    """The highest of the columns most clearly named as wind speeds."""
    counts = {column.name: np.count_nonzero(column.values > 0) for column, _ in speeds}
    usable = [(column, meaning) for column, meaning in speeds if counts[column.name]] or speeds
    usable = [(column, meaning) for column, meaning in usable if _varies(column)] or usable
    best = [(c, m) for c, m in usable if c.height or m.roles & {"speed", "wind"}] or usable
    fullest = max(counts[column.name] for column, _ in best)
    sparse = [c.name for c, _ in best if counts[c.name] < _NEARLY_EMPTY * fullest]
    best = [(c, m) for c, m in best if c.name not in sparse]
    top = max(column.height or 0 for column, _ in best)
    best = [(c, m) for c, m in best if (c.height or 0) == top]
    plainest = min(_obscurity(meaning) for _, meaning in best)
    tied = [column for column, meaning in best if _obscurity(meaning) == plainest]
    if not top and not all(_are_twins(tied[0], other) for other in tied[1:]):
        raise InputError(
            "ambiguous_column",
            "The file has several wind speeds and no heights to choose by. "
            f"Set column to one of: {listing(column.name for column in tied)}, "
            f"as in {mend(column=tied[0].name)}.",
            "column",
        )
    # Of two anemometers on one level, take the first unless the other has clearly more data.
    most = max(counts[column.name] for column in tied)
    chosen = next(column for column in tied if counts[column.name] >= _NEARLY_AS_FULL * most)
    meaning = next(m for column, m in best if column is chosen)
    others = [c.name for c, _ in speeds if c is not chosen and not np.isnan(c.values).all()]
    message = f"{quoted(chosen.name)} was taken as the mean wind speed"
    if not others:
        is_plain = meaning.roles & {"speed", "wind"} and not any(map(_is_word, meaning.unknown))
        notice = Notice(
            code="kind_assumed", message=f"{message}. Check that it is.", field="column"
        )
        return chosen, [] if is_plain else [notice]
    message += f", at {top:g} m. " if top else ". "
    if 2 * counts[chosen.name] < max(counts.values()):
        message += f"It has {counts[chosen.name]:,} speeds, and another {max(counts.values()):,}. "
    if sparse:
        message += f"Passed over as nearly empty: {listing(sparse[:10])}. "
    message += f"Set column for another: {listing(others[:10])}."
    return chosen, [Notice(code="column_assumed", message=message, field="column")]


def _varies(column: Measured) -> bool:
    """One value throughout is a setting, such as the sensor's height, or a dead channel."""
    known = column.values[~np.isnan(column.values)]
    return known.size < 10 or bool(known.min() < known.max())


def _are_twins(one: Measured, other: Measured) -> bool:
    """Whether two columns measure the same wind, so that either will do."""
    both = (one.values > 0) & (other.values > 0)
    first, second = one.values[both], other.values[both]
    return first.size >= 20 and np.abs(first - second).mean() < _TWINS * first.mean()


def _obscurity(meaning: Meaning) -> tuple[bool, bool, int]:
    """Of means over several periods, the longest leaves out the least."""
    return bool(meaning.unknown), "mean" not in meaning.roles, -(meaning.minutes or 10**6)


def _is_word(token: str) -> bool:
    return len(token) > 2 and token.isalpha()
