"""A site for each point of a file that describes its variables."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from windfit.core.errors import InputError
from windfit.core.layout import Layout
from windfit.readers.columns.selection import select_columns
from windfit.readers.formats.source import EveryPoint
from windfit.readers.formats.variables import PointSeries
from windfit.readers.options import ReadOptions
from windfit.readers.sites.alike import Alike, RawSeries, layout_of
from windfit.readers.sites.readings import SharedTimes, SiteReading, SiteReadings, described_sites
from windfit.readers.table_reading import TimedTable
from windfit.readers.tables.cells import Numbers
from windfit.readers.times.reading import TimesRead


def sites_at_points(points: EveryPoint, name: str, options: ReadOptions) -> SiteReadings:
    """Empties `points.series`, since the raw values are as large as the converted ones."""
    readings: dict[int, SiteReading | InputError] = {}
    groups: dict[object, dict[int, PointSeries]] = defaultdict(dict)
    for place, series in enumerate(points.series):
        if isinstance(series, InputError):
            readings[place] = series
        else:  # stations may differ in their heights
            columns = tuple((column.name, column.meaning) for column in series.columns)
            groups[columns, series.times is None][place] = series
    points.series.clear()
    shared, layouts = SharedTimes(), []
    for group in groups.values():
        layouts.append(_read_group(group, options, shared, readings))
    ordered = [readings[place] for place in range(len(readings))]
    layout = layouts[0] if len(layouts) == 1 else options.layout
    return described_sites(name, points.places, ordered, layout=layout)


def _read_group(
    group: dict[int, PointSeries],
    options: ReadOptions,
    shared: SharedTimes,
    readings: dict[int, SiteReading | InputError],
) -> Layout:
    fullest = max(group.values(), key=lambda series: series.columns[0].values.size)
    table = replace(fullest, notices=[]).table()
    timed = TimedTable.of(table, options)
    selection = select_columns(table, timed.clock, options)
    first_column = len(table.header.labels) - len(fullest.columns)
    known: dict[int, TimesRead] = {}

    def raw(series: PointSeries) -> RawSeries:
        if id(series.times) not in known:
            cells = {
                i: pl.Series(c.values)
                for i, c in enumerate(series.columns, first_column)
                if i in timed.clock
            }
            cells |= {} if series.times is None else {0: series.times}
            found = timed.times(cells, options.day_first)
            known[id(series.times)] = found._replace(times=shared.of(found.times))
        times, notices, _ = known[id(series.times)]
        numbers = {i: Numbers(series.columns[i - first_column].values) for i in selection.meanings}
        return RawSeries(numbers, times, [*series.notices, *table.notices, *notices])

    raws = {place: raw(series) for place, series in group.items()}
    group.clear()
    alike = Alike(table.header, selection.meanings, selection, options, list(raws.values()))
    readings |= {place: alike.read(series) for place, series in raws.items()}
    return layout_of(timed, selection, alike.meanings, column=alike.default_column)
