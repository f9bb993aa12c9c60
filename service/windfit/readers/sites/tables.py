"""A site for each series of a table. In a long one, some columns say whose each row is."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from windfit.core.arrays import Array, Indices
from windfit.core.errors import quoted
from windfit.core.place import Place
from windfit.core.schema import Notice
from windfit.core.schema import notices as notices_of
from windfit.core.site_set import check_sites
from windfit.readers.columns.choice import listing
from windfit.readers.columns.context import describe_columns, told_by_series
from windfit.readers.columns.selection import Selection, select_columns
from windfit.readers.columns.vocabulary import Meaning, fold
from windfit.readers.options import ReadOptions
from windfit.readers.position import (
    MOST_DRIFT,
    metre_columns,
    on_earth,
    place_of,
    position_columns,
)
from windfit.readers.series import key_columns, keys_used, labels_of
from windfit.readers.sites.alike import Alike, RawSeries, layout_of
from windfit.readers.sites.readings import SharedTimes, SiteReading, SiteReadings, described_sites
from windfit.readers.sites.wide import sites_across, speeds_across
from windfit.readers.table_reading import TimedTable, load_rows
from windfit.readers.tables.cells import parse_numbers
from windfit.readers.tables.table import Header, Rows, Table
from windfit.readers.times.reading import TimesRead

_NAMES_VARIABLES = r"(?i)variable|parameter|element|sensor|units?"
_MOST_VARIABLES = 200
_MOST_METRES = 10.0  # by which a position may be surveyed anew
# What these say of a whole table need not hold for one of its stations.
_BY_STATION = {"mixed_offsets", "century_assumed"}


def sites_in_table(table: Table, name: str, options: ReadOptions) -> SiteReadings:
    header, timed = table.header, TimedTable.of(table, options)
    metres = metre_columns(header)
    keys = key_columns(header, options.given.series_column)
    keys += [metres[key] for key in "xy" if {"x", "y"} <= metres.keys()]
    verbatim = [*timed.clock, *keys, *position_columns(header), *metres.values()]
    unnamed = speeds_across(table, verbatim, options)
    selection = unnamed or select_columns(table, timed.clock, options)
    rows, meanings = load_rows(table, selection.meanings, verbatim)
    if not (used := keys_used(table, rows, keys, timed.clock, options)):
        return sites_across(timed, name, rows, replace(selection, meanings=meanings))
    if unnamed:  # its columns are not the sites after all
        selection = select_columns(table, timed.clock, options)
        rows, meanings = load_rows(table, selection.meanings, [*verbatim, *used])
    return _sites_down(timed, name, rows, replace(selection, meanings=meanings), keys, used)


def _sites_down(
    timed: TimedTable, name: str, rows: Rows, selection: Selection, keys: list[int], used: list[int]
) -> SiteReadings:
    header, options = timed.table.header, timed.options
    names = header.unique_names()
    labels, parts, notices = _split(header, rows, used)
    notices = [*timed.table.notices, *rows.notices, *notices]
    whole = timed.times(rows.cells, options.day_first)
    unit_keys = [i for i in keys if "unit" in names[i].lower()]
    # Reading a name takes a while, and among many series only a variable's can say anything.
    tells = len(parts) <= _MOST_VARIABLES or any(_names_variables(header, i) for i in used)
    groups: dict[tuple[tuple[Meaning, ...], str], dict[int, RawSeries]] = defaultdict(dict)
    for site, (times, own) in enumerate(_times_of(timed, rows, whole, parts)):
        meanings = selection.meanings
        if tells:
            meanings = told_by_series(meanings, labels[site], header)
        units = "".join(f"unit: {rows.cells[i][int(parts[site][0])]!s}\n" for i in unit_keys)
        numbers = {i: column.taken(parts[site]) for i, column in rows.numbers.items()}
        groups[tuple(meanings.values()), units][site] = RawSeries(numbers, times, notices + own)
    rows.numbers.clear()
    readings: dict[int, SiteReading] = {}
    for (told, units), group in groups.items():
        meanings = dict(zip(selection.meanings, told, strict=True))
        above = replace(header, preamble=units + header.preamble)
        alike = Alike(above, meanings, selection, options, list(group.values()))
        readings |= {site: alike.read(series) for site, series in group.items()}
    layout = layout_of(
        timed,
        selection,
        alike.meanings if len(groups) == 1 else {},
        day_first=whole.day_first,
        series_column=names[used[0]] if len(used) == 1 else None,
        column=alike.default_column,
    )
    places = _places(header, rows, labels, parts)
    ordered = [readings[site] for site in range(len(parts))]
    sites = described_sites(name, places, ordered, layout=layout, rows_read=rows.account)
    sites.info.warnings += _doubt_names(labels)
    return sites


def _doubt_names(labels: list[str]) -> list[Notice]:
    """A slip in one cell would take its row from a site, and make a site of it."""
    spellings = defaultdict(list)
    for label in labels:
        spellings[re.sub(r"[\s_]|\W+$", "", fold(label))].append(label)
    alike = next((names for names in spellings.values() if len(names) > 1), None)
    return notices_of(
        similar_sites=alike is not None
        and f"{listing(alike[:3])} differ only in spelling, and were read as different sites.",
        unnamed_site="" in labels and "Some rows name no site. They were read as one site.",
    )


def _names_variables(header: Header, index: int) -> bool:
    return re.fullmatch(_NAMES_VARIABLES, header.labels[index]) is not None


def _split(
    header: Header, rows: Rows, used: list[int]
) -> tuple[list[str], list[Indices], list[Notice]]:
    """Each series' name and rows, in the order in which they first occur. Rows with neither a name
    nor a number, such as one of units, are no series."""
    frame = labels_of(rows, used).to_frame("label").with_row_index("row")
    notices = []
    for i in used:
        if _names_variables(header, i):
            variables = labels_of(rows, [i])
            found = variables.unique(maintain_order=True).head(_MOST_VARIABLES).to_list()
            kinds = describe_columns(Header(found, [""] * len(found), header.preamble))
            speeds = [name for name, m in zip(found, kinds, strict=True) if m.kind == "speed"]
            if 0 < len(speeds) < len(found):
                frame = frame.filter(variables.is_in(speeds).gather(frame["row"]))
                message = f"Of the variables in {quoted(header.labels[i])}, these were read as "
                notices.append(
                    Notice(code="kind_assumed", message=f"{message}speeds: {listing(speeds)}.")
                )
    unnamed = frame.filter(label="")["row"].to_numpy()
    if all(np.isnan(column.values[unnamed]).all() for column in rows.numbers.values()):
        frame = frame.filter(pl.col("label") != "") if unnamed.size < frame.height else frame
    check_sites(frame["label"].n_unique())
    series = frame.group_by("label", maintain_order=True).agg("row")
    order = series["row"].explode(empty_as_null=False).to_numpy().astype(np.intp)
    ends = series["row"].list.len().cum_sum().to_numpy()
    return series["label"].to_list(), np.split(order, ends[:-1]), notices


def _times_of(
    timed: TimedTable, rows: Rows, whole: TimesRead, parts: list[Indices]
) -> Iterator[tuple[np.ndarray | None, list[Notice]]]:
    shared = SharedTimes()
    differs = any(notice.code in _BY_STATION for notice in whole.notices)
    common = [notice for notice in whole.notices if notice.code != "unreadable_times"]
    for part in parts:
        if whole.times is None:
            yield None, whole.notices
        elif differs or np.isnat(times := whole.times[part]).any():
            cells = {i: rows.cells[i].gather(part) for i in timed.clock}
            own = timed.times(cells, whole.day_first)
            yield shared.of(own.times), own.notices
        else:
            yield shared.of(times), common


def _places(header: Header, rows: Rows, labels: list[str], parts: list[Indices]) -> list[Place]:
    order = np.concatenate(parts)
    starts = np.cumsum([0, *(part.size for part in parts[:-1])])

    def steady(index: int, drift: float, limit: float = np.inf) -> Array:
        """Each series' last value; NaN where it moves."""
        values = parse_numbers(rows.cells[index], None).values[order]
        values[~(np.abs(values) <= limit)] = np.nan
        last = np.maximum.reduceat(np.where(np.isnan(values), -1, np.arange(values.size)), starts)
        with np.errstate(invalid="ignore"):
            spread = np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts)
        return np.where(spread <= drift, values[last], np.nan)

    degrees = [steady(i, MOST_DRIFT, 360).tolist() for i in position_columns(header)]
    metres = {key: steady(i, _MOST_METRES) for key, i in metre_columns(header).items()}
    return [
        place_of(
            label,
            on_earth(degrees[0][site], degrees[1][site]) if degrees else None,
            {key: values[site] for key, values in metres.items()},
        )
        for site, label in enumerate(labels)
    ]
