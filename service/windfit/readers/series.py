"""Files that hold rows of several stations, turbines, heights or grid points."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.columns.choice import listing, match_name
from windfit.readers.columns.words import POSITION_KEYS, SERIES_KEYS
from windfit.readers.tables.table import Rows

_MOST_KEYS = 6
_MOST_SERIES = 10_000
_OVERLAP = 1.05  # rows told apart by time and key, for each row told apart by time alone


def key_columns(labels: list[str]) -> list[int]:
    """Columns that may say which series a row belongs to, names before positions."""
    return [
        i
        for pattern in (SERIES_KEYS, POSITION_KEYS)
        for i, label in enumerate(labels)
        if re.fullmatch(pattern, label)
    ][:_MOST_KEYS]


def one_series(rows: Rows, keys: dict[int, str], clock: list[int], asked: str | None) -> Rows:
    """The rows of the series asked for. Series that share their times are not pooled unasked."""
    varying = [i for i in keys if rows.cells[i].drop_nulls().n_unique() > 1]
    parallel = _parallel_keys(rows, varying, clock)
    named = [i for i in varying if not re.fullmatch(POSITION_KEYS, keys[i])]
    used = parallel or named[:1] or ([] if asked in (None, "all") else list(keys)[:1])
    if not used:
        if asked not in (None, "all"):
            raise InputError(
                "unknown_series", "The file holds one series. Leave out series.", "series"
            )
        return rows
    parts = [rows.cells[i].cast(pl.String).str.strip_chars().fill_null("") for i in used]
    labels = pl.select(pl.concat_str(parts, separator=" ")).to_series()
    found = labels.unique(maintain_order=True)
    has = f"{' with '.join(quoted(keys[i]) for i in used)} has {found.len():,} values"
    choices = f"Set series to all, or to one of: {listing(found.head(30))}."
    if asked is None and parallel:
        raise InputError(
            "ambiguous_series", f"{has} whose rows share their times. {choices}", "series"
        )
    place = None if asked is None else match_name(asked, found.head(_MOST_SERIES).to_list())
    if place is not None:
        return _only(rows, labels == found[place])
    if asked not in (None, "all"):
        raise InputError("unknown_series", f"The file has no such series. {choices}", "series")
    message = f"{has} ({listing(found.head(5))}), whose rows were read as one series. "
    notice = Notice(
        code="several_series", message=f"{message}Set series to read only one.", field="series"
    )
    return replace(rows, notices=[*rows.notices, notice])


def _parallel_keys(rows: Rows, varying: list[int], clock: list[int]) -> list[int]:
    """The keys that tell apart rows of one time."""

    def distinct(columns: list[int]) -> int:
        return pl.DataFrame({str(i): rows.cells[i] for i in columns}).hash_rows().n_unique()

    if not (varying and clock):
        return []
    used: list[int] = []
    count = distinct(clock)
    for key in varying:
        if (finer := distinct([*clock, *used, key])) > _OVERLAP * count:
            used, count = [*used, key], finer
    return used


def _only(rows: Rows, chosen: pl.Series) -> Rows:
    numbers, mask = {}, chosen.to_numpy()
    for i, column in rows.numbers.items():
        values = column.values[mask]
        # Unreadable cells were counted over every series.
        unreadable = min(column.n_unreadable, int(np.isnan(values).sum()))
        numbers[i] = replace(column, values=values, n_unreadable=unreadable)
    return Rows(numbers, {i: cells.filter(chosen) for i, cells in rows.cells.items()}, rows.notices)
