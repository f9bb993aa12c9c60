"""Series with the same columns. A column has one unit and one of them is the default, so these
are settled over all the series together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfit.core.dataset import Times
from windfit.core.layout import Layout
from windfit.core.schema import Notice
from windfit.readers.checks import is_lone_component
from windfit.readers.columns.evidence import doubt_by_gusts
from windfit.readers.columns.measuring import Measuring
from windfit.readers.columns.selection import Selection
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.options import ReadOptions
from windfit.readers.sites.readings import SiteReading
from windfit.readers.table_reading import TimedTable, default_of, says_anything, with_pairs_joined
from windfit.readers.tables.cells import Numbers
from windfit.readers.tables.table import Header

_POOLED_ROWS = 200_000


@dataclass(frozen=True)
class RawSeries:
    numbers: dict[int, Numbers]
    """By column. Measuring empties it."""
    times: Times | None
    notices: Sequence[Notice]


class Alike:
    def __init__(
        self,
        header: Header,
        meanings: dict[int, Meaning],
        selection: Selection,
        options: ReadOptions,
        series: Sequence[RawSeries],
    ) -> None:
        pool = {i: _pooled([each.numbers[i] for each in series]) for i in meanings}
        signed = [i for i, m in meanings.items() if is_lone_component(m, pool[i].values)]
        self._pairs = selection.pairs
        self._measuring = Measuring(header, meanings, pool, selection.asked, options)
        self._measuring.settle_units()
        pooled, columns = self._measuring.measure(pool)
        described = with_pairs_joined(columns, pooled.meanings, selection.pairs)
        default, guesses = default_of(columns, described, selection.asked, signed)
        doubts = doubt_by_gusts(default, [column for column, _ in described])
        self._notices = [*guesses, *self._measuring.notices, *doubts]
        self.default_column = default.name
        # Without its directions, whose units each series settles again when the layout is resent.
        self.meanings = {i: m for i, m in self._measuring.meanings.items() if m.kind != "direction"}

    def read(self, series: RawSeries) -> SiteReading:
        own, columns = self._measuring.measure(series.numbers)
        described = with_pairs_joined(columns, own.meanings, self._pairs)
        measured = [column for column, _ in described if says_anything(column)]
        notices = [*series.notices, *self._notices, *own.notices]
        return SiteReading(measured, self.default_column, series.times, notices)


def layout_of(
    timed: TimedTable, selection: Selection, meanings: dict[int, Meaning], **found: object
) -> Layout:
    """What the series have in common, and of their other columns whatever the caller said."""
    layout = timed.layout(selection, meanings, **found)
    layout.columns = (timed.options.given.columns or {}) | (layout.columns or {})
    return layout


def _pooled(parts: Sequence[Numbers]) -> Numbers:
    stride = sum(part.values.size for part in parts) // _POOLED_ROWS + 1
    values = np.concatenate([part.values[n % stride :: stride] for n, part in enumerate(parts)])
    return Numbers(values, 0, parts[0].n_flagged, parts[0].units)
