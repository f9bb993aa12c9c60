"""Files that hold rows of several stations, turbines, heights or grid points."""

import re
from dataclasses import dataclass, replace

import polars as pl

from windfit.core.errors import InputError, quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice
from windfit.core.site_set import EACH
from windfit.readers.columns.choice import column_index, listing, match_name
from windfit.readers.columns.words import POSITION_KEYS, SERIES_KEYS
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import Header, Rows, Table
from windfit.readers.times.names import names_field, names_time

_OF_A_DAY = r"(?i)period|interval|slot|step|half.?hour|quarter"  # these count within a day
_MOST_KEYS = 6
_MOST_TRIED = 24  # columns of other names
_MOST_SERIES = 10_000
_OVERLAP = 1.05  # rows told apart by time and key, for each row told apart by time alone
_SHARED = 1.3  # likewise, for a key whose name does not say that it is one


@dataclass(frozen=True)
class Series:
    rows: Rows
    column: str | None
    """The key that told it from the others, if one did."""
    label: str
    """Its name in the file, which in a long table is that of a variable; empty for all rows."""
    units: list[str]
    """What its keys say of its unit, as lines above a header would."""


def key_columns(header: Header, given: str | None) -> list[int]:
    """Columns that may say which series a row belongs to, names before positions."""
    named = [
        i
        for pattern in (SERIES_KEYS, POSITION_KEYS)
        for i, label in enumerate(header.labels)
        if re.fullmatch(pattern, label)
    ][:_MOST_KEYS]
    if given is None:
        return named
    return [column_index(given, header.unique_names(), "layout.series_column"), *named]


def one_series(
    table: Table, rows: Rows, keys: list[int], clock: list[int], options: ReadOptions
) -> Series:
    """The rows of the series asked for. Series that share their times are not pooled unasked."""
    if table.is_one_series:
        return Series(rows, None, "", [])
    names, asked = table.header.unique_names(), options.series
    used = keys_used(table, rows, keys, clock, options)
    if not used and asked not in (None, "all"):
        raise InputError(
            "unknown_series",
            f"No column holds {quoted(asked)}. Leave out series, or name the column that tells "
            f"the series apart: {mend(series_column='NAME')}.",
            "series",
        )
    if used:
        rows = _chosen(rows, {i: names[i] for i in used}, clock, asked)
    units = [f"unit: {rows.cells[i].first()!s}" for i in keys if "unit" in names[i].lower()]
    label = asked if asked not in (None, "all") else ""
    return Series(rows, names[used[0]] if len(used) == 1 else None, label or "", units)


def keys_used(
    table: Table, rows: Rows, keys: list[int], clock: list[int], options: ReadOptions
) -> list[int]:
    """The columns that tell the series apart; none in a table of one series."""
    if options.given.series_column is not None:
        return keys[:1]
    names = table.header.unique_names()
    asked = None if options.series in ("all", EACH) else options.series
    varying = [i for i in keys if rows.cells[i].drop_nulls().n_unique() > 1]
    parallel = _parallel_keys(rows, varying, clock)
    named = [i for i in varying if not re.fullmatch(POSITION_KEYS, names[i])]
    used = parallel or named[:1]
    is_shared = bool(clock) and not parallel and _shares_times(rows, clock)
    if (used and asked and _place(labels_of(rows, used), asked) is not None) or not (
        is_shared or asked
    ):
        return used
    numeric = table.numeric_columns()
    others = [i for i in range(len(names)) if i not in clock and i not in rows.numbers]
    others = [i for i in others if i not in numeric or _may_number_series(table, i)]
    others = sorted(others, key=lambda i: (i not in keys, i in numeric))[:_MOST_TRIED]
    if absent := [i for i in others if i not in rows.cells]:
        rows.cells.update(table.load(list(rows.numbers)[:1], absent).cells)
    for i in others:
        if _place(labels_of(rows, [i]), asked) is not None if asked else _is_key(rows, i, clock):
            return [i]
    return used


def _may_number_series(table: Table, index: int) -> bool:
    name = table.header.labels[index]
    is_time = names_time(name) or any(names_field(name, part) for part in ("clock", "minute"))
    is_time = is_time or re.search(_OF_A_DAY, name) is not None
    return not is_time and all(re.fullmatch(r"\d*(?:\.0)?", row[index]) for row in table.head)


def _distinct(rows: Rows, columns: list[int]) -> int:
    return pl.DataFrame({str(i): rows.cells[i] for i in columns}).hash_rows().n_unique()


def _shares_times(rows: Rows, clock: list[int]) -> bool:
    return rows.cells[clock[0]].count() > _SHARED * _distinct(rows, clock)


def _is_key(rows: Rows, index: int, clock: list[int]) -> bool:
    """A key tells nearly all rows of one time apart, with about as many values as those rows."""
    count, values = rows.cells[index].len(), rows.cells[index].n_unique()
    is_few = 1 < values <= min(count / 3, 3 * count / _distinct(rows, clock))
    return is_few and _OVERLAP * _distinct(rows, [*clock, index]) >= count


def _parallel_keys(rows: Rows, varying: list[int], clock: list[int]) -> list[int]:
    """The keys that tell apart rows of one time."""
    if not (varying and clock):
        return []
    used: list[int] = []
    count = _distinct(rows, clock)
    for key in varying:
        if (finer := _distinct(rows, [*clock, *used, key])) > _OVERLAP * count:
            used, count = [*used, key], finer
    return used


def labels_of(rows: Rows, keys: list[int]) -> pl.Series:
    parts = [rows.cells[i].cast(pl.String).str.strip_chars().fill_null("") for i in keys]
    return pl.select(pl.concat_str(parts, separator=" ")).to_series()


def _place(labels: pl.Series, asked: str) -> str | None:
    found: list[str] = labels.unique(maintain_order=True).head(_MOST_SERIES).to_list()
    place = match_name(asked, found)
    if place is None and all(re.fullmatch(r"\w\d{10}", label) for label in found):
        # An ISD station goes by its USAF number, or by that and its WBAN number.
        place = match_name(asked, [label[:6] for label in found])
        place = match_name(asked.replace("-", ""), found) if place is None else place
    return None if place is None else found[place]


def _chosen(rows: Rows, keys: dict[int, str], clock: list[int], asked: str | None) -> Rows:
    labels = labels_of(rows, list(keys))
    if asked is not None and (label := _place(labels, asked)) is not None:
        return _only(rows, labels == label)
    found = labels.unique(maintain_order=True)
    has = f"{' with '.join(map(quoted, keys.values()))} has {found.len():,} values"
    choices = f"Set series to all, or to one of: {listing(found.head(30))}, "
    choices += f"as in {mend(series=found[0][:200])}. With each, every one is a site of its own."
    if asked not in (None, "all"):
        raise InputError("unknown_series", f"The file has no such series. {choices}", "series")
    if asked is None and _parallel_keys(rows, list(keys), clock):
        raise InputError(
            "ambiguous_series", f"{has} whose rows share their times. {choices}", "series"
        )
    if found.len() == 1:
        return rows
    message = f"{has} ({listing(found.head(5))}), whose rows were read as one series. "
    notice = Notice(
        code="several_series", message=f"{message}Set series to read only one.", field="series"
    )
    return replace(rows, notices=[*rows.notices, notice])


def _only(rows: Rows, chosen: pl.Series) -> Rows:
    mask = chosen.to_numpy()
    numbers = {i: column.taken(mask) for i, column in rows.numbers.items()}
    account = rows.account
    if account is not None:
        # In proportion, since a line may hold several rows.
        kept = account.data * int(mask.sum()) // mask.size
        moved = {"data": kept, "skipped": account.skipped + account.data - kept}
        account = account.model_copy(update=moved)
    cells = {i: cells.filter(chosen) for i, cells in rows.cells.items()}
    return Rows(numbers, cells, rows.notices, account)
