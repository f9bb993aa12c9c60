"""A table with a column of speeds for each station, turbine or height."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from windfit.core.errors import InputError, quoted
from windfit.core.layout import ColumnLayout, mend
from windfit.core.schema import Notice
from windfit.core.site_set import or_error
from windfit.readers.assembly import Measured
from windfit.readers.checks import check_speeds, is_lone_component, refuse_curve
from windfit.readers.columns.choice import column_index, listing
from windfit.readers.columns.context import describe_columns
from windfit.readers.columns.measuring import Measuring
from windfit.readers.columns.selection import Selection, counts_rows, overruled
from windfit.readers.columns.vocabulary import Meaning, fold
from windfit.readers.options import ReadOptions
from windfit.readers.position import place_of, position_of
from windfit.readers.sites.readings import SiteReading, SiteReadings, described_sites
from windfit.readers.table_reading import TimedTable, says_anything, with_pairs_joined
from windfit.readers.tables.cells import Cell, classify
from windfit.readers.tables.table import Rows, Table

_OF_THE_WIND = {"speed", "wind"}
# A height, and the boom that may follow it.
_MOUNTING = re.compile(r"(?i)\d+(?:\.\d+)?[ _]?(?:m|ft)(?:[ _]?(?:[nsew]{1,3}|[ab]))?(?![a-z])")


def speeds_across(table: Table, taken: Sequence[int], options: ReadOptions) -> Selection | None:
    """Where the columns are named only for their sites, every column of numbers as a speed.
    `taken` are those of times and positions."""
    names, guessed = table.header.unique_names(), describe_columns(table.header)
    given = {
        column_index(name, names, "layout.columns"): column
        for name, column in (options.given.columns or {}).items()
    }
    free = [i for i in range(len(names)) if i not in taken]
    is_told = any(column.kind in ("speed", "east") for column in given.values())
    if is_told or options.column is not None or any(_is_named_speed(guessed[i]) for i in free):
        return None
    meanings = {
        i: overruled(names[i], Meaning("speed"), given.get(i, ColumnLayout()))
        for i in free
        if i in given or (_may_name_a_site(guessed[i]) and _may_hold_speeds(table, i))
    }
    if sum(meaning.kind == "speed" for meaning in meanings.values()) < 2:
        return None
    ignored = [i for i, meaning in meanings.items() if meaning.kind == "other"]
    return Selection({i: m for i, m in meanings.items() if i not in ignored}, [], None, ignored)


def _is_named_speed(meaning: Meaning) -> bool:
    """Not so a station called Wind River, or a turbine U2."""
    is_plain = "speed" in meaning.roles or meaning.unit or meaning.height or not meaning.unknown
    return meaning.kind in ("speed", "east") and bool(is_plain)


def _may_name_a_site(meaning: Meaning) -> bool:
    """Not `id` or `temperature`, but `Turb1` and `Station 3`."""
    return meaning.unit is None and (meaning.kind is None or bool(meaning.unknown))


def _may_hold_speeds(table: Table, index: int) -> bool:
    """A turbine that is dead at first has no numbers there, but it has no text either."""
    kinds = [classify(row[index]) for row in table.head]
    if index not in table.numeric_columns():
        return bool(table.header.labels[index]) and all(kind == Cell.BLANK for kind in kinds)
    return not counts_rows(table, index)


def sites_across(timed: TimedTable, name: str, rows: Rows, selection: Selection) -> SiteReadings:
    """A site for each column of mean speeds, or only for the one that `column` names."""
    table, options = timed.table, timed.options
    header, meanings = table.header, selection.meanings
    signed = [i for i, m in meanings.items() if is_lone_component(m, rows.numbers[i].values)]
    measuring = Measuring(header, meanings, rows.numbers, selection.asked, options)
    columns = measuring.settle()
    measured = [c for c, _ in with_pairs_joined(columns, measuring.meanings, selection.pairs)]
    speeds = [column for column in measured if column.kind == "speed"]
    if options.column is not None and selection.asked is not None:
        speeds = [columns[selection.asked]]
    if timed.timing is None:
        refuse_curve(speeds[0], header)
    times, time_notices, day_first = timed.times(rows.cells, options.day_first)
    notices = [*table.notices, *rows.notices, *_assumed(meanings, header.unique_names(), speeds)]
    quotes = {
        n: {c.name for c in measured if quoted(c.name) in notice.message}
        for n, notice in enumerate(measuring.notices)
        if notice.code != "unit_assumed"  # it lists only the first ten
    }
    readings: list[SiteReading | InputError] = []
    for speed, others in zip(speeds, _companions(speeds, measured), strict=True):
        own = [column for column in (speed, *others) if says_anything(column)]
        names = {column.name for column in own}
        told = [
            t for n, t in enumerate(measuring.notices) if not quotes.get(n) or quotes[n] & names
        ]
        is_signed = any(columns[i] is speed for i in signed)
        fault = or_error(check_speeds, speed, True) if is_signed else None
        readings.append(fault or SiteReading(own, speed.name, times, notices + told + time_notices))
    # A position above the table is that of one site, or of one mast.
    position = (table.position or position_of(header, rows)) if _is_mast(speeds) else None
    places = [place_of(speed.name, position, {}) for speed in speeds]
    layout = timed.layout(selection, measuring.meanings, day_first=day_first)
    sites = described_sites(name, places, readings, layout=layout, rows_read=rows.account)
    if len(sites) == 1:
        message = (
            f"Only one series was found. If a column tells rows of several apart, name it, as in "
            f"{mend(series_column='NAME')}; if other columns hold speeds, give them that kind."
        )
        sites.info.warnings.append(Notice(code="one_site", message=message, field="layout"))
    return sites


def _assumed(
    meanings: dict[int, Meaning], names: list[str], speeds: list[Measured]
) -> list[Notice]:
    sites = {speed.name for speed in speeds}
    unnamed = [
        names[i]
        for i, meaning in meanings.items()
        if names[i] in sites and not (meaning.roles & _OF_THE_WIND or "kind" in meaning.given)
    ]
    if not unnamed:
        return []
    message = (
        f"{len(unnamed):,} columns are not named as wind speeds, and each was taken as that of a "
        f"site: {listing(unnamed[:10])}. Leave out any other quantity, as in "
        f"{mend(columns={unnamed[-1]: {'kind': 'ignore'}})}."
    )
    return [Notice(code="kind_assumed", message=message, field="layout")]


def _is_mast(speeds: list[Measured]) -> bool:
    """Whether the speeds differ in height, or else only in their booms."""
    heights = {speed.height for speed in speeds}
    is_alike = len({_words(_without_mounting(speed.name)) for speed in speeds}) == 1
    return len(heights) == len(speeds) or (is_alike and None not in heights)


def _companions(speeds: list[Measured], measured: list[Measured]) -> list[list[Measured]]:
    """For each speed, the other columns that bear its site's name. A quantity that bears no
    site's name, such as a farm's one vane, belongs to all; and on a mast everything does."""
    others = [column for column in measured if column.kind != "speed"]
    # Of `T1_ws_80m`, the site is T1, if each site has the quantity under such a name.
    by_site = _owned(speeds, others, _without_mounting)
    everywhere = set.intersection(*({column.kind for column in own} for own in by_site))
    rest = [column for column in others if column.kind not in everywhere]
    owned = [[] for _ in speeds] if _is_mast(speeds) else _owned(speeds, rest, str)
    named_kinds = {column.kind for columns in owned for column in columns}
    for_all = [column for column in rest if column.kind not in named_kinds]
    return [
        [*(column for column in own if column.kind in everywhere), *more, *for_all]
        for own, more in zip(by_site, owned, strict=True)
    ]


def _owned(
    speeds: list[Measured], others: list[Measured], naming: Callable[[str], str]
) -> list[list[Measured]]:
    words = [_words(naming(speed.name)) for speed in speeds]
    common = frozenset.intersection(*words)
    marks = [own - common for own in words]
    owned: list[list[Measured]] = [[] for _ in speeds]
    for column in others:
        has = _words(naming(column.name))
        # Of "T1" and "T1 north", the latter's vane bears both names.
        fits = np.array([len(mark) if mark <= has else 0 for mark in marks])
        for site in np.flatnonzero((fits == fits.max()) & (fits > 0)):
            owned[site].append(column)
    return owned


def _without_mounting(name: str) -> str:
    return _MOUNTING.sub(" ", name)


def _words(name: str) -> frozenset[str]:
    """Numbers stand apart, so that `ws1` and `wd1` share one."""
    return frozenset(re.findall(r"\d+|[^\W\d_]+", fold(name)))
